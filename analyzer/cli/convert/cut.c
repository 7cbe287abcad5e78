/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The first pass picks the records, and gives each its counters as the whole has them. The second
 * analyses the cut as its reader will, and keeps only the counters that it would get wrong. */
#include "cli/convert/cut.h"

#include "can/detail.h"
#include "cli/convert/cut_facts.h"
#include "util/error.h"

typedef struct {
    bus_share share;
    uint16_t index;      /* in the cut, once it has a record there */
    bool after_cut;      /* a frame that was left out had this mark */
    guint next_pause;    /* the first of the whole's pauses that is yet to end */
    int64_t paused_ns;   /* since the last frame that was kept */
    int64_t frame_at_ns; /* that frame's timestamp; before it, the first record's */
} bus_cutter;

typedef struct {
    const capture_result *result; /* it has reported the cut's time */
    const report_filter *filter;
    record_spool *picked;
    uint64_t seen; /* records, which the result numbers so */
    uint64_t kept;
    uint16_t bus_count;
    bus_cutter buses[BUS_COUNT_MAX];
} cutter;

/* ---- Picking ---- */

/* Without the other frames, a pause of the bus would look like one of the messages that stay. */
static void count_pauses(bus_cutter *self, const bus_result *whole, uint64_t frame)
{
    const outage_list *pauses = &whole->presence.pauses;
    for (; self->next_pause < pauses->list->len; self->next_pause++) {
        const frame_gap *gap = &outage_at(pauses, self->next_pause)->gap;
        if (gap->back_frame > frame)
            return;
        if (gap->back_frame == frame && gap_length_ns(gap) >= OUTAGE_MIN_NS)
            self->paused_ns += gap_length_ns(gap);
    }
}

static void leave_out(bus_cutter *self, const can_record *frame)
{
    self->share.dropped += MIN(frame->dropped, UINT32_MAX - self->share.dropped);
    self->after_cut |= (frame->flags & RECORD_AFTER_CUT) != 0;
    self->share.left_out++;
    if ((frame->flags & RECORD_UNTIMED) == 0)
        self->share.runs_on_ns = MAX(0, frame->time_ns - self->frame_at_ns - self->paused_ns);
}

/* The marks of the frames that were left out go to the next record. */
static void hand_on_marks(bus_cutter *self, can_record *record)
{
    record->dropped += MIN(self->share.dropped, UINT32_MAX - record->dropped);
    record->flags |= self->after_cut ? RECORD_AFTER_CUT : 0;
    self->share.dropped = 0;
    self->after_cut = false;
    if (record->kind == RECORD_ERROR)
        return;
    if (self->paused_ns > 0 && self->share.frames > 0)
        record_set_measure(record, MEASURE_BUS_PAUSE_MS,
                           (int32_t)MIN(self->paused_ns / NS_PER_MS, INT32_MAX));
    self->paused_ns = self->share.runs_on_ns = 0;
    self->frame_at_ns = record->time_ns;
}

/* An error record may hold the identifier and the payload of the frame that it destroyed. */
static void hide_other_victim(const report_filter *filter, can_record *record)
{
    destroyed_frame frame;
    if (record_destroyed_frame(record, &frame) &&
        !(destroyed_id_is_whole(&frame) && filter_keeps_id(filter, frame.key)))
        record_clear_destroyed_frame(record);
}

static void keep(cutter *self, bus_cutter *bus, can_record *record, const engine_row *row)
{
    if (bus->share.kept++ == 0)
        bus->index = self->bus_count++;
    bus->share.frames += record->kind != RECORD_ERROR;
    bus->share.cuts += (record->flags & RECORD_AFTER_CUT) != 0;
    record_set_counters(record,
                        row->state != STATE_UNKNOWN ? &(counter_pair){row->tec, row->rec} : NULL);
    record->bus = bus->index;
    record->number = ++self->kept;
    spool_add(self->picked, record);
}

static void pick(can_record *record, const engine_row *row, void *context)
{
    cutter *self = context;
    const report_filter *filter = self->filter;
    const bus_result *whole = result_bus(self->result, record->bus);
    bus_cutter *bus = &self->buses[record->bus];
    const bool starts_silence = record->number == whole->info.silence.after_frame;
    self->seen++;
    const bool is_inside =
        self->seen >= whole->totals.first_frame && self->seen <= whole->totals.last_frame;
    bus->share.reaches_end = is_inside;
    if (!is_inside || !filter_keeps_bus(filter, whole->info.name))
        return;
    if (bus->share.kept + bus->share.left_out == 0)
        bus->frame_at_ns = record->time_ns;
    if (filter->ids != NULL)
        count_pauses(bus, whole, self->seen);
    if (record->kind != RECORD_ERROR && !filter_keeps_id(filter, record_key(record))) {
        leave_out(bus, record);
    } else {
        if (filter->ids != NULL) {
            hand_on_marks(bus, record);
            hide_other_victim(filter, record);
        }
        keep(self, bus, record, row);
    }
    if (starts_silence && bus->share.kept > 0)
        bus->share.silent_after = self->kept;
}

static GArray *describe_buses(const cutter *self)
{
    GArray *buses = g_array_new(FALSE, TRUE, sizeof(bus_info));
    g_array_set_size(buses, self->bus_count);
    for (guint i = 0; i < self->result->buses->len; i++) {
        const bus_cutter *bus = &self->buses[i];
        if (bus->share.kept > 0)
            g_array_index(buses, bus_info, bus->index) =
                cut_facts_of(result_bus(self->result, i), &bus->share);
    }
    return buses;
}

static bool pick_records(const cut_source *source, stored_capture *picked, GError **error)
{
    picked->records = spool_new(error);
    if (picked->records == NULL)
        return false;
    g_autofree cutter *self = g_new0(cutter, 1);
    self->result = source->result;
    self->filter = source->filter;
    self->picked = picked->records;
    /* Without a window, so that the counters rest on all that the recording shows. */
    g_autoptr(result_reference) all = stored_analyse(
        source->whole, &(engine_options){.config = source->config}, pick, self, error);
    if (all == NULL || !spool_finish(self->picked, error))
        return false;
    picked->buses = describe_buses(self);
    return self->kept > 0 || fail(error, "the cut would hold no record");
}

/* ---- Thinning out the counters ---- */

static void thin_out(can_record *record, const engine_row *row, void *spool)
{
    if (!row->took_counters)
        record_set_counters(record, NULL);
    spool_add(spool, record);
}

bool cut_out(const cut_source *source, stored_capture *cut, GError **error)
{
    g_auto(stored_capture) picked = {0};
    if (!pick_records(source, &picked, error))
        return false;
    cut->buses = g_array_ref(picked.buses);
    cut->records = spool_new(error);
    /* Whoever gets the cut has no description. */
    g_autoptr(bus_config) none = config_new();
    if (cut->records == NULL || !config_complete(none, error))
        return false;
    g_autoptr(result_reference) result =
        stored_analyse(&picked, &(engine_options){.config = none}, thin_out, cut->records, error);
    return result != NULL && spool_finish(cut->records, error);
}
