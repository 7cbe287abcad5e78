/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/standstills.h"

#define LISTED_STANDSTILLS_MAX 256

void standstill_extend(standstill *self, uint64_t frame, int64_t time_ns, bool same_payload)
{
    if (self->frames++ == 0) {
        self->first_frame = frame;
        self->first_ns = time_ns;
        self->with_payload = true;
    } else {
        self->with_payload &= same_payload;
    }
    self->last_frame = frame;
    self->last_ns = time_ns;
}

void standstills_add(standstills *self, const standstill *ended, size_t *room)
{
    if (self->count++ == 0)
        self->first = *ended;
    if (ended->frames > self->longest.frames)
        self->longest = *ended;
    self->frames += ended->frames;
    if (self->list == NULL)
        self->list = g_array_new(FALSE, FALSE, sizeof(standstill));
    if (*room > 0 && self->list->len < LISTED_STANDSTILLS_MAX) {
        g_array_append_vals(self->list, ended, 1);
        --*room;
    }
}
