/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/survey/quirks.h"

#include "can/error_report.h"

/* can/error_report.c has the ways in which single drivers use the codes of an error frame. */
static const driver_quirks QUIRKS[] = {
    [ORIGIN_SOCKETCAN] = {.merges_errors = true,
                          .filter_may_hide_frames = true,
                          .overload_may_be_overrun = true,
                          .reports_recovery_at_once = true},
    [ORIGIN_VECTOR] = {.detail_names_side = true,
                       .idle_states_mean_clean = true,
                       .state_precedes_frame = true},
    [ORIGIN_PEAK] = {.detail_names_side = true, .warning_may_be_passive = true},
    [ORIGIN_WAVEFORM] = {.detail_names_side = true},
};

driver_quirks quirks_of(bus_origin origin)
{
    g_assert(origin < G_N_ELEMENTS(QUIRKS));
    return QUIRKS[origin];
}

bool quirks_is_damaged_state_report(const can_record *record)
{
    if (record_key(record) != ERROR_CLASS_COUNTERS || record->length != CAN_CLASSIC_LENGTH_MAX)
        return false;
    const uint8_t *data = record->data;
    const unsigned state = data[ERROR_BYTE_CONTROLLER];
    return state != 0 &&
           (state & ~(unsigned)(CONTROLLER_WARNING | CONTROLLER_PASSIVE | CONTROLLER_ACTIVE)) ==
               0 &&
           (data[0] | data[2] | data[3] | data[4] | data[5]) == 0;
}
