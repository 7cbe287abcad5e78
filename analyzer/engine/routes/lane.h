/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is held of each bus and each message, so that routes can be found and followed. */
#pragma once

#include "engine/routes/trail.h"
#include "result/result.h"
#include "stage/slot.h"

typedef struct lane lane;

typedef struct track {
    lane *lane;
    uint32_t key;
    trail frames;
    trail changes;              /* those of them with a new payload, which are held for longer */
    uint64_t sum;               /* of the latest payload's words */
    uint64_t sum_step;          /* at its latest change */
    wire_length wire;           /* of the latest frame */
    const struct track *origin; /* that a route copies it from, or NULL */
} track;

struct lane {
    const bus_result *bus;
    trail frames;
    trail losses;        /* records that tell of lost frames */
    GPtrArray *tracks;   /* track or NULL, by the message's index */
    GHashTable *by_key;  /* owns them, and those that a description names before they come */
    bool is_second_view; /* of a wire that another lane shows too */
    GArray *witnesses;   /* of lane_pauses; NULL until it needs them */
};

lane *lane_new(const bus_result *bus);
void lane_free(void *element);

track *lane_find(const lane *self, uint32_t key); /* or NULL */
track *lane_track(lane *self, uint32_t key);      /* finds or adds */

/* Returns the frame's track if its payload has changed, or else NULL. */
track *lane_take(lane *self, const slot *current, const capture_window *window);
/* Drops what is older than this frame. */
void lane_trim(lane *self, uint64_t number);
void lane_empty(lane *self);

/* -TIME_MAX before its first frame. */
static inline int64_t lane_latest_ns(const lane *self)
{
    return self->frames.count > 0 ? self->frames.all[self->frames.count - 1].time_ns : -TIME_MAX;
}

static inline int64_t lane_error_ns(const lane *self)
{
    return self->bus->survey.timestamps.error_ns;
}

/* A time of the file, on the bus's steady clock. */
int64_t lane_steady_ns(const lane *self, int64_t time_ns);
/* How long the frame is on the wire, at least. */
int64_t track_frame_ns(const track *self);
