/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/agreement.h"

#include "diagnosis/views/revision.h"

/* One view may notice a fault a few periods after another. */
#define MEETING_NS (250 * NS_PER_MS)

/* ---- Causes ---- */

static bool is_of_the_bus(const ranked_cause *cause)
{
    return cause->leads && time_is_known(cause->span.first_ns) && cause->id != CAUSE_HOST_OVERRUN &&
           cause->id != CAUSE_ADAPTER && cause->id != CAUSE_BROKEN_CABLE;
}

static time_span span_of(const ranked_cause *cause)
{
    return (time_span){.first_ns = time_value(cause->span.first_ns),
                       .last_ns = time_value(cause->span.last_ns)};
}

static bool meet(time_span a, time_span b)
{
    return a.first_ns <= b.last_ns + MEETING_NS && b.first_ns <= a.last_ns + MEETING_NS;
}

/* By the errors of one view: 1 if they say nothing. */
static double chance_in(const bus_diagnosis *view, cause_id id)
{
    return view->groups->len > 0 ? g_array_index(view->groups, error_group, 0).chances[id] : 1;
}

/* What holds messages up explains a node's silence. Errors are weighed by both views together. */
static bool is_better(const bus_diagnosis *one, const ranked_cause *own, const bus_diagnosis *other,
                      const ranked_cause *rival)
{
    if (cause_hides_messages(own->id) != cause_hides_messages(rival->id))
        return cause_hides_messages(own->id);
    if (own->id != rival->id && own == cause_at(one, 0) && rival == cause_at(other, 0) &&
        own->fault != FAULT_COUNT && rival->fault != FAULT_COUNT)
        return chance_in(one, own->id) * chance_in(other, own->id) >
               chance_in(one, rival->id) * chance_in(other, rival->id);
    return own->confidence > rival->confidence;
}

/* A silence that began at another time has a cause of its own, which then stays. */
static void give_way(bus_diagnosis *view, cause_id id, const ranked_cause *winner)
{
    bool is_left = false;
    for (guint i = 0; i < view->findings->len; i++) {
        finding *found = finding_at(view, i);
        if (!finding_supports(found, id))
            continue;
        const int64_t first_ns = time_or(found->span.first_ns, 0);
        const time_span start = {.first_ns = first_ns,
                                 .last_ns = first_ns + MIN(found->limit_ns, NS_PER_DAY)};
        if (id == CAUSE_NODE_FAILURE && winner->id != id && !meet(start, span_of(winner))) {
            is_left = true;
            continue;
        }
        make_effect(found, winner->id);
        for (guint k = 0; found->parts != NULL && k < found->parts->len; k++)
            make_effect(&g_array_index(found->parts, finding, k), winner->id);
    }
    if (!is_left)
        drop_cause(view, id);
}

static const ranked_cause *cause_of_the_bus(const bus_diagnosis *view, cause_id id)
{
    for (guint i = 0; i < view->causes->len; i++) {
        if (cause_at(view, i)->id == id && is_of_the_bus(cause_at(view, i)))
            return cause_at(view, i);
    }
    return NULL;
}

static void settle(bus_diagnosis *earlier, cause_id first_id, bus_diagnosis *later,
                   cause_id second_id)
{
    const ranked_cause *first = cause_of_the_bus(earlier, first_id),
                       *second = cause_of_the_bus(later, second_id);
    if (first == NULL || second == NULL || !meet(span_of(first), span_of(second)))
        return;
    if (is_better(later, second, earlier, first))
        give_way(earlier, first_id, second);
    else
        give_way(later, second_id, first);
}

/* Causes on which both agree go first, so that two faults stay two. */
void agree_on_causes(bus_diagnosis *earlier, bus_diagnosis *later)
{
    bool is_agreed[CAUSE_COUNT];
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        is_agreed[id] =
            cause_of_the_bus(earlier, id) != NULL && cause_of_the_bus(later, id) != NULL;
        settle(earlier, id, later, id);
    }
    for (cause_id first = 0; first < CAUSE_COUNT; first++) {
        for (cause_id second = 0; second < CAUSE_COUNT; second++) {
            if (!is_agreed[first] && !is_agreed[second])
                settle(earlier, first, later, second);
        }
    }
}

/* ---- Findings ---- */

static bool is_of_the_traffic(const finding *found)
{
    return (found->code >= FINDING_CANELY_MALFORMED && found->code <= FINDING_PERIOD_MISMATCH) ||
           found->code == FINDING_BABBLING_NODE || found->form == FORM_SEEN_NOWHERE;
}

static bool has_keys_of(const finding *self, const finding *other)
{
    for (guint i = 0; other->keys != NULL && i < other->keys->len; i++) {
        if (!finding_has_key(self, g_array_index(other->keys, uint32_t, i)))
            return false;
    }
    return other->key == NO_MESSAGE || finding_has_key(self, other->key);
}

static bool tells_all_of(const finding *self, const finding *other)
{
    if (self->code != other->code || self->form != other->form ||
        self->severity < other->severity || finding_part_count(self) < finding_part_count(other) ||
        !has_keys_of(self, other))
        return false;
    if (other->key == NO_MESSAGE && other->keys == NULL && other->node != NULL &&
        (self->node == NULL || !g_str_equal(self->node->label, other->node->label)))
        return false;
    return other->extent == EXTENT_STATE ||
           (time_is_known(self->span.first_ns) &&
            finding_is_within(other, (time_span){.first_ns = time_value(self->span.first_ns),
                                                 .last_ns = time_value(self->span.last_ns)}));
}

void drop_repeated_findings(const bus_diagnosis *earlier, bus_diagnosis *later)
{
    if (later->bus->info.view.wire == 0)
        return;
    for (guint i = later->findings->len; i-- > 0;) {
        for (guint k = 0; is_of_the_traffic(finding_at(later, i)) && k < earlier->findings->len;
             k++) {
            if (tells_all_of(finding_at(earlier, k), finding_at(later, i))) {
                set_finding_aside(later, i);
                break;
            }
        }
    }
}
