/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pairs of messages on different buses that took the same new payloads at about the same times. */
#pragma once

#include "engine/routes/lane.h"

typedef struct {
    track *one;
    track *other;
} track_pair;

typedef struct candidates candidates;

candidates *candidates_new(void);
void candidates_free(candidates *self);

/* For each frame with a new payload, which must be the track's latest. */
void candidates_take(candidates *self, track *changed);

/* The open track_pair that have met at most changes of one of them. The caller frees the list. */
GArray *candidates_close(const candidates *self);

/* The track_pair that have gained enough since they were last handed out; those with one
 * identifier first. At the end of the capture, any gain is enough. The caller frees the list. */
GArray *candidates_due(candidates *self, bool is_last_chance);
