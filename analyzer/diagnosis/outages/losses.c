/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/losses.h"

#include "diagnosis/outages/counters.h"
#include "diagnosis/outages/expected.h"
#include "diagnosis/outages/switchings.h"

/* A logger has no favourites. Of the messages that should have lost this many frames at the bus's
 * rate of loss, this share has lost some. One node that sends many messages falls short of it. */
#define TELLING_LOSSES 2
#define SPREAD_SHARE 0.75
#define SPREAD_MESSAGES_MIN 2
/* Periods prove less than counters, so they need more messages and more losses. */
#define PERIODS_MESSAGES_MIN 4
#define PERIODS_LOSS_MIN 0.01

#define MOVED_GAPS_MIN 8
#define MOVED_GAPS_SHARE 0.3 /* a counter of two bits shows it in half of them */
#define LOSSES_FOR_A_DETOUR 4
#define LOSSY_HOLES_MIN 3

#define POWER_UP_NS NS_PER_S /* counters often skip once in a sender's first second */

typedef struct {
    uint64_t sent;
    uint64_t lost;
    uint64_t occasions;
} loss_tally;

/* A record that is written late leaves a gap in its counter, and a step back in the clock. */
static bool disorder_explains_losses(const bus_result *bus)
{
    const clock_result *clock = &bus->survey.clock;
    uint64_t lost = 0;
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_sequence *counter = reliable_sequence_of(bus, bus->messages.list->pdata[i]);
        lost += counter != NULL ? counter->lost - counter->lost_in_pauses : 0;
    }
    return clock->jumps.detours > 0 && lost > 0 &&
           lost <= LOSSES_FOR_A_DETOUR * clock->jumps.detours;
}

/* ---- Scattered losses ---- */

static bool is_at_power_up(const bus_result *bus, const message_result *message,
                           const sequence_break *found)
{
    return found->gap.last_ns - presence_of(&bus->presence, message)->first_ns < POWER_UP_NS;
}

/* Frames missing in gaps so long that the counter went round. One such gap proves nothing, but a
 * sender that stood still would not move its counter in a good part of many. */
static uint64_t missing_in_long_gaps(const message_sequence *sequence)
{
    uint64_t gaps = 0, moved = 0, missing = 0;
    for (guint i = 0; sequence->breaks != NULL && i < sequence->breaks->len; i++) {
        const sequence_break *found = &g_array_index(sequence->breaks, sequence_break, i);
        if (found->in_pause || found->missing < sequence->field.modulus)
            continue;
        gaps++;
        moved += found->kind == BREAK_RAN_ON || found->kind == BREAK_MOVED;
        missing += found->missing;
    }
    return moved >= MOVED_GAPS_MIN && share_of(moved, gaps) >= MOVED_GAPS_SHARE ? missing : 0;
}

/* Losses in short pauses count here; those in long ones are holes. */
static loss_tally tally_by_counter(const message_sequence *sequence)
{
    const uint64_t in_long_gaps = missing_in_long_gaps(sequence);
    const uint64_t lost = sequence->lost + in_long_gaps;
    loss_tally tally = {.sent = sequence->frames - sequence->repeated + lost,
                        .lost = lost,
                        .occasions = in_long_gaps > 0};
    for (guint i = 0; sequence->breaks != NULL && i < sequence->breaks->len; i++) {
        const sequence_break *found = &g_array_index(sequence->breaks, sequence_break, i);
        if (found->kind == BREAK_LOST && found->in_pause && found->paused_ns >= PAUSE_MIN_NS)
            tally.lost -= found->missing;
        else
            tally.occasions += found->kind == BREAK_LOST;
    }
    return tally;
}

/* A late frame leaves a turn empty and doubles the next, so only the balance is lost. Without a
 * slip, the turns were missed in pauses of the whole bus. */
static loss_tally tally_by_period(const bus_result *bus, const message_result *message)
{
    const uint64_t turns = (uint64_t)message->timing.periods + 1;
    const uint64_t lost = turns - MIN(turns, message->timing.frames);
    return (loss_tally){.sent = message->timing.frames + lost,
                        .lost = lost,
                        .occasions = MIN(lost, presence_of(&bus->presence, message)->slips)};
}

static double loss_rate(const GArray *tallies)
{
    loss_tally sum = {0};
    for (guint i = 0; i < tallies->len; i++) {
        sum.sent += g_array_index(tallies, loss_tally, i).sent;
        sum.lost += g_array_index(tallies, loss_tally, i).lost;
    }
    return share_of(sum.lost, sum.sent);
}

typedef struct {
    unsigned telling; /* messages that should have lost frames */
    unsigned hit;     /* those of them that did */
} spread;

static spread spread_of(const GArray *tallies)
{
    const double rate = loss_rate(tallies);
    spread found = {0};
    for (guint i = 0; i < tallies->len; i++) {
        const loss_tally *each = &g_array_index(tallies, loss_tally, i);
        if (rate * (double)each->sent >= TELLING_LOSSES) {
            found.telling++;
            found.hit += each->occasions > 0;
        }
    }
    return found;
}

