/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/timing/responses.h"

#include <math.h>

#include "engine/timing/outcomes.h"
#include "engine/timing/queues.h"
#include "engine/timing/waiting.h"
#include "result/on_demand.h"

#define ANSWER_WAIT_NS NS_PER_S   /* a data frame that comes later answers no remote frame */
#define DRIVER_WAKES_NS NS_PER_MS /* a host hands over its next frame within this time */
#define ANCHORS_FOR_A_SLOPE 2
/* A transfer keeps its pace for less than this time, and less than this share of the capture. */
#define TRANSFER_NS 200e6
#define TRANSFER_ONE_IN 20

typedef struct {
    sample_pool *pool;
    const survey_result *survey;
    const bus_totals *totals;
    GPtrArray *tracks;   /* timing_track, by the message's index */
    GPtrArray *in_block; /* those with samples in this block */
    bool measures;       /* the times can be used, or only one has come so far */
    busy_period busy;
    bus_estimates estimates;
    queue_teller *queues;
    maybe_time own_end_ns; /* of the last frame that had an outgoing copy */
    int32_t first_sample;  /* in the current block, or NO_SAMPLE */
    int32_t last_sample;
} response_meter;

static void add_message(void *state, const message_result *message, void *part)
{
    timing_track *track = g_new0(timing_track, 1);
    track->message = message;
    track->own = part;
    track->own->min_gap_ns = TIME_MAX;
    track->first_sample = NO_SAMPLE;
    g_ptr_array_add(((response_meter *)state)->tracks, track);
}

static void free_track(void *track)
{
    period_clear(&((timing_track *)track)->period);
    g_free(((timing_track *)track)->lines);
    g_free(track);
}

/* ---- Each record ---- */

/* From its outgoing copy, or from the end of the remote frame that asked for it. Whatever the
 * timestamps say, that is no less than the frame takes. */
static maybe_time seen_response(const response_meter *meter, timing_track *track, const slot *frame,
                                const timing_sample *sample)
{
    const int64_t end_ns = sample->start_ns + sample->duration_ns;
    const maybe_time answer_ns = time_since(track->request_ns, end_ns);
    const bool timed = (frame->record.flags & RECORD_UNTIMED) == 0;
    track->request_ns = time_if(timed && frame->record.kind == RECORD_REMOTE, end_ns);
    if (!timed)
        return NO_TIME;
    if (time_is_known(frame->queued_ns))
        return known_time(MAX(end_ns - time_value(frame->queued_ns), sample->duration_ns));
    if (!time_is_at_most(answer_ns, ANSWER_WAIT_NS) || frame->record.kind == RECORD_REMOTE ||
        track->own->breaks != meter->totals->breaks)
        return NO_TIME;
    return known_time(MAX(time_value(answer_ns), sample->duration_ns));
}

/* The low end leaves out the intermission, since receivers have the frame by then. The high end
 * adds the bit that a node may wait to synchronise. */
static void set_range(const survey_result *survey, const slot *frame, const timing_sample *sample,
                      maybe_time wait_max_ns, engine_row *row)
{
    const int64_t bit_ns = (int64_t)survey->bitrate.bit_ns;
    const int64_t error_ns = survey->timestamps.error_ns;
    /* A limit that rests on a guess of the bit rate is none. */
    if (sample->duration_ns > 0 && time_is_known(wait_max_ns) && survey_rate_is_sure(survey)) {
        row->response_low_ns = known_time(sample->duration_ns - INTERMISSION_BITS * bit_ns);
        row->response_high_ns = time_plus(wait_max_ns, sample->duration_ns + bit_ns);
    }
    if (!time_is_known(sample->seen_ns))
        return;
    const maybe_time seen_low = time_later(
        known_time(MAX(0, time_value(sample->seen_ns) - error_ns)), row->response_low_ns);
    const bool own_copy = time_is_known(frame->queued_ns);
    row->response_ns = sample_is_seen(sample, &survey->timestamps) ? sample->seen_ns : NO_TIME;
    /* A node may take a request from the last bit but one of its frame. */
    const maybe_time seen_high =
        time_plus(sample->seen_ns, error_ns + (INTERMISSION_BITS + 1) * bit_ns);
    row->response_low_ns = own_copy || sample->duration_ns == 0
                               ? seen_low
                               : time_earlier(row->response_low_ns, seen_low);
    row->response_high_ns = (sample->flags & SAMPLE_OWN_COPY) != 0
                                ? seen_high
                                : time_later(row->response_high_ns, seen_high);
}

/* A host makes the outgoing copy when its driver takes the frame. If that was still busy with the
 * frame before, this one may have stood in the host's queue until then. */
