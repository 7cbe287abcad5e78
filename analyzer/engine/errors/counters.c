/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/errors/counters.h"

#include "bounds/inaccessibility.h"
#include "can/detail.h"
#include "engine/errors/counter_errors.h"
#include "engine/errors/counter_unseen.h"
#include "engine/errors/error_side.h"

#define RECOVERY_FRAMES_MAX 1000 /* within the records that the engine looks ahead */
#define REC_7_BIT_MAX 127        /* where a register of seven bits stops, as in M_CAN */

static void keep_best_in_range(counter_range *range)
{
    range->low = MIN(range->low, range->high);
    range->best = CLAMP(range->best, range->low, range->high);
}

/* A controller that is passive at its first missing ACK was so before the capture began. */
static void guess_start(counter_model *model, const slot *first)
{
    const slot *each = first;
    for (int i = 0; i < STATE_REPORT_DELAY && each != NULL && each->record.kind != RECORD_ERROR;
         i++)
        each = slot_next(each);
    const error_report report = slot_report(each);
    if (report.has_counters && report.tec >= COUNTER_PASSIVE &&
        (report.kind == ERROR_ACK || each == first)) {
        model->tec.best = report.tec;
        model->rec.best = report.rec;
        model->started_passive = true;
    }
}

static void start_record(counter_model *model, const slot *current)
{
    if (model->records++ == 0)
        guess_start(model, current);
    if (!model->bus_off)
        counters_allow_for_unseen(model, current);
    model->reported = false;
}

static void note_previous(counter_model *model, const slot *current)
{
    model->previous_ns = current->time_ns;
    model->previous_busy_ns = model_busy_ns(model, current);
}

static void end_record(counter_model *model, const slot *current)
{
    keep_best_in_range(&model->tec);
    keep_best_in_range(&model->rec);
    note_previous(model, current);
}

/* Rule 12. A restart by hand does the same. */
static void reset(counter_model *model, const slot *current, value_source source)
{
    model->bus_off = false;
    model->reported_state = STATE_ACTIVE;
    model->tec = model->rec = exactly(0);
    model->receive_errors = model->passive_ack_errors = 0;
    model->heard_others = model->tec_may_rise = model->rec_may_rise = false;
    if (source != SOURCE_REPORTED && model->survey->driver.style == REPORTS_STATES)
        model_raise_highs(model, current);
}

/* ---- Frames ---- */

static uint16_t after_reception(unsigned rec)
{
    return rec >= COUNTER_PASSIVE ? COUNTER_PASSIVE - 1 : minus_one(rec);
}

static error_side side_by_direction(const can_record *frame)
{
    return frame->direction >= DIRECTION_SENT ? SIDE_TRANSMIT : SIDE_RECEIVE;
}

static error_side likely_side_of_frame(const counter_model *model, const slot *frame)
{
    if (frame->message != NULL && frame->message->origin.side != SIDE_UNKNOWN)
        return frame->message->origin.side;
    /* With nothing to show that other nodes send, the frames may well be this node's. */
    return model->saw_receive_error ? SIDE_RECEIVE : SIDE_UNKNOWN;
}

/* Where the driver reports recoveries, the best value waits for that report. */
static void hold_in_reported_state(const counter_model *model, counter_range *range,
                                   counter_range before)
{
    const uint16_t bottom = bottom_of(model->reported_state);
    if (model->survey->driver.recoveries && before.best >= bottom && range->best < bottom)
        range->best = bottom;
}

/* Rules 7 and 8. */
static void count_frame(counter_model *model, const slot *frame)
{
    if (model->bus_off)
        reset(model, frame, SOURCE_MODELLED);
    const counter_range tec = model->tec, rec = model->rec;
    const bool marked =
        frame->record.direction != DIRECTION_UNKNOWN || model->survey->driver.sent_frames;
    const error_side proven = marked ? side_by_direction(&frame->record) : SIDE_UNKNOWN;
    const error_side likely = marked ? proven : likely_side_of_frame(model, frame);
    const bool early = model->after_status &&
                       frame->time_ns - model->previous_ns <= SAME_EVENT_NS &&
                       (proven == SIDE_RECEIVE ? model->rec_moved : model->tec_moved) < 0;
    if (!early || !model->survey->driver.quirks.state_precedes_frame) {
        const bool certain = !early && model->survey->driver.style != REPORTS_STATES;
        if (proven != SIDE_RECEIVE)
            model->tec.low = minus_one(tec.low);
        if (proven != SIDE_TRANSMIT)
            lower_rec_low(model);
        if (likely != SIDE_RECEIVE)
            model->tec.best = minus_one(tec.best);
        if (likely != SIDE_TRANSMIT)
            model->rec.best = after_reception(rec.best);
        if (proven == SIDE_TRANSMIT && certain)
            model->tec.high = minus_one(tec.high);
        if (proven == SIDE_RECEIVE && (certain || rec.high >= COUNTER_PASSIVE))
            model->rec.high = after_reception(rec.high);
    }
    if (!marked || model->survey->driver.style == REPORTS_STATES) {
        hold_in_reported_state(model, &model->tec, tec);
        hold_in_reported_state(model, &model->rec, rec);
    }
    if (model->rec.best == 0) {
        model->receive_errors = 0;
        model->receive_step = 1;
    }
    if (proven != SIDE_RECEIVE)
        model->passive_ack_errors = 0;
    model->heard_others = model->passive_ack_errors > 0;
    model->previous_side = SIDE_UNKNOWN;
    model->after_status = model->previous_was_ack_error = false;
    model->tec_may_rise = model->rec_may_rise = false;
    end_record(model, frame);
}

