/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/victims/trail.h"

#include "can/detail.h"
#include "engine/errors/sender_tec.h"

/* Rules 1 and 2 add 9. Beyond one step of rule 6, a few errors in one report cannot explain it. */
#define HELD_RISE_MIN (1 + 3 * COUNTER_STEP)
/* A frame that waits starts within so many bits of the first that it could: other nodes' flags may
 * follow the first, and it may be suspended. */
#define RESTART_SPREAD_BITS (ERROR_FLAG_BITS + SUSPEND_BITS)
#define LAG_BITS_MAX 64 /* after a longer time the bus was idle */
#define SHARED_ERRORS_KEPT 4
#define SHARP_BITS 2
#define SHARP_LAGS_SHARE 0.7 /* the others are of errors on an idle bus */

/* ---- Each record ---- */

static passage *append(trail *self, const slot *current)
{
    if (G_UNLIKELY(self->passages == NULL))
        self->passages = g_array_new(FALSE, FALSE, sizeof(passage));
    g_array_set_size(self->passages, self->passages->len + 1);
    passage *added = trail_at(self, self->passages->len - 1);
    *added = (passage){.slot = current, .is_error = !slot_is_frame(current)};
    return added;
}

/* A driver may give the counters only with a state that follows the error. */
static void take_reading(trail *self, const step *now)
{
    passage *last = self->passages != NULL ? trail_at(self, self->passages->len - 1) : NULL;
    if (last == NULL || !last->is_error || !now->report.has_counters)
        return;
    last->has_reading = true;
    self->rec = last->rec_after = MAX(last->rec_after, now->report.rec);
}

void trail_take(trail *self, const step *now, const bus_totals *totals, bool keeps_row)
{
    if (!slot_is_frame(now->slot) && now->report.kind == ERROR_NONE) {
        take_reading(self, now);
        return;
    }
    passage *added = append(self, now->slot);
    added->row = keeps_row ? now->row : NULL;
    added->sender = now->source;
    added->outside = now->outside;
    added->is_repeat = now->is_repeat;
    added->after_loss = self->losses != totals->losses;
    self->losses = totals->losses;
    const uint8_t rec = (uint8_t)MIN(now->counters->rec.best, UINT8_MAX);
    const uint8_t tec = (uint8_t)MIN(now->counters->tec.best, UINT8_MAX);
    if (added->is_error) {
        added->tec_rise = (uint8_t)MAX(tec - self->tec, 0);
        /* A modelled REC falls to 127 at any frame, though that may have been the logger's own. */
        const int passive_from = COUNTER_PASSIVE - !self->survey->driver.counters_with_errors;
        added->side = (uint8_t)now->side;
        added->unheeded = self->survey->driver.listens_only ||
                          (self->rec >= passive_from && now->side != SIDE_TRANSMIT);
        added->rec_before = self->rec;
        added->rec_after = rec;
        added->has_reading = now->report.has_counters;
        if (added->has_reading && self->rec < COUNTER_PASSIVE - 1 && rec > self->rec)
            self->shared_errors = CLAMP(self->shared_errors + (rec == self->rec + 1 ? 1 : -1),
                                        -SHARED_ERRORS_KEPT, SHARED_ERRORS_KEPT);
        added->is_shared = self->shared_errors > 0;
    }
    self->tec = tec;
    self->rec = rec;
}

/* ---- Frames ---- */

static void add_following(trail *self)
{
    const slot *each = slot_next(trail_at(self, self->count - 1)->slot);
    for (; each != NULL && self->passages->len < self->count + HORIZON; each = slot_next(each)) {
        if (slot_is_frame(each))
            append(self, each)->sender =
                each->message != NULL ? each->message->origin.sender : NULL;
        else if (slot_report(each).kind != ERROR_NONE)
            append(self, each);
    }
}

static void time_frames(const trail *self, const sample_pool *pool)
{
    const bitrate_result *rate = &self->survey->bitrate;
    const timing_sample *sample = pool->samples, *end = sample + pool->count;
    for (guint i = 0; i < self->passages->len; i++) {
        passage *each = trail_at(self, i);
        const can_record *record = &each->slot->record;
        slot_prefetch(each->slot + PREFETCH_SLOTS);
        const int64_t duration_ns = each->is_error ? 0 : bitrate_duration_ns(rate, record->wire);
        each->start_ns = each->slot->time_ns - (rate->stamps_start ? 0 : duration_ns);
        each->end_ns = each->start_ns + duration_ns;
        while (sample < end && (sample->bus != record->bus || sample->frame < record->number))
            sample++;
        if (sample < end && sample->frame == record->number)
            each->queued_ns = sample->queued_ns;
    }
}

/* ---- Errors ---- */

static void gather_lags(trail *self)
{
    const int64_t longest_ns = bitrate_bits_ns(&self->survey->bitrate, LAG_BITS_MAX);
    for (guint i = 0; i < self->count; i++) {
        const passage *error = trail_at(self, i), *next = trail_after(self, i);
        if (error->is_error && next != NULL && !next->is_error && !error->unheeded &&
            next->start_ns - error->start_ns < longest_ns)
            self->lags_ns[self->lag_count++ % LAGS_KEPT] = next->start_ns - error->start_ns;
    }
}

static size_t lags_that_fit(const trail *self, int64_t least_ns)
{
    size_t count = 0;
    for (size_t i = 0; i < MIN(self->lag_count, LAGS_KEPT); i++) {
        const double bits = trail_bits(self, self->lags_ns[i] - least_ns);
        count += bits > -1 && bits < RESTART_SPREAD_BITS + 1;
    }
    return count;
}

