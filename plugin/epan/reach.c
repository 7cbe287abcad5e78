/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reach.h"

#include "payload.h"

typedef bool (*record_test)(const finding *self, const analysed_frame *frame);

typedef struct {
    record_class among;
    record_test test; /* NULL takes every record of that class */
    bool anywhere;    /* also before the first frame that it lists, and after the last */
} reach_rule;

static error_report report_of(const analysed_frame *frame)
{
    return error_report_decode(&frame->record);
}

static bool is_bus_error(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return report_of(frame).kind != ERROR_NONE;
}

static bool is_stray_error(const finding *self, const analysed_frame *frame)
{
    const error_report report = report_of(frame);
    return report.kind != ERROR_NONE && report.sending == (self->code == FINDING_TRANSMIT_ERRORS);
}

static bool names_a_wire(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return report_of(frame).transceiver != 0;
}

static bool is_in_burst(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame->row.burst != 0;
}

static bool is_bus_off(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame->row.state == STATE_BUS_OFF;
}

static bool is_passive(const finding *self, const analysed_frame *frame)
{
    const uint64_t last = self->frames.frames[evidence_size(&self->frames) - 1];
    return frame->row.state == STATE_PASSIVE && frame->record.number >= self->frames.frames[0] &&
           (self->lasts || frame->record.number <= last);
}

static bool is_late(const finding *self, const analysed_frame *frame)
{
    return time_is_above(frame->row.response_ns,
                         self->limit_ns + frame->bus->survey.timestamps.worst_error_ns);
}

static bool may_be_late(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame->row.message != NULL &&
           time_is_above(frame->row.response_high_ns, message_deadline_ns(frame->row.message));
}

static bool shows_loss(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame->record.dropped > 0 ||
           (frame->record.kind == RECORD_ERROR && report_of(frame).overflow);
}

static bool is_malformed(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame->canely.type != CANELY_NONE &&
           layout_malformation(&frame->bus->description->canely.layout, frame->canely,
                               &frame->record) != NULL;
}

static bool looks_like_report(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return record_is_frame(&frame->record) && record_key(&frame->record) == ERROR_CLASS_COUNTERS;
}

static bool follows_loss(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    const message_result *message = frame->row.message;
    const message_sequence *sequence =
        message != NULL ? sequence_of(&frame->bus->sequences, message) : NULL;
    const sequence_break *found =
        sequence != NULL ? sequence_break_from(sequence, frame->record.number) : NULL;
    return found != NULL && found->kind == BREAK_LOST &&
           found->gap.back_frame == frame->record.number;
}

static bool is_stuck(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame_standstill(frame) != NULL;
}

static bool has_wrong_checksum(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame_checksum_status(frame) == CHECKSUM_WRONG;
}

static bool has_wrong_length(const finding *self G_GNUC_UNUSED, const analysed_frame *frame)
{
    return frame_has_wrong_length(frame);
}

static bool is_like_event(const finding *self, const analysed_frame *frame)
{
    const node_event *model = self->event;
    for (const node_event *event = model != NULL ? frame_next_event(frame, NULL) : NULL;
         event != NULL; event = frame_next_event(frame, event)) {
        const bool resets = self->code == FINDING_RESET_LOOP &&
                            (event->kind == EVENT_RESET || event->kind == EVENT_RESTART);
        const bool same = event->kind == model->kind &&
                          (self->code != FINDING_NODE_EMERGENCY || event->code == model->code);
        if (event->node == model->node && (same || resets))
            return true;
    }
    return false;
}