/* ---- States and readings ---- */

static void lift_best(counter_model *model, error_side side, unsigned bottom)
{
    counter_range *range = side == SIDE_RECEIVE ? &model->rec : &model->tec;
    const unsigned if_first = range->best + COUNTER_STEP * MIN(model->receive_errors, COUNTER_MAX);
    if (side == SIDE_RECEIVE && model->receive_step == 1 &&
        range->best + 2U * COUNTER_STEP < bottom && if_first >= bottom) {
        model->receive_step = FIRST_TO_DETECT_STEP;
        range->best = (uint16_t)MIN(if_first, bottom + COUNTER_STEP);
    }
    range->best = (uint16_t)MAX(range->best, bottom);
}

static void apply_state(counter_model *model, const slot *current, const error_report *report)
{
    const uint16_t bottom = bottom_of(report->state);
    const bool rising = report->state >= model->reported_state && report->state > STATE_ACTIVE;
    const uint16_t ceiling = model_unreported_ceiling(model, current, report->state);

    /* Some drivers report the state just before the error that changed it. */
    const slot *next = slot_next(current);
    const error_report coming = slot_report(next);
    if (report->kind == ERROR_NONE && coming.kind != ERROR_NONE &&
        model_state(model) < report->state &&
        next->time_ns - current->time_ns <= SAME_EVENT_NS + model->survey->timestamps.error_ns)
        counters_count_likely(model, next, &coming, error_side_likely(model, next, &coming));

    /* Both sides' bits may be set when only one counter is up. */
    const error_side side = report->state_side;
    counter_range *named = side == SIDE_RECEIVE ? &model->rec : &model->tec;
    if (side != SIDE_UNKNOWN && rising)
        named->low = MAX(named->low, bottom);
    const error_side higher = model->rec.best > model->tec.best ? SIDE_RECEIVE : SIDE_TRANSMIT;
    lift_best(model, side != SIDE_UNKNOWN ? side : higher, bottom);

    /* A rise means errors, reported or not. */
    counter_range *ranges[] = {&model->tec, &model->rec};
    for (size_t i = 0; i < G_N_ELEMENTS(ranges); i++) {
        ranges[i]->high = rising ? ceiling : MIN(ranges[i]->high, ceiling);
        if (!rising) {
            ranges[i]->best = MIN(ranges[i]->best, top_of(report->state));
            ranges[i]->low = MIN(ranges[i]->low, ranges[i]->best);
        }
    }
}

static void apply_reading(counter_model *model, const slot *current, const error_report *report,
                          unsigned tec_before)
{
    const int worse =
        MAX(report->tec, report->rec == REC_7_BIT_MAX ? COUNTER_PASSIVE : report->rec);
    if (worse < bottom_of(report->state) && report->state > model->reported_state) {
        /* Stale: it is from before the state that comes with it. */
        apply_state(model, current, report);
        return;
    }
    model->reported = true;
    model->tec = exactly(report->tec);
    model->rec = exactly(report->rec);
    if (!record_reports_counter(&current->record, &model->survey->info->status, STATUS_TEC))
        model->tec.high = COUNTER_MAX;
    if (!record_reports_counter(&current->record, &model->survey->info->status, STATUS_REC))
        model->rec.high = COUNTER_MAX;
    model->receive_errors = 0;
    model->saw_receive_error |= report->rec > 0;
    const error_state state =
        report->state != STATE_UNKNOWN ? report->state : model->reported_state;
    if (report->rec == REC_7_BIT_MAX && (state == STATE_UNKNOWN || state == STATE_PASSIVE)) {
        model->rec.high = COUNTER_MAX;
        if (report->state == STATE_PASSIVE && report->tec < COUNTER_PASSIVE)
            model->rec.low = COUNTER_PASSIVE;
    }
    /* An error in transmission that left TEC as it was: the reading may be an old one. */
    if ((report->types & PROTOCOL_TX) != 0 && report->kind == ERROR_BIT &&
        report->tec == tec_before && !model->after_status)
        model_raise_high(model, current, &model->tec);
}

