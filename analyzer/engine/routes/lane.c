/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/lane.h"

#include <string.h>

/* A retransmission follows at once: this is two frames at 125 kbit/s. */
#define RETRY_WITHIN_NS (2 * NS_PER_MS)
#define HASH_FACTOR UINT64_C(0x9E3779B97F4A7C15) /* 2^64 over the golden ratio */

static void free_track(void *element)
{
    track *self = element;
    g_free(self->frames.all);
    g_free(self->changes.all);
    g_free(self);
}

lane *lane_new(const bus_result *bus)
{
    lane *self = g_new0(lane, 1);
    self->bus = bus;
    self->tracks = g_ptr_array_new();
    self->by_key = g_hash_table_new_full(NULL, NULL, NULL, free_track);
    return self;
}

void lane_free(void *element)
{
    lane *self = element;
    g_free(self->frames.all);
    g_free(self->losses.all);
    g_ptr_array_unref(self->tracks);
    g_hash_table_unref(self->by_key);
    g_clear_pointer(&self->witnesses, g_array_unref);
    g_free(self);
}

track *lane_find(const lane *self, uint32_t key)
{
    return g_hash_table_lookup(self->by_key, GUINT_TO_POINTER(key));
}

track *lane_track(lane *self, uint32_t key)
{
    track *found = lane_find(self, key);
    if (found == NULL) {
        found = g_new(track, 1);
        *found = (track){.lane = self, .key = key};
        g_hash_table_insert(self->by_key, GUINT_TO_POINTER(key), found);
    }
    return found;
}

static track *track_of_message(lane *self, const message_result *message)
{
    if (G_UNLIKELY(message->index >= self->tracks->len))
        g_ptr_array_set_size(self->tracks, (gint)message->index + 1);
    if (G_UNLIKELY(self->tracks->pdata[message->index] == NULL))
        self->tracks->pdata[message->index] = lane_track(self, message->key);
    return self->tracks->pdata[message->index];
}

static uint64_t hash_payload(const can_record *frame, uint64_t *sum)
{
    uint64_t hash = (frame->length + 1U) * HASH_FACTOR;
    *sum = 0;
    for (size_t at = 0; at < frame->length; at += sizeof hash) {
        uint64_t word;
        memcpy(&word, frame->data + at, sizeof word);
        word = GUINT64_FROM_LE(word);
        if (frame->length - at < sizeof word)
            word &= (UINT64_C(1) << 8 * (frame->length - at)) - 1;
        *sum += word;
        hash = (hash ^ word) * HASH_FACTOR;
        hash ^= hash >> 32;
    }
    /* So far the last bytes have not reached the low bits. */
    hash *= HASH_FACTOR;
    return hash ^ hash >> 32;
}

static bool add_frame(track *self, const can_record *frame, unsigned flags, uint64_t frame_before)
{
    uint64_t sum;
    sighting added = {.time_ns = frame->time_ns,
                      .number = frame->number,
                      .payload = hash_payload(frame, &sum),
                      .flags = flags};
    const bool is_first = self->frames.count == 0;
    const sighting last = is_first ? (sighting){0} : *trail_latest(&self->frames);
    const bool has_changed = is_first || last.payload != added.payload;
    if (has_changed) {
        added.flags |=
            SIGHTING_CHANGED | (sum - self->sum == self->sum_step ? SIGHTING_COUNTS : 0U);
        self->sum_step = sum - self->sum;
        self->sum = sum;
        trail_add(&self->changes, added);
    } else if (last.number == frame_before && added.time_ns - last.time_ns < RETRY_WITHIN_NS) {
        added.flags |= SIGHTING_RETRY;
    }
    trail_add(&self->frames, added);
    self->wire = frame->wire;
    return has_changed;
}

static bool tells_of_loss(const slot *current)
{
    const can_record *record = &current->record;
    if (record->kind == RECORD_ERROR) {
        const error_report report = slot_report(current);
        if (report.overflow || report.state == STATE_BUS_OFF)
            return true;
    }
    return record->dropped > 0 || (record->flags & RECORD_AFTER_CUT) != 0;
}

track *lane_take(lane *self, const slot *current, const capture_window *window)
{
    const can_record *record = &current->record;
    const sighting beat = {.time_ns = record->time_ns,
                           .number = record->number,
                           .shift_ns = current->time_ns - current->early_ns - record->time_ns};
    /* A frame without a time may be any copy that is missed there. */
    if (G_UNLIKELY((record->flags & RECORD_UNTIMED) != 0)) {
        if (slot_is_frame(current))
            trail_add(&self->losses,
                      (sighting){.time_ns = lane_latest_ns(self), .number = record->number});
        return NULL;
    }
    if (G_UNLIKELY(tells_of_loss(current)))
        trail_add(&self->losses, beat);
    if (!slot_is_frame(current))
        return NULL;
    const uint64_t before = self->frames.count > 0 ? trail_latest(&self->frames)->number : 0;
    trail_add(&self->frames, beat);
    if (current->message == NULL || record->kind != RECORD_DATA)
        return NULL;
    track *own = track_of_message(self, current->message);
    const bool is_shown = window_shows(window, current->time_ns, current->time_ns);
    return add_frame(own, record, is_shown ? 0U : SIGHTING_OUTSIDE, before) ? own : NULL;
}

static void trim(trail *self, uint64_t number)
{
    trail_drop(self, number != 0 ? trail_count_stale(self, number) : self->count);
}

/* 0 drops all. */
static void trim_all(lane *self, uint64_t number)
{
    trim(&self->frames, number);
    trim(&self->losses, number);
    for (guint i = 0; i < self->tracks->len; i++) {
        track *each = self->tracks->pdata[i];
        if (each != NULL) {
            trim(&each->frames, number);
            trim(&each->changes, number);
        }
    }
}

void lane_trim(lane *self, uint64_t number)
{
    if (number != 0)
        trim_all(self, number);
}

void lane_empty(lane *self)
{
    trim_all(self, 0);
}

int64_t lane_steady_ns(const lane *self, int64_t time_ns)
{
    const size_t before = trail_count_until(&self->frames, time_ns);
    return self->frames.count > 0 ? time_ns + self->frames.all[MAX(before, 1) - 1].shift_ns : 0;
}

trail_pace track_pace(track *self)
{
    const uint64_t frames = self->frames.dropped + self->frames.count;
    if (frames != self->paced_frames)
        self->pace = trail_pace_of(&self->frames, self->pace.usual_ns, lane_error_ns(self->lane));
    self->paced_frames = frames;
    return self->pace;
}

int64_t track_frame_ns(const track *self)
{
    const survey_result *survey = &self->lane->bus->survey;
    if (survey_rate_is_sure(survey) && survey_knows_durations(survey))
        return bitrate_duration_ns(&survey->bitrate, self->wire);
    return (int64_t)(self->wire.bits - self->wire.fast_bits) * FASTEST_BIT_NS +
           (int64_t)self->wire.fast_bits * FASTEST_DATA_BIT_NS;
}
