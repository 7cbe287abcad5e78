/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rows.h"

#include <string.h>

#include "gaps.h"

#define BACKLOG_SIZE_MAX (256 << 20)

typedef struct {
    engine_row row;
    identifier_gap gap;
    uint32_t reply;
    uint32_t id; /* the engine gives a class to some error records that lack one */
    uint16_t bus;
} stored_row;

/* An engine, and how far its rows have come. */
typedef struct {
    row_store *store;
    engine *engine; /* or NULL */
    guint rows;
    gap_finder gaps;
} analysis;

typedef struct {
    uint32_t first;
    uint32_t count;
} row_span;

struct row_store {
    engine_options options;
    GArray *rows;  /* stored_row, in the order fed */
    GArray *spans; /* row_span, by packet number */
    guint record_count;
    GByteArray *backlog; /* records without their unused data */
    passage_store *passages;
    analysis prompt;
    analysis thorough;
};

static stored_row *row_at(const row_store *self, guint index)
{
    return &g_array_index(self->rows, stored_row, index);
}

static row_span *span_of(const row_store *self, uint64_t packet)
{
    return &g_array_index(self->spans, row_span, packet);
}

/* ---- The engines ---- */

static void link_request(row_store *self, uint32_t request, uint32_t reply, uint16_t bus)
{
    const row_span *span = span_of(self, request);
    for (uint32_t i = span->first; i < span->first + span->count; i++) {
        stored_row *stored = row_at(self, i);
        if (stored->bus == bus && stored->reply == 0)
            stored->reply = reply;
    }
}

static void take_row(const can_record *record, const engine_row *row, void *context)
{
    analysis *from = context;
    row_store *self = from->store;
    stored_row stored = {.row = *row, .id = record->id, .bus = record->bus};
    if (row->message != NULL && row->bits != 0)
        stored.gap = gaps_take(&from->gaps, record, row->message);
    /* A prompt row never replaces a thorough one. */
    if (from->rows >= self->thorough.rows)
        *row_at(self, from->rows) = stored;
    if (row->request_distance != 0 && from == &self->thorough)
        link_request(self, (uint32_t)record->number - row->request_distance,
                     (uint32_t)record->number, record->bus);
    from->rows++;
}

static void take_passage(const route_passage *passage, void *context)
{
    passages_add(((analysis *)context)->store->passages, passage);
}

static void start_analysis(row_store *self, analysis *which)
{
    engine_options options = self->options;
    options.checks &= which == &self->thorough;
    options.sink = take_row;
    options.passage_sink = which == &self->thorough ? take_passage : NULL;
    options.sink_context = which;
    *which = (analysis){.store = self, .engine = engine_new(&options)};
}

static void clear_analysis(analysis *which)
{
    engine_free(which->engine);
    gaps_clear(&which->gaps);
}

static engine *answering_engine(const row_store *self)
{
    return self->prompt.engine != NULL ? self->prompt.engine : self->thorough.engine;
}

row_store *rows_new(engine_options options)
{
    row_store *self = g_new0(row_store, 1);
    self->options = options;
    self->rows = g_array_new(FALSE, FALSE, sizeof(stored_row));
    self->spans = g_array_new(FALSE, TRUE, sizeof(row_span));
    self->backlog = g_byte_array_new();
    self->passages = passages_new();
    start_analysis(self, &self->thorough);
    return self;
}

void rows_free(row_store *self)
{
    clear_analysis(&self->thorough);
    clear_analysis(&self->prompt);
    g_byte_array_unref(self->backlog);
    passages_free(self->passages);
    g_array_unref(self->spans);
    g_array_unref(self->rows);
    g_free(self);
}

void rows_want_answers(row_store *self)
{
    start_analysis(self, &self->prompt);
}

void rows_set_buses(row_store *self, const bus_info *buses, size_t count)
{
    if (self->prompt.engine != NULL)
        engine_set_buses(self->prompt.engine, buses, count);
    engine_set_buses(self->thorough.engine, buses, count);
}

/* ---- Feeding ---- */

static void feed_engines(row_store *self, can_record *record)
{
    if (record_is_frame(record))
        record->wire = wire_length_of(record);
    if (self->prompt.engine != NULL)
        engine_feed(self->prompt.engine, record);
    engine_feed(self->thorough.engine, record);
}

static void work_off_backlog(row_store *self)
{
    g_array_set_size(self->rows, self->record_count);
    if (self->backlog->len == 0)
        return;
    const GByteArray *backlog = self->backlog;
    for (size_t at = 0; at < backlog->len;) {
        can_record record = {0};
        memcpy(&record, backlog->data + at, RECORD_FIXED_SIZE);
        const size_t size = record_size(&record);
        memcpy(&record, backlog->data + at, size);
        at += size;
        feed_engines(self, &record);
    }
    g_byte_array_unref(self->backlog);
    self->backlog = g_byte_array_new();
}

/* A number comes again when a read filter has dropped the packet that had it. */
bool rows_begin_packet(row_store *self, uint32_t number)
{
    if (number + 1 < self->spans->len)
        return false;
    g_array_set_size(self->spans, number + 1);
    *span_of(self, number) = (row_span){self->record_count, 0};
    return true;
}

void rows_feed(row_store *self, analysed_frame *frame)
{
    can_record *record = &frame->record;
    span_of(self, record->number)->count++;
    self->record_count++;
    if (self->prompt.engine != NULL) {
        g_array_set_size(self->rows, self->record_count);
        feed_engines(self, record);
    } else {
        g_byte_array_append(self->backlog, (const guint8 *)record, (guint)record_size(record));
        if (self->backlog->len > BACKLOG_SIZE_MAX)
            work_off_backlog(self);
    }
    frame->bus = result_bus(engine_result(answering_engine(self)), record->bus);
}

guint rows_record_count(const row_store *self)
{
    return self->record_count;
}

/* ---- Asking ---- */

engine *rows_answering_engine(row_store *self)
{
    work_off_backlog(self);
    return answering_engine(self);
}

engine *rows_thorough_engine(row_store *self)
{
    work_off_backlog(self);
    return self->thorough.engine;
}

void rows_flush(row_store *self)
{
    engine_flush(rows_answering_engine(self));
}

static void fill_from(analysed_frame *frame, const stored_row *stored)
{
    frame->record.id = stored->id;
    frame->row = stored->row;
    frame->previous = stored->gap.previous;
    frame->reply = stored->reply;
    frame->gap_ns = stored->gap.time_ns;
}

void rows_answer(row_store *self, analysed_frame *frame)
{
    rows_flush(self);
    fill_from(frame, row_at(self, self->record_count - 1));
}

bool rows_hold(const row_store *self, uint64_t packet, unsigned position)
{
    return packet < self->spans->len && position < span_of(self, packet)->count;
}

void rows_recall(const row_store *self, analysed_frame *frame, unsigned position)
{
    const stored_row *stored = row_at(self, span_of(self, frame->record.number)->first + position);
    frame->record.bus = stored->bus;
    frame->passages = self->passages;
    fill_from(frame, stored);
    frame->bus = result_bus(engine_result(self->thorough.engine), stored->bus);
}