/* Each good frame takes one off, so a recovery that follows tells what the last error left. */
static void count_back_from_recovery(counter_model *model, const slot *last_error)
{
    unsigned sent = 0, received = 0;
    bool own_was_last = false;
    const slot *each = slot_next(last_error);
    for (; each != NULL && slot_is_frame(each) && sent + received < RECOVERY_FRAMES_MAX;
         each = slot_next(each)) {
        own_was_last = each->record.direction >= DIRECTION_SENT;
        sent += own_was_last;
        received += !own_was_last;
    }
    const error_report report = slot_report(each);
    if (sent + received == 0 || report.kind != ERROR_NONE || report.state == STATE_UNKNOWN ||
        report.state >= model->reported_state)
        return;
    if (report.has_counters ? report.tec > 0 : own_was_last)
        model->tec.best = plus(report.has_counters ? report.tec : top_of(report.state), sent);
    if (model->rec.best < COUNTER_PASSIVE && report.state == STATE_ACTIVE &&
        (report.has_counters ? report.rec > 0 : !own_was_last))
        model->rec.best = plus(report.has_counters ? report.rec : top_of(report.state), received);
}

static int64_t shortest_recovery_ns(const counter_model *model)
{
    return MAX(bitrate_bits_ns(&model->survey->bitrate, BUS_OFF_RECOVERY_BITS), NS_PER_MS);
}

static void enter_bus_off(counter_model *model, const slot *current)
{
    /* Some drivers repeat the report, and some recover without one. A status is no event. */
    const bool is_status = (current->record.flags & RECORD_STATUS) != 0;
    if (!model->bus_off ||
        (!is_status && current->time_ns - model->previous_ns >
                           MAX(shortest_recovery_ns(model), survey_burst_gap_ns(model->survey)))) {
        model->bus_offs_seen++;
        model->bus_off_ns = current->time_ns;
    }
    model->bus_off = model->restart_due = true;
    model->reported_state = STATE_BUS_OFF;
    model->tec =
        (counter_range){COUNTER_BUS_OFF, COUNTER_BUS_OFF, COUNTER_BUS_OFF + COUNTER_STEP - 1};
    model->rec.low = 0; /* some controllers count the recovery in it */
    model->rec.high = COUNTER_MAX;
    if (record_reports_counter(&current->record, &model->survey->info->status, STATUS_REC))
        model->rec.best = slot_report(current).rec;
}

/* Only a controller that is bus-off can be restarted, whether or not the driver said that it was.
 */
static void count_restart(counter_model *model, const slot *current)
{
    if (!model->restart_due) {
        model->bus_offs_seen++;
        model->bus_off_ns = current->time_ns;
    }
    model->restart_due = false;
}

/* The error that brought bus-off may be reported after it, and is no sign of recovery. */
static bool shows_recovery(const counter_model *model, const slot *current,
                           const error_report *report)
{
    if (report->state != STATE_UNKNOWN)
        return true;
    return (report->has_counters || report->kind != ERROR_NONE) &&
           current->time_ns - model->bus_off_ns >= shortest_recovery_ns(model);
}

static void count_report(counter_model *model, const slot *current, const error_report *report,
                         error_side side)
{
    const bool status = report->state != STATE_UNKNOWN || report->has_counters;
    if (report->overflow)
        model->rec.low = 0;
    if (report->restarted && report->state != STATE_BUS_OFF)
        count_restart(model, current);
    if (report->state == STATE_BUS_OFF)
        enter_bus_off(model, current);
    else if (report->restarted || (model->bus_off && shows_recovery(model, current, report)))
        reset(model, current, report->restarted ? SOURCE_REPORTED : SOURCE_MODELLED);
    if (model->bus_off || (!status && report->kind == ERROR_NONE)) {
        if (!model->bus_off)
            counters_note_error_frame(model, current, report);
        end_record(model, current);
        return;
    }
    const counter_range tec = model->tec, rec = model->rec;
    if (report->kind != ERROR_NONE)
        counters_count_error(model, current, report, side);
    if (report->has_counters)
        apply_reading(model, current, report, tec.best);
    else if (report->state != STATE_UNKNOWN)
        apply_state(model, current, report);
    if (report->state != STATE_UNKNOWN)
        model->reported_state = report->state;

    if (!model->reported && report->kind != ERROR_NONE && model->reported_state > STATE_ACTIVE &&
        model->survey->driver.sent_frames && model->survey->driver.quirks.reports_recovery_at_once)
        count_back_from_recovery(model, current);
    /* The error that brings bus-off may be reported first. */
    if (!model->reported && report->kind != ERROR_NONE &&
        slot_report(slot_next(current)).state == STATE_BUS_OFF)
        model->tec.high = COUNTER_BUS_OFF + COUNTER_STEP - 1;
    model->after_status = report->kind == ERROR_NONE;
    model->previous_was_ack_error =
        report->kind == ERROR_ACK || (model->after_status && model->previous_was_ack_error);
    keep_best_in_range(&model->tec);
    keep_best_in_range(&model->rec);
    model->tec_moved = model->tec.best - tec.best;
    model->rec_moved = model->rec.best - rec.best;
    counters_note_error_frame(model, current, report);
    end_record(model, current);
}

