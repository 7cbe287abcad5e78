/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The causes compete for each thing that is wrong: some errors, or a finding. */
#pragma once

#include "diagnosis/bus_diagnosis.h"
#include "diagnosis/causes/faults.h"

#define LIKELY_CHANCE 0.8

typedef struct {
    trouble errors;   /* its `seen` is NULL where the ballot is about a finding */
    GArray *findings; /* finding: copies of those that have a vote */
    evidence frames;
    maybe_span span;
    int votes[CAUSE_COUNT];            /* the findings' weights */
    double fault_chances[FAULT_COUNT]; /* of errors */
    double chances[CAUSE_COUNT];
    cause_id leader; /* CAUSE_NONE if nothing speaks for any */
} ballot;

GArray *ballots_new(void);
/* These two return the ballot, which is valid until the next is added. */
ballot *ballots_add_errors(GArray *ballots, const trouble *errors);
ballot *ballots_add_finding(GArray *ballots, const finding *found);
void ballot_add_vote(ballot *self, const finding *found);

/* The likeliest of the cause's faults, or FAULT_COUNT for a ballot about a finding. */
fault_id ballot_fault_of(const ballot *self, cause_id id);
confidence ballot_confidence(const ballot *self, cause_id id);
/* The causes that are worth naming behind the leader, the likeliest first; then CAUSE_NONE. */
cause_id ballot_runner_up(const ballot *self, unsigned place);
/* Appends what speaks for and against the cause, as `cause_reason`. */
void ballot_add_reasons(const ballot *self, cause_id id, GArray *reasons);
