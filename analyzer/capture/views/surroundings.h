/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frames just before a moment. Two views of one wire have the same, but for their losses. Two
 * times at which a machine does the same have the same anchors, and other frames around them. */
#pragma once

#include "util/units.h"

#define SURROUNDING_FRAMES 12

typedef struct {
    uint32_t key;
    uint16_t payload; /* a hash */
    int64_t time_ns;
} recent_frame;

typedef struct {
    recent_frame frames[SURROUNDING_FRAMES]; /* a ring */
    uint64_t count;
} recent_frames;

/* The latest first. */
typedef struct {
    uint32_t keys[SURROUNDING_FRAMES];
    uint16_t payloads[SURROUNDING_FRAMES];
    uint16_t ages[SURROUNDING_FRAMES]; /* in steps of 100 us */
    uint8_t count;
} surroundings;

typedef struct {
    uint64_t frames;
    uint64_t lacking; /* in the other view */
} agreement_tally;

void recent_frames_add(recent_frames *self, recent_frame frame);
surroundings surroundings_at(const recent_frames *recent, int64_t time_ns);
/* Counts the frames of `own` in the time that both cover, if they have one of `other_keys`. */
void surroundings_compare(const surroundings *own, const surroundings *other,
                          GHashTable *other_keys, int64_t tolerance_ns, agreement_tally *tally);
