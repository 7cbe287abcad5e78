/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/effects.h"

#include "diagnosis/causes/ranking.h"

static finding_effect effect_kind_of(const finding *found)
{
    const finding_effect own = finding_kind_of(found->code)->effect;
    /* Without a report, frames that were lost look like frames that were never sent. */
    if (found->code == FINDING_FRAMES_LOST && found->form == FORM_FROM_FRAMES)
        return FOLLOWS_DELAYS;
    /* In a log, a sender's state is only a sum of the errors. */
    if (found->form == FORM_BY_THE_RULES && found->node != NULL)
        return FOLLOWS_ERRORS;
    /* A node's silence looks the same when something else keeps its frames from the bus. */
    return own == FOLLOWS_NOTHING && found->weights[CAUSE_NODE_FAILURE] > 0 ? FOLLOWS_DELAYS : own;
}

/* A few single errors delay a frame by one attempt. Many may take its sender to bus-off. */
static bool holds_messages_up(const ballot *self)
{
    const symptoms *seen = self->errors.seen;
    if (self->leader == CAUSE_NONE || !cause_hides_messages(self->leader))
        return false;
    if (seen == NULL)
        return effect_kind_of(&g_array_index(self->findings, finding, 0)) == FOLLOWS_NOTHING;
    return seen->signs[SIGN_CHAINS] > 0 || seen->worst_state >= STATE_PASSIVE ||
           seen->errors.count >= ERRORS_TO_BUS_OFF;
}

static int64_t slack_of(const bus_result *bus, const finding *found)
{
    return MAX(found->limit_ns, survey_burst_gap_ns(&bus->survey)) +
           bus->survey.timestamps.worst_error_ns;
}

/* A message is missed from its last frame on, which may be a period before the fault began. A
 * driver may tell of a fault only when it is over. */
static bool meets(const bus_result *bus, const finding *found, const ballot *fault)
{
    if (!time_is_known(found->span.first_ns) || !time_is_known(fault->span.first_ns))
        return false;
    const int64_t slack_ns = slack_of(bus, found);
    const int64_t unseen_ns =
        fault->errors.seen != NULL ? fault->errors.seen->silence_before_ns : 0;
    /* A silence that began long before the fault has a cause of its own. */
    const int64_t until_ns =
        time_value(found->span.last_ns) -
        (found->code == FINDING_TIMEOUT && !found->lasts ? time_or(found->duration_ns, 0) : 0);
    return time_value(found->span.first_ns) <= time_value(fault->span.last_ns) + slack_ns &&
           until_ns >= time_value(fault->span.first_ns) - unseen_ns - slack_ns;
}

static bool explains(const bus_result *bus, const ballot *fault, finding_effect kind,
                     const finding *found)
{
    switch (kind) {
    case FOLLOWS_ERRORS:
        return fault->errors.seen != NULL && fault->leader != CAUSE_NONE &&
               spans_overlap(found->span, fault->span);
    case FOLLOWS_DELAYS:
        return holds_messages_up(fault) && meets(bus, found, fault);
    default:
        return false;
    }
}

static const ballot *explanation_of_part(const bus_result *bus, const GArray *ballots,
                                         const finding *whole, const finding *part)
{
    for (guint i = 0; i < ballots->len; i++) {
        if (explains(bus, &g_array_index(ballots, ballot, i), effect_kind_of(whole), part))
            return &g_array_index(ballots, ballot, i);
    }
    return NULL;
}

/* An outage that also happens without the fault has a cause of its own. */
static const ballot *explanation_of(const bus_result *bus, const GArray *ballots,
                                    const finding *found)
{
    for (guint i = 0; effect_kind_of(found) == FOLLOWS_DELAYS && i < finding_part_count(found);
         i++) {
        const finding *part = finding_part(found, i);
        if (part->severity != SEVERITY_NOTE &&
            explanation_of_part(bus, ballots, found, part) == NULL)
            return NULL;
    }
    for (guint i = 0; i < finding_part_count(found); i++) {
        const ballot *fault = explanation_of_part(bus, ballots, found, finding_part(found, i));
        if (fault != NULL)
            return fault;
    }
    return NULL;
}

