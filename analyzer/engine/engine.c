/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/engine.h"

#include <string.h>

#include "engine/pipeline/pipeline.h"
#include "engine/routes/router.h"
#include "engine/victims/strikes.h"
#include "engine/views/views.h"
#include "protocols/protocols.h"

/* The last LOOKAHEAD records of a full buffer wait for the next block. Small blocks stay in the
 * cache. The first has no earlier one to learn the senders' clocks from, so it is longer. */
#ifndef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define BLOCK_SIZE 16384
#define LOOKAHEAD 1024
#else /* a fuzzer's short inputs must cross the ends of blocks too */
#define BLOCK_SIZE 16
#define LOOKAHEAD 8
#endif
#define FIRST_BLOCK_SIZE ((size_t)3 * BLOCK_SIZE)
#define CAPACITY (FIRST_BLOCK_SIZE + LOOKAHEAD)
G_STATIC_ASSERT(CAPACITY <= UINT16_MAX); /* for slot.next */

struct engine {
    engine_options options;
    capture_result *result;
    pipeline *buses[BUS_COUNT_MAX];
    size_t bus_count;
    router *router;   /* only with several buses */
    engine_row *rows; /* only with a sink */
    bool started;
    size_t block_size;
    slot *slots; /* the records that wait */
    size_t waiting;
    shared_parts shared;
    view_comparer *views;
};

bool engine_accepts(const bus_config *config, GError **error)
{
    return protocols_accept(config, error);
}

engine *engine_new(const engine_options *options)
{
    engine *self = g_new0(engine, 1);
    self->options = *options;
    self->result = result_new();
    self->views = views_open(self->result);
    self->slots = g_new(slot, CAPACITY + PREFETCH_SLOTS);
    self->block_size = FIRST_BLOCK_SIZE;
    self->rows = options->sink != NULL ? g_new(engine_row, CAPACITY) : NULL;
    self->shared.window = &self->result->window;
    sample_pool_init(&self->shared.samples, CAPACITY, self->rows);
    self->shared.strikes = g_array_new(FALSE, FALSE, sizeof(strike));
    return self;
}

void engine_free(engine *self)
{
    if (self == NULL)
        return;
    for (size_t i = 0; i < self->bus_count; i++)
        pipeline_free(self->buses[i]);
    router_free(self->router);
    views_close(self->views);
    sample_pool_clear(&self->shared.samples);
    g_array_unref(self->shared.strikes);
    result_unref(self->result);
    g_free(self->rows);
    g_free(self->slots);
    g_free(self);
}

void engine_set_buses(engine *self, const bus_info *buses, size_t count)
{
    for (size_t i = 0; i < MIN(count, BUS_COUNT_MAX); i++) {
        if (i == self->bus_count) {
            const bus_description *description =
                config_for_bus(self->options.config, buses[i].name);
            bus_result *bus = result_add_bus(self->result, description);
            bus->conformance = self->options.checks ? conformance_new() : NULL;
            self->buses[self->bus_count++] = pipeline_new(bus, &self->shared);
        }
        ((bus_result *)self->result->buses->pdata[i])->info = buses[i];
    }
    if (self->bus_count > 1 && self->router == NULL)
        self->router = router_new(&self->result->routes, self->result, self->options.passage_sink,
                                  self->options.sink_context);
}

static void start(engine *self, const can_record *first)
{
    self->started = true;
    self->result->window = window_open(first->time_ns, self->options.from_ns, self->options.to_ns,
                                       &self->options.clock);
    const int64_t startup_ns = self->options.checks ? config_startup_ns(self->options.config) : 0;
    if (startup_ns > 0)
        window_hold_back(&self->result->window, startup_ns);
}

/* The survey has by now marked the timestamps that are stale or stray. */
static void look_for_times_of_day(engine *self, size_t count)
{
    for (const slot *each = self->slots; each < self->slots + count; each++) {
        if ((each->record.flags & RECORD_UNTIMED) == 0)
            window_follow_clock(&self->result->window, each->record.time_ns,
                                each->time_ns - each->early_ns);
    }
}

/* ---- Blocks ---- */

/* The slots after the first `count` go to the front, and wait on. */
static void carry_over(engine *self, size_t count)
{
    self->waiting -= count;
    memmove(self->slots, self->slots + count, self->waiting * sizeof *self->slots);
    for (size_t i = 0; i < self->bus_count; i++)
        pipeline_forget_slots(self->buses[i]);
    for (slot *each = self->slots; each < self->slots + self->waiting; each++)
        pipeline_keep_slot(self->buses[each->record.bus], each);
    if (self->waiting > 0)
        self->block_size = BLOCK_SIZE;
}

static G_GNUC_NO_INLINE void analyse_block(engine *self, size_t count)
{
    const slot *slots = self->slots;
    for (size_t i = 0; i < self->bus_count; i++)
        pipeline_settle(self->buses[i]);
    if (clock_window_is_given(&self->options.clock))
        look_for_times_of_day(self, count);
    sample_pool_make_room(&self->shared.samples, count);
    engine_row scratch;
    for (size_t i = 0; i < count; i++) {
        slot_prefetch(&slots[i + PREFETCH_SLOTS]);
        pipeline_analyse(self->buses[slots[i].record.bus], &slots[i],
                         self->rows != NULL ? &self->rows[i] : &scratch);
    }
    for (size_t i = 0; i < self->bus_count; i++)
        pipeline_end_block(self->buses[i]);
    for (size_t i = 0; self->rows != NULL && i < count; i++)
        self->options.sink(&slots[i].record, &self->rows[i], self->options.sink_context);
    if (self->router != NULL)
        router_take(self->router, slots, count);
    views_take_block(self->views, slots, count);
    carry_over(self, count);
}

void engine_feed(engine *self, const can_record *record)
{
    g_assert(record->bus < self->bus_count);
    if (!self->started)
        start(self, record);
    slot *added = &self->slots[self->waiting++];
    slot_prefetch(added + PREFETCH_SLOTS);
    record_copy(&added->record, record);
    pipeline_survey(self->buses[record->bus], added);
    if (self->waiting == self->block_size + LOOKAHEAD)
        analyse_block(self, self->block_size);
}

void engine_flush(engine *self)
{
    if (self->waiting > 0)
        analyse_block(self, self->waiting);
}

void engine_end_report(engine *self)
{
    engine_flush(self);
    int64_t last_ns = -TIME_MAX;
    for (size_t i = 0; i < self->bus_count; i++) {
        const bus_totals *totals = &result_bus(self->result, i)->totals;
        last_ns = totals->records > 0 ? MAX(last_ns, totals->last_ns) : last_ns;
    }
    window_end_by(&self->result->window, last_ns);
}

/* ---- The result ---- */

const capture_result *engine_result(const engine *self)
{
    return self->result;
}

static const capture_result *conclude(engine *self, capture_progress progress)
{
    engine_flush(self);
    for (size_t i = 0; i < self->bus_count; i++)
        pipeline_conclude(self->buses[i], progress);
    if (self->router != NULL)
        router_conclude(self->router, progress);
    views_conclude(self->views, progress);
    return self->result;
}

const capture_result *engine_review(engine *self)
{
    return conclude(self, CAPTURE_GOES_ON);
}

const capture_result *engine_finish(engine *self)
{
    return conclude(self, CAPTURE_ENDED);
}
