/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/trail.h"

#include <stdlib.h>
#include <string.h>

#define KEPT_MIN 32
#define NEAREST_STEPS_MAX 256 /* bounds the work for a frame */
#define PACE_GAPS_MIN 7
#define PACE_GAPS_MAX 128
/* Steady: three gaps of four are within a tenth of the median. */
#define STEADY_PACE_SHARE 0.75
#define STEADY_GAP_ONE_IN 10

void trail_grow(trail *self)
{
    self->room = MAX(2 * self->room, 4);
    self->all = g_renew(sighting, self->all, self->room);
}

size_t trail_count_until(const trail *self, int64_t time_ns)
{
    size_t low = 0, high = self->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (self->all[middle].time_ns <= time_ns)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t trail_count_stale(const trail *self, uint64_t number)
{
    size_t count = 0;
    while (count + KEPT_MIN < self->count && self->all[count].number < number)
        count++;
    return count;
}

void trail_drop(trail *self, size_t count)
{
    if (count == 0)
        return;
    self->count -= count;
    self->dropped += count;
    memmove(self->all, self->all + count, self->count * sizeof *self->all);
    if (self->room / 4 > self->count) {
        self->room = 2 * self->count;
        self->all = g_renew(sighting, self->all, self->room);
    }
}

const sighting *trail_nearest(const trail *self, const sighting *like, int64_t reach_ns)
{
    size_t before = trail_count_until(self, like->time_ns), after = before;
    for (unsigned i = 0; i < NEAREST_STEPS_MAX; i++) {
        const int64_t back_ns =
            before > 0 ? like->time_ns - self->all[before - 1].time_ns : TIME_MAX;
        const int64_t ahead_ns =
            after < self->count ? self->all[after].time_ns - like->time_ns : TIME_MAX;
        if (MIN(back_ns, ahead_ns) > reach_ns)
            break;
        const sighting *next = &self->all[back_ns <= ahead_ns ? --before : after++];
        if (next->payload == like->payload)
            return next;
    }
    return NULL;
}

/* The mean of the gaps that are close to `about_ns`. */
static trail_pace pace_near(const int64_t *gaps_ns, size_t count, int64_t about_ns,
                            int64_t error_ns)
{
    const int64_t slack_ns = about_ns / STEADY_GAP_ONE_IN + MIN(error_ns, about_ns / 4);
    size_t close = 0;
    int64_t sum_ns = 0;
    for (size_t i = 0; i < count; i++) {
        if (llabs(gaps_ns[i] - about_ns) <= slack_ns) {
            close++;
            sum_ns += gaps_ns[i] - about_ns;
        }
    }
    return (trail_pace){.usual_ns = about_ns + sum_ns / (int64_t)MAX(close, 1),
                        .is_steady = about_ns > 0 && share_of(close, count) >= STEADY_PACE_SHARE};
}

trail_pace trail_pace_of(const trail *self, int64_t likely_ns, int64_t error_ns)
{
    if (self->count <= PACE_GAPS_MIN)
        return (trail_pace){0};
    int64_t gaps_ns[PACE_GAPS_MAX];
    const size_t count = MIN(self->count - 1, PACE_GAPS_MAX);
    /* Neighbouring gaps are taken together, so that no pattern among them is missed. */
    for (size_t i = 0; i < count; i++) {
        const size_t at = i / 8 * 8 * (self->count - 1) / count + i % 8;
        gaps_ns[i] = self->all[at + 1].time_ns - self->all[at].time_ns;
    }
    const trail_pace as_before = pace_near(gaps_ns, count, likely_ns, error_ns);
    if (as_before.is_steady)
        return as_before;
    sort_times(gaps_ns, count);
    return pace_near(gaps_ns, count, gaps_ns[count / 2], error_ns);
}
