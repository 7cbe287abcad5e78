/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/losses.h"

#include "diagnosis/outages/losses.h"
#include "diagnosis/views/revision.h"

/* The frames that one view seems to lack are the bus's loss if another has fewer than this share.
 */
#define SEEN_ELSEWHERE_SHARE 0.25

/* One view against another. */
typedef struct {
    const view_pair *pair;
    const bus_diagnosis *other;
    uint64_t foreign;
    uint64_t missed;
    uint64_t gaps;
    evidence frames;
    int64_t longest_ns;
    int64_t apart_ns;
} comparison;

static const bus_diagnosis *view_of(const bus_diagnosis *self, uint16_t bus)
{
    for (guint i = 0; i < self->views.all->len; i++) {
        const bus_diagnosis *each = self->views.all->pdata[i];
        if (each->bus->index == bus)
            return each;
    }
    return NULL;
}

/* Each lacks the other's frames for long, and the bus was not split. */
static bool clocks_are_apart(const view_stretch *stretch)
{
    return stretch->turns > 1 && span_length_ns(stretch->span) > NS_PER_S;
}

static comparison compare(const bus_diagnosis *self, const view_pair *pair, unsigned side,
                          GHashTable *splits)
{
    comparison found = {.pair = pair,
                        .other = view_of(self, pair->buses[!side]),
                        .foreign = pair->foreign[side],
                        .missed = pair->briefly_missed[side],
                        .gaps = pair->after_misses[side].count,
                        .frames = pair->after_misses[side]};
    for (guint i = 0; i < pair->stretches->len; i++) {
        const view_stretch *each = &g_array_index(pair->stretches, view_stretch, i);
        if (g_hash_table_contains(splits, each))
            continue;
        found.apart_ns += clocks_are_apart(each) ? span_length_ns(each->span) : 0;
        if (clocks_are_apart(each) || stretch_missed_by(each, side) == 0)
            continue;
        found.missed += stretch_missed_by(each, side);
        found.gaps++;
        found.longest_ns = MAX(found.longest_ns, span_length_ns(each->span));
        evidence_add(&found.frames, each->sides[side].gap.back_frame);
    }
    return found;
}

static bool is_covered(const finding *found, const comparison *with)
{
    return with->pair->shared > 0 && finding_is_within(found, with->pair->shared_span);
}

static bool concern_one_message(const finding *a, const finding *b)
{
    if (a->keys == NULL)
        return a->key == NO_MESSAGE || finding_has_key(b, a->key) ||
               (b->key == NO_MESSAGE && b->keys == NULL);
    for (guint i = 0; i < a->keys->len; i++) {
        if (finding_has_key(b, g_array_index(a->keys, uint32_t, i)))
            return true;
    }
    return b->key == NO_MESSAGE && b->keys == NULL;
}

/* A filter may hide a message from the other view. */
static bool other_has_its_messages(const finding *found, const comparison *with)
{
    const message_table *messages = &with->other->bus->messages;
    if (found->keys == NULL)
        return found->key != NO_MESSAGE ? messages_lookup(messages, found->key) != NULL
                                        : with->foreign == 0;
    for (guint i = 0; i < found->keys->len; i++) {
        if (messages_lookup(messages, g_array_index(found->keys, uint32_t, i)) == NULL)
            return false;
    }
    return true;
}

/* Also where the other view has an excuse for it. */
static bool other_has_the_outage(const finding *found, const comparison *with)
{
    for (guint i = 0; found->code != FINDING_SEQUENCE_GAP && i < with->other->outages->len; i++) {
        const outage *each = g_array_index(with->other->outages, judged_outage, i).measured;
        const maybe_span span = {.first_ns = known_time(each->gap.last_ns),
                                 .last_ns = known_time(each->gap.back_ns)};
        if ((each->message != NULL ? finding_has_key(found, each->message->key)
                                   : each->node == NULL) &&
            spans_overlap(span, found->span))
            return true;
    }
    return false;
}

static bool other_lacks_them_too(const finding *found, const comparison *with)
{
    if (!other_has_its_messages(found, with) || other_has_the_outage(found, with))
        return true;
    const GArray *lists[] = {with->other->findings, with->other->views.set_aside};
    for (size_t list = 0; list < G_N_ELEMENTS(lists); list++) {
        for (guint i = 0; i < lists[list]->len; i++) {
            const finding *each = &g_array_index(lists[list], finding, i);
            if (finding_tells_of_absence(each) && each->code != FINDING_FRAMES_LOST &&
                spans_overlap(each->span, found->span) && concern_one_message(found, each))
                return true;
        }
    }
    return false;
}

