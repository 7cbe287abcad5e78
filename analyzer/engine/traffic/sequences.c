/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/sequences.h"

#include "config/pgn.h"
#include "engine/traffic/sequence_follower.h"
#include "result/on_demand.h"

/* What a bus may spend on first frames and on lists of breaks, however many messages it has. */
#define KEPT_BYTES_MAX (4 << 20)
#define BUS_BREAKS_MAX 32768
#define BUS_MISSTEPS_MAX 32768
/* A counter may stand still while its sender starts, so the search is repeated, ever more rarely.
 */
#define RETRY_FRAMES 512
#define RETRY_GROWTH 8

typedef struct {
    uint64_t frames_to_skip;
    sequence_follower *follower; /* NULL until a search has found something */
    uint32_t breaks;             /* the bus's count at its last frame */
    uint8_t length;
    bool follows;

    const message_result *message;
    uint64_t retry_frames;
    GArray *moments; /* sequence_moment, of the frames kept for the search; or NULL */
    GByteArray *payloads;
    guint searched; /* how many of them the concluded sequence rests on */
} sequence_track;

typedef struct {
    sequences_result *own;
    GArray *tracks; /* sequence_track, by the message's index */
    size_t kept_bytes;
    follower_room room;
} sequence_finder;

static void add_message(void *state, const message_result *message, void *part G_GNUC_UNUSED)
{
    const bool is_declined = message->spec != NULL && message->spec->counter.presence == SWITCH_OFF;
    const sequence_track track = {.message = message,
                                  .retry_frames = RETRY_FRAMES,
                                  .frames_to_skip = is_declined ? UINT64_MAX : 0};
    g_array_append_val(((sequence_finder *)state)->tracks, track);
}

static void forget_frames(sequence_finder *self, sequence_track *track)
{
    if (track->moments == NULL)
        return;
    self->kept_bytes -= track->moments->len * sizeof(sequence_moment) + track->payloads->len;
    g_clear_pointer(&track->moments, g_array_unref);
    g_clear_pointer(&track->payloads, g_byte_array_unref);
    track->searched = 0;
}

/* A follower that has taken the kept frames, or NULL if nothing in them counts. */
static sequence_follower *search(sequence_finder *self, const sequence_track *track)
{
    const sequence_moment *moments = &g_array_index(track->moments, sequence_moment, 0);
    maybe_time gaps_ns[SEARCH_FRAMES_MAX] = {0};
    for (guint i = 1; i < track->moments->len; i++)
        gaps_ns[i] = time_if(moments[i].follows, moments[i].time_ns - moments[i - 1].time_ns);
    const sequence_sample sample = {.count = track->moments->len,
                                    .length = track->length,
                                    .payloads = track->payloads->data,
                                    .gaps_ns = gaps_ns,
                                    .spec = track->message->spec};
    const sequence_guess guess = sequence_search(&sample);
    if (guess.count == 0)
        return NULL;
    sequence_follower *follower = follower_new(&guess, track->length, &self->room);
    for (size_t i = 0; i < sample.count; i++)
        follower_take(follower, &moments[i], sample.payloads + i * sample.length);
    return follower;
}

static G_GNUC_NO_INLINE void keep_frame(sequence_finder *self, sequence_track *track,
                                        const sequence_moment *now, const uint8_t *data)
{
    if (track->moments == NULL) {
        track->moments = g_array_new(FALSE, FALSE, sizeof(sequence_moment));
        track->payloads = g_byte_array_new();
    }
    g_array_append_val(track->moments, *now);
    g_byte_array_append(track->payloads, data, track->length);
    self->kept_bytes += sizeof *now + track->length;
    if (track->moments->len < SEARCH_FRAMES_MAX && self->kept_bytes < KEPT_BYTES_MAX)
        return;
    track->follower = search(self, track);
    forget_frames(self, track);
    if (track->follower == NULL) {
        track->frames_to_skip = track->retry_frames;
        track->retry_frames *= RETRY_GROWTH;
    }
}

