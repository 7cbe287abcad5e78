/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/measure.h"

const char *measure_name(record_measure measure)
{
    static const char *const names[MEASURE_COUNT] = {
        [MEASURE_BIT_POSITION] = "bit",
        [MEASURE_DURATION_NS] = "duration_ns",
        [MEASURE_FLAG_BITS] = "flag_bits",
        [MEASURE_PASSIVE_FLAG] = "passive_flag",
        [MEASURE_CLOCK_ERROR_PPM] = "clock_error_ppm",
        [MEASURE_ASYMMETRY_NS] = "asymmetry_ns",
        [MEASURE_NON_ISO] = "non_iso",
        [MEASURE_WIRE_EVENT] = "wire_event",
        [MEASURE_WIRE_FIELD] = "wire_field",
        [MEASURE_WIRE_MARKS] = "wire_marks",
        [MEASURE_FLAG_DELAY_BITS] = "flag_delay_bits",
        [MEASURE_FLAG_GAP_BITS] = "flag_gap_bits",
        [MEASURE_REPEATED_AFTER] = "repeated_after",
        [MEASURE_WRONG_BIT] = "wrong_bit",
        [MEASURE_IDLE_BITS] = "idle_bits",
        [MEASURE_GLITCHES] = "glitches",
        [MEASURE_SENDER_BITRATE] = "sender_bitrate",
        [MEASURE_CLOCK_MARGIN_PPM] = "clock_margin_ppm",
        [MEASURE_DOMINANT_HIGH_MV] = "dominant_high_mv",
        [MEASURE_DOMINANT_LOW_MV] = "dominant_low_mv",
        [MEASURE_RECESSIVE_HIGH_MV] = "recessive_high_mv",
        [MEASURE_RECESSIVE_LOW_MV] = "recessive_low_mv",
        [MEASURE_FALL_NS] = "fall_ns",
        [MEASURE_SHELF_NS] = "shelf_ns",
        [MEASURE_UNDERSHOOT_MV] = "undershoot_mv",
        [MEASURE_UNDERSHOOT_NS] = "undershoot_ns",
        [MEASURE_REBOUND_MV] = "rebound_mv",
        [MEASURE_BUS_PAUSE_MS] = "bus_pause_ms",
        [MEASURE_TX_PIN] = "tx_pin",
    };
    return names[measure];
}
