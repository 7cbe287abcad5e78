/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/window.h"

#define EPOCH_TIMES_FROM_NS (365 * NS_PER_DAY)

static int64_t from_origin(int64_t origin_ns, int64_t time_ns)
{
    return time_ns >= EPOCH_TIMES_FROM_NS ? time_ns - origin_ns : time_ns;
}

/* An end that the clock has yet to reach lies after every record. */
static void take_found_ends(capture_window *self)
{
    const clock_window *clock = &self->clock;
    if (clock_time_is_given(&clock->from.wanted))
        self->from_ns = time_or(clock->from.found_ns, TIME_MAX);
    if (clock_time_is_given(&clock->to.wanted))
        self->to_ns = time_or(time_plus(clock->to.found_ns, -1), TIME_MAX);
    self->from_ns = MAX(self->from_ns, time_or(self->least_from_ns, -TIME_MAX));
    self->to_ns = MIN(self->to_ns, time_or(self->most_to_ns, TIME_MAX));
}

capture_window window_open(int64_t origin_ns, int64_t from_ns, int64_t to_ns,
                           const clock_window *clock)
{
    capture_window self = {.origin_ns = origin_ns,
                           .from_ns = from_ns != 0 ? from_origin(origin_ns, from_ns) : -TIME_MAX,
                           .to_ns = to_ns != 0 ? from_origin(origin_ns, to_ns) : TIME_MAX,
                           .clock = *clock};
    take_found_ends(&self);
    return self;
}

void window_hold_back(capture_window *self, int64_t time_ns)
{
    self->least_from_ns = known_time(time_ns);
    take_found_ends(self);
}

void window_end_by(capture_window *self, int64_t time_ns)
{
    self->most_to_ns = known_time(time_ns);
    take_found_ends(self);
}

void window_follow_clock(capture_window *self, int64_t stamp_ns, int64_t time_ns)
{
    clock_window_take(&self->clock, stamp_ns, time_ns);
    take_found_ends(self);
}
