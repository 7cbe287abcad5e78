/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/timeouts.h"

#include "diagnosis/outages/announcements.h"
#include "diagnosis/outages/counters.h"
#include "diagnosis/outages/expected.h"
#include "diagnosis/outages/switchings.h"

/* Fewer messages may stop together by chance, or belong to one task. */
#define NODE_MESSAGES_MIN 3
/* Receivers commonly let five turns pass, or half a second, before they store a fault. */
#define BRIEF_TURNS 6
#define BRIEF_NS (550 * NS_PER_MS)
/* A slower message of a node that runs on commonly depends on the node's state. */
#define SLOW_NS (1100 * NS_PER_MS)
/* A capture that holds less of the traffic does not show whether the rest of the bus changed too.
 */
#define TELLING_SHARE_MIN 0.5
/* No queue holds the frames of a longer time. */
#define HELD_UP_MAX_NS (3 * NS_PER_S)
/* For a frame that waits in a queue, or in a logger. */
#define TOGETHER_SLACK_NS (10 * NS_PER_MS)

/* Whether nothing else was heard either, so that no sender is to blame. */
static bool is_with_the_bus(const outage *self)
{
    return self->heard_ns < outage_recorded_ns(self) / 2 && !outage_is_overdue(self);
}

static const bus_node *sender_of(const outage *self)
{
    return is_with_the_bus(self) ? NULL : self->message->origin.sender;
}

static int64_t expected_within_ns(const outage *self)
{
    const message_spec *spec = self->message->spec;
    if (spec != NULL && spec->timeout_ns != 0)
        return spec->timeout_ns;
    return time_or(self->message->timing.period_ns,
                   spec != NULL && spec->period_ns != 0 ? spec->period_ns : self->usual_ns);
}

/* ---- Messages that stopped at one instant, as those of a node do ---- */

static bool is_a_fault(const judged_outage *self)
{
    return self->measured->message != NULL && self->reason == REASON_NONE;
}

/* Each stopped between its last frame and the time at which the next was due. */
static GPtrArray *take_stoppage(const bus_diagnosis *self, guint first, bool *is_taken)
{
    const int64_t slack_ns =
        TOGETHER_SLACK_NS + MIN(self->bus->survey.timestamps.worst_error_ns, OUTAGE_MIN_NS);
    const outage *opening = g_array_index(self->outages, judged_outage, first).measured;
    GPtrArray *members = g_ptr_array_new();
    int64_t stopped_by_ns = TIME_MAX;
    for (guint i = first; i < self->outages->len; i++) {
        judged_outage *each = &g_array_index(self->outages, judged_outage, i);
        const outage *away = each->measured;
        if (away->gap.last_ns > stopped_by_ns)
            break;
        if (is_taken[i] || !is_a_fault(each) || sender_of(away) != sender_of(opening) ||
            gap_lasts(&away->gap) != gap_lasts(&opening->gap))
            continue;
        stopped_by_ns = MIN(stopped_by_ns,
                            away->gap.last_ns +
                                MAX(away->usual_ns, expected_within_ns(away)) * 5 / 4 + slack_ns);
        is_taken[i] = true;
        g_ptr_array_add(members, each);
    }
    return members;
}

/* The fastest of the steadiest comes first, since it dates the stop best. */
static int compare_members(const void *left, const void *right)
{
    const judged_outage *a = *(judged_outage *const *)left, *b = *(judged_outage *const *)right;
    if (a->is_established != b->is_established)
        return b->is_established - a->is_established;
    const int64_t a_ms = (expected_within_ns(a->measured) + NS_PER_MS / 2) / NS_PER_MS;
    const int64_t b_ms = (expected_within_ns(b->measured) + NS_PER_MS / 2) / NS_PER_MS;
    if (a_ms != b_ms)
        return a_ms < b_ms ? -1 : 1;
    return (a->measured->message->key > b->measured->message->key) -
           (a->measured->message->key < b->measured->message->key);
}

/* A message or two that skip a few turns, or whose next frames may yet come, show no fault. */
static bool is_brief(const GPtrArray *members)
{
    for (guint i = 0; i < members->len; i++) {
        const judged_outage *each = members->pdata[i];
        const outage *away = each->measured;
        if (each->is_promised || away->heard_ns / BRIEF_TURNS >= expected_within_ns(away) ||
            (away->heard_ns >= BRIEF_NS && !gap_lasts(&away->gap)))
            return false;
    }
    return members->len < NODE_MESSAGES_MIN;
}

/* At least half of the missed frames came in a rush afterwards, so the sender never stopped. */
static bool was_held_up(const GPtrArray *members)
{
    int64_t made_up_ns = 0, missed_ns = 0;
    for (guint i = 0; i < members->len; i++) {
        const judged_outage *each = members->pdata[i];
        const outage *away = each->measured;
        if (each->is_promised || away->heard_ns > HELD_UP_MAX_NS)
            return false;
        made_up_ns += away->backlog * away->usual_ns;
        missed_ns += away->heard_ns - away->usual_ns;
    }
    return 2 * made_up_ns >= missed_ns;
}

static unsigned count_messages_of(const bus_result *bus, const bus_node *sender)
{
    unsigned count = 0;
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *each = bus->messages.list->pdata[i];
        count += each->origin.sender == sender && message_is_steady(bus, each);
    }
    return count;
}

static bool is_conditional(const bus_result *bus, const judged_outage *leader, unsigned stopped)
{
    const bus_node *sender = sender_of(leader->measured);
    return sender != NULL && !leader->is_promised &&
           expected_within_ns(leader->measured) > SLOW_NS &&
           stopped < count_messages_of(bus, sender);
}

