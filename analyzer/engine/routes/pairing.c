/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/pairing.h"

#include <stdlib.h>

#define SEARCH_STEPS_MAX 512 /* bounds the work for a frame */
/* A longer run without a copy is an outage, and tells nothing of the gateway's habits. */
#define HABIT_FRAMES_MAX 16

#define HABIT_COPIES_MIN 4
#define USUAL_SHARE 0.75
/* A route that forwards two frames in a row more seldom than this is choosing among them. */
#define ALL_SHARE_MIN (1.0 / 3)

/* The originals that have not been judged, each with its copy. */
typedef struct {
    const sighting *frames;
    paired_copy *copies;
    ptrdiff_t count;
} open_originals;

static bool can_pair(const open_originals *open, ptrdiff_t at, const sighting *copy)
{
    return open->frames[at].payload == copy->payload && open->copies[at].number == 0;
}

/* Of the originals with its payload, the one whose latency is nearest to the usual; or -1. The copy
 * may be stamped up to `early_ns` before it. */
static ptrdiff_t find_original(const pairing *self, const open_originals *open,
                               const sighting *copy, int64_t early_ns)
{
    const trail *all = &self->from->frames;
    const bool is_new = (copy->flags & SIGHTING_CHANGED) != 0;
    const int64_t usual_ns = copy->time_ns + self->lead_ns - self->low_ns;
    const int64_t latest_ns = copy->time_ns + self->lead_ns + early_ns;
    const ptrdiff_t first = is_new || self->run_start < self->next_original
                                ? 0
                                : (ptrdiff_t)(self->run_start - self->next_original);
    ptrdiff_t after = (ptrdiff_t)trail_count_until(all, usual_ns) - (open->frames - all->all);
    after = MAX(after, first);
    ptrdiff_t before = after - 1;
    for (unsigned i = 0; i < SEARCH_STEPS_MAX; i++) {
        const bool has_before =
            before >= first && copy->time_ns - open->frames[before].time_ns <= ROUTE_LATENCY_MAX_NS;
        const bool has_after = after < open->count && open->frames[after].time_ns <= latest_ns;
        if (!has_before && !has_after)
            break;
        const bool goes_back =
            has_before && (!has_after || usual_ns - open->frames[before].time_ns <=
                                             open->frames[after].time_ns - usual_ns);
        const ptrdiff_t at = goes_back ? before-- : after++;
        if (can_pair(open, at, copy))
            return at;
    }
    return -1;
}

static void note_habits(pairing *self, const open_originals *open, ptrdiff_t at)
{
    copy_habits *habits = &self->habits;
    const uint64_t position = self->next_original + (uint64_t)at + 1;
    if (self->last_paired != 0 && position > self->last_paired) {
        const uint64_t apart = position - self->last_paired;
        const uint64_t step = apart - MIN(self->unpaired, apart - 1);
        habits->steps[step < STEP_BINS ? step : 0]++;
        const ptrdiff_t looked_at = (ptrdiff_t)MIN(step, HABIT_FRAMES_MAX);
        for (ptrdiff_t i = MAX(at + 1 - looked_at, 0); i <= at; i++) {
            const bool is_new = (open->frames[i].flags & SIGHTING_CHANGED) != 0;
            *(is_new ? &habits->changes : &habits->repeats) += 1;
            *(is_new ? &habits->copied_changes : &habits->copied_repeats) += i == at;
        }
    }
    self->last_paired = MAX(self->last_paired, position);
    self->unpaired = 0;
}

