/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the diagnosis says of a route. */
#pragma once

#include "result/result.h"

typedef struct judged_route {
    const route *measured;
    const struct judged_route *upstream; /* that brings its original, or NULL */
    const routes_result *all;
    const bus_result *from;
    const bus_result *to;
    uint64_t lost;     /* by the gateway */
    uint64_t unseen;   /* frames without a copy, for which the gateway need not be to blame */
    GArray *losses;    /* missed_run: those of `lost` that are listed */
    bool logger_loses; /* frames of the target bus, so that single misses tell nothing */
} judged_route;

static inline const judged_route *route_at(const GArray *routes, guint index)
{
    return &g_array_index(routes, judged_route, index);
}

/* The route that brings this message to this bus, or NULL. */
const judged_route *route_into(const GArray *routes, const bus_result *bus, uint32_t key);

/* Whether gaps in the message may be a gateway's doing, and so say nothing of the logger. That also
 * holds for a message that proves no route, but has its like on a bus from which others come. */
bool gateway_may_explain(const GArray *routes, const bus_result *bus, uint32_t key);

/* Messages of this bus that have a twin on a bus from which routes lead here. */
uint64_t count_unproven_copies(const GArray *routes, const bus_result *bus);

/* The bus whose twins of this bus's messages are whole, if those have most of this bus's gaps; or
 * NULL. A gateway from there may then have lost the frames as well as the logger. */
const bus_result *bus_with_whole_twins(const capture_result *capture, const bus_result *bus);

/* Whether the gateway lost this frame, which the engine saw missed amid traffic. */
bool route_lost_frame(const judged_route *self, uint64_t frame);

static inline bool route_shows_latency(const route *self)
{
    return self->latency.count > 0 && !self->hides_latency;
}

/* False where nobody can say which frames should have come. */
static inline bool route_shows_losses(const route *self)
{
    return self->rule != FORWARDS_SOME;
}
