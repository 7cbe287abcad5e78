/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How two views of one wire differ. */
#pragma once

#include "result/frame_index.h"
#include "result/outage.h"

/* What one view recorded in a stretch. */
typedef struct {
    frame_gap gap;      /* between its copies of the shared frames; a number is 0 at an end */
    uint64_t frames;    /* of messages that the other view has at other times */
    GHashTable *counts; /* of all its frames, by key; NULL if there are none */
    evidence records;
    time_span span;      /* of those */
    uint64_t unanswered; /* reports of a missing ACK, or of a high TEC beside a low REC */
    uint64_t errors;     /* reports of any other error, or of a high REC */
    bool went_bus_off;
} stretch_side;

/* A time in which the two views had no frame in common. */
typedef struct {
    stretch_side sides[2];
    time_span span;
    uint64_t turns; /* how often a frame of one followed a frame of the other */
    bool has_hole;  /* a logger did not record all of it */
} view_stretch;

typedef struct {
    uint16_t buses[2];
    uint64_t shared;       /* frames that both have */
    time_span shared_span; /* from the first of them to the last */
    uint64_t foreign[2];   /* its frames between those, of messages that the other never has */
    uint64_t stretch_count;
    GArray *stretches; /* view_stretch, in the order of time; the brief ones are not listed */
    /* The frames that it lacks in those that are not listed, unless it reported errors in them. */
    uint64_t briefly_missed[2];
    evidence after_misses[2]; /* its own next frames */
} view_pair;

GArray *view_pairs_new(void);
view_pair *view_pairs_add(GArray *pairs, uint16_t first_bus, uint16_t second_bus);
void stretch_clear(void *stretch);

static inline uint64_t stretch_count_of(const stretch_side *side, uint32_t key)
{
    return side->counts != NULL
               ? GPOINTER_TO_UINT(g_hash_table_lookup(side->counts, GUINT_TO_POINTER(key)))
               : 0;
}

/* Whether a shared frame came before it, and another after it. */
static inline bool stretch_is_enclosed(const view_stretch *self)
{
    return self->sides[0].gap.last_frame != 0 && self->sides[0].gap.back_frame != 0;
}

/* The other view's frames that this one lacks, though it recorded and its controller was well. */
uint64_t stretch_missed_by(const view_stretch *self, unsigned side);