static void take_frame(void *state, step *now)
{
    sequence_finder *self = state;
    const slot *frame = now->slot;
    const can_record *record = &frame->record;
    if (frame->message == NULL || record->length == 0)
        return;
    sequence_track *track = &g_array_index(self->tracks, sequence_track, frame->message->index);
    if (track->frames_to_skip > 0) {
        track->frames_to_skip--;
        return;
    }
    if (track->follower == NULL && track->moments == NULL)
        track->length = record->length;
    const sequence_moment moment = {.frame = record->number,
                                    .time_ns = frame->time_ns,
                                    .paused_ns = now->mark->paused_ns,
                                    .is_repeat = now->is_repeat,
                                    .outside = now->outside,
                                    .follows =
                                        track->follows && track->breaks == now->mark->breaks};
    /* A frame of another length, or without a time, cannot be judged but may take a number. */
    track->follows = record->length == track->length && (record->flags & RECORD_UNTIMED) == 0;
    track->breaks = now->mark->breaks;
    if (!track->follows)
        return;
    if (track->follower != NULL)
        follower_take(track->follower, &moment, record->data);
    else
        keep_frame(self, track, &moment, record->data);
}

/* NMEA 2000's first byte numbers measurements, or the pieces of a fast packet. */
static message_sequence *sequence_from(const sequence_follower *follower,
                                       const message_result *message)
{
    message_sequence *found = follower != NULL ? follower_conclude(follower) : NULL;
    if (found != NULL && found->field.byte == 0 && message->role.protocol != NULL &&
        key_is_extended(message->key) && pgn_is_nmea2000(pgn_of(message->key)))
        g_clear_pointer(&found, sequence_free);
    return found;
}

/* Frames that are still kept are searched as they are, and again when more have come. */
static void conclude_message(sequence_finder *self, sequence_track *track, void **place)
{
    const bool wanted =
        !message_is_on_demand(track->message) ||
        (track->message->spec != NULL && track->message->spec->counter.presence == SWITCH_ON);
    if (wanted && track->moments != NULL && track->searched == track->moments->len)
        return;
    g_clear_pointer(place, sequence_free);
    if (wanted && track->follower != NULL) {
        *place = sequence_from(track->follower, track->message);
    } else if (wanted && track->moments != NULL) {
        sequence_follower *follower = search(self, track);
        *place = sequence_from(follower, track->message);
        follower_free(follower);
        track->searched = track->moments->len;
    }
}

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    sequence_finder *self = state;
    GPtrArray *found = self->own->messages;
    g_ptr_array_set_size(found, (gint)self->tracks->len);
    self->own->count = 0;
    for (guint i = 0; i < self->tracks->len; i++) {
        conclude_message(self, &g_array_index(self->tracks, sequence_track, i), &found->pdata[i]);
        self->own->count += found->pdata[i] != NULL;
    }
}

void *sequences_open(sequences_result *own)
{
    sequence_finder *self = g_new(sequence_finder, 1);
    *self = (sequence_finder){.own = own,
                              .tracks = g_array_new(FALSE, FALSE, sizeof(sequence_track)),
                              .room = {BUS_BREAKS_MAX, BUS_MISSTEPS_MAX}};
    return self;
}

static void close_finder(void *state)
{
    sequence_finder *self = state;
    for (guint i = 0; i < self->tracks->len; i++) {
        sequence_track *track = &g_array_index(self->tracks, sequence_track, i);
        forget_frames(self, track);
        follower_free(track->follower);
    }
    g_array_unref(self->tracks);
    g_free(self);
}

const stage SEQUENCE_STAGE = {
    .add_message = add_message, .frame = take_frame, .conclude = conclude, .close = close_finder};
STAGE_ENTRY_POINTS(SEQUENCE_STAGE)
