/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The judgement of one bus. It holds until the result changes. */
#pragma once

#include "diagnosis/features/feature.h"
#include "diagnosis/findings/findings.h"
#include "diagnosis/missing.h"
#include "diagnosis/routes/judged_route.h"
#include "diagnosis/suspects.h"

/* One thing that speaks for or against a cause: a feature, or else a finding. */
typedef struct {
    int weight;       /* as in FAULT_WEIGHTS */
    observation seen; /* VALUE_UNSEEN for a finding */
    finding finding;
} cause_reason;

/* Errors that belong together, as the causes were weighed on them. */
typedef struct {
    evidence frames;
    uint64_t errors;
    feature_value values[FEATURE_COUNT];
    double chances[CAUSE_COUNT];
} error_group;

typedef struct {
    cause_id id;
    confidence confidence;
    bool leads;           /* it is the best explanation of some fault, and not only a runner-up */
    cause_id rival;       /* that a runner-up came behind */
    bool is_second_fault; /* a runner-up that may hold beside its rival, and not in its place */
    fault_id fault;       /* the likeliest form of a cause of errors; else FAULT_COUNT */
    double fault_chances[FAULT_COUNT]; /* of its rivals too */
    evidence frames;
    maybe_span span;
    GArray *reasons; /* cause_reason; the weightiest first */
} ranked_cause;

/* What the other views of a bus's wire add to its judgement. It is empty if there are none. */
typedef struct {
    GPtrArray *all;    /* bus_diagnosis: the wire's views, this one included; or NULL */
    GPtrArray *splits; /* bus_split: that its findings tell of */
    GArray *set_aside; /* finding: that another view tells, or disproves */
    uint64_t shared;   /* its frames that another view has too */
    uint64_t missed;   /* frames that its logger lost, and another did not */
    uint64_t foreign;  /* its frames of messages that another view never has */
    int64_t apart_ns;  /* in which both had the same messages, but no frame at the same time */
} view_judgement;

typedef struct {
    const capture_result *capture;
    const bus_result *bus;
    GArray *suspects; /* suspect; the likeliest first */
    GArray *findings; /* finding; causes first */
    GArray *causes;   /* ranked_cause; the likeliest first */
    GArray *groups;   /* error_group; the gravest first */
    GArray *outages;  /* judged_outage, of the reported part, in the order in which they began */
    GArray *missing;  /* missing_message */
    outage early_end; /* the bus fell silent for good while others went on; or of no length */
    completeness completeness;
    view_judgement views;
    GArray *routes;       /* judged_route: those of the whole capture, like the next */
    GPtrArray *incidents; /* incident: those of the whole capture, which all its buses share */
} bus_diagnosis;

/* NULL if no sender is known. */
static inline const suspect *first_suspect(const bus_diagnosis *self)
{
    return self->suspects->len > 0 ? &g_array_index(self->suspects, suspect, 0) : NULL;
}
