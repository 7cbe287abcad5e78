/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one door to the analysis, for both the command and the plugin. It has no globals, no
 * threads and no I/O; its memory follows the number of identifiers and incidents.
 *
 * Records wait in a buffer and are analysed a block at a time, so the bit rate, the periods and
 * what the driver reports are known before a block's first record is judged. */
#pragma once

#include "config/config.h"
#include "result/result.h"

/* Called for every record, in order, once its block is analysed. */
typedef void (*row_sink)(const can_record *record, const engine_row *row, void *context);

typedef struct {
    const bus_config *config; /* must outlive the engine and its result */
    /* The part to report: from the first record, or since the epoch if above a year. Counters,
     * periods and membership are followed from the start all the same. to_ns 0 is the end. */
    int64_t from_ns;
    int64_t to_ns;
    clock_window clock; /* times of day in their place; the result has the outcome */
    /* Also measure what a sign-off needs. The part to report then begins after the longest start-up
     * that a description allows. */
    bool checks;
    row_sink sink; /* optional */
    /* Optional: told of each frame on a route, some time after its row. */
    void (*passage_sink)(const route_passage *passage, void *context);
    void *sink_context;
} engine_options;

typedef struct engine engine;

/* Whether the engine knows all that a configuration asks for. */
bool engine_accepts(const bus_config *config, GError **error);

engine *engine_new(const engine_options *options);
void engine_free(engine *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(engine, engine_free)

/* Call before feeding a record of a new bus, and whenever the facts change. */
void engine_set_buses(engine *self, const bus_info *buses, size_t count);
void engine_feed(engine *self, const can_record *record);

/* Ends the part to report at the latest record. Later ones only show how its outages end. */
void engine_end_report(engine *self);

/* Analyses what is waiting, without the hindsight of later records. */
void engine_flush(engine *self);

/* All three return the same result, which result_ref keeps beyond the engine's life. The first
 * returns it as it stands; the others complete it. After a review, feeding may go on. */
const capture_result *engine_result(const engine *self);
const capture_result *engine_review(engine *self);
const capture_result *engine_finish(engine *self);
