/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes the judgement of one view, in the light of another. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

static inline finding *finding_at(const bus_diagnosis *self, guint index)
{
    return &g_array_index(self->findings, finding, index);
}

static inline ranked_cause *cause_at(const bus_diagnosis *self, guint index)
{
    return &g_array_index(self->causes, ranked_cause, index);
}

/* Whether the finding happened within `span`, give or take the time that its kind needs to show. */
bool finding_is_within(const finding *found, time_span span);
/* Whether it says no more than that frames stayed away. */
bool finding_tells_of_absence(const finding *found);
bool finding_supports(const finding *found, cause_id id);

/* The finding is from now on an effect of this cause, and speaks for no other. */
void make_effect(finding *found, cause_id id);
/* Takes it off the list. It stays alive, since the reasons of a cause may borrow from it. */
void set_finding_aside(bus_diagnosis *self, guint index);

/* Adds a leading cause that rests on this finding, or adds the finding to one that leads. */
void add_cause_of(bus_diagnosis *self, cause_id id, confidence level, const finding *found);
void drop_cause(bus_diagnosis *self, cause_id id); /* with its runners-up */

typedef struct {
    bool of[CAUSE_COUNT];
} cause_support;

cause_support support_in(const bus_diagnosis *self);
/* Drops the causes that have lost all their findings since `before`. */
void drop_unsupported_causes(bus_diagnosis *self, const cause_support *before);
