/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A whole capture's records in a temporary file. It serves those who must know every bus before
 * the first record, or who read records in any order. */
#pragma once

#include "capture/reader.h"

typedef struct record_spool record_spool;

/* Reads `reader` to its end and finishes it. */
record_spool *spool_capture(capture_reader *reader, GError **error);

/* The same by hand. If adding fails, so does finishing, which must come before any reading. */
record_spool *spool_new(GError **error);
bool spool_add(record_spool *spool, const can_record *record);
bool spool_finish(record_spool *spool, GError **error);

void spool_free(record_spool *spool);

/* Reads the record at *position, 0 for the first, and moves *position to the next. False at the
 * end, and also, with *error set, if the temporary file fails. */
bool spool_read(record_spool *spool, int64_t *position, can_record *record, GError **error);

bool spool_has_nanoseconds(const record_spool *spool);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(record_spool, spool_free)
