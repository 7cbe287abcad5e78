/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Routes: messages that a gateway forwards from one bus of the capture to another. */
#pragma once

#include "result/evidence.h"
#include "result/frame_index.h"
#include "result/histogram.h"

/* A copy that comes later than this is not found. Gateways take from a tenth of a millisecond to
 * one period of their own task. */
#define ROUTE_LATENCY_MAX_NS (500 * NS_PER_MS)

typedef struct {
    uint16_t bus; /* its index */
    uint32_t key;
} route_end;

/* Which frames of its message a route is meant to forward. */
typedef enum {
    FORWARDS_ALL,
    FORWARDS_CHANGES,
    FORWARDS_NTH,
    FORWARDS_PERIODICALLY, /* the latest, at a period of its own */
    FORWARDS_SOME          /* by no rule that shows, so nothing can be missed */
} route_rule;

/* What the capture shows of the target bus at the time when a copy was due and did not come. */
typedef enum {
    MISS_AMID_TRAFFIC,
    MISS_IN_PAUSE,   /* its own messages stopped too, or the capture lacks that time */
    MISS_IN_SILENCE, /* it was long silent, and has no messages of its own to tell why */
    MISS_KIND_COUNT
} miss_kind;

/* Frames in a row that got no copy. The times are those of the copies, on the target's clock. */
typedef struct {
    uint64_t first_frame;
    uint64_t last_frame;
    time_span span;
    uint64_t count;
    uint64_t copies_before; /* the same for runs that no copy parts */
    miss_kind kind;
} missed_run;

/* The counts are those of the reported part. */
typedef struct {
    route_end from;
    route_end to;
    bool is_named; /* by a description */
    /* Its buses' clocks were aligned by forwarded frames, so `latency` is off by an unknown time.
     */
    bool hides_latency;
    route_rule rule;
    uint32_t every;    /* with FORWARDS_NTH */
    int64_t period_ns; /* of the copies, if they keep one that is not the original's; or 0 */
    maybe_time followed_from_ns; /* on the target's clock */
    uint64_t copies;
    uint64_t copies_in_all; /* also outside that part */
    uint64_t altered;       /* in the place of a copy came a frame with another payload */
    uint64_t strays; /* new payloads on the target that the capture does not show on the source */
    histogram latency;
    uint64_t slowest_frame; /* the copy */
    uint64_t missed[MISS_KIND_COUNT];
    GArray *runs; /* missed_run, in their order; of very many, the first and the long ones */
} route;

/* A message that proves no route, though another bus has one with its payloads.
 * It may be a copy all the same. */
typedef struct {
    route_end own;
    route_end other;
} message_twin;

/* Two buses of the capture that carry the same frames at the same times. */
typedef struct {
    uint16_t first;
    uint16_t second;
} shared_wire;

typedef struct {
    GPtrArray *list; /* route, in the order in which they were found */
    GArray *wires;   /* shared_wire */
    GArray *twins;   /* message_twin, in the order of compare_twins; once concluded */
} routes_result;

/* What became of one frame on a route. */
typedef struct {
    const route *route;
    uint64_t original;
    uint64_t copy; /* 0 if it was missed */
    int64_t latency_ns;
    bool is_altered;
    miss_kind miss; /* without a copy */
} route_passage;

void routes_init(routes_result *self);
void routes_clear(routes_result *self);
route *routes_add(routes_result *self, route_end from, route_end to);

int compare_twins(const void *left, const void *right);
/* NULL if the message has no twin. */
const route_end *routes_twin_of(const routes_result *self, route_end message);

const char *route_rule_name(route_rule rule);
