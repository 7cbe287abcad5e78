/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/payload/checksums.h"

#include "engine/payload/checksum_search.h"
#include "result/fit.h"
#include "result/on_demand.h"

/* What a bus may spend on first frames, however many messages it has. */
#define SAMPLES_BYTES_MAX (8 << 20)
/* A payload may be steady for long, so the search is repeated, ever more rarely. */
#define RESAMPLE_FRAMES 2048
#define RETRY_GROWTH 8
/* After so many payloads outside a rule's scope, another rule may cover them. */
#define STRAY_PAYLOADS_MAX 64
/* By how many frames another length must lead to be taken for the usual one. */
#define OTHER_LENGTH_LEAD 16

/* Beyond those that evidence lists, frames that repeat a payload are kept as one, the last. */
typedef struct {
    uint64_t number;
    int64_t time_ns;
    uint32_t count;  /* 0 outside the reported part */
    uint8_t repeats; /* how many kept ones before it have the same payload */
} kept_frame;

typedef struct {
    uint64_t frames_to_skip;
    scope_trial *trial; /* NULL until a rule is known */
    GArray *kept;       /* kept_frame, for the search; or NULL */
    message_checksum *own;
    uint8_t length;
    uint8_t last[CAN_FD_LENGTH_MAX]; /* the last payload that was not right */
    uint32_t strays;                 /* payloads outside the scope since the last search */

    const message_result *message;
    GByteArray *payloads;
    uint64_t retry_frames;
    uint32_t other_lengths; /* frames that were not kept for their length */
    bool is_searched;       /* the concluded result rests on all that is kept */
} checksum_track;

typedef struct {
    GArray *tracks; /* checksum_track, by the message's index */
    size_t kept_bytes;
} checksum_finder;

/* ---- Checking ---- */

static void count_frame(checksum_track *track, const kept_frame *frame, const uint8_t *data,
                        checksum_status status)
{
    message_checksum *own = track->own;
    if (frame->count == 0)
        return;
    if (status == CHECKSUM_UNCHECKED) {
        own->out_of_scope += frame->count;
        return;
    }
    own->checked += frame->count;
    if (status == CHECKSUM_WRONG) {
        own->wrong_payloads += !own->ends_wrong || memcmp(track->last, data, track->length) != 0;
        memcpy(track->last, data, track->length);
        wrong_frames_add(&own->errors, frame->number, frame->time_ns);
        own->errors.frames.count += frame->count - 1;
    }
    own->ends_wrong = status == CHECKSUM_WRONG;
}

static G_GNUC_NO_INLINE void check_frame(checksum_track *track, const step *now)
{
    const can_record *record = &now->slot->record;
    const checksum_status status = checksum_status_of(track->own, record->data);
    if (!checksum_is_in_scope(track->own, record->data)) {
        scope_try(track->own, track->trial, record->data, status == CHECKSUM_RIGHT);
        track->strays += status != CHECKSUM_RIGHT;
    }
    const kept_frame frame = {
        .number = record->number, .time_ns = now->slot->time_ns, .count = !now->outside};
    count_frame(track, &frame, record->data, status);
}

/* ---- Learning ---- */

static checksum_spec told_of(const message_spec *spec, unsigned length)
{
    checksum_spec told = spec != NULL ? spec->checksum : (checksum_spec){0};
    const guint count = spec != NULL && spec->signals != NULL ? spec->signals->len : 0;
    for (guint i = 0; i < count && told.place.width == 0; i++) {
        const signal_spec *signal = spec->signals->pdata[i];
        if (signal->last_byte < length && signal_seems_checksum(signal) &&
            (told.kind == CHECKSUM_NONE || signal->width == checksum_width(told.kind)))
            told.place = checksum_place_of(signal);
    }
    return told;
}

/* Its frames are pieces of something else. */
static bool is_of_a_transfer(const message_result *message)
{
    const protocol_facts *protocol = message->role.protocol;
    return message_is_on_demand(message) || (protocol != NULL && protocol->has_tail_byte);
}

static message_checksum search(const checksum_track *track, scope_trial *trial)
{
    const message_spec *spec = track->message->spec;
    checksum_sample sample;
    sample.count = 0;
    sample.length = track->length;
    sample.told = told_of(spec, track->length);
    sample.signals = spec != NULL ? spec->signals : NULL;
    for (size_t i = 0; i < track->kept->len; i++) {
        if (g_array_index(track->kept, kept_frame, i).repeats == 0)
            sample.payloads[sample.count++] = track->payloads->data + i * track->length;
    }
    const bool is_wanted = sample_is_declared(&sample) || !is_of_a_transfer(track->message);
    message_checksum found =
        is_wanted ? checksum_search(&sample, trial) : (message_checksum){.source = CHECKSUM_NO_FIT};
    found.is_declared = sample_is_declared(&sample);
    found.signal = sample.told.place.signal;
    return found;
}

/* Replaces the result by what the kept frames show. */
static void learn(checksum_track *track, scope_trial *trial)
{
    *track->own = search(track, trial);
    for (size_t i = 0; checksum_is_known(track->own) && i < track->kept->len; i++) {
        const uint8_t *data = track->payloads->data + i * track->length;
        count_frame(track, &g_array_index(track->kept, kept_frame, i), data,
                    checksum_status_of(track->own, data));
    }
}

/* The kept frames were checked by the old rule, so only the rule changes. */
static void learn_again(checksum_track *track)
{
    scope_trial trial;
    const message_checksum found = search(track, &trial);
    if (checksum_is_known(&found)) {
        track->own->rule = found.rule;
        track->own->scope = found.scope;
        memcpy(track->trial->leads, trial.leads, track->length * sizeof *trial.leads);
    }
}

