/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/compare/change.h"

#include <math.h>

const char *const CHANGE_KIND_NAMES[CHANGE_KIND_COUNT + 1] = {
    [CHANGE_BUS] = "bus",
    [CHANGE_FINDING] = "finding",
    [CHANGE_NODE] = "node",
    [CHANGE_ERRORS] = "errors",
    [CHANGE_MESSAGE_GONE] = "message-gone",
    [CHANGE_MESSAGE_NEW] = "message-new",
    [CHANGE_LENGTH] = "length",
    [CHANGE_COUNTER] = "counter",
    [CHANGE_CHECKSUM] = "checksum",
    [CHANGE_PERIOD] = "period",
    [CHANGE_LOAD] = "load",
    [CHANGE_RESPONSE] = "response",
};

static bool is_for_the_worse(change_kind kind, double before, double after)
{
    switch (kind) {
    case CHANGE_LENGTH:
    case CHANGE_PERIOD:
        return true;
    case CHANGE_ERRORS:
    case CHANGE_LOAD:
    case CHANGE_RESPONSE:
        return after > before;
    default:
        return after < before;
    }
}

change *changes_add(GArray *changes, change_kind kind, bus_pair buses, change_unit unit,
                    double before, double after)
{
    const change added = {
        .kind = kind,
        .severity = is_for_the_worse(kind, before, after) ? SEVERITY_WARNING : SEVERITY_NOTE,
        .buses = buses,
        .size = before != after ? fabs(after - before) / MAX(before, after) : 1,
        .unit = unit,
        .before = before,
        .after = after,
    };
    g_array_append_val(changes, added);
    return &g_array_index(changes, change, changes->len - 1);
}

const char *pair_name(bus_pair buses)
{
    return (buses.after != NULL ? buses.after : buses.before)->bus->info.name;
}
