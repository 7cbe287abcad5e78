/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds how two clocks stand to each other, from the times that both gave the same events. Any
 * number of the pairs may be false, as long as those do not agree among themselves. */
#pragma once

#include "util/units.h"

/* When the first clock reads `at_ns`, the second is `offset_ns` ahead, and it gains `drift`. */
typedef struct {
    int64_t at_ns;
    int64_t offset_ns;
    double drift;
} clock_line;

/* The second clock's time for one of the first. It may be negative, and saturates. */
int64_t clock_line_apply(const clock_line *self, int64_t time_ns);
clock_line clock_line_inverse(const clock_line *self);
/* From the first clock of `first` to the second of `then`. */
clock_line clock_line_chain(const clock_line *first, const clock_line *then);

typedef struct {
    int64_t first_ns;
    int64_t second_ns;
} time_pair;

typedef struct {
    clock_line line; /* without a drift, unless the pairs show one beyond doubt */
    double drift_error;
    guint pairs;      /* that agree */
    int64_t reach_ns; /* they lie this close to the line */
    int64_t error_ns; /* and 95% of all that are near it this close */
} clock_fit;

/* Reorders `pairs` (time_pair). False if too few agree, or if others agree on another offset. */
bool clock_fit_find(GArray *pairs, clock_fit *fit);
bool clock_fit_holds(const clock_fit *self, time_pair pair);