static void pair_copy(pairing *self, const open_originals *open, sighting *copy)
{
    const bool is_new = (copy->flags & SIGHTING_CHANGED) != 0;
    ptrdiff_t at =
        find_original(self, open, copy, MIN(lane_error_ns(self->to->lane), EARLY_MAX_NS));
    if (at < 0 && is_new)
        at = find_original(self, open, copy, EARLY_MAX_NS);
    if (at < 0) {
        self->unpaired += is_new;
        self->own->strays +=
            is_new && self->last_paired != 0 && (copy->flags & SIGHTING_OUTSIDE) == 0;
        return;
    }
    /* Of several frames alike, a route for changes forwards the first. */
    while (is_new && self->own->rule == FORWARDS_CHANGES && at > 0 &&
           can_pair(open, at - 1, copy) &&
           copy->time_ns - open->frames[at - 1].time_ns <= ROUTE_LATENCY_MAX_NS)
        at--;
    if (is_new)
        self->run_start = self->next_original + (uint64_t)at;
    copy->flags |= SIGHTING_PLACED;
    open->copies[at] = (paired_copy){.number = copy->number, .time_ns = copy->time_ns};
    note_habits(self, open, at);
}

void pairing_advance(pairing *self, int64_t until_ns)
{
    const trail *originals = &self->from->frames;
    trail *copies = &self->to->frames;
    const size_t judged = (size_t)(self->next_original - originals->dropped);
    g_array_set_size(self->copy_frames, (guint)(originals->count - judged));
    const size_t end = trail_count_until(copies, until_ns);
    self->next_copy = MAX(self->next_copy, copies->dropped);
    for (; originals->count > 0 && self->next_copy < copies->dropped + end; self->next_copy++) {
        const open_originals open = {.frames = originals->all + judged,
                                     .copies = (paired_copy *)(void *)self->copy_frames->data,
                                     .count = (ptrdiff_t)self->copy_frames->len};
        pair_copy(self, &open, &copies->all[self->next_copy - copies->dropped]);
    }
}

/* ---- The rule ---- */

bool pairing_forwards_repeats(const pairing *self)
{
    const copy_habits *habits = &self->habits;
    return habits->repeats > 0 ? 2 * habits->copied_repeats >= habits->repeats
                               : self->own->is_named;
}

static bool forwards_changes(const copy_habits *self)
{
    return self->repeats >= HABIT_COPIES_MIN && self->changes >= HABIT_COPIES_MIN &&
           4 * self->copied_repeats < self->repeats &&
           share_of(self->copied_changes, self->changes) >= USUAL_SHARE;
}

/* A gateway that samples at nearly the original's period shows by a latency that wanders. */
static bool has_own_period(const pairing *self, trail_pace source, trail_pace target)
{
    if (!target.is_steady || source.usual_ns == 0)
        return false;
    const int64_t same_ns = source.usual_ns / SAME_PERIOD_ONE_IN;
    if (!source.is_steady || target.usual_ns < source.usual_ns - same_ns)
        return !source.is_steady && target.usual_ns > source.usual_ns;
    return target.usual_ns > source.usual_ns + same_ns || self->spread_ns > source.usual_ns / 2;
}

void pairing_find_rule(const pairing *self, trail_pace source)
{
    const copy_habits *habits = &self->habits;
    const trail_pace target = track_pace(self->to);
    route *own = self->own;
    uint64_t all = habits->steps[0];
    uint32_t usual = 1;
    for (uint32_t step = 1; step < STEP_BINS; step++) {
        all += habits->steps[step];
        usual = habits->steps[step] > habits->steps[usual] ? step : usual;
    }
    own->period_ns = has_own_period(self, source, target) ? target.usual_ns : 0;
    own->every = 0;
    if (forwards_changes(habits)) {
        own->rule = FORWARDS_CHANGES;
        own->period_ns = 0;
    } else if (usual > 1 && all >= HABIT_COPIES_MIN &&
               share_of(habits->steps[usual], all) >= USUAL_SHARE) {
        own->rule = FORWARDS_NTH;
        own->every = usual;
    } else if (own->period_ns != 0) {
        own->rule = FORWARDS_PERIODICALLY;
    } else {
        own->rule = all >= HABIT_COPIES_MIN && share_of(habits->steps[1], all) < ALL_SHARE_MIN
                        ? FORWARDS_SOME
                        : FORWARDS_ALL;
    }
}
