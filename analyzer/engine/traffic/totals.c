/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/totals.h"

#include "engine/survey/quirks.h"

typedef struct {
    bus_totals *own;
    bool knows_clock;
    int64_t previous_ns;
} totals_counter;

static G_GNUC_NO_INLINE void note_clock(totals_counter *self, const slot *current)
{
    GArray *settings = self->own->clock_settings;
    const clock_setting added = {.from_ns = current->time_ns,
                                 .offset_ns = current->record.time_ns - current->time_ns};
    self->knows_clock = (current->record.flags & RECORD_UNTIMED) == 0;
    if (self->knows_clock && settings->len < INCIDENTS_MAX)
        g_array_append_val(settings, added);
}

static G_GNUC_NO_INLINE void note_loss(totals_counter *self, const step *now)
{
    bus_totals *totals = self->own;
    const slot *current = now->slot;
    totals->breaks += (current->flags & SLOT_BREAK) != 0;
    totals->losses++;
    if ((current->record.flags & RECORD_AFTER_CUT) == 0)
        return;
    const int64_t hidden_ns =
        totals->clock_settings->len > 0 ? current->time_ns - self->previous_ns : 0;
    totals->hidden_ns += hidden_ns;
    totals->cuts += !now->outside;
    totals->cut_ns += !now->outside && totals->records > 0 ? hidden_ns : 0;
}

static void count_record(void *state, step *now)
{
    bus_totals *totals = ((totals_counter *)state)->own;
    const slot *current = now->slot;
    const can_record *record = &current->record;
    if (((current->flags & SLOT_BREAK) | record->dropped) != 0)
        note_loss(state, now);
    ((totals_counter *)state)->previous_ns = current->time_ns;
    if (G_UNLIKELY(!((totals_counter *)state)->knows_clock || (current->flags & SLOT_BREAK) != 0))
        note_clock(state, current);
    if (now->outside)
        return;
    if (totals->records++ == 0) {
        totals->first_frame = record->number;
        totals->first_ns = current->time_ns;
    }
    totals->last_frame = record->number;
    totals->last_ns = current->time_ns;
    totals->xl_frames += record->kind == RECORD_XL;
    if (record->dropped > 0) {
        totals->dropped += record->dropped;
        evidence_add(&totals->drops, record->number);
    }
    frame_index_add(&totals->frame_times, record->number, current->time_ns);
}

static void count_frame(void *state, step *now)
{
    bus_totals *totals = ((totals_counter *)state)->own;
    const can_record *record = &now->slot->record;
    now->row->bits = record->wire.bits;
    if (now->outside)
        return;
    totals->frames++;
    totals->remote_frames += record->kind == RECORD_REMOTE;
    totals->fd_frames += (record->flags & RECORD_FD) != 0;
    totals->untracked_frames += now->slot->message == NULL;
    if (quirks_is_damaged_state_report(record))
        evidence_add(&totals->damaged_reports, record->number);
}

static void count_report(void *state, step *now)
{
    bus_totals *totals = ((totals_counter *)state)->own;
    const error_report *report = &now->report;
    totals->losses += report->overflow || report->state == STATE_BUS_OFF;
    if (now->outside)
        return;
    totals->error_records++;
    totals->bus_errors += report->kind != ERROR_NONE;
    if (now->report.kind != ERROR_NONE)
        tally_add(&totals->errors_over_time, now->slot->time_ns - totals->first_ns);
    totals->error_kinds[report->kind]++;
    totals->overloads += report->overload;
    if (report->overflow)
        evidence_add(&totals->overflows, now->slot->record.number);
}

void *totals_open(bus_totals *own)
{
    totals_counter *self = g_new0(totals_counter, 1);
    self->own = own;
    return self;
}

const stage TOTALS_STAGE = {
    .begin = count_record, .frame = count_frame, .report = count_report, .close = g_free};
STAGE_ENTRY_POINTS(TOTALS_STAGE)