static void note_own_copy(response_meter *meter, const slot *frame, timing_sample *sample)
{
    const int64_t copied_ns = time_value(frame->queued_ns);
    if (!time_is_above(meter->own_end_ns, copied_ns - DRIVER_WAKES_NS))
        sample->flags |= SAMPLE_OWN_COPY;
    sample->due_ns = sample->queued_ns = frame->queued_ns;
    meter->own_end_ns = known_time(sample->start_ns + sample->duration_ns);
}

static void link_to_bus(response_meter *meter, int32_t index)
{
    if (meter->first_sample == NO_SAMPLE)
        meter->first_sample = index;
    else
        meter->pool->bus_links[meter->last_sample] = index;
    meter->pool->bus_links[index] = NO_SAMPLE;
    meter->last_sample = index;
}

static void link_sample(response_meter *meter, timing_track *track, timing_sample *sample)
{
    const sample_pool *pool = meter->pool;
    const bus_totals *totals = meter->totals;
    const int32_t index = (int32_t)(sample - pool->samples);
    if (track->first_sample == NO_SAMPLE) {
        g_ptr_array_add(meter->in_block, track);
        track->first_sample = index;
        track->block_samples = track->block_anchors = 0;
    } else {
        pool->links[track->last_sample] = index;
    }
    pool->links[index] = NO_SAMPLE;
    track->last_sample = index;
    sample->flags |= SAMPLE_COUNTS;
    track->block_samples++;
    track->block_anchors += sample->flags & SAMPLE_ANCHORED;
    if (track->losses != totals->losses) {
        sample->flags |= SAMPLE_AFTER_LOSS;
        if (track->own->breaks != totals->breaks)
            sample->flags |= SAMPLE_AFTER_BREAK;
        track->losses = totals->losses;
        track->own->breaks = totals->breaks;
    }
    if (track->pauses != meter->busy.pauses) {
        sample->flags |= SAMPLE_AFTER_PAUSE;
        track->pauses = meter->busy.pauses;
    }
}

/* A record that was logged out of order has its own time among the frames of its message. */
static void restore_timestamp(timing_sample *sample, int64_t early_ns)
{
    sample->start_ns -= early_ns;
    sample->earliest_ns -= early_ns;
    sample->by_priority_ns -= early_ns;
    sample->busy_since_ns -= early_ns;
}

static void take_frame(void *state, step *now)
{
    response_meter *meter = state;
    const survey_result *survey = meter->survey;
    const slot *frame = now->slot;
    sample_pool *pool = meter->pool;
    engine_row *row = now->row;
    if (!meter->measures)
        return;
    timing_track *track =
        frame->message != NULL ? meter->tracks->pdata[frame->message->index] : NULL;
    timing_sample *sample = &pool->samples[pool->count];
    sample->sender = now->source;
    const maybe_time wait_max_ns = waiting_take_frame(&meter->busy, survey, frame, sample);
    sample->seen_ns = track != NULL ? seen_response(meter, track, frame, sample) : NO_TIME;
    sample->due_ns = sample->queued_ns = NO_TIME;
    if (G_UNLIKELY(time_is_known(sample->seen_ns)) && time_is_known(frame->queued_ns))
        note_own_copy(meter, frame, sample);
    else if (time_is_known(sample->seen_ns))
        sample->flags |= SAMPLE_ANSWERS;
    set_range(survey, frame, sample, wait_max_ns, row);
    if (track == NULL || (frame->flags & SLOT_STALE) != 0)
        return;
    if (G_UNLIKELY(frame->early_ns != 0) && (sample->flags & SAMPLE_UNTIMED) == 0)
        restore_timestamp(sample, frame->early_ns);
    link_to_bus(meter, (int32_t)pool->count++);
    sample->high_ns = row->response_high_ns;
    sample->lag_ns = 0;
    sample->leeway_ns = 0;
    sample->frame = frame->record.number;
    sample->message = (uint16_t)frame->message->index;
    sample->key = frame->message->key;
    sample->bus = frame->record.bus;
    sample->row = pool->rows != NULL ? (int32_t)(row - pool->rows) : 0;
    if (now->outside)
        sample->flags |= SAMPLE_OUTSIDE;

    /* Requests and retransmissions say nothing about the period of the data. */
    if (now->is_repeat || (frame->record.kind == RECORD_REMOTE && frame->message->has_data))
        return;
    link_sample(meter, track, sample);
}

static void take_report(void *state, step *now)
{
    response_meter *meter = state;
    if (now->report.kind != ERROR_NONE || now->report.overload)
        waiting_take_error(&meter->busy, meter->survey, now->slot);
    /* A driver that reports only some errors has just shown that there are others. */
    if (meter->survey->driver.style != REPORTS_EACH &&
        (now->report.kind != ERROR_NONE || now->report.state > STATE_ACTIVE))
        unseen_add(&meter->estimates.unseen, now->slot->time_ns, 0);
}

