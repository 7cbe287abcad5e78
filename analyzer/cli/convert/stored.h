/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture that has been read to its end, and can be analysed again and again, even if it came
 * through a pipe. */
#pragma once

#include "capture/spool.h"
#include "engine/engine.h"

typedef struct {
    record_spool *records;
    GArray *buses; /* bus_info */
} stored_capture;

void stored_clear(stored_capture *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(stored_capture, stored_clear)

static inline bus_info *stored_bus(const stored_capture *self, size_t index)
{
    return &g_array_index(self->buses, bus_info, index);
}

/* It gets each record as it was stored, and may change it. */
typedef void (*stored_visitor)(can_record *record, const engine_row *row, void *context);

/* The frame numbers in the result count the stored records, as those of an output file do.
 * `visit` may be NULL. The caller unrefs the result, which is NULL on failure. */
const capture_result *stored_analyse(const stored_capture *self, const engine_options *options,
                                     stored_visitor visit, void *context, GError **error);
