/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides which files of a recording follow each other, and in which order.
 *
 * A chain is what one logger wrote, file after file. A file that covers the time of another and is
 * no copy of it begins a second chain. So several chains are other buses of the same logger, or
 * views from other loggers. The plan compares times as the files give them, and aligns no clocks.
 */
#pragma once

#include "capture/join/buses.h"
#include "capture/views/clock_fit.h"

typedef struct {
    GPtrArray *parts;  /* recording_part, borrowed, in the order of their times */
    GArray *buses;     /* bus_info, with the facts of all its parts */
    chain_buses known; /* for planning; its `infos` are `buses` */
    int64_t first_ns;
    int64_t last_ns;
    /* Set by align_chains. */
    clock_line clock;      /* from its times to the recording's */
    GArray *aligned_buses; /* `buses` with their names and facts as views; or NULL */
} part_chain;

typedef struct {
    GPtrArray *parts;  /* recording_part: all, by time, and then those that could not be read */
    GPtrArray *chains; /* part_chain, at least one */
    reader_options options;
} join_plan;

/* Takes over `parts`. Fails if none can be read, or if they have no times to order them by. */
join_plan *plan_parts(GPtrArray *parts, const reader_options *options, GError **error);
void plan_free(join_plan *plan);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(join_plan, plan_free)

/* Makes a chain of its own of `first` and the parts after it, and returns that. */
part_chain *plan_split_chain(join_plan *plan, part_chain *chain, const recording_part *first);

/* Fails with what keeps two chains from being one, for a caller that finds no other tie. */
bool plan_refuse_chains(const part_chain *earlier, const part_chain *later, GError **error);

static inline const part_chain *plan_chain(const join_plan *plan, guint index)
{
    return plan->chains->pdata[index];
}

static inline const recording_part *chain_part(const part_chain *chain, guint index)
{
    return chain->parts->pdata[index];
}
