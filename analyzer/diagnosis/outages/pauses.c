/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/pauses.h"

#include "diagnosis/outages/counters.h"
#include "diagnosis/outages/expected.h"

/* One counter may be one node's that paused, or may fit by chance. */
#define PAUSE_COUNTERS_MIN 2
/* The fastest messages are enough, and keep the work in bounds. */
#define WITNESSES_MAX 128
/* Small counters leave many holes unproven. Once so many are proven, the logger has the habit. */
#define HABIT_HOLES_MIN 3
#define HABIT_HOLES_ONE_IN 5

static int compare_paces(const void *left, const void *right, void *presence)
{
    const int64_t a = presence_of(presence, *(message_result *const *)left)->pace_ns;
    const int64_t b = presence_of(presence, *(message_result *const *)right)->pace_ns;
    return (a > b) - (a < b);
}

static GPtrArray *list_witnesses(const bus_result *bus)
{
    GPtrArray *steady = g_ptr_array_new();
    for (guint i = 0; i < bus->messages.list->len; i++) {
        if (message_is_steady(bus, bus->messages.list->pdata[i]))
            g_ptr_array_add(steady, bus->messages.list->pdata[i]);
    }
    g_ptr_array_sort_with_data(steady, compare_paces, (void *)&bus->presence);
    g_ptr_array_set_size(steady, (gint)MIN(steady->len, WITNESSES_MAX));
    return steady;
}

/* Whether a steady message was running when it began, and is overdue by its end. `away_ns` has the
 * end of each message's latest outage, since a bus is sparse without its fastest messages. */
static bool stops_the_bus(const bus_result *bus, const GPtrArray *witnesses, const int64_t *away_ns,
                          const frame_gap *gap)
{
    const int64_t length_ns =
        gap_length_ns(gap) - timestamps_resolution_ns(&bus->survey.timestamps);
    for (guint i = 0; i < witnesses->len && length_ns >= OUTAGE_MIN_NS; i++) {
        const message_result *message = witnesses->pdata[i];
        const message_presence *each = presence_of(&bus->presence, message);
        const int64_t limit_ns = overdue_after_ns(each->pace_ns);
        if (length_ns > limit_ns && each->first_ns < gap->last_ns &&
            each->last_ns >= gap->last_ns - limit_ns && away_ns[message->index] < gap->back_ns)
            return true;
    }
    return false;
}

static void judge_pause(const bus_result *bus, const GPtrArray *witnesses, judged_outage *pause)
{
    const outage *measured = pause->measured;
    counter_votes votes = {0};
    if (measured->hidden_ns > 0) {
        pause->reason = REASON_HOLE;
        return;
    }
    for (guint i = 0; i < witnesses->len; i++)
        counters_add_vote(&votes, bus, witnesses->pdata[i], &measured->gap);
    pause->counters = counters_verdict(&votes);
    if (votes.counts[pause->counters] < PAUSE_COUNTERS_MIN)
        pause->counters = BREAK_UNCLEAR;
    if (pause->counters == BREAK_RAN_ON && measured->errors == 0 && has_a_logger(bus))
        pause->reason = REASON_HOLE;
    else if (measured->errors > 0 || measured->has_losses)
        pause->reason = REASON_REPORTS;
    else if (pause->counters != BREAK_RESTART ||
             gap_length_ns(&measured->gap) >= SWITCHED_OFF_MIN_NS)
        pause->reason = REASON_SWITCHED;
}

/* Too long for a logger that hands over its frames in batches, and too short for a switch. */
static bool is_a_stall(const judged_outage *self)
{
    const int64_t length_ns = gap_length_ns(&self->measured->gap);
    return outage_is_a_pause(self) && self->reason != REASON_REPORTS &&
           self->measured->hidden_ns == 0 && length_ns >= OUTAGE_MIN_NS &&
           length_ns < SWITCHED_OFF_MIN_NS;
}

static void take_stalls_for_holes(GArray *outages)
{
    unsigned stalls = 0, proven = 0;
    for (guint i = 0; i < outages->len; i++) {
        const judged_outage *each = &g_array_index(outages, judged_outage, i);
        stalls += is_a_stall(each);
        proven += is_a_stall(each) && each->reason == REASON_HOLE;
    }
    for (guint i = 0;
         i < outages->len && proven >= MAX(HABIT_HOLES_MIN, stalls / HABIT_HOLES_ONE_IN); i++) {
        judged_outage *each = &g_array_index(outages, judged_outage, i);
        if (is_a_stall(each))
            each->reason = REASON_HOLE;
    }
}

void judge_pauses(const bus_result *bus, GArray *outages)
{
    g_autoptr(GPtrArray) witnesses = list_witnesses(bus);
    g_autofree int64_t *away_ns = g_new0(int64_t, bus->messages.list->len);
    guint kept = 0;
    for (guint i = 0; i < outages->len; i++) {
        judged_outage each = g_array_index(outages, judged_outage, i);
        const outage *measured = each.measured;
        /* One that is away for little more than the pause has stopped with the bus. */
        if (measured->message != NULL && measured->heard_ns > gap_length_ns(&measured->gap) / 4)
            away_ns[measured->message->index] = measured->gap.back_ns;
        if (outage_is_a_pause(&each))
            judge_pause(bus, witnesses, &each);
        if (!outage_is_a_pause(&each) || each.reason == REASON_HOLE ||
            stops_the_bus(bus, witnesses, away_ns, &measured->gap))
            g_array_index(outages, judged_outage, kept++) = each;
    }
    g_array_set_size(outages, kept);
    take_stalls_for_holes(outages);
}

void look_for_early_end(bus_diagnosis *self)
{
    const bus_result *bus = self->bus;
    frame_gap *gap = &self->early_end.gap;
    *gap = (frame_gap){.last_frame = bus->totals.last_frame,
                       .last_ns = bus->presence.last_ns,
                       .back_ns = bus->presence.last_ns};
    for (guint i = 0; i < self->capture->buses->len; i++) {
        const bus_result *other = result_bus(self->capture, i);
        /* Another logger may have been stopped later. */
        if (bus_is_timed(other) && other->info.view.logger == bus->info.view.logger)
            gap->back_ns = MAX(gap->back_ns, other->presence.last_ns);
    }
    g_autoptr(GPtrArray) witnesses = list_witnesses(bus);
    g_autofree int64_t *away_ns = g_new0(int64_t, bus->messages.list->len);
    const judged_outage added = {
        .measured = &self->early_end, .reason = REASON_SWITCHED, .counters = BREAK_UNCLEAR};
    if (gap_length_ns(gap) >= SWITCHED_OFF_MIN_NS && gap->last_ns == bus->totals.last_ns &&
        window_shows(&self->capture->window, gap->last_ns, gap->back_ns) &&
        stops_the_bus(bus, witnesses, away_ns, gap))
        g_array_append_val(self->outages, added);
    else
        *gap = (frame_gap){0};
}