/* ---- The stage ---- */

typedef struct {
    counter_model model;
    counter_status status; /* what later stages see of it */
    /* Bit n for record_direction n: such a frame has left the counters at rest, and so will the
     * next. That is nearly every frame of a healthy bus. */
    unsigned resting;
} counter_follower;

static bool has_reports(const counter_follower *self)
{
    return driver_shows_counters(&self->model.survey->driver);
}

static void publish(counter_follower *self)
{
    const counter_model *model = &self->model;
    self->status = (counter_status){.tec = model->tec,
                                    .rec = model->rec,
                                    .bus_off = model->bus_off,
                                    .bus_offs = model->bus_offs_seen,
                                    .bus_off_ns = model->bus_off_ns,
                                    .started_passive = model->started_passive};
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    ((counter_follower *)state)->resting = 0;
}

static void finish_record(counter_follower *self, const step *now)
{
    const counter_pair *carried = record_counters(&now->slot->record);
    now->row->took_counters =
        carried != NULL && model_take_counters(&self->model, now->slot, carried);
    publish(self);
}

static G_GNUC_NO_INLINE void follow_begin(counter_follower *self, const step *now)
{
    start_record(&self->model, now->slot);
    if (slot_is_frame(now->slot) || now->slot->record.kind == RECORD_ERROR)
        publish(self);
    else
        finish_record(self, now);
}

static void begin_record(void *state, step *now)
{
    counter_follower *self = state;
    const can_record *record = &now->slot->record;
    now->counters = &self->status;
    if (!slot_is_frame(now->slot) || ((record->flags & RECORD_AFTER_CUT) | record->dropped) != 0 ||
        record_counters(record) != NULL)
        self->resting = 0;
    if (self->resting == 0 && has_reports(self))
        follow_begin(self, now);
}

static G_GNUC_NO_INLINE void follow_frame(counter_follower *self, const step *now)
{
    const slot *frame = now->slot;
    counter_model *model = &self->model;
    const uint16_t tec_high = model->tec.high, rec_high = model->rec.high;
    const bool was_calm = !model->after_status && model->tec.best == 0 && model->rec.best == 0;
    count_frame(model, frame);
    finish_record(self, now);
    const bool rests = was_calm && !now->row->took_counters && model->tec.high == tec_high &&
                       model->rec.high == rec_high && model->survey->driver.style != REPORTS_STATES;
    self->resting = rests ? self->resting | 1U << frame->record.direction : 0;
}

static void take_frame(void *state, step *now)
{
    counter_follower *self = state;
    if ((self->resting >> now->slot->record.direction & 1) != 0)
        note_previous(&self->model, now->slot);
    else if (has_reports(self))
        follow_frame(self, now);
}

static void take_report(void *state, step *now)
{
    counter_follower *self = state;
    now->side = error_side_likely(&self->model, now->slot, &now->report);
    if (has_reports(self)) {
        count_report(&self->model, now->slot, &now->report, now->side);
        finish_record(self, now);
    }
}

static void describe(void *state, step *now)
{
    const counter_follower *self = state;
    now->row->tec = self->model.tec;
    now->row->rec = self->model.rec;
    if (has_reports(self)) {
        now->row->state = (uint8_t)model_state(&self->model);
        now->row->counter_source = self->model.reported && self->model.rec.best == now->report.rec
                                       ? SOURCE_REPORTED
                                       : SOURCE_MODELLED;
    }
}

void *counters_open(const survey_result *survey)
{
    counter_follower *self = g_new0(counter_follower, 1);
    self->model = (counter_model){
        .survey = survey, .tec.high = COUNTER_MAX, .rec.high = COUNTER_MAX, .receive_step = 1};
    publish(self);
    return self;
}

const stage COUNTER_STAGE = {.settle = settle,
                             .begin = begin_record,
                             .frame = take_frame,
                             .report = take_report,
                             .end = describe,
                             .close = g_free};
STAGE_ENTRY_POINTS(COUNTER_STAGE)
