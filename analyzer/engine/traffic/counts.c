/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/counts.h"

#include "result/fit.h"

typedef struct {
    GPtrArray *counts; /* message_counts, by the message's index */
} message_counter;

static void add_message(void *state, const message_result *message G_GNUC_UNUSED, void *part)
{
    message_counts *counts = part;
    counts->common_flags = UINT8_MAX;
    counts->shortest = counts->wrong_shortest = UINT8_MAX;
    g_ptr_array_add(((message_counter *)state)->counts, counts);
}

static G_GNUC_NO_INLINE void compare_with_spec(message_counts *counts, const slot *frame)
{
    const can_record *record = &frame->record;
    if (!length_fits(frame->message->spec, record->length)) {
        wrong_frames_add(&counts->wrong_length, record->number, frame->time_ns);
        counts->wrong_shortest = MIN(counts->wrong_shortest, record->length);
        counts->wrong_longest = MAX(counts->wrong_longest, record->length);
    }
    if (!format_fits(frame->message->spec, record->flags))
        wrong_frames_add(&counts->wrong_format, record->number, frame->time_ns);
}

static void count_frame(void *state, step *now)
{
    const message_counter *self = state;
    const slot *frame = now->slot;
    if (now->outside || frame->message == NULL)
        return;
    const can_record *record = &frame->record;
    message_counts *counts = self->counts->pdata[frame->message->index];
    if (counts->frames++ == 0) {
        counts->first_frame = record->number;
        counts->first_ns = frame->time_ns;
    }
    counts->last_ns = frame->time_ns;
    counts->bits += record->wire.bits;
    counts->fast_bits += record->wire.fast_bits;
    counts->flags |= record->flags;
    counts->repeats += now->is_repeat;
    if (record->kind == RECORD_REMOTE) {
        counts->remote_frames++;
    } else {
        counts->length = MAX(counts->length, record->length);
        counts->shortest = MIN(counts->shortest, record->length);
        const uint64_t start = get_u64(record->data, ORDER_HOST);
        counts->ones |= start;
        counts->zeros |= ~start;
        counts->common_flags &= record->flags;
        counts->sent += record->direction >= DIRECTION_SENT;
        counts->received += record->direction == DIRECTION_RECEIVED;
        const message_spec *spec = frame->message->spec;
        if (spec != NULL &&
            (record->length != spec->length || spec->fd != ((record->flags & RECORD_FD) != 0)))
            compare_with_spec(counts, frame);
    }
}

void *counts_open(void)
{
    message_counter *self = g_new0(message_counter, 1);
    self->counts = g_ptr_array_new();
    return self;
}

static void close_counter(void *state)
{
    g_ptr_array_unref(((message_counter *)state)->counts);
    g_free(state);
}

const stage COUNTS_STAGE = {
    .add_message = add_message, .frame = count_frame, .close = close_counter};
STAGE_ENTRY_POINTS(COUNTS_STAGE)