static void forget_frames(checksum_finder *self, checksum_track *track)
{
    if (track->kept == NULL)
        return;
    self->kept_bytes -= track->kept->len * sizeof(kept_frame) + track->payloads->len;
    g_clear_pointer(&track->kept, g_array_unref);
    g_clear_pointer(&track->payloads, g_byte_array_unref);
    track->other_lengths = 0;
}

static void end_sample(checksum_finder *self, checksum_track *track)
{
    if (track->trial != NULL) {
        learn_again(track);
    } else {
        scope_trial trial;
        learn(track, &trial);
        if (checksum_is_known(track->own))
            track->trial = g_memdup2(&trial, sizeof trial);
    }
    forget_frames(self, track);
    track->strays = 0;
    track->frames_to_skip = track->retry_frames;
    track->retry_frames *= RETRY_GROWTH;
}

/* False if the frame has not the length of the sample, which is the usual or the declared one. */
static bool take_length(checksum_finder *self, checksum_track *track, uint8_t length)
{
    const message_spec *spec = track->message->spec;
    if (track->kept != NULL && length != track->length) {
        const int fit_gain =
            spec != NULL ? length_fits(spec, length) - length_fits(spec, track->length) : 0;
        if (fit_gain < 0 ||
            (fit_gain == 0 && ++track->other_lengths < track->kept->len + OTHER_LENGTH_LEAD) ||
            (fit_gain == 0 && length < track->length && track->kept->len > OTHER_LENGTH_LEAD))
            return false;
        forget_frames(self, track);
    }
    if (track->kept == NULL) {
        track->length = length;
        track->kept = g_array_new(FALSE, FALSE, sizeof(kept_frame));
        track->payloads = g_byte_array_new();
    }
    return true;
}

static G_GNUC_NO_INLINE void keep_frame(checksum_finder *self, checksum_track *track,
                                        const step *now)
{
    const can_record *record = &now->slot->record;
    if (!take_length(self, track, record->length))
        return;
    track->is_searched = false;
    kept_frame frame = {
        .number = record->number, .time_ns = now->slot->time_ns, .count = !now->outside};
    const guint count = track->kept->len;
    if (count > 0 && memcmp(track->payloads->data + (size_t)(count - 1) * track->length,
                            record->data, track->length) == 0) {
        kept_frame *last = &g_array_index(track->kept, kept_frame, count - 1);
        if (last->repeats >= EVIDENCE_FRAMES_MAX && (last->count == 0) == now->outside &&
            last->count < UINT32_MAX) {
            *last =
                (kept_frame){frame.number, frame.time_ns, last->count + frame.count, last->repeats};
            return;
        }
        frame.repeats = (last->count == 0) == now->outside
                            ? (uint8_t)MIN(last->repeats + 1, EVIDENCE_FRAMES_MAX)
                            : 1;
    }
    g_array_append_val(track->kept, frame);
    g_byte_array_append(track->payloads, record->data, track->length);
    self->kept_bytes += sizeof frame + track->length;
    if (count + 1 == SAMPLE_PAYLOADS_MAX || self->kept_bytes >= SAMPLES_BYTES_MAX)
        end_sample(self, track);
}

/* ---- The stage ---- */

static void add_message(void *state, const message_result *message, void *part)
{
    checksum_track track = {.message = message, .own = part, .retry_frames = RESAMPLE_FRAMES};
    if (message->spec != NULL && message->spec->checksum.presence == SWITCH_OFF) {
        track.own->source = CHECKSUM_DECLINED;
        track.frames_to_skip = UINT64_MAX;
    }
    g_array_append_val(((checksum_finder *)state)->tracks, track);
}

static void take_frame(void *state, step *now)
{
    checksum_finder *self = state;
    const slot *frame = now->slot;
    if (frame->message == NULL || frame->record.length == 0)
        return;
    checksum_track *track = &g_array_index(self->tracks, checksum_track, frame->message->index);
    if (track->trial != NULL) {
        if (frame->record.length != track->length)
            return;
        check_frame(track, now);
        if (track->strays < STRAY_PAYLOADS_MAX)
            return;
    }
    if (track->frames_to_skip > 0)
        track->frames_to_skip--;
    else
        keep_frame(self, track, now);
}

/* Frames that are still kept are searched as they are, and again when more have come. */
static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const checksum_finder *self = state;
    for (guint i = 0; i < self->tracks->len; i++) {
        checksum_track *track = &g_array_index(self->tracks, checksum_track, i);
        if (track->kept != NULL && track->trial == NULL && !track->is_searched) {
            scope_trial trial;
            learn(track, &trial);
            track->is_searched = true;
        }
    }
}

void *checksums_open(void)
{
    checksum_finder *self = g_new0(checksum_finder, 1);
    self->tracks = g_array_new(FALSE, FALSE, sizeof(checksum_track));
    return self;
}

static void close_finder(void *state)
{
    checksum_finder *self = state;
    for (guint i = 0; i < self->tracks->len; i++) {
        checksum_track *track = &g_array_index(self->tracks, checksum_track, i);
        forget_frames(self, track);
        g_free(track->trial);
    }
    g_array_unref(self->tracks);
    g_free(self);
}

const stage CHECKSUM_STAGE = {
    .add_message = add_message, .frame = take_frame, .conclude = conclude, .close = close_finder};
STAGE_ENTRY_POINTS(CHECKSUM_STAGE)
