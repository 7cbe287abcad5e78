/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/judged.h"

const char *outage_reason_name(outage_reason reason)
{
    static const char *const names[] = {
        [REASON_HOLE] = "hole",   [REASON_REPORTS] = "errors",  [REASON_SWITCHED] = "switched",
        [REASON_SLEEP] = "sleep", [REASON_COMMAND] = "command", [REASON_NODE] = "node",
        [REASON_FLOOD] = "flood", [REASON_GATEWAY] = "gateway",
    };
    return names[reason];
}