static void add_timeout(GArray *parts, const bus_diagnosis *diagnosis, const GPtrArray *members)
{
    const bus_result *bus = diagnosis->bus;
    const judged_outage *leader = members->pdata[0];
    const outage *away = leader->measured;
    finding *added = findings_add_gap(parts, FINDING_TIMEOUT, SEVERITY_WARNING, &away->gap);
    counter_votes votes = {0};
    for (guint i = 0; i < members->len; i++) {
        const outage *each = ((const judged_outage *)members->pdata[i])->measured;
        finding_add_key(added, each->message->key);
        counters_add_vote(&votes, bus, each->message, &each->gap);
        const evidence last = evidence_of(each->gap.last_frame, 0);
        evidence_unite(&added->frames, &last);
    }
    keys_sort(added->keys);
    if (members->len == 1)
        finding_concerns(added, away->message);
    added->subject = away->message->key;
    added->form = was_held_up(members) ? FORM_HELD_UP : FORM_USUAL;
    if (is_with_the_bus(away))
        added->form = FORM_WHOLE_BUS;
    added->node = sender_of(away);
    added->hidden_ns = away->hidden_ns;
    added->size = members->len;
    added->limit_ns = expected_within_ns(away);
    added->counters = counters_verdict(&votes);
    const unsigned of_sender = added->node != NULL ? count_messages_of(bus, added->node) : 0;
    /* Devices on boats and machines hold their frames while addresses are claimed. */
    const bool is_busy = added->form == FORM_HELD_UP && addresses_were_claimed(bus, &away->gap);
    const bool is_at_the_end = added->lasts && added->node == NULL && away->errors == 0 &&
                               away->heard_ns < unfinished_ns(bus);
    const bool is_unclear = !leader->is_promised &&
                            (is_at_the_end || diagnosis->completeness.share < TELLING_SHARE_MIN);
    if (!leader->is_established || is_unclear || is_conditional(bus, leader, members->len) ||
        is_busy || (is_brief(members) && added->counters != BREAK_RESTART))
        added->severity = SEVERITY_NOTE;
    if (added->form != FORM_WHOLE_BUS && added->severity != SEVERITY_NOTE)
        finding_points_to(added, CAUSE_NODE_FAILURE,
                          2 * members->len < of_sender ? WEIGHT_FITS : WEIGHT_STRONG);
}

/* ---- A bus whose senders all restarted at once ---- */

static void add_restart(GArray *parts, const bus_result *bus, const outage *pause)
{
    finding *added = findings_add_gap(parts, FINDING_NODE_RESTART, SEVERITY_WARNING, &pause->gap);
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        if (counters_add_vote(&(counter_votes){0}, bus, message, &pause->gap) == BREAK_RESTART)
            finding_add_key(added, message->key);
    }
    added->form = FORM_FROM_FRAMES;
    added->subject = 0;
    added->counters = BREAK_RESTART;
    finding_points_to(added, CAUSE_NODE_FAILURE, WEIGHT_STRONG);
}

/* ---- A bus that ends before the others ---- */

static void diagnose_early_end(bus_diagnosis *self)
{
    const frame_gap *gap = &self->early_end.gap;
    finding *added = NULL;
    for (guint i = 0; i < self->bus->messages.list->len; i++) {
        const message_result *message = self->bus->messages.list->pdata[i];
        if (!message_is_promised(message) || gap_length_ns(gap) <= message_timeout_ns(message))
            continue;
        added = added != NULL
                    ? added
                    : findings_add_gap(self->findings, FINDING_TIMEOUT, SEVERITY_WARNING, gap);
        finding_add_key(added, message->key);
        added->form = FORM_WHOLE_BUS;
        added->size++;
    }
}

/* ---- Messages that never came ---- */

/* A database lists every variant's messages, so only a description's are missed. */
static void diagnose_absent(bus_diagnosis *self)
{
    const evidence frames = evidence_of(self->bus->totals.last_frame, 0);
    finding *added = NULL;
    for (guint i = 0; i < self->missing->len; i++) {
        const missing_message *each = &g_array_index(self->missing, missing_message, i);
        const message_spec *spec = each->spec;
        if (spec->only_in_dbc || each->kind != ABSENCE_MISSED)
            continue;
        if (added == NULL)
            added = findings_add(self->findings, FINDING_TIMEOUT, SEVERITY_WARNING, &frames);
        finding_add_key(added, spec->key);
        added->form = FORM_NEVER_CAME;
        added->extent = EXTENT_STATE;
        added->subject = 0;
        added->size++;
    }
}

void diagnose_timeouts(bus_diagnosis *self)
{
    g_autoptr(GArray) parts = findings_new();
    g_autofree bool *is_taken = g_new0(bool, self->outages->len);
    for (guint i = 0; i < self->outages->len; i++) {
        const judged_outage *each = &g_array_index(self->outages, judged_outage, i);
        if (outage_is_a_pause(each) && each->reason == REASON_NONE)
            add_restart(parts, self->bus, each->measured);
        if (is_taken[i] || !is_a_fault(each))
            continue;
        g_autoptr(GPtrArray) members = take_stoppage(self, i, is_taken);
        g_ptr_array_sort(members, compare_members);
        const judged_outage *leader = members->pdata[0];
        const bool is_its_habit =
            presence_of(&self->bus->presence, leader->measured->message)->outages > 1 &&
            is_conditional(self->bus, leader, members->len);
        if (!is_its_habit && (leader->is_established || members->len >= NODE_MESSAGES_MIN))
            add_timeout(parts, self, members);
    }
    findings_gather(self->findings, parts);
    diagnose_early_end(self);
    diagnose_absent(self);
}
