/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds and follows the routes between the buses of a capture. Unlike a stage, it sees all buses.
 *
 * It holds a hash and the time of the latest frames. Every ROUND_FRAMES it tries the pairs of
 * messages whose payloads have met, and takes each route through the frames that are held. So a
 * route is followed from some time before it was proven.
 *
 *   router      the rounds
 *   follower    the latency and the misses of one route; `silence` tells what a bus did meanwhile
 *   pairing     which frame is the copy of which, and the gateway's rule
 *   candidates  which pairs are worth a try
 *   proof       whether a pair is a route; `wires`, whether two buses are one
 *   twins       messages that may be copies, though nothing proves it
 *   lane        what is held of a bus and its messages, each in a `trail`
 */
#pragma once

#include "engine/routes/follower.h"
#include "stage/stage.h"

typedef struct router router;

/* `sink` may be NULL. */
router *router_new(routes_result *own, const capture_result *capture, passage_sink sink,
                   void *sink_context);
void router_free(router *self);

/* For each block, once the stages have analysed it. */
void router_take(router *self, const slot *slots, size_t count);
void router_conclude(router *self, capture_progress progress);