GArray *take_ballots_of_effects(const bus_diagnosis *self, GArray *ballots)
{
    GArray *effects = ballots_new();
    for (guint i = ballots->len; i-- > 0;) {
        const ballot *each = &g_array_index(ballots, ballot, i);
        const finding *found =
            each->errors.seen == NULL ? &g_array_index(each->findings, finding, 0) : NULL;
        if (found != NULL && explanation_of(self->bus, ballots, found) != NULL) {
            ballots_add_finding(effects, found);
            g_array_remove_index(ballots, i);
        }
    }
    return effects;
}

/* The fault may have left a sender bus-off, but the sender may as well have failed by itself. */
static bool outlasts(const bus_result *bus, const finding *found, const ballot *fault)
{
    const int64_t slack_ns = slack_of(bus, found);
    const int64_t unseen_ns = fault->errors.seen != NULL ? fault->errors.seen->silence_after_ns : 0;
    return time_is_above(time_since(fault->span.last_ns, time_value(found->span.last_ns)),
                         unseen_ns + slack_ns);
}

/* A faulty node gets no frame through from its first error on, and then is bus-off. */
static bool is_of_faulty_node(const bus_result *bus, const finding *found, const ballot *fault)
{
    return fault->leader == CAUSE_FAULTY_NODE &&
           time_value(found->span.first_ns) <=
               time_value(fault->span.first_ns) + slack_of(bus, found);
}

void add_causes_of_effects(const bus_diagnosis *self, const GArray *ballots, const GArray *effects)
{
    for (guint i = 0; i < effects->len; i++) {
        const ballot *each = &g_array_index(effects, ballot, i);
        const finding *whole = &g_array_index(each->findings, finding, 0);
        /* Delays do outlast a fault, while the queues empty. */
        if (each->leader != CAUSE_NODE_FAILURE)
            continue;
        for (guint k = 0; k < finding_part_count(whole); k++) {
            const finding *part = finding_part(whole, k);
            const ballot *fault = explanation_of_part(self->bus, ballots, whole, part);
            if (fault != NULL && outlasts(self->bus, part, fault) &&
                !is_of_faulty_node(self->bus, part, fault))
                rank_second_fault(each, fault->leader, self->causes);
        }
    }
}

/* Stray errors may lie on both sides of a fault without being part of it. */
static bool lists_other_errors(const finding *found, const ballot *fault)
{
    const bool strays =
        found->code == FINDING_TRANSMIT_ERRORS || found->code == FINDING_RECEIVE_ERRORS;
    return strays && found->size < fault->errors.seen->errors.count / 2;
}

void mark_effects(bus_diagnosis *self, const GArray *ballots)
{
    for (guint i = 0; i < self->findings->len; i++) {
        finding *found = &g_array_index(self->findings, finding, i);
        const ballot *fault = effect_kind_of(found) != FOLLOWS_NOTHING
                                  ? explanation_of(self->bus, ballots, found)
                                  : NULL;
        if (fault != NULL && !lists_other_errors(found, fault))
            found->effect_of = fault->leader;
        for (guint k = 0; found->parts != NULL && k < found->parts->len; k++) {
            finding *part = &g_array_index(found->parts, finding, k);
            fault = explanation_of_part(self->bus, ballots, found, part);
            part->effect_of = fault != NULL ? fault->leader : CAUSE_NONE;
        }
    }
}

void effects_of_wake_up(bus_diagnosis *self, const symptoms *seen)
{
    for (guint i = self->findings->len; i-- > 0;) {
        const finding *found = &g_array_index(self->findings, finding, i);
        if ((found->code == FINDING_ERROR_PASSIVE || found->code == FINDING_ERROR_WARNING) &&
            found->frames.frames[0] >= seen->first.frame &&
            found->frames.frames[0] <= seen->last.frame)
            g_array_remove_index(self->findings, i);
    }
}
