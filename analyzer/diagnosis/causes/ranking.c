/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/causes/ranking.h"

#include <string.h>

#define REASONS_MAX 8

static void clear_cause(void *element)
{
    g_array_unref(((ranked_cause *)element)->reasons);
}

GArray *ranked_causes_new(void)
{
    GArray *causes = g_array_new(FALSE, FALSE, sizeof(ranked_cause));
    g_array_set_clear_func(causes, clear_cause);
    return causes;
}

/* ---- The order of the ballots ---- */

typedef enum {
    GRAVITY_DOUBTFUL_FINDING,
    GRAVITY_STRAY_ERRORS,
    GRAVITY_FINDING,
    GRAVITY_ERRORS
} gravity;

static gravity gravity_of(const ballot *self)
{
    const symptoms *seen = self->errors.seen;
    const bool likely =
        self->leader != CAUSE_NONE && ballot_confidence(self, self->leader) > CONFIDENCE_POSSIBLE;
    if (seen == NULL)
        return likely ? GRAVITY_FINDING : GRAVITY_DOUBTFUL_FINDING;
    /* Single errors that the controller shrugs off do less harm than a flood or an outage. */
    return seen->signs[SIGN_CHAINS] > 0 || seen->worst_state >= STATE_WARNING ||
                   seen->retries.count > 0
               ? GRAVITY_ERRORS
               : GRAVITY_STRAY_ERRORS;
}

/* A state stands for the errors that it takes to get there, which many drivers do not report. */
static int64_t size_of(const ballot *self)
{
    static const int64_t errors_to[STATE_COUNT] = {[STATE_WARNING] = COUNTER_WARNING / COUNTER_STEP,
                                                   [STATE_PASSIVE] = ERRORS_TO_PASSIVE,
                                                   [STATE_BUS_OFF] = ERRORS_TO_BUS_OFF};
    const symptoms *seen = self->errors.seen;
    if (seen != NULL)
        return (int64_t)seen->errors.count + errors_to[seen->worst_state];
    const finding *found = &g_array_index(self->findings, finding, 0);
    return (int64_t)SEVERITY_COUNT * (self->leader != CAUSE_NONE ? self->votes[self->leader] : 0) +
           found->severity;
}

static int compare_ballots(const void *left, const void *right)
{
    const ballot *a = left, *b = right;
    if (gravity_of(a) != gravity_of(b))
        return (int)gravity_of(b) - (int)gravity_of(a);
    return (size_of(a) < size_of(b)) - (size_of(a) > size_of(b));
}

/* ---- The causes ---- */

static ranked_cause *find_cause(GArray *causes, cause_id id)
{
    for (guint i = 0; i < causes->len; i++) {
        if (g_array_index(causes, ranked_cause, i).id == id)
            return &g_array_index(causes, ranked_cause, i);
    }
    return NULL;
}

static void add_cause(GArray *causes, const ballot *from, cause_id id)
{
    ranked_cause added = {
        .id = id,
        .fault = ballot_fault_of(from, id),
        .confidence = ballot_confidence(from, id),
        .leads = id == from->leader,
        .rival = id == from->leader ? CAUSE_NONE : from->leader,
        .frames = from->frames,
        .span = from->span,
        .reasons = g_array_new(FALSE, FALSE, sizeof(cause_reason)),
    };
    memcpy(added.fault_chances, from->fault_chances, sizeof added.fault_chances);
    ballot_add_reasons(from, id, added.reasons);
    g_array_append_val(causes, added);
}

/* The gravest ballot speaks for a cause. A later one adds its findings, and may be surer. */
static void add_leader(GArray *causes, const ballot *from)
{
    ranked_cause *known = find_cause(causes, from->leader);
    if (known == NULL) {
        add_cause(causes, from, from->leader);
        return;
    }
    const confidence level = ballot_confidence(from, from->leader);
    if (level > known->confidence ||
        (from->errors.seen == NULL && known->reasons->len < REASONS_MAX))
        ballot_add_reasons(from, from->leader, known->reasons);
    known->confidence = MAX(known->confidence, level);
    evidence_merge(&known->frames, &from->frames);
    known->frames = evidence_sorted(&known->frames);
    known->span.first_ns = time_earlier(known->span.first_ns, from->span.first_ns);
    known->span.last_ns = time_later(known->span.last_ns, from->span.last_ns);
}

static void add_runners_up(GArray *causes, const ballot *from)
{
    for (unsigned place = 0; ballot_runner_up(from, place) != CAUSE_NONE; place++) {
        if (find_cause(causes, ballot_runner_up(from, place)) == NULL)
            add_cause(causes, from, ballot_runner_up(from, place));
    }
}

static int compare_reasons(const void *left, const void *right)
{
    return ABS(((const cause_reason *)right)->weight) - ABS(((const cause_reason *)left)->weight);
}

void rank_causes(GArray *ballots, GArray *causes)
{
    g_array_sort(ballots, compare_ballots);
    g_autoptr(GPtrArray) first_wins = g_ptr_array_new();
    for (guint i = 0; i < ballots->len; i++) {
        ballot *each = &g_array_index(ballots, ballot, i);
        if (each->leader == CAUSE_NONE)
            continue;
        if (find_cause(causes, each->leader) == NULL)
            g_ptr_array_add(first_wins, each);
        add_leader(causes, each);
    }
    for (guint i = 0; i < first_wins->len; i++)
        add_runners_up(causes, first_wins->pdata[i]);
    for (guint i = 0; i < causes->len; i++)
        g_array_sort(g_array_index(causes, ranked_cause, i).reasons, compare_reasons);
}

void rank_second_fault(const ballot *from, cause_id first, GArray *causes)
{
    if (from->leader == CAUSE_NONE || find_cause(causes, from->leader) != NULL)
        return;
    add_cause(causes, from, from->leader);
    ranked_cause *added = &g_array_index(causes, ranked_cause, causes->len - 1);
    added->confidence = CONFIDENCE_POSSIBLE;
    added->leads = false;
    added->is_second_fault = true;
    added->rival = first;
    g_array_sort(added->reasons, compare_reasons);
}
