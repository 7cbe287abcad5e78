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
    const struct track *twin;   /* see twins.h */
    trail_pace pace;            /* for track_pace */
    uint64_t paced_frames;
} track;

struct lane {
    const bus_result *bus;
    trail frames;
    trail losses;        /* records that tell of lost frames */
    GPtrArray *tracks;   /* track or NULL, by the message's index */
    GHashTable *by_key;  /* owns them, and those that a description names before they come */
    bool is_second_view; /* of a wire that another lane shows too */
    GArray *witnesses;   /* for silence.c; NULL until it needs them */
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
    return self->frames.count > 0 ? trail_latest(&self->frames)->time_ns : -TIME_MAX;
}

static inline int64_t lane_error_ns(const lane *self)
{
    return self->bus->survey.timestamps.error_ns;
}

/* False where --join has aligned the clocks by forwarded frames, which takes out their latency. */
static inline bool lanes_show_latency(const lane *one, const lane *other)
{
    const view_facts *a = &one->bus->info.view, *b = &other->bus->info.view;
    return a->logger == b->logger || (a->tie != CLOCK_BY_GATEWAY && b->tie != CLOCK_BY_GATEWAY);
}

static inline route_end track_end(const track *self)
{
    return (route_end){.bus = self->lane->bus->index, .key = self->key};
}

trail_pace track_pace(track *self);

/* A time of the file, on the bus's steady clock. */
int64_t lane_steady_ns(const lane *self, int64_t time_ns);
/* How long the frame is on the wire, at least. */
int64_t track_frame_ns(const track *self);
