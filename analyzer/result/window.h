/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of a capture that is reported. */
#pragma once

#include "result/clock_window.h"

/* Its times are on the buses' steady clocks. */
typedef struct {
    int64_t origin_ns;  /* the timestamp of the capture's first record */
    int64_t from_ns;    /* -TIME_MAX from the start */
    int64_t to_ns;      /* TIME_MAX to the end */
    clock_window clock; /* where those two come from, if they were given as times of day */
    maybe_time least_from_ns;
    maybe_time most_to_ns; /* the end of a file, where the next is read to see how its gaps end */
} capture_window;

/* The last three are as in engine_options. */
capture_window window_open(int64_t origin_ns, int64_t from_ns, int64_t to_ns,
                           const clock_window *clock);
/* It begins no earlier than this. */
void window_hold_back(capture_window *self, int64_t time_ns);
/* It ends no later than this. */
void window_end_by(capture_window *self, int64_t time_ns);
/* With times of day, each record that has a timestamp comes here before it is shown. */
void window_follow_clock(capture_window *self, int64_t stamp_ns, int64_t time_ns);

static inline bool window_shows(const capture_window *self, int64_t first_ns, int64_t last_ns)
{
    return first_ns <= self->to_ns && last_ns >= self->from_ns;
}
