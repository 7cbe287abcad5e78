/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/chain.h"

#include "capture/format.h"

/* A bus may be quiet for this long at the edges of a hole without having paused by itself. */
#define HOLE_EDGES_MIN_NS NS_PER_S

typedef struct {
    maybe_time last_ns;
    int64_t longest_gap_ns;
    maybe_time hole_ns; /* since its last record */
} bus_trail;

typedef struct {
    const join_plan *plan;
    const part_chain *chain;
    recent_zip recent;
    guint next_part;
    const recording_part *part; /* the one that is open */
    capture_reader *inner;
    uint64_t left; /* of its records; a file that has grown since the plan has more */
    uint64_t bytes_before;
    uint64_t bytes_told;
    bus_trail trails[BUS_COUNT_MAX];
} chain_reader;

static bool refuse_changed(capture_reader *reader, const recording_part *part)
{
    reader->refusal = g_strdup_printf(
        "%s changed while it was read; join a copy of the files, which no logger rotates",
        part->path);
    return false;
}

static void end_progress(const chain_reader *self)
{
    const reader_options *options = &self->plan->options;
    if (options->progress != NULL)
        options->progress(options->progress_context, 0);
}

static bool open_next_part(capture_reader *reader)
{
    chain_reader *self = reader->state;
    if (self->next_part == self->chain->parts->len) {
        end_progress(self);
        return false;
    }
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
    const bool is_cut =
        self->part->hole_ns != 0 || (self->part->moved_ns != 0 && self->part->repeated == 0);
    for (guint i = 0; is_cut && i < self->chain->buses->len; i++)
        self->trails[i].hole_ns =
            known_time(time_or(self->trails[i].hole_ns, 0) + self->part->hole_ns);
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
    if (self->left % PROGRESS_RECORDS == 0)
        tell_progress(&self->plan->options, &self->bytes_told, reader_bytes_read(reader));
    record->bus = part_bus_at(part, record->bus)->index;
    record->time_ns += part->shift_ns;
    record->number += (uint64_t)part->number_offset;
    return true;
}

/* A bus that was silent well before the hole or after it has a pause of its own. */
static void mark_hole(bus_trail *trail, can_record *record)
{
    const int64_t gap_ns = time_or(time_since(trail->last_ns, record->time_ns), 0);
    if (!time_is_known(trail->hole_ns))
        trail->longest_gap_ns = MAX(trail->longest_gap_ns, gap_ns);
    else if (time_is_known(trail->last_ns) && (gap_ns - time_value(trail->hole_ns)) / 2 <=
                                                  MAX(trail->longest_gap_ns, HOLE_EDGES_MIN_NS))
        record->flags |= RECORD_AFTER_CUT;
    trail->hole_ns = NO_TIME;
    trail->last_ns = known_time(record->time_ns);
}

static bool chain_next(capture_reader *reader, can_record *record)
{
    chain_reader *self = reader->state;
    while (next_of_part(reader, record)) {
        if (record->bus == NEW_BUS) {
            reader->over_bus_limit++;
            continue;
        }
        mark_hole(&self->trails[record->bus], record);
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
    end_progress(self);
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
