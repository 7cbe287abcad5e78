/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/sequences.h"

void sequence_free(void *element)
{
    message_sequence *self = element;
    if (self != NULL && self->breaks != NULL)
        g_array_unref(self->breaks);
    if (self != NULL && self->stuck.list != NULL)
        g_array_unref(self->stuck.list);
    if (self != NULL && self->wrong.frames != NULL)
        g_array_unref(self->wrong.frames);
    g_free(self);
}

void sequences_init(sequences_result *self)
{
    self->messages = g_ptr_array_new_with_free_func(sequence_free);
}

void sequences_clear(sequences_result *self)
{
    g_ptr_array_unref(self->messages);
}

const sequence_break *sequence_break_from(const message_sequence *self, uint64_t frame)
{
    if (self->breaks == NULL)
        return NULL;
    guint low = 0, high = self->breaks->len;
    while (low < high) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(self->breaks, sequence_break, middle).gap.back_frame < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low < self->breaks->len ? &g_array_index(self->breaks, sequence_break, low) : NULL;
}

const standstill *sequence_standstill_at(const message_sequence *self, uint64_t frame)
{
    for (guint i = 0; self->stuck.list != NULL && i < self->stuck.list->len; i++) {
        const standstill *each = &g_array_index(self->stuck.list, standstill, i);
        if (frame <= each->last_frame)
            return frame >= each->first_frame ? each : NULL;
    }
    return NULL;
}

bool sequence_lists_misstep(const message_sequence *self, uint64_t frame)
{
    const GArray *frames = self->wrong.frames;
    for (guint i = 0; frames != NULL && i < MIN(frames->len, self->wrong.count); i++) {
        if (g_array_index(frames, uint64_t, i) == frame)
            return true;
    }
    return false;
}
