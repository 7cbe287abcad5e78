/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/routes/gateway_outages.h"

/* Whether runs of missed frames lie in the gap. The first ends less than `slack_ns` before it. */
static bool runs_fill(const GArray *runs, const frame_gap *gap, int64_t slack_ns)
{
    guint low = 0;
    for (guint high = runs->len; low < high;) {
        const guint middle = (low + high) / 2;
        if (g_array_index(runs, missed_run, middle).span.last_ns <= gap->last_ns - slack_ns)
            low = middle + 1;
        else
            high = middle;
    }
    int64_t filled_ns = 0;
    for (guint i = low; i < runs->len; i++) {
        const time_span span = g_array_index(runs, missed_run, i).span;
        if (span.first_ns >= gap->back_ns + slack_ns)
            break;
        filled_ns += MIN(span.last_ns, gap->back_ns) - MAX(span.first_ns, gap->last_ns) + slack_ns;
    }
    return filled_ns > 0 && 2 * filled_ns >= gap_length_ns(gap);
}

/* A gateway further up a chain takes the frames from this bus too. */
static bool chain_lost(const judged_route *last, const frame_gap *gap)
{
    int64_t slack_ns = 0;
    for (const judged_route *each = last; each != NULL; each = each->upstream) {
        const message_result *copy = messages_lookup(&each->to->messages, each->measured->to.key);
        const int64_t pace_ns = copy != NULL ? presence_of(&each->to->presence, copy)->pace_ns : 0;
        slack_ns = MAX(slack_ns, 2 * pace_ns + each->measured->latency.max_ns);
        if (runs_fill(each->losses, gap, slack_ns))
            return true;
    }
    return false;
}

static bool stays_unchanged(const judged_route *self, const frame_gap *gap)
{
    const message_result *original =
        messages_lookup(&self->from->messages, self->measured->from.key);
    return self->measured->rule == FORWARDS_CHANGES && original != NULL &&
           presence_of(&self->from->presence, original)->last_ns > gap->last_ns;
}

static bool is_from_node(const judged_route *self, const bus_node *node)
{
    const message_result *copy = messages_lookup(&self->to->messages, self->measured->to.key);
    return copy != NULL && copy->origin.sender == node;
}

static bool gateway_explains(const bus_diagnosis *self, const judged_outage *judged)
{
    const outage *away = judged->measured;
    const message_result *message = away->message;
    if (message != NULL && message->spec != NULL && message->spec->timeout_ns != 0)
        return false;
    const judged_route *own =
        message != NULL ? route_into(self->routes, self->bus, message->key) : NULL;
    if (own != NULL)
        return chain_lost(own, &away->gap) ||
               (!judged->is_promised && stays_unchanged(own, &away->gap));
    if (message != NULL && !gateway_may_explain(self->routes, self->bus, message->key))
        return false;
    for (guint i = 0; i < self->routes->len; i++) {
        const judged_route *each = route_at(self->routes, i);
        if (each->to == self->bus && (away->node == NULL || is_from_node(each, away->node)) &&
            chain_lost(each, &away->gap))
            return true;
    }
    return false;
}

void mark_gateway_outages(bus_diagnosis *self)
{
    for (guint i = 0; self->routes->len > 0 && i < self->outages->len; i++) {
        judged_outage *each = &g_array_index(self->outages, judged_outage, i);
        if (gateway_explains(self, each))
            each->reason = REASON_GATEWAY;
    }
}
