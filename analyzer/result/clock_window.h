/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ends of a window that are given as times of day, and the search for them among a capture's
 * timestamps. It needs no look ahead, so it serves pipes and live captures too. */
#pragma once

#include "util/units.h"

/* An earlier timestamp than this, in 2000, counts from the start of a logger and is no date. */
#define DATED_FROM_NS (10957 * NS_PER_DAY)

/* All zero if none was given. */
typedef struct {
    label text;        /* as it was typed */
    int64_t of_day_ns; /* since midnight; in UTC it may lie outside the day */
    maybe_time day_ns; /* that midnight since 1970, on the same clock; unknown without a date */
    bool is_utc;       /* or else it is local time, as the reports print it */
    int64_t slack_ns;  /* by how much it may miss the capture: "13:44" is meant roughly */
} clock_time;

static inline bool clock_time_is_given(const clock_time *self)
{
    return self->slack_ns != 0;
}

typedef struct {
    clock_time wanted;
    maybe_time next_ns;  /* the timestamp at which the clock shows it next */
    unsigned passes;     /* how often the clock has shown it */
    maybe_time stamp_ns; /* the first such timestamp */
    maybe_time found_ns; /* the same moment, as a time in the capture */
} clock_edge;

/* Set the two `wanted`, and zero the rest. */
typedef struct {
    clock_edge from;
    clock_edge to;          /* the first moment that is left out, after `from` */
    maybe_time earliest_ns; /* of the timestamps that have a date */
    maybe_time latest_ns;
    int64_t last_stamp_ns;
    int64_t last_time_ns;
} clock_window;

static inline bool clock_window_is_given(const clock_window *self)
{
    return clock_time_is_given(&self->from.wanted) || clock_time_is_given(&self->to.wanted);
}

/* For each record that has a timestamp. `time_ns` is its time in the capture. */
void clock_window_take(clock_window *self, int64_t stamp_ns, int64_t time_ns);

/* After the last record. Fails unless each time of day names one moment of the capture. */
bool clock_window_check(const clock_window *self, GError **error);
