/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/causes/ballot.h"

#include <math.h>

#define VOTE_WEIGHTS 5 /* in FAULT_WEIGHTS for each of a finding's, so STRONG is odds of 7 to 1 */
#define LISTED_CHANCE 0.02
#define RUNNERS_UP_MAX 3
/* A value that moves the odds by less than half is not worth a sentence, nor one against the cause
 * that moves them by less than a factor of three. */
#define REASON_FOR_MIN 4
#define REASON_AGAINST_MIN 11

static void clear_ballot(void *element)
{
    g_array_unref(((ballot *)element)->findings);
}

GArray *ballots_new(void)
{
    GArray *ballots = g_array_new(FALSE, TRUE, sizeof(ballot));
    g_array_set_clear_func(ballots, clear_ballot);
    return ballots;
}

static ballot *add_ballot(GArray *ballots)
{
    g_array_set_size(ballots, ballots->len + 1);
    ballot *self = &g_array_index(ballots, ballot, ballots->len - 1);
    self->findings = g_array_new(FALSE, FALSE, sizeof(finding));
    return self;
}

static bool some_fault_is_proven(const trouble *errors)
{
    for (fault_id fault = 0; fault < FAULT_COUNT; fault++) {
        if (trouble_shows(errors, fault_proof(fault)))
            return true;
    }
    return false;
}

static double odds_of(const ballot *self, fault_id fault)
{
    const trouble *errors = &self->errors;
    if (some_fault_is_proven(errors))
        return trouble_shows(errors, fault_proof(fault));
    int weight =
        VOTE_WEIGHTS * self->votes[fault_cause(fault)] + fault_weight(fault, errors, VALUE_UNSEEN);
    for (feature_id feature = 0; feature < FEATURE_COUNT; feature++) {
        const feature_value value = errors->features[feature].value;
        weight += value != VALUE_UNSEEN ? fault_weight(fault, errors, value) : 0;
    }
    /* Two faults together can show what no single one does, so a veto leaves a little. */
    const double allowed = fault_is_ruled_out(fault, errors) ? 1e-9 : 1;
    return allowed * fault_frequency(fault, errors) * exp((double)weight / WEIGHTS_PER_NAT);
}

static void count(ballot *self)
{
    double total = 0;
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        const bool has_votes = self->errors.seen == NULL && self->votes[id] > 0;
        self->chances[id] =
            has_votes ? exp(self->votes[id] * (double)VOTE_WEIGHTS / WEIGHTS_PER_NAT) : 0;
        total += self->chances[id];
    }
    for (fault_id fault = 0; self->errors.seen != NULL && fault < FAULT_COUNT; fault++) {
        self->fault_chances[fault] = odds_of(self, fault);
        self->chances[fault_cause(fault)] += self->fault_chances[fault];
        total += self->fault_chances[fault];
    }
    self->leader = CAUSE_NONE;
    for (fault_id fault = 0; total > 0 && fault < FAULT_COUNT; fault++)
        self->fault_chances[fault] /= total;
    for (cause_id id = 0; total > 0 && id < CAUSE_COUNT; id++) {
        self->chances[id] /= total;
        if (self->leader == CAUSE_NONE || self->chances[id] > self->chances[self->leader])
            self->leader = id;
    }
}

ballot *ballots_add_errors(GArray *ballots, const trouble *errors)
{
    ballot *self = add_ballot(ballots);
    const symptoms *seen = errors->seen;
    self->errors = *errors;
    self->frames = evidence_sorted(&seen->reports);
    self->span = (maybe_span){.first_ns = known_time(seen->first.time_ns),
                              .last_ns = known_time(seen->last.time_ns)};
    count(self);
    return self;
}

ballot *ballots_add_finding(GArray *ballots, const finding *found)
{
    ballot *self = add_ballot(ballots);
    self->frames = found->frames;
    self->span = found->span;
    ballot_add_vote(self, found);
    return self;
}

/* Several findings of one code say no more than the first. */
void ballot_add_vote(ballot *self, const finding *found)
{
    if (findings_hold(self->findings, found->code))
        return;
    g_array_append_val(self->findings, *found);
    for (cause_id id = 0; id < CAUSE_COUNT; id++)
        self->votes[id] += (int)found->weights[id];
    count(self);
}

fault_id ballot_fault_of(const ballot *self, cause_id id)
{
    fault_id best = FAULT_COUNT;
    for (fault_id fault = 0; self->errors.seen != NULL && fault < FAULT_COUNT; fault++) {
        if (fault_cause(fault) == id &&
            (best == FAULT_COUNT || self->fault_chances[fault] > self->fault_chances[best]))
            best = fault;
    }
    return best;
}

cause_id ballot_runner_up(const ballot *self, unsigned place)
{
    for (cause_id id = 0; id < CAUSE_COUNT && place < RUNNERS_UP_MAX; id++) {
        unsigned ahead = 0;
        for (cause_id other = 0; other < CAUSE_COUNT; other++)
            ahead += self->chances[other] > self->chances[id] ||
                     (self->chances[other] >= self->chances[id] && other < id);
        if (ahead == place + 1 && self->chances[id] >= LISTED_CHANCE)
            return id;
    }
    return CAUSE_NONE;
}

confidence ballot_confidence(const ballot *self, cause_id id)
{
    if (id != self->leader)
        return CONFIDENCE_POSSIBLE;
    if (self->errors.seen != NULL && some_fault_is_proven(&self->errors))
        return CONFIDENCE_CERTAIN;
    if (self->errors.seen != NULL)
        return self->chances[id] >= LIKELY_CHANCE ? CONFIDENCE_LIKELY : CONFIDENCE_POSSIBLE;
    const cause_id next = ballot_runner_up(self, 0);
    const int lead = self->votes[id] - (next != CAUSE_NONE ? self->votes[next] : 0);
    return self->votes[id] >= WEIGHT_STRONG && lead >= WEIGHT_FITS ? CONFIDENCE_LIKELY
                                                                   : CONFIDENCE_POSSIBLE;
}

static int reason_weight(const trouble *errors, fault_id fault, feature_value value)
{
    if (value == VALUE_UNSEEN)
        return 0;
    return value == fault_proof(fault) ? INT8_MAX : fault_weight(fault, errors, value);
}

void ballot_add_reasons(const ballot *self, cause_id id, GArray *reasons)
{
    for (guint i = 0; i < self->findings->len; i++) {
        const finding *found = &g_array_index(self->findings, finding, i);
        const cause_reason given = {.weight = VOTE_WEIGHTS * (int)found->weights[id],
                                    .finding = *found};
        if (given.weight != 0)
            g_array_append_val(reasons, given);
    }
    const fault_id fault = ballot_fault_of(self, id);
    for (feature_id feature = 0; fault != FAULT_COUNT && feature < FEATURE_COUNT; feature++) {
        const observation *seen = &self->errors.features[feature];
        const cause_reason given = {.weight = reason_weight(&self->errors, fault, seen->value),
                                    .seen = *seen};
        if (given.weight >= REASON_FOR_MIN || given.weight <= -REASON_AGAINST_MIN)
            g_array_append_val(reasons, given);
    }
}