static bool is_wide(spread self, unsigned messages_min)
{
    return self.hit >= messages_min && share_of(self.hit, self.telling) >= SPREAD_SHARE;
}

/* The few counters of a bus may all be one node's. Messages without one speak against the logger
 * if they should have lost frames at the same rate, and never slip. */
static bool others_bear_out(const bus_result *bus, const GArray *counted,
                            const GPtrArray *uncounted)
{
    const double rate = loss_rate(counted);
    spread all = spread_of(counted);
    for (guint i = 0; i < uncounted->len; i++) {
        const message_presence *presence = presence_of(&bus->presence, uncounted->pdata[i]);
        if (rate * (double)presence->frames >= TELLING_LOSSES) {
            all.telling++;
            all.hit += presence->slips + presence->outages > 0;
        }
    }
    return is_wide(all, SPREAD_MESSAGES_MIN);
}

static bool can_tell_losses(const bus_result *bus)
{
    return bus_is_timed(bus) && has_a_logger(bus) && !bus_is_filtered(&bus->info) &&
           !disorder_explains_losses(bus);
}

completeness scattered_losses(const bus_result *bus, const GArray *routes)
{
    g_autoptr(GArray) tallies = g_array_new(FALSE, FALSE, sizeof(loss_tally));
    g_autoptr(GPtrArray) uncounted = g_ptr_array_new();
    if (!can_tell_losses(bus))
        return (completeness){.basis = BASIS_NONE};
    for (guint i = 0; i < bus->messages.list->len; i++) {
        message_result *message = bus->messages.list->pdata[i];
        const message_sequence *counter = reliable_sequence_of(bus, message);
        if (gateway_may_explain(routes, bus, message->key))
            continue;
        if (counter != NULL) {
            const loss_tally tally = tally_by_counter(counter);
            g_array_append_val(tallies, tally);
        } else if (message_is_steady(bus, message)) {
            g_ptr_array_add(uncounted, message);
        }
    }
    completeness self = {.counters = tallies->len,
                         .basis = tallies->len > 0 ? BASIS_COUNTERS : BASIS_NONE};
    if (is_wide(spread_of(tallies), SPREAD_MESSAGES_MIN) &&
        others_bear_out(bus, tallies, uncounted)) {
        self.scattered = loss_rate(tallies);
        return self;
    }
    for (guint i = 0; i < uncounted->len; i++) {
        const message_result *message = uncounted->pdata[i];
        if (message->timing.pattern >= PATTERN_MIXED) {
            const loss_tally tally = tally_by_period(bus, message);
            g_array_append_val(tallies, tally);
        }
    }
    if (loss_rate(tallies) >= PERIODS_LOSS_MIN &&
        is_wide(spread_of(tallies), PERIODS_MESSAGES_MIN)) {
        self.scattered = loss_rate(tallies);
        self.basis = BASIS_PERIODS;
    }
    return self;
}

double own_messages_loss_rate(const bus_result *bus, const GArray *routes, uint64_t *frames)
{
    g_autoptr(GArray) tallies = g_array_new(FALSE, FALSE, sizeof(loss_tally));
    *frames = 0;
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        const message_sequence *counter = reliable_sequence_of(bus, message);
        if (gateway_may_explain(routes, bus, message->key) ||
            (counter == NULL && message->timing.pattern < PATTERN_MIXED))
            continue;
        const loss_tally tally =
            counter != NULL ? tally_by_counter(counter) : tally_by_period(bus, message);
        g_array_append_val(tallies, tally);
        *frames += tally.sent;
    }
    return is_wide(spread_of(tallies), 1) ? loss_rate(tallies) : 0;
}

/* Without one, a loss may as well be the logger's as a sender's. */
static bool has_unbroken_counter(const bus_result *bus)
{
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_sequence *each = reliable_sequence_of(bus, bus->messages.list->pdata[i]);
        if (each != NULL && each->losses.count == 0)
            return true;
    }
    return false;
}

void add_holes(completeness *self, const bus_result *bus, const GArray *outages)
{
    const bool can_tell = can_tell_losses(bus);
    for (guint i = 0; i < outages->len; i++) {
        const judged_outage *each = &g_array_index(outages, judged_outage, i);
        const bool is_stated = each->measured->hidden_ns > 0;
        if (each->reason != REASON_HOLE || is_stated || !can_tell)
            continue;
        self->holes++;
        self->holes_ns += gap_length_ns(&each->measured->gap);
    }
    const int64_t capture_ns =
        MAX(bus->presence.last_ns - bus->presence.first_ns - bus->totals.hidden_ns, 1);
    self->share = (1 - self->scattered) * (1 - (double)self->holes_ns / (double)capture_ns);
    /* Something is missing, but nothing tells how much of it the logger lost. */
    if (self->share >= 1 && (bus_lost_frames(bus) || !has_unbroken_counter(bus)))
        self->basis = BASIS_NONE;
    self->lacks_frames = bus_lost_frames(bus) || self->share < 1;
}

/* ---- The findings ---- */

