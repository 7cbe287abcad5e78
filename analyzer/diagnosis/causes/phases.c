/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/causes/phases.h"

#include "diagnosis/causes/ranking.h"
#include "diagnosis/features/observe.h"

/* A part tells of a second fault if another cause is likelier there than all the rest together,
 * and the cause of the whole is as unlikely as a likely cause's rivals. */
#define PART_CHANCE_MIN 0.5
#define WHOLE_CHANCE_MAX (1 - LIKELY_CHANCE)

/* The part, from one end of a group, that speaks most for another cause. */
typedef struct {
    symptoms errors;
    double chance; /* 0 if none does */
} telling_part;

static ballot *weigh_part(GArray *ballots, const ballot *whole, const symptoms *part)
{
    trouble errors = whole->errors;
    errors.seen = part;
    observe_features(&errors);
    return ballots_add_errors(ballots, &errors);
}

static void try_part(telling_part *best, const ballot *whole, const symptoms *part)
{
    if (part->errors.count <= STRAY_ERRORS_MAX && part->worst_state < STATE_PASSIVE)
        return;
    g_autoptr(GArray) alone = ballots_new();
    const ballot *weighed = weigh_part(alone, whole, part);
    const double chance = weighed->leader != CAUSE_NONE ? weighed->chances[weighed->leader] : 0;
    if (weighed->chances[whole->leader] <= WHOLE_CHANCE_MAX &&
        chance >= MAX(PART_CHANCE_MIN, best->chance))
        *best = (telling_part){.errors = *part, .chance = chance};
}

static void rank_part(const telling_part *part, const ballot *whole, GArray *causes)
{
    g_autoptr(GArray) alone = ballots_new();
    if (part->chance > 0)
        rank_second_fault(weigh_part(alone, whole, &part->errors), whole->leader, causes);
}

static GPtrArray *stretches_of(const trouble *errors)
{
    const GArray *all = errors->bus->episodes.stretches;
    GPtrArray *within = g_ptr_array_new();
    for (guint i = 0; i < all->len; i++) {
        symptoms *each = &g_array_index(all, symptoms, i);
        if (each->first.frame >= errors->seen->first.frame &&
            each->last.frame <= errors->seen->last.frame)
            g_ptr_array_add(within, each);
    }
    return within;
}

static void add_causes_of(const ballot *whole, GArray *causes)
{
    g_autoptr(GPtrArray) stretches = stretches_of(&whole->errors);
    symptoms head = {0}, tail = {0};
    telling_part first = {0}, last = {0};
    for (guint i = 0; i + 1 < stretches->len; i++) {
        symptoms longer_tail = *(const symptoms *)stretches->pdata[stretches->len - 1 - i];
        symptoms_add(&longer_tail, &tail);
        tail = longer_tail;
        symptoms_add(&head, stretches->pdata[i]);
        try_part(&first, whole, &head);
        try_part(&last, whole, &tail);
    }
    rank_part(&first, whole, causes);
    rank_part(&last, whole, causes);
}

void add_causes_of_phases(const GArray *ballots, GArray *causes)
{
    for (guint i = 0; i < ballots->len; i++) {
        const ballot *each = &g_array_index(ballots, ballot, i);
        if (each->errors.seen != NULL && each->leader != CAUSE_NONE)
            add_causes_of(each, causes);
    }
}
