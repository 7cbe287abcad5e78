/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How long a frame occupies the bus. All lengths include the intermission. */
#pragma once

#include "can/record.h"

#define INTERMISSION_BITS 3
#define ERROR_FLAG_BITS 6
#define ERROR_FRAME_BITS_MIN 14 /* the flag, and a delimiter of 8 */
#define ERROR_FRAME_BITS_MAX 20 /* and up to 6 bits of other nodes' flags */
#define NOMINAL_BITRATE_MAX 1000000
#define FASTEST_BIT_NS 1000
#define FASTEST_DATA_BIT_NS 125 /* the limit of CAN FD transceivers */
#define SUSPEND_BITS 8          /* the extra wait of an error-passive sender */
#define BUS_OFF_RECOVERY_BITS (128 * 11)

/* Bit rates in bit/s; 0 where unknown. */
typedef struct {
    uint32_t nominal;
    uint32_t data;
} bit_rates;

/* The exact length of a data or remote frame. */
wire_length wire_length_of(const can_record *record);

/* The length with the most stuff bits, for RECORD_ `flags` and a payload of `length` bytes. */
wire_length wire_length_worst(unsigned flags, unsigned length);

/* Rounded up. `bitrate` must not be 0. */
int64_t bits_duration_ns(int64_t bits, uint32_t bitrate);

/* Without a data bit rate the whole frame is taken at the nominal one, which is the longest. */
int64_t wire_duration_ns(wire_length length, bit_rates rates);

/* The common nominal or data bit rate within `tolerance` (a fraction) of `bitrate`, or 0. */
uint32_t nearest_common_bitrate(double bitrate, double tolerance);

/* Ascending, and ended by 0. */
extern const uint32_t COMMON_BITRATES[];
