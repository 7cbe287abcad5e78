/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/surroundings.h"

#define AGE_STEP_NS (100 * NS_PER_US)

void recent_frames_add(recent_frames *self, recent_frame frame)
{
    self->frames[self->count++ % SURROUNDING_FRAMES] = frame;
}

surroundings surroundings_at(const recent_frames *recent, int64_t time_ns)
{
    surroundings self = {.count = (uint8_t)MIN(recent->count, SURROUNDING_FRAMES)};
    for (unsigned i = 0; i < self.count; i++) {
        const recent_frame *each = &recent->frames[(recent->count - 1 - i) % SURROUNDING_FRAMES];
        self.keys[i] = each->key;
        self.payloads[i] = each->payload;
        self.ages[i] = (uint16_t)CLAMP((time_ns - each->time_ns) / AGE_STEP_NS, 0, UINT16_MAX);
    }
    return self;
}

static bool has_frame(const surroundings *self, const surroundings *of, unsigned frame,
                      int64_t tolerance)
{
    for (unsigned i = 0; i < self->count; i++) {
        if (self->keys[i] == of->keys[frame] && self->payloads[i] == of->payloads[frame] &&
            ABS(self->ages[i] - of->ages[frame]) <= tolerance)
            return true;
    }
    return false;
}

void surroundings_compare(const surroundings *own, const surroundings *other,
                          GHashTable *other_keys, int64_t tolerance_ns, agreement_tally *tally)
{
    const int64_t tolerance = tolerance_ns / AGE_STEP_NS;
    const int64_t covered = other->count > 0 ? other->ages[other->count - 1] - tolerance : 0;
    for (unsigned i = 0; i < own->count && own->ages[i] < covered; i++) {
        if (!g_hash_table_contains(other_keys, GUINT_TO_POINTER(own->keys[i])))
            continue;
        tally->frames++;
        tally->lacking += !has_frame(other, own, i, tolerance);
    }
}
