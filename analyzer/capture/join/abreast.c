/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/abreast.h"

#include "capture/format.h"
#include "capture/join/chain.h"
#include "util/error.h"

/* A file that counts from its own start has its first record by then. */
#define OWN_START_MAX_NS NS_PER_S

typedef struct {
    capture_reader *reader;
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
static bool have_one_clock(const part_chain *earlier, const part_chain *later)
{
    if (earlier->last_ns >= DATED_FROM_NS || later->last_ns >= DATED_FROM_NS)
        return MIN(earlier->last_ns, later->last_ns) >= DATED_FROM_NS;
    return earlier->first_ns >= OWN_START_MAX_NS && later->first_ns <= earlier->last_ns;
}

static bool have_own_buses(const join_plan *plan, GError **error)
{
    guint count = 0;
    for (guint i = 0; i < plan->chains->len; i++) {
        const part_chain *later = plan_chain(plan, i);
        count += later->buses->len;
        for (guint k = 0; k < i; k++) {
            const part_chain *earlier = plan_chain(plan, k);
            if (share_a_name(earlier, later) || !have_one_clock(earlier, later))
                return plan_refuse_chains(earlier, later, error);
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
                      .first_bus = (uint16_t)reader->info.buses->len};
        advance(reader, &added);
        g_array_append_val(lanes, added);
        g_array_append_vals(reader->info.buses, chain->buses->data, chain->buses->len);
    }
    reader->info.format = chain_part(plan_chain(plan, 0), 0)->format;
    reader->unit = "record";
    reader->next = abreast_next;
    reader->bytes_read = abreast_bytes_read;
    reader->free_state = (GDestroyNotify)g_array_unref;
    reader->state = lanes;
    return reader;
}
