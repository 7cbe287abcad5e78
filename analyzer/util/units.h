/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Time is integer nanoseconds. This file reads and writes quantities as people spell them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/maybe_time.h"

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NS_PER_MINUTE (60 * NS_PER_S)
#define NS_PER_HOUR (3600 * NS_PER_S)
#define NS_PER_DAY (86400 * NS_PER_S)
/* An earlier timestamp than this, in 2000, counts from the start of a logger and is no date. */
#define DATED_FROM_NS (10957 * NS_PER_DAY)

/* The latest time that is read (the year 2116). The sum of two times still fits. */
#define TIME_MAX ((INT64_C(1) << 62) - 1)

#define BITRATE_MIN 1000
#define BITRATE_MAX 20000000

/* Short text returned by value. It lives to the end of the statement that asked for it. */
typedef struct {
    char text[48];
} label;

/* Reads digits with an optional fraction after '.' or ',', times `unit`. Returns the end, or
 * NULL if there is no number or it exceeds TIME_MAX. */
const char *scan_decimal(const char *text, int64_t unit, int64_t *value);

/* These take the whole text or fail. */
bool parse_decimal(const char *text, int64_t unit, int64_t *value);
bool parse_unsigned(const char *text, unsigned base, uint32_t max, uint32_t *value);
bool parse_number(const char *text, uint32_t max, uint32_t *value); /* 291 or 0x123 */
bool parse_duration(const char *text, int64_t *ns);                 /* 10ms, 0.5 s, 0 */
bool parse_duration_unit(const char *name, int64_t *ns);            /* ms, seconds */
bool parse_bitrate(const char *text, uint32_t *bitrate);            /* 500000, 500k, 1M */
bool parse_seconds(const char *text, int64_t *ns); /* a duration, whose unit may be left out */
/* These three refuse "1,000". Returns the end of a message that says why, or else "". */
const char *comma_advice(const char *text);

label label_printf(const char *format, ...) G_GNUC_PRINTF(1, 2);
label duration_label(int64_t ns);                /* three digits: "1.25 ms" */
label maybe_duration_label(maybe_time ns);       /* the same, or "-" */
label exact_duration_label(int64_t ns);          /* as parse_duration reads it: "1250us" */
label seconds_label(int64_t ns);                 /* "12.000345000" */
label bitrate_label(uint32_t bitrate);           /* "500 kbit/s" */
label count_label(uint64_t count);               /* "19,926" */
label counted(uint64_t count, const char *noun); /* "1 error", "22 errors" */

static inline int64_t ceil_div(int64_t dividend, int64_t divisor)
{
    return (dividend + divisor - 1) / divisor;
}

/* The quotient of two counts, or 0 when there is nothing to divide by. */
static inline double share_of(uint64_t part, uint64_t whole)
{
    return whole == 0 ? 0 : (double)part / (double)whole;
}

void sort_times(int64_t *values, size_t count);

static inline int64_t common_divisor(int64_t a, int64_t b)
{
    while (b != 0) {
        const int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}
