/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/outages.h"

#include "diagnosis/nodes/life.h"
#include "diagnosis/outages/announcements.h"
#include "diagnosis/outages/expected.h"
#include "diagnosis/outages/floods.h"
#include "diagnosis/outages/idle.h"
#include "diagnosis/outages/losses.h"
#include "diagnosis/outages/pauses.h"
#include "diagnosis/outages/switchings.h"
#include "diagnosis/outages/timeouts.h"
#include "diagnosis/routes/gateway_outages.h"

/* A hole can hide a key cycle, whose nodes leave and come back over this part of it at most. */
#define HOLE_EDGES_ONE_IN 4

static bool lies_in_a_hole(const outage *away)
{
    return !gap_lasts(&away->gap) && away->hidden_ns >= SWITCHED_OFF_MIN_NS &&
           away->heard_ns <= MIN(2 * SWITCHING_NS, away->hidden_ns / HOLE_EDGES_ONE_IN);
}

static outage_reason reason_for(const bus_result *bus, const judged_outage *self,
                                const GArray *floods, const GArray *switchings)
{
    const outage *away = self->measured;
    if (self->reason == REASON_GATEWAY)
        return REASON_GATEWAY;
    if (self->is_promised && away->message->spec->timeout_ns != 0)
        return REASON_NONE;
    const outage_reason announced = announced_reason(bus, away);
    if (outage_is_a_pause(self))
        return self->reason == REASON_SWITCHED && announced != REASON_NONE ? announced
                                                                           : self->reason;
    if (announced != REASON_NONE || self->is_promised)
        return announced;
    if (lies_in_a_hole(away))
        return REASON_HOLE;
    if (flood_starves(floods, &away->gap))
        return REASON_FLOOD;
    return switchings_explain(switchings, away) ? REASON_SWITCHED : REASON_NONE;
}

/* Only now does the reported part matter. */
static void explain(bus_diagnosis *self, const GArray *floods, const GArray *switchings)
{
    guint kept = 0;
    for (guint i = 0; i < self->outages->len; i++) {
        judged_outage each = g_array_index(self->outages, judged_outage, i);
        if (!window_shows(&self->capture->window, each.measured->gap.last_ns,
                          each.measured->gap.back_ns) ||
            flood_ends_with(floods, each.measured))
            continue;
        each.reason = reason_for(self->bus, &each, floods, switchings);
        g_array_index(self->outages, judged_outage, kept++) = each;
    }
    g_array_set_size(self->outages, kept);
}

void diagnose_outages(bus_diagnosis *self)
{
    const bus_result *bus = self->bus;
    self->completeness = scattered_losses(bus, self->routes);
    list_outages(self->outages, bus, self->completeness.scattered);
    judge_pauses(bus, self->outages);
    mark_gateway_outages(self);
    add_holes(&self->completeness, bus, self->outages);

    g_autoptr(GArray) switchings = find_switchings(bus, self->outages);
    g_autoptr(GArray) floods = find_floods(bus, self->outages, switchings);
    explain(self, floods, switchings);

    look_for_early_end(self);
    diagnose_floods(self, floods);
    diagnose_timeouts(self);
    diagnose_idle(self);
    diagnose_lost_frames(self, switchings);
    diagnose_node_life(self, switchings);
}
