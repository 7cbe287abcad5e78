/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The latest frames of a message or a bus, in the order of time.
 *
 * The times are the file's own. Each bus's steady clock mends jumps in its own way, so two of those
 * clocks cannot be compared. */
#pragma once

#include "util/units.h"

enum {
    SIGHTING_CHANGED = 1 << 0, /* its payload is not that of the frame before */
    SIGHTING_COUNTS = 1 << 1,  /* it has changed just as the frame before did, as a counter does */
    SIGHTING_RETRY = 1 << 2,   /* it may be the frame before again, which nobody had taken */
    SIGHTING_OUTSIDE = 1 << 3, /* of the reported part */
    SIGHTING_PLACED = 1 << 4   /* it is the copy of some frame, or stands in its place */
};

typedef struct {
    int64_t time_ns;
    uint64_t number;
    union {
        uint64_t payload; /* in a message's trail: a hash of its length and bytes */
        int64_t shift_ns; /* in a bus's trail: its steady time less `time_ns` */
    };
    unsigned flags;
} sighting;

typedef struct {
    sighting *all;
    size_t count;
    size_t room;
    uint64_t dropped; /* before the first, so a position that includes these stays valid */
} trail;

void trail_grow(trail *self);

/* A time that steps back is taken as the one before it. */
static inline void trail_add(trail *self, sighting added)
{
    if (G_UNLIKELY(self->count == self->room))
        trail_grow(self);
    if (self->count > 0)
        added.time_ns = MAX(added.time_ns, self->all[self->count - 1].time_ns);
    self->all[self->count++] = added;
}

/* The trail must not be empty. */
static inline const sighting *trail_latest(const trail *self)
{
    return &self->all[self->count - 1];
}

/* How many are no later than this. */
size_t trail_count_until(const trail *self, int64_t time_ns);
/* How many are older than this frame, and not among the few that even a slow message keeps. */
size_t trail_count_stale(const trail *self, uint64_t number);
void trail_drop(trail *self, size_t count);

/* The one with this payload that is nearest in time and within `reach_ns`, or NULL. */
const sighting *trail_nearest(const trail *self, const sighting *like, int64_t reach_ns);

/* Periods that differ by more than this part are not the same. ISO 11898-1 allows 1.58%. */
#define SAME_PERIOD_ONE_IN 50

typedef struct {
    int64_t usual_ns; /* 0 if there are too few frames */
    bool is_steady;   /* most gaps are close to it */
} trail_pace;

/* A right `likely_ns` saves work. `error_ns` is that of the timestamps. */
trail_pace trail_pace_of(const trail *self, int64_t likely_ns, int64_t error_ns);
