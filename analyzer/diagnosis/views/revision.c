/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/revision.h"

/* An absence runs from a message's last frame to its next, and a counter needs frames to fall. */
#define SHOWING_NS (250 * NS_PER_MS)
#define SHOWING_PERIODS 2

static int64_t slowest_pace_ns(const finding *found)
{
    return MAX(found->limit_ns, found->node != NULL ? found->node->heartbeat_ns : 0);
}

bool finding_is_within(const finding *found, time_span span)
{
    if (!time_is_known(found->span.first_ns))
        return false;
    const int64_t slack_ns = SHOWING_NS + SHOWING_PERIODS * MIN(slowest_pace_ns(found), NS_PER_DAY);
    const int64_t first_ns = time_value(found->span.first_ns),
                  last_ns = time_value(found->span.last_ns);
    /* A controller stays passive until it has sent enough. */
    const bool may_last = found->episode != NULL;
    return first_ns >= span.first_ns - slack_ns && first_ns <= span.last_ns + slack_ns &&
           last_ns >= span.first_ns && (may_last || last_ns <= span.last_ns + slack_ns);
}

bool finding_tells_of_absence(const finding *found)
{
    switch (found->code) {
    case FINDING_NODE_SILENT:
    case FINDING_REQUEST_UNANSWERED:
    case FINDING_TRANSFER_FAILED:
    case FINDING_BUS_SILENT:
    case FINDING_TIMEOUT:
    case FINDING_SEQUENCE_GAP:
    case FINDING_BUS_IDLE:
        return true;
    default:
        return found->code == FINDING_FRAMES_LOST && found->form == FORM_FROM_FRAMES;
    }
}

bool finding_supports(const finding *found, cause_id id)
{
    return found->weights[id] > 0 || found->cause == id || found->effect_of == id;
}

void make_effect(finding *found, cause_id id)
{
    memset(found->weights, 0, sizeof found->weights);
    found->cause = CAUSE_NONE;
    found->effect_of = id;
}

void set_finding_aside(bus_diagnosis *self, guint index)
{
    finding *found = finding_at(self, index);
    g_array_append_val(self->views.set_aside, *found);
    found->keys = found->parts = NULL;
    g_array_remove_index(self->findings, index);
}

void drop_cause(bus_diagnosis *self, cause_id id)
{
    for (guint i = self->causes->len; i-- > 0;) {
        const ranked_cause *each = cause_at(self, i);
        if (each->id == id || (!each->leads && each->rival == id))
            g_array_remove_index(self->causes, i);
    }
}

static ranked_cause *ensure_cause(bus_diagnosis *self, cause_id id, const finding *found)
{
    guint leaders = 0;
    for (; leaders < self->causes->len && cause_at(self, leaders)->leads; leaders++) {
        if (cause_at(self, leaders)->id == id)
            return cause_at(self, leaders);
    }
    const ranked_cause added = {.id = id,
                                .leads = true,
                                .rival = CAUSE_NONE,
                                .fault = FAULT_COUNT,
                                .span = found->span,
                                .reasons = g_array_new(FALSE, FALSE, sizeof(cause_reason))};
    const guint place = found->severity == SEVERITY_ERROR ? 0 : leaders;
    drop_cause(self, id);
    g_array_insert_val(self->causes, place, added);
    return cause_at(self, place);
}

void add_cause_of(bus_diagnosis *self, cause_id id, confidence level, const finding *found)
{
    ranked_cause *cause = ensure_cause(self, id, found);
    const cause_reason reason = {
        .weight = (int)found->weights[id], .seen = {.value = VALUE_UNSEEN}, .finding = *found};
    g_array_prepend_val(cause->reasons, reason);
    cause->confidence = MAX(cause->confidence, level);
    evidence_unite(&cause->frames, &found->frames);
    cause->span.first_ns = time_earlier(cause->span.first_ns, found->span.first_ns);
    cause->span.last_ns = time_later(cause->span.last_ns, found->span.last_ns);
}

cause_support support_in(const bus_diagnosis *self)
{
    cause_support support = {0};
    for (guint i = 0; i < self->findings->len; i++) {
        for (cause_id id = 0; id < CAUSE_COUNT; id++)
            support.of[id] |= finding_supports(finding_at(self, i), id);
    }
    return support;
}

void drop_unsupported_causes(bus_diagnosis *self, const cause_support *before)
{
    const cause_support now = support_in(self);
    bool blames_a_node = false;
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        if (before->of[id] && !now.of[id])
            drop_cause(self, id);
    }
    for (guint i = 0; i < self->causes->len; i++)
        blames_a_node |= cause_at(self, i)->leads && cause_blames_a_node(cause_at(self, i)->id);
    if (!blames_a_node)
        suspects_acquit(self->suspects);
}
