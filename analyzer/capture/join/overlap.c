/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/overlap.h"

/* Formats round a time differently, and the coarsest that keeps it has microseconds. */
#define ROUNDING_NS NS_PER_US

typedef struct {
    const recording_part *part;
    capture_reader *reader;
    can_record record;
    uint64_t taken;
} cursor;

static void clear_cursor(cursor *self)
{
    g_clear_pointer(&self->reader, reader_free);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(cursor, clear_cursor)

static bool advance(cursor *self)
{
    return self->reader != NULL && self->taken++ < self->part->records &&
           reader_next(self->reader, &self->record) && self->record.bus < self->part->buses->len;
}

static bool start(cursor *self, const reader_options *options, recent_zip *recent)
{
    clear_cursor(self);
    self->reader = reader_open_among(self->part->path, recent, options, NULL);
    self->taken = 0;
    return advance(self);
}

static int64_t time_of(const cursor *self)
{
    return self->record.time_ns + self->part->shift_ns - self->part->moved_ns;
}

static bool are_copies(const cursor *a, const cursor *b)
{
    const part_bus *bus_a = part_bus_at(a->part, a->record.bus);
    const part_bus *bus_b = part_bus_at(b->part, b->record.bus);
    return ABS(time_of(a) - time_of(b)) < ROUNDING_NS && bus_a->index == bus_b->index &&
           record_same_content(&a->record, &b->record);
}

/* Both stand on the same record. */
static uint64_t count_to_the_end(cursor *earlier, cursor *later, uint64_t *last_number)
{
    uint64_t count = 1, number = later->record.number;
    for (; advance(earlier) && advance(later); count++) {
        if (!are_copies(earlier, later))
            return 0;
        number = later->record.number;
    }
    *last_number = number;
    return count;
}

uint64_t count_repeated(const recording_part *earlier, const recording_part *later,
                        const reader_options *options, recent_zip *recent, uint64_t *last_number)
{
    g_auto(cursor) old = {.part = earlier};
    g_auto(cursor) new = {.part = later};
    /* Among equal records of one instant, the copy may begin at any. */
    for (uint64_t tried = 0; start(&old, options, recent) && start(&new, options, recent);) {
        while (old.taken <= tried || !are_copies(&old, &new)) {
            if (!advance(&old) ||
                (old.taken > STALE_RECORDS_MAX && time_of(&old) - time_of(&new) > DISORDER_MAX_NS))
                return 0;
        }
        tried = old.taken;
        const uint64_t count = count_to_the_end(&old, &new, last_number);
        if (count > 0 || !earlier->has_twins)
            return count;
    }
    return 0;
}
