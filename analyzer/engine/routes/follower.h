/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows one route: the latency of each copy, and the frames that got none. */
#pragma once

#include "engine/routes/lane.h"

typedef void (*passage_sink)(const route_passage *passage, void *context);

/* What all routes are followed with, in one round. */
typedef struct {
    size_t *listed_runs;   /* of misses, by all routes */
    int64_t now_ns;        /* the latest time of any bus */
    uint64_t stale_before; /* older frames than this are about to be dropped */
    bool is_last;          /* no more frames will come on this clock */
    passage_sink sink;     /* or NULL */
    void *sink_context;
} follow_round;

typedef struct route_follower route_follower;

/* It begins with the oldest frames that are held. `low_ns` is a first guess at the latency. */
route_follower *route_follower_new(route *own, track *from, track *to, int64_t low_ns);
void route_follower_free(void *element);

void route_follower_advance(route_follower *self, const follow_round *round);