/* Loggers stamp an error when they notice it, or at any time up to the end of its error frame.
 * Returns how long after the stamp the bus is free at the earliest. */
static int64_t learn_lag(trail *self)
{
    const survey_result *survey = self->survey;
    const int64_t usual_ns = bitrate_bits_ns(&survey->bitrate, SIGNALLING_BITS);
    const size_t count = MIN(self->lag_count, LAGS_KEPT);
    int64_t lag_ns = usual_ns;
    size_t fitting = lags_that_fit(self, usual_ns);
    double off_ns = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t each_ns = self->lags_ns[i];
        const size_t more = each_ns < usual_ns ? lags_that_fit(self, each_ns) : 0;
        if (more > fitting || (more == fitting && each_ns > lag_ns)) {
            fitting = more;
            lag_ns = each_ns;
        }
        off_ns += (double)ABS(each_ns - usual_ns) / (double)count;
    }
    const bool steady = (double)fitting >= SHARP_LAGS_SHARE * (double)count;
    self->doubt_ns = MAX(survey->timestamps.error_ns, steady ? 0 : (int64_t)MIN(off_ns, NS_PER_S));
    self->is_sharp = trail_bits(self, self->doubt_ns) <= SHARP_BITS;
    return steady && self->is_sharp ? lag_ns : usual_ns;
}

/* Rule 6: REC rises by 8 for every 8 bits for which the bus stays dominant. It takes a reading, a
 * value before it that no wrong guess has spoiled, and time for it between the neighbours. */
static uint8_t held_steps_of(const trail *self, guint index)
{
    const passage *error = trail_at(self, index), *before = trail_before(self, index);
    const passage *next = trail_after(self, index);
    const int rise = error->rec_after - error->rec_before;
    const bool is_full = error->rec_after == COUNTER_PASSIVE - 1 || error->rec_after == UINT8_MAX;
    if (!error->has_reading || rise < HELD_RISE_MIN || before == NULL ||
        (rise % COUNTER_STEP > 1 && !is_full) ||
        (error->rec_before > 0 && !self->survey->driver.counters_with_errors))
        return 0;
    const int steps = rise / COUNTER_STEP - 1;
    const bool has_room =
        next == NULL || trail_bits(self, next->start_ns - before->end_ns + self->doubt_ns) >=
                            steps * DOMINANT_BITS_PER_STEP;
    return has_room ? (uint8_t)steps : 0;
}

/* Rule 6 raises the sender's TEC alike, but so do a short and retries that one report stands for.
 * It takes the next frame to come just when a held bus would be free. */
static uint8_t own_held_steps_of(const trail *self, guint index, int64_t lag_ns)
{
    const passage *error = trail_at(self, index), *next = trail_after(self, index);
    if (!error->has_reading || !self->survey->driver.counters_with_errors || !self->is_sharp ||
        error->tec_rise < HELD_RISE_MIN || next == NULL || next->is_error)
        return 0;
    const int steps = error->tec_rise / COUNTER_STEP - 1;
    const double more_bits = trail_bits(self, next->start_ns - error->start_ns - lag_ns) -
                             steps * DOMINANT_BITS_PER_STEP;
    return more_bits > -1 && more_bits < DOMINANT_BITS_PER_STEP + SUSPEND_BITS + 1 ? (uint8_t)steps
                                                                                   : 0;
}

/* The report of a held bus may be stamped at either end of that time. */
static void time_error(const trail *self, guint index, int64_t lag_ns)
{
    const bitrate_result *rate = &self->survey->bitrate;
    passage *error = trail_at(self, index);
    const passage *next = trail_after(self, index);
    int32_t measured_ns;
    if (!self->survey->driver.has_controller &&
        record_measure_of(&error->slot->record, MEASURE_DURATION_NS, &measured_ns))
        lag_ns = measured_ns;
    error->held_steps =
        error->tec_rise > 0 ? own_held_steps_of(self, index, lag_ns) : held_steps_of(self, index);
    const int held_bits = error->held_steps * DOMINANT_BITS_PER_STEP +
                          (error->held_steps > 0 ? DOMINANT_BITS_PER_STEP / 2 : 0);
    const int64_t end_ns = error->start_ns + lag_ns;
    error->end_ns = end_ns + bitrate_bits_ns(rate, held_bits);
    if (next != NULL && held_bits > 0)
        error->end_ns = MAX(end_ns, MIN(error->end_ns, next->start_ns));
    error->start_ns = error->end_ns - bitrate_bits_ns(rate, held_bits + SIGNALLING_BITS);
}

void trail_complete(trail *self, const sample_pool *pool)
{
    self->count = self->passages->len;
    self->is_timed = survey_is_timed(self->survey) && survey_knows_durations(self->survey);
    self->longest_ns = self->is_timed ? survey_longest_frame_ns(self->survey) : 0;
    add_following(self);
    time_frames(self, pool);
    if (!self->is_timed) {
        self->is_sharp = false;
        return;
    }
    gather_lags(self);
    const int64_t lag_ns = learn_lag(self);
    for (guint i = 0; i < self->passages->len; i++) {
        if (trail_at(self, i)->is_error)
            time_error(self, i, lag_ns);
    }
}

void trail_restart(trail *self)
{
    if (self->count > 0) {
        self->previous = *trail_at(self, self->count - 1);
        self->previous.slot = NULL;
        self->previous.row = NULL;
        self->has_previous = true;
    }
    self->count = 0;
    g_clear_pointer(&self->passages, g_array_unref);
}
