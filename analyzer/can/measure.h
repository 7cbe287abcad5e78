/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The measurements that a record can carry. A new one needs its name in measure.c, and then
 * travels through converted files and into Wireshark. */
#pragma once

typedef enum {
    MEASURE_BIT_POSITION, /* of an error: bits since the start of frame, with stuff bits */
    MEASURE_DURATION_NS,  /* from the start of frame until the bus was free again */
    MEASURE_FLAG_BITS,    /* the dominant bits of an error or overload flag */
    MEASURE_PASSIVE_FLAG, /* 1 if the error flag was passive, 0 if active */
    MEASURE_CLOCK_ERROR_PPM,
    MEASURE_ASYMMETRY_NS, /* how much longer than whole bits the dominant levels lasted */
    MEASURE_NON_ISO,      /* 1 for a frame of Bosch's CAN FD 1.0, which has no stuff count */
    /* Only waveforms give these. wave_facts.h explains them. */
    MEASURE_WIRE_EVENT,
    MEASURE_WIRE_FIELD,
    MEASURE_WIRE_MARKS,
    MEASURE_FLAG_DELAY_BITS,
    MEASURE_FLAG_GAP_BITS,
    MEASURE_REPEATED_AFTER,
    MEASURE_WRONG_BIT,
    MEASURE_IDLE_BITS,
    MEASURE_GLITCHES,
    MEASURE_SENDER_BITRATE,
    MEASURE_CLOCK_MARGIN_PPM,
    MEASURE_DOMINANT_HIGH_MV,
    MEASURE_DOMINANT_LOW_MV,
    MEASURE_RECESSIVE_HIGH_MV,
    MEASURE_RECESSIVE_LOW_MV,
    MEASURE_FALL_NS,
    MEASURE_SHELF_NS,
    MEASURE_UNDERSHOOT_MV,
    MEASURE_UNDERSHOOT_NS,
    MEASURE_REBOUND_MV,
    /* In a cut by identifier: how long the whole bus paused since the frame before. */
    MEASURE_BUS_PAUSE_MS,
    MEASURE_TX_PIN, /* that sent the frame: an index in the `tx_pins` of its bus */
    MEASURE_COUNT
} record_measure;

/* Its key in notes. Stored files hold these, so they never change. */
const char *measure_name(record_measure measure);
