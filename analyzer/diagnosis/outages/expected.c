/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/expected.h"

#include <math.h>

#include "result/on_demand.h"

/* A regular message has at most this many frames for each turn of its pace. */
#define REGULAR_FACTOR 2
/* An outage is this much longer than nine tenths of the message's gaps. */
#define WIDE_GAPS 2
/* The chance that a lossy logger makes so long a gap anywhere in the capture. */
#define LOSS_CHANCE_MAX 0.001
/* How much of the traffic is taken to be lost in a gap in which the capture reports a loss. */
#define REPORTED_LOSS_RATE 0.5

/* A message must have run for this part of its outage before, or else for the time below. Many are
 * sent only for a while after an event, or for some seconds after power-up. */
#define RUN_ONE_IN 4
#define RUN_MIN_NS (250 * NS_PER_MS)
#define RUN_ENOUGH_NS (2 * NS_PER_S)
#define LAST_RUN_ONE_IN 10
#define LAST_RUN_ENOUGH_NS (5 * NS_PER_S)
/* Slower messages often take turns with others, and are away for this part of the time. */
#define SPELLS_PACE_MIN_NS (250 * NS_PER_MS)
#define SPELLS_ONE_IN 4

bool message_is_steady(const bus_result *bus, const message_result *message)
{
    const message_presence *presence = presence_of(&bus->presence, message);
    return bus_is_timed(bus) && presence->pace_ns != 0 && presence->frames >= STEADY_FRAMES_MIN &&
           !(message->spec != NULL && message->spec->if_active) && !message_is_on_demand(message);
}

bool message_is_regular(const bus_result *bus, const message_result *message, uint64_t extra)
{
    const message_presence *presence = presence_of(&bus->presence, message);
    const int64_t heard_ns = presence->last_ns - presence->first_ns - presence->absent_ns;
    return message_is_steady(bus, message) &&
           (presence->frames - MIN(extra, presence->frames)) / REGULAR_FACTOR <=
               (uint64_t)(MAX(heard_ns, 0) / presence->pace_ns);
}

bool message_started_late(const bus_result *bus, const message_result *message)
{
    const message_presence *presence = presence_of(&bus->presence, message);
    return presence->lead_ns >= MAX(OUTAGE_MIN_NS, overdue_after_ns(presence->pace_ns));
}

bool losses_may_explain(const bus_result *bus, const outage *self, int64_t pace_ns,
                        double loss_rate)
{
    const double missed = (double)self->heard_ns / (double)pace_ns - 1;
    const double rate = MAX(loss_rate, self->has_heard_losses ? REPORTED_LOSS_RATE : 0);
    return (double)bus->survey.clock.records * pow(rate, missed) >= LOSS_CHANCE_MAX;
}

static bool stands_out(const bus_result *bus, const outage *self, double loss_rate)
{
    const message_presence *presence = presence_of(&bus->presence, self->message);
    return outage_is_overdue(self) && self->heard_ns >= OUTAGE_MIN_NS &&
           self->heard_ns / WIDE_GAPS > presence->wide_ns &&
           !losses_may_explain(bus, self, presence->pace_ns, loss_rate);
}

static bool comes_in_spells(const message_presence *presence, const outage *self)
{
    const int64_t life_ns = presence->last_ns - presence->first_ns;
    if (presence->frames / (presence->outages + 1) < STEADY_FRAMES_MIN &&
        self->run_ns / STEADY_FRAMES_MIN < 2 * presence->pace_ns)
        return true;
    if (presence->outages + gap_lasts(&self->gap) < 2)
        return false;
    if (presence->pace_ns >= SPELLS_PACE_MIN_NS)
        return presence->absent_ns > life_ns / SPELLS_ONE_IN;
    return presence->absent_ns > life_ns / 2 && self->run_ns < RUN_ENOUGH_NS;
}

static bool is_established(const bus_result *bus, const outage *self)
{
    const message_presence *presence = presence_of(&bus->presence, self->message);
    const int64_t needed_ns = gap_lasts(&self->gap)
                                  ? MIN(self->heard_ns / LAST_RUN_ONE_IN, LAST_RUN_ENOUGH_NS)
                                  : MIN(self->heard_ns / RUN_ONE_IN, RUN_ENOUGH_NS);
    const int64_t capture_ns = bus->presence.last_ns - bus->presence.first_ns;
    const bool has_run = self->run_ns >= MAX(needed_ns, MIN(RUN_MIN_NS, capture_ns / RUN_ONE_IN));
    /* Nobody knows how long it had run before the capture began. */
    const bool ran_before = !message_started_late(bus, self->message) &&
                            message_is_regular(bus, self->message, 0) &&
                            self->run_ns >= RUN_ENOUGH_NS / 2;
    return (has_run || ran_before) && !comes_in_spells(presence, self);
}

/* A timeout is always enforced. A period alone yields to a protocol, and to a reported loss. */
static bool breaks_a_promise(const bus_result *bus, const outage *self)
{
    const message_result *message = self->message;
    if (!message_is_promised(message) ||
        (message->spec->timeout_ns == 0 &&
         (message->role.explains_silence || (self->has_losses && !gap_lasts(&self->gap)))))
        return false;
    return outage_recorded_ns(self) >
           message_timeout_ns(message) + bus->survey.timestamps.worst_error_ns;
}

static void add_outages(GArray *judged, const bus_result *bus, const outage_list *list,
                        double loss_rate)
{
    for (guint i = 0; i < list->list->len; i++) {
        const outage *each = outage_at(list, i);
        const message_result *message = each->message;
        judged_outage added = {.measured = each, .counters = BREAK_UNCLEAR};
        /* Without times, only a protocol's own count can miss a node. */
        if (each->node == NULL && !bus_is_timed(bus))
            continue;
        if (message != NULL) {
            /* A declared timeout also says which gaps are allowed. */
            const bool is_unusual = (message->spec == NULL || message->spec->timeout_ns == 0) &&
                                    message_is_steady(bus, message) &&
                                    stands_out(bus, each, loss_rate);
            added.is_promised = breaks_a_promise(bus, each);
            added.is_established = added.is_promised || is_established(bus, each);
            if (!is_unusual && !added.is_promised)
                continue;
        }
        g_array_append_val(judged, added);
    }
}

static int compare_starts(const void *left, const void *right)
{
    const uint64_t a = ((const judged_outage *)left)->measured->gap.last_frame;
    const uint64_t b = ((const judged_outage *)right)->measured->gap.last_frame;
    return (a > b) - (a < b);
}

void list_outages(GArray *judged, const bus_result *bus, double loss_rate)
{
    add_outages(judged, bus, &bus->presence.ended, loss_rate);
    add_outages(judged, bus, &bus->presence.latest, loss_rate);
    add_outages(judged, bus, &bus->presence.pauses, loss_rate);
    g_array_sort(judged, compare_starts);
}
