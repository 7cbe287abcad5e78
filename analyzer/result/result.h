/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that was measured and observed in a capture, as plain data. The engine writes it, everyone
 * else reads it, and it outlives the engine. It borrows from the configuration. */
#pragma once

#include "result/conformance.h"
#include "result/errors.h"
#include "result/protocols.h"
#include "result/repeats.h"
#include "result/routes.h"
#include "result/row.h"
#include "result/sequences.h"
#include "result/surges.h"
#include "result/views.h"
#include "result/wire.h"

typedef struct {
    uint16_t index;       /* as in its records */
    uint32_t wire_number; /* the views of one wire have the same; 0 if no other bus shows it */
    bus_info info;
    const bus_description *description;
    survey_result survey;
    message_table messages;
    bus_totals totals;
    nodes_result nodes;
    senders_result senders;
    repeat_result repeats;
    timing_result timing;
    load_result load;
    GArray *surges; /* surge; these two cover the whole capture */
    GArray *rushes; /* rush */
    presence_result presence;
    sequences_result sequences;
    burst_result bursts;
    episode_result episodes;
    protocols_result protocols;
    counter_history history;
    wire_result wire;
    bound_summary bounds;
    conformance_result *conformance; /* NULL unless the engine was asked to check */
} bus_result;

typedef struct {
    capture_window window;
    GPtrArray *buses;   /* bus_result, by index; some may have no records */
    GArray *view_pairs; /* view_pair: each two buses that are views of one wire */
    routes_result routes;
} capture_result;

capture_result *result_new(void);
bus_result *result_add_bus(capture_result *result, const bus_description *description);

const capture_result *result_ref(const capture_result *result);
void result_unref(const capture_result *result);

/* Lets g_autoptr hold a reference, which is to const. */
typedef const capture_result result_reference;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(result_reference, result_unref)

/* By the index in records; NULL if the bus is unknown. */
static inline const bus_result *result_bus(const capture_result *result, size_t index)
{
    return index < result->buses->len ? result->buses->pdata[index] : NULL;
}

static inline bool bus_is_timed(const bus_result *bus)
{
    return survey_is_timed(&bus->survey);
}

/* How long the reported part is, without the time in which nothing was recorded. */
static inline int64_t bus_recorded_ns(const bus_result *bus)
{
    return bus->totals.last_ns - bus->totals.first_ns - bus->totals.cut_ns;
}

static inline bool bus_lost_frames(const bus_result *bus)
{
    const bus_totals *totals = &bus->totals;
    return totals->overflows.count + totals->dropped + totals->cuts + bus->info.dropped > 0;
}

/* The time of day by the logger's clock, since 1970; unknown if the file has no date. */
maybe_time bus_clock_at(const bus_result *bus, int64_t time_ns);

/* When the frames were; unknown if there are none. */
maybe_span bus_span_of(const bus_result *bus, const evidence *frames);
