/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Notes where a sequence counter keeps its value while frames go on coming. */
#pragma once

#include "result/sequences.h"

/* Receivers let a value come two or three times: the sender's tasks may beat against each other. */
#define STANDSTILL_REPEATS_MIN 4
#define CHANCE_STANDSTILLS_MAX 2
#define STEPS_PER_STANDSTILL_MIN 32 /* two turns of the commonest counters */

/* A field that stands so often is no counter, but a slow one, or a timer. */
static inline bool stands_by_habit(uint64_t stops, uint64_t steps)
{
    return stops > CHANCE_STANDSTILLS_MAX && stops * STEPS_PER_STANDSTILL_MIN > steps;
}

/* The first repeat may still bring new data, which is what then stands. */
void standstill_extend(standstill *self, uint64_t frame, int64_t time_ns, bool same_payload);
/* `room` is how many entries all lists together may still take. */
void standstills_add(standstills *self, const standstill *ended, size_t *room);
