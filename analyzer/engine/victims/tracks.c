/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/victims/tracks.h"

#include <math.h>
#include <string.h>

#define FIRST_SPREAD_BITS 8      /* until its frames have shown better, or worse */
#define FIRST_SPREAD_WEIGHT 0.25 /* in frames */
#define COPY_DISTANCE_MAX 16     /* frames: with more, a passive sender is bus-off */
#define SPREAD_MEMORY 8          /* frames */
#define SPREADS_AT_MOST 4        /* a frame that misses its time by more is no sign of jitter */
/* Flags that answer the first, a suspended sender, and a bit for each clock. */
#define WAIT_BITS_MAX (ERROR_FLAG_BITS + SUSPEND_BITS + 2)
#define MERGED_GAP_PARTS 4 /* of the gap between bursts: so long may a driver hold errors back */
#define EXTRA_FRAME_PARTS                                                                          \
    4 /* a frame that comes this part of a period early is sent on an event                        \
       */

void tracks_init(tracks *self, senders_result *own, nodes_result *nodes)
{
    *self = (tracks){.own = own,
                     .nodes = nodes,
                     .messages = g_array_new(FALSE, TRUE, sizeof(message_track)),
                     .senders = g_array_new(FALSE, TRUE, sizeof(node_track)),
                     .counters.high_min = COUNTER_STEP};
}

void tracks_clear(tracks *self)
{
    for (guint i = 0; i < self->senders->len; i++)
        tec_clear(&g_array_index(self->senders, node_track, i).tec);
    g_array_unref(self->senders);
    g_array_unref(self->messages);
}

void tracks_add_message(tracks *self, const message_result *message, evidence *hits)
{
    const message_track added = {.message = message, .hits = hits};
    g_array_append_val(self->messages, added);
}

node_track *tracks_enlist(tracks *self, const bus_node *sender)
{
    node_track *track = tracks_sender(self, sender);
    if (G_LIKELY(track != NULL || sender == NULL))
        return track;
    g_array_set_size(self->senders, MAX(self->senders->len, sender->index + 1));
    track = &g_array_index(self->senders, node_track, sender->index);
    sender_counter *counter = g_new0(sender_counter, 1);
    g_ptr_array_add(self->own->counters, counter);
    tec_init(&track->tec, counter, &self->counters);
    return track;
}

void tracks_begin_block(tracks *self)
{
    for (guint i = 0; i < self->messages->len; i++) {
        message_track *track = &g_array_index(self->messages, message_track, i);
        const message_timing *timing = &track->message->timing;
        const message_spec *spec = track->message->spec;
        if (2 * timing->on_period > timing->frames &&
            timing->measured_period_ns < (double)NS_PER_DAY)
            track->period_ns = llround(timing->measured_period_ns);
        else
            track->period_ns = spec != NULL && timing->frames <= 2 ? spec->period_ns : 0;
    }
}

/* ---- Times ---- */

static double tolerance_ns(const trail *path, const message_track *track)
{
    return SPREADS_AT_MOST * track->spread_ns + timing_margin_ns(path->survey);
}

bool tracks_is_on_time(const tracks *self, const trail *path, const passage *frame)
{
    const message_track *track = tracks_message(self, frame->slot->message);
    return track != NULL && time_is_known(track->due_ns) &&
           fabs((double)(frame->start_ns - time_value(track->due_ns))) <= tolerance_ns(path, track);
}

/* A bus that is held dominant after an error looks idle, until a frame comes late. */
bool tracks_idle_before(const tracks *self, const trail *path, guint index)
{
    const survey_result *survey = path->survey;
    const passage *current = trail_at(path, index), *before = trail_before(path, index);
    if (before == NULL || !path->is_timed)
        return before == NULL;
    const bool between_frames = !before->is_error && !current->is_error;
    const int64_t gap_ns = current->start_ns - before->end_ns -
                           (between_frames ? survey->timestamps.error_ns : path->doubt_ns) -
                           bitrate_bits_ns(&survey->bitrate, WAIT_BITS_MAX);
    if (!current->is_error)
        return gap_ns > 0 && (!before->is_error || tracks_is_on_time(self, path, current));
    const bool may_be_merged = before->is_error && survey->driver.style != REPORTS_EACH;
    return gap_ns > MAX(path->longest_ns,
                        may_be_merged ? survey_burst_gap_ns(survey) / MERGED_GAP_PARTS : 0);
}

