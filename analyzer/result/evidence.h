/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frames that show something. */
#pragma once

#include "util/units.h"

#define EVIDENCE_FRAMES_MAX 10

/* Lists of incidents stop growing here. Their counts and worst cases go on. */
#define INCIDENTS_MAX 4096

/* Frame numbers: the first few and the last. */
typedef struct {
    uint64_t count;
    uint64_t frames[EVIDENCE_FRAMES_MAX];
} evidence;

static inline void evidence_add(evidence *self, uint64_t frame)
{
    self->frames[MIN(self->count, EVIDENCE_FRAMES_MAX - 1)] = frame;
    self->count++;
}

static inline size_t evidence_size(const evidence *self)
{
    return (size_t)MIN(self->count, EVIDENCE_FRAMES_MAX);
}

static inline void evidence_merge(evidence *self, const evidence *more)
{
    for (size_t i = 0; i < evidence_size(more); i++)
        evidence_add(self, more->frames[i]);
    self->count += more->count - evidence_size(more);
}

/* Leaves out a frame number of 0. */
static inline evidence evidence_of(uint64_t first, uint64_t second)
{
    evidence frames = {0};
    if (first != 0)
        evidence_add(&frames, first);
    if (second != 0)
        evidence_add(&frames, second);
    return frames;
}

/* The frames that break a rule. */
typedef struct {
    evidence frames;
    int64_t first_ns; /* these two hold if there are any */
    int64_t last_ns;
} wrong_frames;

static inline void wrong_frames_add(wrong_frames *self, uint64_t frame, int64_t time_ns)
{
    if (self->frames.count == 0)
        self->first_ns = time_ns;
    self->last_ns = time_ns;
    evidence_add(&self->frames, frame);
}
