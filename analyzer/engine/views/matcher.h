/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pairs the frames of two views of one wire, and hands out each record with what became of it.
 *
 * A host that stalls stamps its frames late, but in their order. So a late copy must be in order,
 * and if its content recurs, the unique frames beside it must be late too. Otherwise a loss in one
 * view would cancel a loss in the other. */
#pragma once

#include "stage/slot.h"

typedef struct {
    unsigned side;
    uint64_t number;
    int64_t time_ns; /* as in its slot */
    bool is_frame;
    bool after_cut;
    uint32_t key;
    error_report report;
    uint64_t copy_number; /* of the same frame in the other view; 0 if that has none */
    int64_t copy_ns;
} view_record;

/* Gets the records in their order, a while after they were added. Of a frame that both views have,
 * it gets only the earlier copy. */
typedef void (*view_sink)(void *context, const view_record *record);

typedef struct frame_matcher frame_matcher;

/* Two timestamps of one frame differ by up to `tolerance_ns`, unless a host has stalled. */
frame_matcher *matcher_new(int64_t tolerance_ns, view_sink sink, void *context);
void matcher_free(frame_matcher *self);
void matcher_add(frame_matcher *self, unsigned side, const slot *added);
void matcher_flush(frame_matcher *self);
