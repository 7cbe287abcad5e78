/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/causes/names.h"

const char *cause_name(cause_id id)
{
    static const char *const names[CAUSE_COUNT] = {
        [CAUSE_NO_ACK] = "no-ack",
        [CAUSE_SHORT] = "short",
        [CAUSE_BIT_RATE] = "bit-rate",
        [CAUSE_SIGNAL_QUALITY] = "signal-quality",
        [CAUSE_BIT_TIMING] = "bit-timing",
        [CAUSE_FAULTY_NODE] = "faulty-node",
        [CAUSE_DUPLICATE_ID] = "duplicate-id",
        [CAUSE_OVERLOAD] = "overload",
        [CAUSE_NODE_FAILURE] = "node-failure",
        [CAUSE_HOST_OVERRUN] = "host-overrun",
        [CAUSE_LOOPBACK] = "loopback",
        [CAUSE_ADAPTER] = "adapter",
        [CAUSE_BROKEN_CABLE] = "broken-cable",
    };
    return names[id];
}

const char *confidence_name(confidence level)
{
    static const char *const names[] = {[CONFIDENCE_POSSIBLE] = "possible",
                                        [CONFIDENCE_LIKELY] = "likely",
                                        [CONFIDENCE_CERTAIN] = "certain"};
    return names[level];
}