/* A frame that finds the bus idle starts when it is queued, and so tests the period. */
static bool compare_with_due(const trail *path, message_track *track, int64_t late_ns)
{
    const double limit_ns = tolerance_ns(path, track);
    track->tests = MIN(track->tests + 1, SPREAD_MEMORY);
    track->spread_ns += (MIN(fabs((double)late_ns), limit_ns) - track->spread_ns) /
                        (track->tests + FIRST_SPREAD_WEIGHT);
    return (double)late_ns > limit_ns + 2 * (double)path->longest_ns;
}

static frame_timing follow_period(const trail *path, message_track *track, const passage *frame,
                                  bool after_idle, unsigned copy_distance)
{
    const int64_t period_ns = track->period_ns, early_ns = period_ns / EXTRA_FRAME_PARTS;
    const int64_t queued_ns = time_or(frame->queued_ns, frame->start_ns);
    frame_timing timing = {0};
    if (!time_is_known(track->due_ns)) {
        track->spread_ns = FIRST_SPREAD_BITS * path->survey->bitrate.bit_ns +
                           track->message->timing.response.queuing_jitter_ns / 2;
    } else {
        const int64_t due_ns = time_value(track->due_ns);
        if (queued_ns < due_ns - early_ns)
            return (frame_timing){.copy_distance = copy_distance};
        timing.missed = (uint64_t)((queued_ns - due_ns + early_ns) / period_ns);
        const int64_t own_due_ns = due_ns + (int64_t)timing.missed * period_ns;
        timing.is_late = after_idle && compare_with_due(path, track, frame->start_ns - own_due_ns);
    }
    track->due_ns = known_time(queued_ns + period_ns);
    return timing;
}

/* Returns the distance from the message's last frame, if that may be the same one; or 0. */
static unsigned note_payload(const tracks *self, message_track *track, const can_record *record)
{
    uint64_t payload = 0;
    if (record->length >= sizeof payload) /* a constant size makes it one instruction */
        memcpy(&payload, record->data, sizeof payload);
    else
        memcpy(&payload, record->data, record->length);
    const uint64_t distance = self->frames - track->place;
    const bool is_copy = payload == track->payload && track->place >= self->busy_from_frame &&
                         distance <= COPY_DISTANCE_MAX;
    track->payload = payload;
    track->place = self->frames;
    return is_copy ? (unsigned)distance : 0;
}

frame_timing tracks_take_frame(tracks *self, const trail *path, guint index)
{
    const passage *frame = trail_at(path, index);
    const bool after_idle = tracks_idle_before(self, path, index);
    message_track *track = tracks_message(self, frame->slot->message);
    node_track *sender = tracks_enlist(self, frame->sender);
    self->frames++;
    if (after_idle) {
        self->busy_from_frame = self->frames;
        self->busy_from_ns = frame->start_ns;
        self->siege++;
    }
    self->last_rank = passage_rank(frame);
    self->bits += frame->slot->record.wire.bits;
    if (sender != NULL) {
        sender->bits += frame->slot->record.wire.bits;
        sender->streak = 0;
    }
    if (track == NULL || frame->is_repeat ||
        (frame->slot->record.kind == RECORD_REMOTE && track->message->has_data))
        return (frame_timing){.copy_distance = frame->is_repeat};
    const unsigned copy_distance = note_payload(self, track, &frame->slot->record);
    track->sender = frame->sender;
    track->rank = self->last_rank;
    track->duration_ns = (int32_t)(frame->end_ns - frame->start_ns);
    track->hit_chance = 0;
    track->is_blamed = false;
    if (track->period_ns <= 0 || !path->is_timed) {
        track->due_ns = NO_TIME;
        return (frame_timing){0};
    }
    if (sender != NULL &&
        (sender->shortest_period_ns == 0 || track->period_ns < sender->shortest_period_ns))
        sender->shortest_period_ns = track->period_ns;
    return follow_period(path, track, frame, after_idle, copy_distance);
}