static reach_rule rule_of(const finding *self)
{
    switch (finding_kind_of(self->code)->reach) {
    case REACH_LISTED:
        break;
    case REACH_BUS_ERRORS:
        /* If good frames showed it, it does not speak of any errors between them. */
        return (reach_rule){self->form != FORM_FROM_FRAMES ? AMONG_REPORTS : AMONG_LISTED,
                            is_bus_error, false};
    case REACH_STRAY_ERRORS:
        return (reach_rule){AMONG_REPORTS, is_stray_error, false};
    case REACH_WIRING:
        return (reach_rule){AMONG_REPORTS, names_a_wire, false};
    case REACH_BURSTS:
        return (reach_rule){AMONG_REPORTS, is_in_burst, true};
    case REACH_BUS_OFF:
        return (reach_rule){AMONG_REPORTS, is_bus_off, false};
    case REACH_PASSIVE:
        return (reach_rule){AMONG_REPORTS, is_passive, true};
    case REACH_FRAMES:
        return (reach_rule){AMONG_FRAMES, NULL, false};
    case REACH_MESSAGE:
        return (reach_rule){AMONG_FRAMES, NULL, true};
    case REACH_LATE:
        return (reach_rule){AMONG_FRAMES, is_late, true};
    case REACH_MAYBE_LATE:
        return (reach_rule){AMONG_FRAMES, may_be_late, true};
    case REACH_SKIPS:
        return (reach_rule){AMONG_FRAMES, follows_loss, false};
    case REACH_STANDSTILLS:
        return (reach_rule){AMONG_FRAMES, is_stuck, false};
    case REACH_CHECKSUMS:
        return (reach_rule){AMONG_FRAMES, has_wrong_checksum, false};
    case REACH_LENGTHS:
        return (reach_rule){AMONG_FRAMES, has_wrong_length, false};
    case REACH_EVENTS:
        return (reach_rule){AMONG_RECORDS, is_like_event, false};
    case REACH_LOSSES:
        return (reach_rule){AMONG_RECORDS, shows_loss, true};
    case REACH_MALFORMED:
        return (reach_rule){AMONG_RECORDS, is_malformed, false};
    case REACH_DAMAGED:
        return (reach_rule){AMONG_RECORDS, looks_like_report, false};
    }
    return (reach_rule){.among = AMONG_LISTED};
}

record_class finding_record_class(const finding *self)
{
    return self->frames.count > 0 ? rule_of(self).among : AMONG_LISTED;
}

/* ---- Parts ---- */

/* The frames from the first that a part lists to its last. */
typedef struct {
    const finding *part;
    uint64_t first;
    uint64_t last;
    uint64_t farthest; /* the last frame of any stretch up to this one, since they may overlap */
} stretch;

static int compare_stretches(const void *left, const void *right)
{
    const stretch *a = left, *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

GArray *finding_stretches(const finding *self)
{
    GArray *stretches = g_array_new(FALSE, FALSE, sizeof(stretch));
    for (guint i = 0; i < finding_part_count(self); i++) {
        const finding *part = finding_part(self, i);
        const size_t size = evidence_size(&part->frames);
        if (size > 0)
            g_array_append_val(stretches, ((stretch){.part = part,
                                                     .first = part->frames.frames[0],
                                                     .last = part->frames.frames[size - 1]}));
    }
    g_array_sort(stretches, compare_stretches);
    uint64_t farthest = 0;
    for (guint i = 0; i < stretches->len; i++) {
        stretch *each = &g_array_index(stretches, stretch, i);
        each->farthest = farthest = MAX(farthest, each->last);
    }
    return stretches;
}

/* Each flood has its own messages. */
static bool is_in_a_part(const GArray *stretches, record_class among, const can_record *record)
{
    guint begun = 0;
    for (guint end = stretches->len; begun < end;) {
        const guint middle = begun + (end - begun) / 2;
        if (g_array_index(stretches, stretch, middle).first <= record->number)
            begun = middle + 1;
        else
            end = middle;
    }
    while (begun > 0 && g_array_index(stretches, stretch, begun - 1).farthest >= record->number) {
        const stretch *each = &g_array_index(stretches, stretch, --begun);
        if (each->last >= record->number && (among != AMONG_FRAMES || each->part->keys == NULL ||
                                             finding_has_key(each->part, record_key(record))))
            return true;
    }
    return false;
}

bool finding_covers(const finding *self, const GArray *stretches, const analysed_frame *frame)
{
    const reach_rule rule = rule_of(self);
    return (rule.anywhere || is_in_a_part(stretches, rule.among, &frame->record)) &&
           (rule.test == NULL || rule.test(self, frame));
}
