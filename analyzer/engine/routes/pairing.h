/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pairs the frames of a route's target with their originals, and learns from that which frames the
 * gateway means to forward. */
#pragma once

#include "engine/routes/lane.h"

#define STEP_BINS 128
/* Two adapters on one host may stamp a copy this much before its original. */
#define EARLY_MAX_NS (20 * NS_PER_MS)

/* What lay between one copy and the next, over all of them. */
typedef struct {
    uint64_t steps[STEP_BINS]; /* by how many originals they are apart; 0 for all longer ones */
    uint64_t changes;          /* originals with a new payload, and those of them with a copy */
    uint64_t copied_changes;
    uint64_t repeats; /* the same of the others */
    uint64_t copied_repeats;
} copy_habits;

typedef struct {
    route *own;
    track *from;
    track *to;
    int64_t lead_ns;   /* added to every latency, so that a hidden one is not negative */
    int64_t low_ns;    /* the latency of a copy that does not wait */
    int64_t spread_ns; /* from there to the upper decile */

    /* Positions in the trails. */
    uint64_t next_copy;
    uint64_t next_original; /* the first that has not been judged */
    uint64_t last_paired;   /* original, from 1 */
    uint64_t run_start;     /* the first original that can have the target's latest payload */
    GArray *copy_frames;    /* paired_copy, for the originals from `next_original` on */

    unsigned unpaired; /* new payloads on the target since the last copy */
    copy_habits habits;
} pairing;

typedef struct {
    uint64_t number; /* 0 if there is none */
    int64_t time_ns;
} paired_copy;

/* Goes on through the target's frames up to this time. */
void pairing_advance(pairing *self, int64_t until_ns);

/* Writes the rule, `every` and the period into the route. `source` is the originals' pace. */
void pairing_find_rule(const pairing *self, trail_pace source);

/* Whether a frame that only repeats the payload before it is meant to be forwarded. */
bool pairing_forwards_repeats(const pairing *self);
