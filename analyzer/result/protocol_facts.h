/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What everyone may know of a protocol. Each has one constant of this type. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define CONVENTIONAL_RATES_MAX 2

typedef struct {
    const char *name;  /* in options and in JSON: "nmea2000" */
    const char *title; /* in sentences: "NMEA 2000" */
    /* The bit rates that it prescribes, the likeliest first and ended by 0. */
    uint32_t bitrates[CONVENTIONAL_RATES_MAX + 1];
    bool is_of_cars;    /* production cars commonly use it */
    bool has_tail_byte; /* it ends each frame with a count of transfers, and no checksum */
} protocol_facts;
