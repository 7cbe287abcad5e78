/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether one message is a copy of another. Changes of its payload must follow the other's by at
 * least a frame's length. A payload that only counts needs more: the copy must be late when its
 * original is, or follow it too closely for chance, and without drift. */
#pragma once

#include "engine/routes/lane.h"

/* Fewer changes of the payload prove nothing. */
#define PROOF_COPIES_MIN 8

typedef enum {
    PROOF_NONE,
    /* The payloads run through a cycle or count, but stay close behind the original's. */
    PROOF_IN_STEP,
    PROOF_FIRM
} proof_grade;

typedef struct {
    track *from;
    track *to;
    proof_grade grade;
    unsigned copies;      /* among the latest changes of `to` */
    unsigned unexplained; /* the others */
    unsigned skipped;     /* changes of `from` between those that were copied */
    int64_t low_ns;       /* the deciles and the median of the latency */
    int64_t median_ns;
    int64_t high_ns;
} proof;

/* Finds the direction too. */
proof proof_of_pair(const GPtrArray *lanes, track *one, track *other);

/* Where several messages could be the original, as in a chain of gateways or a fan-out. */
bool proof_is_better(const proof *self, const proof *rival);

typedef enum {
    LAG_NONE, /* too short for a frame to be received and sent again */
    LAG_AHEAD,
    LAG_BEHIND
} lag_kind;

/* Sorts the times by which the frames of `second` came after their likes in `first`. */
lag_kind lag_of(const track *first, const track *second, int64_t *lags_ns, size_t count);
