/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/breaks.h"

#include "diagnosis/views/revision.h"
#include "diagnosis/views/split.h"

static const struct {
    confidence level;
    clue_weight weight;
} PROOFS[] = {
    [SPLIT_ONE_DEAF] = {.level = CONFIDENCE_POSSIBLE, .weight = WEIGHT_FITS},
    [SPLIT_ALL_UNANSWERED] = {.level = CONFIDENCE_LIKELY, .weight = WEIGHT_STRONG},
    [SPLIT_ONE_UNANSWERED] = {.level = CONFIDENCE_LIKELY, .weight = WEIGHT_STRONG},
    [SPLIT_TWO_BUSES] = {.level = CONFIDENCE_CERTAIN, .weight = WEIGHT_DECISIVE},
};

static const bus_split *split_at(const GPtrArray *splits, guint index)
{
    return splits->pdata[index];
}

/* ---- The splits ---- */

static bool overlap(const bus_split *a, const bus_split *b)
{
    return a->stretch->span.first_ns < b->stretch->span.last_ns &&
           b->stretch->span.first_ns < a->stretch->span.last_ns;
}

/* Of three views, two pairs show one break. The better proof stands for both. */
static void keep_split(GPtrArray *splits, guint of_other_pairs, bus_split *added)
{
    for (guint i = 0; i < of_other_pairs; i++) {
        if (!overlap(split_at(splits, i), added))
            continue;
        bus_split *known = splits->pdata[i];
        splits->pdata[i] = added->form > known->form ? added : known;
        split_free(added->form > known->form ? known : added);
        return;
    }
    g_ptr_array_add(splits, added);
}

static void find_splits(const bus_diagnosis *holder, GHashTable *taken)
{
    const capture_result *capture = holder->capture;
    for (guint i = 0; i < capture->view_pairs->len; i++) {
        const view_pair *pair = &g_array_index(capture->view_pairs, view_pair, i);
        const guint known = holder->views.splits->len;
        if (result_bus(capture, pair->buses[0])->wire_number != holder->bus->wire_number)
            continue;
        for (guint k = 0; k < pair->stretches->len; k++) {
            view_stretch *stretch = &g_array_index(pair->stretches, view_stretch, k);
            bus_split *found = split_of(capture, pair, stretch);
            if (found != NULL) {
                g_hash_table_add(taken, stretch);
                keep_split(holder->views.splits, known, found);
            }
        }
    }
}

/* ---- Their effects ---- */

static bool may_follow_a_break(const finding *found)
{
    return finding_tells_of_absence(found) || found->effect_of != CAUSE_NONE ||
           finding_kind_of(found->code)->effect != FOLLOWS_NOTHING ||
           finding_supports(found, CAUSE_NO_ACK) || found->symptoms != NULL ||
           (found->code >= FINDING_CANELY_DISAGREEMENT &&
            found->code <= FINDING_CANELY_POSSIBLE_VIOLATION);
}

static bool is_within_any(const finding *found, const GPtrArray *splits)
{
    for (guint i = 0; i < splits->len; i++) {
        if (finding_is_within(found, split_at(splits, i)->stretch->span))
            return true;
    }
    return false;
}

/* A loose contact gives one finding from its first break to its last. */
static bool begins_and_ends_in(const finding *found, const GPtrArray *splits)
{
    finding first = *found, last = *found;
    first.span.last_ns = first.span.first_ns;
    last.span.first_ns = last.span.last_ns;
    return is_within_any(found, splits) ||
           (is_within_any(&first, splits) &&
            (found->episode != NULL || is_within_any(&last, splits)));
}

/* What followed from a missing ACK may outlast the break that caused it. */
static bool splits_explain_no_ack(const bus_diagnosis *view, const GPtrArray *splits)
{
    for (guint i = 0; i < view->causes->len; i++) {
        const ranked_cause *each = cause_at(view, i);
        if (each->leads && each->id == CAUSE_NO_ACK)
            return is_within_any(&(finding){.span = each->span}, splits);
    }
    return false;
}

static void explain_by_splits(bus_diagnosis *view, const GPtrArray *splits)
{
    const bool explains_no_ack = splits_explain_no_ack(view, splits);
    for (guint i = 0; i < view->findings->len; i++) {
        finding *found = finding_at(view, i);
        if (!may_follow_a_break(found))
            continue;
        bool all = found->parts != NULL || begins_and_ends_in(found, splits);
        for (guint k = 0; found->parts != NULL && k < found->parts->len; k++) {
            finding *part = &g_array_index(found->parts, finding, k);
            if (is_within_any(part, splits))
                make_effect(part, CAUSE_BROKEN_CABLE);
            else
                all = false;
        }
        if (all || (explains_no_ack && found->effect_of == CAUSE_NO_ACK))
            make_effect(found, CAUSE_BROKEN_CABLE);
    }
}

/* ---- The findings ---- */

static void add_part(GArray *parts, const bus_diagnosis *holder, guint index)
{
    const GPtrArray *splits = holder->views.splits;
    const bus_split *split = split_at(splits, index);
    const time_span span = split->stretch->span;
    const split_side *own = &split->sides[split->sides[1].view == holder->bus];
    evidence frames = evidence_of(own->seen->gap.last_frame, own->seen->gap.back_frame);
    if (frames.count == 0 || own->view != holder->bus)
        frames = evidence_of(frame_index_near(&holder->bus->totals.frame_times, span.first_ns), 0);
    finding *added = findings_add(parts, FINDING_BUS_SPLIT, SEVERITY_ERROR, &frames);
    added->split = split;
    added->span =
        (maybe_span){.first_ns = known_time(span.first_ns), .last_ns = known_time(span.last_ns)};
    added->duration_ns = known_time(span_length_ns(span));
    added->lasts = own->seen->gap.back_frame == 0;
    added->cause = CAUSE_BROKEN_CABLE;
    finding_points_to(added, CAUSE_BROKEN_CABLE, PROOFS[split->form].weight);
    for (added->subject = 0; added->subject < index; added->subject++) {
        if (splits_are_alike(split_at(splits, (guint)added->subject), split))
            break;
    }
}

void diagnose_breaks(const GPtrArray *views, GHashTable *taken)
{
    bus_diagnosis *holder = views->pdata[0];
    const GPtrArray *splits = holder->views.splits;
    find_splits(holder, taken);
    for (guint i = 0; i < views->len && splits->len > 0; i++)
        explain_by_splits(views->pdata[i], splits);
    g_autoptr(GArray) parts = findings_new();
    for (guint i = 0; i < splits->len; i++)
        add_part(parts, holder, i);
    const guint first = holder->findings->len;
    findings_gather(holder->findings, parts);
    for (guint i = first; i < holder->findings->len; i++) {
        const finding *added = finding_at(holder, i);
        add_cause_of(holder, CAUSE_BROKEN_CABLE, PROOFS[added->split->form].level, added);
    }
}
