/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the diagnosis says of a route. */
#pragma once

#include "result/result.h"

typedef struct {
    const route *measured;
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
 * holds for a message that proves no route, but is on a bus from which others come. */
bool gateway_may_explain(const GArray *routes, const bus_result *bus, uint32_t key);

/* Whether the gateway lost this frame, which the engine saw missed amid traffic. */
bool route_lost_frame(const judged_route *self, uint64_t frame);

/* False where nobody can say which frames should have come. */
static inline bool route_shows_losses(const judged_route *self)
{
    return self->measured->rule != FORWARDS_SOME;
}