/* ---- Each block, and the end ---- */

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    response_meter *meter = state;
    const survey_result *survey = meter->survey;
    meter->measures =
        survey_is_timed(survey) || (!survey->info->untimed && survey->clock.records <= 1);
    waiting_settle(&meter->busy, survey);
}

static void estimate_those_with(response_meter *meter, uint32_t anchors_min)
{
    for (guint i = 0; i < meter->in_block->len; i++) {
        timing_track *track = meter->in_block->pdata[i];
        if (track->first_sample != NO_SAMPLE && track->block_anchors >= anchors_min) {
            estimates_take_block(track, meter->pool, &meter->estimates);
            outcomes_begin_block(track, meter->survey);
            track->first_sample = NO_SAMPLE;
        }
    }
}

static void end_block(void *state)
{
    response_meter *meter = state;
    const survey_result *survey = meter->survey;
    if (meter->first_sample == NO_SAMPLE)
        return;
    const sample_run run = sample_pool_run(meter->pool, meter->first_sample);
    g_autofree frame_place *places =
        survey_knows_durations(survey) && queues_want(meter->queues, run)
            ? placing_find(run, survey)
            : NULL;
    /* Messages with anchors go first: they tell their sender's clock rate to the others. */
    estimate_those_with(meter, ANCHORS_FOR_A_SLOPE);
    estimate_those_with(meter, 0);
    if (places != NULL)
        queues_take_run(meter->queues, run, places, survey);
    unseen_widen(&meter->estimates.unseen, run, survey);
    outcomes_take_run(run, (timing_track *const *)meter->tracks->pdata, meter->pool, survey);
    for (guint i = 0; i < meter->in_block->len; i++)
        outcomes_end_block(meter->in_block->pdata[i], meter->pool, survey);
    g_ptr_array_set_size(meter->in_block, 0);
    meter->first_sample = NO_SAMPLE;
}

/* The evenly paced frames of a transport protocol have a period too, but only for a moment. */
static bool is_a_transfer(const timing_track *track, const bus_totals *totals)
{
    const message_spec *spec = track->message->spec;
    const double stretch_ns =
        MAX(track->period.single_step_ns / (double)(track->period.restarts + 1),
            cadence_stretch_ns(&track->cadence));
    const double capture_ns = (double)(totals->last_ns - totals->first_ns - totals->cut_ns);
    const bool declared = spec != NULL && spec->period_ns != 0;
    return !declared && stretch_ns < MIN(TRANSFER_NS, capture_ns / TRANSFER_ONE_IN);
}

/* The times may prove unusable after some blocks have been measured. */
static void forget_times(message_timing *own)
{
    response_stats_clear(&own->response);
    *own = (message_timing){.last_frame = own->last_frame, .min_gap_ns = TIME_MAX};
}

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const response_meter *meter = state;
    for (guint i = 0; i < meter->tracks->len; i++) {
        const timing_track *track = meter->tracks->pdata[i];
        const message_counts *counts = &track->message->counts;
        message_timing *own = track->own;
        own->pattern = period_pattern(&track->period, counts->last_ns - counts->first_ns);
        cadence_conclude(&track->cadence, meter->survey->timestamps.worst_error_ns, own);
        if (own->pattern >= PATTERN_MIXED &&
            (is_a_transfer(track, meter->totals) || message_is_on_demand(track->message)))
            own->pattern = PATTERN_SPORADIC;
        if (!survey_is_timed(meter->survey))
            forget_times(own);
        own->period_ns = time_if(own->pattern >= PATTERN_MIXED, llround(own->measured_period_ns));
    }
}

void *responses_open(timing_result *own, nodes_result *nodes, sample_pool *pool,
                     const survey_result *survey, const bus_totals *totals)
{
    response_meter *meter = g_new0(response_meter, 1);
    meter->estimates = (bus_estimates){.survey = survey, .timing = own};
    unseen_init(&meter->estimates.unseen);
    meter->queues = queues_new(nodes);
    meter->first_sample = NO_SAMPLE;
    meter->pool = pool;
    meter->survey = survey;
    meter->totals = totals;
    meter->tracks = g_ptr_array_new_with_free_func(free_track);
    meter->in_block = g_ptr_array_new();
    return meter;
}

static void close_meter(void *state)
{
    response_meter *meter = state;
    unseen_clear(&meter->estimates.unseen);
    queues_free(meter->queues);
    g_ptr_array_unref(meter->in_block);
    g_ptr_array_unref(meter->tracks);
    g_free(meter);
}

const stage RESPONSE_STAGE = {.add_message = add_message,
                              .settle = settle,
                              .frame = take_frame,
                              .report = take_report,
                              .end_block = end_block,
                              .conclude = conclude,
                              .close = close_meter};
STAGE_ENTRY_POINTS(RESPONSE_STAGE)
