/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/abreast.h"

#include "capture/format.h"
#include "capture/join/chain.h"
#include "util/error.h"

/* A file that counts from its own start has its first record by then. */
#define OWN_START_MAX_NS NS_PER_S

typedef struct {
    capture_reader *reader;
    const part_chain *chain;
    uint16_t first_bus;
    bool has_record;
    can_record record;
} lane;

static void clear_lane(void *element)
{
    reader_free(((lane *)element)->reader);
}

static void advance(capture_reader *reader, lane *self)
{
    self->has_record = reader_next(self->reader, &self->record);
    /* With -H, candump prints 0 for a record that the adapter did not stamp. */
    if (self->chain->aligned_buses != NULL &&
        (self->record.time_ns != 0 || self->chain->first_ns < OWN_START_MAX_NS))
        self->record.time_ns = MAX(clock_line_apply(&self->chain->clock, self->record.time_ns), 0);
    if (self->reader->refusal != NULL && reader->refusal == NULL)
        reader->refusal = g_strdup(self->reader->refusal);
}

static bool abreast_next(capture_reader *reader, can_record *record)
{
    const GArray *lanes = reader->state;
    lane *earliest = NULL;
    for (guint i = 0; i < lanes->len; i++) {
        lane *each = &g_array_index(lanes, lane, i);
        if (each->has_record &&
            (earliest == NULL || each->record.time_ns < earliest->record.time_ns))
            earliest = each;
    }
    if (earliest == NULL || reader->refusal != NULL)
        return false;
    record_copy(record, &earliest->record);
    record->bus = (uint16_t)(record->bus + earliest->first_bus);
    record->number = 0;
    advance(reader, earliest);
    return true;
}

static uint64_t abreast_bytes_read(const capture_reader *reader)
{
    const GArray *lanes = reader->state;
    uint64_t bytes = 0;
    for (guint i = 0; i < lanes->len; i++)
        bytes += reader_bytes_read(g_array_index(lanes, lane, i).reader);
    return bytes;
}

static bool share_a_name(const part_chain *a, const part_chain *b)
{
    for (guint i = 0; i < a->buses->len; i++) {
        const char *name = g_array_index(a->buses, bus_info, i).name;
        for (guint k = 0; k < b->buses->len; k++) {
            if (g_str_equal(name, g_array_index(b->buses, bus_info, k).name))
                return true;
        }
    }
    return false;
}

/* Without dates, it takes times that overlap and that count from an earlier start, such as a boot.
 */
bool chains_have_one_clock(const part_chain *a, const part_chain *b)
{
    const part_chain *earlier = a->first_ns <= b->first_ns ? a : b, *later = earlier == a ? b : a;
    if (earlier->last_ns >= DATED_FROM_NS || later->last_ns >= DATED_FROM_NS)
        return MIN(earlier->last_ns, later->last_ns) >= DATED_FROM_NS;
    return earlier->first_ns >= OWN_START_MAX_NS && later->first_ns <= earlier->last_ns;
}

bool chains_are_abreast(const part_chain *a, const part_chain *b)
{
    return !share_a_name(a, b) && chains_have_one_clock(a, b);
}

static bool refuse(const part_chain *a, const part_chain *b, GError **error)
{
    g_autoptr(GError) as_parts = NULL;
    plan_refuse_chains(a->first_ns <= b->first_ns ? a : b, a->first_ns <= b->first_ns ? b : a,
                       &as_parts);
    return fail(error,
                "%s. Nor can they be aligned as views of one bus: they share too few frames "
                "that agree on one offset of their clocks. Constant or repeating payloads do not "
                "count, since they fit any number of offsets",
                as_parts->message);
}

static bool have_own_buses(const join_plan *plan, GError **error)
{
    guint count = 0;
    for (guint i = 0; i < plan->chains->len; i++) {
        const part_chain *later = plan_chain(plan, i);
        count += later->buses->len;
        for (guint k = 0; k < i; k++) {
            const part_chain *earlier = plan_chain(plan, k);
            const bool are_aligned = earlier->aligned_buses != NULL && later->aligned_buses != NULL;
            if (!are_aligned && !chains_are_abreast(earlier, later))
                return refuse(earlier, later, error);
        }
    }
    return count <= BUS_COUNT_MAX ||
           fail(error, "the files have %u buses, and the limit is %d", count, BUS_COUNT_MAX);
}

capture_reader *abreast_open(const join_plan *plan, GError **error)
{
    if (!have_own_buses(plan, error))
        return NULL;
    capture_reader *reader = reader_new(source_from_memory("", 0), NULL);
    GArray *lanes = g_array_new(FALSE, FALSE, sizeof(lane));
    g_array_set_clear_func(lanes, clear_lane);
    for (guint i = 0; i < plan->chains->len; i++) {
        const part_chain *chain = plan_chain(plan, i);
        lane added = {.reader = chain_open(plan, chain),
                      .chain = chain,
                      .first_bus = (uint16_t)reader->info.buses->len};
        advance(reader, &added);
        g_array_append_val(lanes, added);
        const GArray *buses = chain->aligned_buses != NULL ? chain->aligned_buses : chain->buses;
        g_array_append_vals(reader->info.buses, buses->data, buses->len);
    }
    reader->info.format = chain_part(plan_chain(plan, 0), 0)->format;
    reader->unit = "record";
    reader->next = abreast_next;
    reader->bytes_read = abreast_bytes_read;
    reader->free_state = (GDestroyNotify)g_array_unref;
    reader->state = lanes;
    return reader;
}