static void add_frames_lost(bus_diagnosis *self)
{
    completeness *held = &self->completeness;
    const bool lossy =
        1 - held->share >= LOSSY_SHARE && (held->scattered > 0 || held->holes >= LOSSY_HOLES_MIN);
    evidence frames = {0};
    for (guint i = 0; i < self->outages->len; i++) {
        const judged_outage *each = &g_array_index(self->outages, judged_outage, i);
        if (each->reason != REASON_HOLE || !outage_is_a_pause(each))
            continue;
        evidence_add(&frames, each->measured->gap.back_frame);
        held->cuts += each->measured->hidden_ns > 0;
        held->cuts_ns += each->measured->hidden_ns;
    }
    if (frames.count == 0 && held->scattered == 0)
        return;
    if (frames.count == 0)
        frames = evidence_of(self->bus->totals.first_frame, self->bus->totals.last_frame);
    finding *added = findings_add(self->findings, FINDING_FRAMES_LOST,
                                  lossy ? SEVERITY_WARNING : SEVERITY_NOTE, &frames);
    added->form = FORM_FROM_FRAMES;
    added->extent = held->scattered > 0 ? EXTENT_STATE : added->extent;
    added->subject = 0;
    added->share = held->share;
    added->peer = held->cuts == 0 ? bus_with_whole_twins(self->capture, self->bus) : NULL;
    if (lossy && added->peer == NULL)
        finding_points_to(added, CAUSE_HOST_OVERRUN,
                          held->basis == BASIS_COUNTERS ? WEIGHT_STRONG : WEIGHT_FITS);
}

/* `ends` has the frames with which outages of messages ended, whose own findings tell of the gap.
 */
static void diagnose_sequence(bus_diagnosis *self, const message_result *message,
                              const message_sequence *sequence, GHashTable *ends,
                              const GArray *switchings)
{
    const bus_result *bus = self->bus;
    evidence gaps = {0};
    /* From then on, its route tells who lost a frame. */
    const judged_route *way = route_into(self->routes, bus, message->key);
    const int64_t routed_ns =
        way != NULL ? time_or(way->measured->followed_from_ns, TIME_MAX) : TIME_MAX;
    uint64_t lost = 0;
    for (guint i = 0; sequence->breaks != NULL && i < sequence->breaks->len; i++) {
        const sequence_break *found = &g_array_index(sequence->breaks, sequence_break, i);
        if (found->kind != BREAK_LOST || found->in_pause || found->gap.last_ns >= routed_ns ||
            g_hash_table_contains(ends, &found->gap.back_frame) ||
            switchings_explain(
                switchings, &(outage){.gap = found->gap,
                                      .usual_ns = presence_of(&bus->presence, message)->pace_ns}) ||
            !window_shows(&self->capture->window, found->gap.back_ns, found->gap.back_ns) ||
            (sequence->losses.count == 1 && is_at_power_up(bus, message, found)))
            continue;
        evidence_add(&gaps, found->gap.back_frame);
        lost += found->missing;
    }
    /* The list of breaks has a limit, and the counts have none. */
    const bool is_all_shown = bus->totals.records == bus->survey.clock.records;
    if (is_all_shown && sequence->is_cut && way == NULL) {
        gaps = sequence->losses;
        lost = sequence->lost - sequence->lost_in_pauses;
    }
    if (gaps.count == 0)
        return;
    const bool is_senders = !has_a_logger(bus) || has_unbroken_counter(bus);
    const bool serious = is_senders && lost > TOLERATED_LOSSES;
    finding *added = findings_add(self->findings, FINDING_SEQUENCE_GAP,
                                  serious ? SEVERITY_WARNING : SEVERITY_NOTE, &gaps);
    finding_concerns(added, message);
    added->form = is_senders ? FORM_USUAL : FORM_FROM_FRAMES;
    added->node = message->origin.sender;
    added->size = lost;
    added->gaps = gaps.count;
    if (serious)
        finding_points_to(added, CAUSE_NODE_FAILURE, WEIGHT_FITS);
}

void diagnose_lost_frames(bus_diagnosis *self, const GArray *switchings)
{
    const bus_result *bus = self->bus;
    const bool reported = findings_hold(self->findings, FINDING_FRAMES_LOST);
    if (!reported && (self->completeness.share < 1 || bus->totals.cuts > 0))
        add_frames_lost(self);
    if (reported || self->completeness.scattered > 0 || !bus_is_timed(bus) ||
        disorder_explains_losses(bus))
        return;
    g_autoptr(GHashTable) ends = g_hash_table_new(g_int64_hash, g_int64_equal);
    for (guint i = 0; i < self->outages->len; i++) {
        const judged_outage *each = &g_array_index(self->outages, judged_outage, i);
        if (each->is_established)
            g_hash_table_add(ends, (void *)&each->measured->gap.back_frame);
    }
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        const message_sequence *sequence = reliable_sequence_of(bus, message);
        if (sequence != NULL && sequence->losses.count > 0)
            diagnose_sequence(self, message, sequence, ends, switchings);
    }
}
