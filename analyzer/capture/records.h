/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The records of an open capture, whatever its format. */
#pragma once

#include "capture/info.h"

typedef struct capture_reader capture_reader;

/* False at the end. Damage is skipped and becomes a warning. */
bool reader_next(capture_reader *reader, can_record *record);

/* Completes the warnings and each bus's `unread`. Fails if reading failed or there was no CAN
 * record. */
bool reader_finish(capture_reader *reader, GError **error);

/* After that: whether it failed only because the file holds a header and nothing else. */
bool reader_was_blank(const capture_reader *reader);

const capture_info *reader_info(const capture_reader *reader);
uint64_t reader_bytes_read(const capture_reader *reader); /* before decompression */
void reader_free(capture_reader *reader);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(capture_reader, reader_free)
