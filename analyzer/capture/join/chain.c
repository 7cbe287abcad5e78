/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/chain.h"

#include "capture/format.h"
#include "capture/join/buses.h"

typedef struct {
    const join_plan *plan;
    const part_chain *chain;
    recent_zip recent;
    guint next_part;
    const recording_part *part; /* the one that is open */
    capture_reader *inner;
    uint64_t left; /* of its records; a file that has grown since the plan has more */
    uint64_t bytes_before;
    bool seen[BUS_COUNT_MAX];
    bool after_hole[BUS_COUNT_MAX];
} chain_reader;

static bool refuse_changed(capture_reader *reader, const recording_part *part)
{
    reader->refusal = g_strdup_printf(
        "%s changed while it was read; join a copy of the files, which no logger rotates",
        part->path);
    return false;
}

static bool open_next_part(capture_reader *reader)
{
    chain_reader *self = reader->state;
    if (self->next_part == self->chain->parts->len)
        return false;
    self->bytes_before += self->part != NULL ? self->part->bytes : 0;
    self->part = chain_part(self->chain, self->next_part++);
    self->left = self->part->records - self->part->repeated;
    g_clear_pointer(&self->inner, reader_free);
    if (self->left == 0)
        return true;
    self->inner = reader_open_among(self->part->path, &self->recent, &self->plan->options, NULL);
    can_record copy;
    for (uint64_t i = 0; self->inner != NULL && i < self->part->repeated; i++)
        reader_next(self->inner, &copy);
    if (self->part->hole_ns != 0)
        memcpy(self->after_hole, self->seen, sizeof self->seen);
    return self->inner != NULL || refuse_changed(reader, self->part);
}

static bool next_of_part(capture_reader *reader, can_record *record)
{
    chain_reader *self = reader->state;
    while (self->left == 0) {
        if (!open_next_part(reader))
            return false;
    }
    const recording_part *part = self->part;
    if (reader->refusal != NULL)
        return false;
    if (!reader_next(self->inner, record) || record->bus >= part->buses->len ||
        (--self->left == 0 && record->time_ns != part->last_record_ns))
        return refuse_changed(reader, part);
    record->bus = part_bus_at(part, record->bus)->index;
    record->number += (uint64_t)part->number_offset;
    return true;
}

static bool chain_next(capture_reader *reader, can_record *record)
{
    chain_reader *self = reader->state;
    while (next_of_part(reader, record)) {
        if (record->bus == NEW_BUS) {
            reader->over_bus_limit++;
            continue;
        }
        record->flags |= self->after_hole[record->bus] ? RECORD_AFTER_CUT : 0;
        self->after_hole[record->bus] = false;
        self->seen[record->bus] = true;
        return true;
    }
    return false;
}

static uint64_t chain_bytes_read(const capture_reader *reader)
{
    const chain_reader *self = reader->state;
    return self->bytes_before + (self->inner != NULL ? reader_bytes_read(self->inner) : 0);
}

static void chain_free(void *state)
{
    chain_reader *self = state;
    reader_free(self->inner);
    recent_zip_clear(&self->recent);
    g_free(self);
}

capture_reader *chain_open(const join_plan *plan, const part_chain *chain)
{
    chain_reader *self = g_new0(chain_reader, 1);
    self->plan = plan;
    self->chain = chain;
    capture_reader *reader = reader_new(source_from_memory("", 0), NULL);
    reader->info.format = chain_part(chain, 0)->format;
    g_array_append_vals(reader->info.buses, chain->buses->data, chain->buses->len);
    reader->unit = "record";
    reader->next = chain_next;
    reader->bytes_read = chain_bytes_read;
    reader->free_state = chain_free;
    reader->state = self;
    return reader;
}