/* ---- The bus's losses ---- */

static void confirm_losses(bus_diagnosis *self, finding *found, const comparison *with)
{
    const double seen_elsewhere = share_of(with->missed, with->missed + with->pair->shared);
    if (found->code == FINDING_FRAMES_LOST &&
        seen_elsewhere < SEEN_ELSEWHERE_SHARE * (1 - found->share)) {
        make_effect(found, found->effect_of);
        found->form = FORM_SEEN_NOWHERE;
        found->peer = with->other->bus;
        self->completeness = (completeness){.share = 1};
    } else if (found->code == FINDING_SEQUENCE_GAP && with->missed == 0) {
        found->form = FORM_USUAL;
        found->severity = found->size > TOLERATED_LOSSES ? SEVERITY_WARNING : found->severity;
    }
}

/* ---- The logger's ---- */

/* After a lost frame, the next one looks as if it came a whole period late. */
static bool is_lost_turn(const finding *found, const comparison *with)
{
    if (found->code != FINDING_DEADLINE_MISS)
        return false;
    const message_result *own = found->message,
                         *other = messages_lookup(&with->other->bus->messages, found->key);
    return other != NULL && other->timing.response.late.count == 0 &&
           time_is_known(own->timing.period_ns) &&
           time_or(found->duration_ns, 0) >= time_value(own->timing.period_ns) &&
           with->missed >= found->size;
}

static bool is_artefact(const finding *found, const comparison *with)
{
    if (found->code == FINDING_FRAMES_LOST)
        return found->form != FORM_SEEN_NOWHERE;
    return finding_tells_of_absence(found) ? !other_lacks_them_too(found, with)
                                           : is_lost_turn(found, with);
}

/* Returns the gravest of the findings that the losses account for. */
static severity set_aside_artefacts(bus_diagnosis *self, const comparison *with)
{
    severity gravest = SEVERITY_NOTE;
    for (guint i = self->findings->len; i-- > 0;) {
        const finding *found = finding_at(self, i);
        if (is_artefact(found, with) && found->effect_of == CAUSE_NONE && is_covered(found, with)) {
            gravest = MAX(gravest, MIN(found->severity, SEVERITY_WARNING));
            set_finding_aside(self, i);
        }
    }
    return gravest;
}

static void add_frames_lost(bus_diagnosis *self, const comparison *with)
{
    const double held = share_of(with->pair->shared, with->missed + with->pair->shared);
    const severity gravest = set_aside_artefacts(self, with);
    const bool matters = gravest > SEVERITY_NOTE || 1 - held >= LOSSY_SHARE;
    finding *added = findings_add(self->findings, FINDING_FRAMES_LOST,
                                  matters ? SEVERITY_WARNING : SEVERITY_NOTE, &with->frames);
    added->form = FORM_SEEN_ELSEWHERE;
    added->peer = with->other->bus;
    added->size = with->missed;
    added->gaps = with->gaps;
    added->share = held;
    added->duration_ns = time_if(with->longest_ns >= PAUSE_MIN_NS, with->longest_ns);
    added->span = bus_span_of(self->bus, &added->frames);
    self->completeness.lacks_frames = true;
    if (matters) {
        finding_points_to(added, CAUSE_HOST_OVERRUN, WEIGHT_STRONG);
        add_cause_of(self, CAUSE_HOST_OVERRUN, CONFIDENCE_LIKELY, added);
    }
}

void diagnose_view_losses(bus_diagnosis *self, GHashTable *splits)
{
    const GArray *pairs = self->capture->view_pairs;
    comparison worst = {0};
    for (guint i = 0; i < pairs->len; i++) {
        const view_pair *pair = &g_array_index(pairs, view_pair, i);
        const unsigned side = pair->buses[1] == self->bus->index;
        if (pair->buses[side] != self->bus->index || view_of(self, pair->buses[!side]) == NULL)
            continue;
        const comparison each = compare(self, pair, side, splits);
        self->views.shared = MAX(self->views.shared, pair->shared);
        self->views.foreign = MAX(self->views.foreign, each.foreign);
        self->views.apart_ns = MAX(self->views.apart_ns, each.apart_ns);
        worst = worst.pair == NULL || each.missed > worst.missed ? each : worst;
    }
    self->views.missed = worst.missed;
    for (guint i = 0; worst.pair != NULL && i < self->findings->len; i++) {
        finding *found = finding_at(self, i);
        if (found->form == FORM_FROM_FRAMES && is_covered(found, &worst))
            confirm_losses(self, found, &worst);
    }
    if (worst.missed > 0)
        add_frames_lost(self, &worst);
}
