/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes records as pcapng, a candump log or ASC, keeping all that the analysis uses. Write
 * errors stay in the stream for its owner to find. */
#pragma once

#include "capture/write/state.h"

/* By the path's extension; "-" takes a candump log. */
bool write_format_of_path(const char *path, write_format *format, GError **error);

/* The caller fills in the first group of members and zeroes the rest. */
void writer_begin(capture_writer *writer);
/* Writes a bus's facts anew. A bus that is new since writer_begin needs this before its records. */
void writer_describe_bus(capture_writer *writer, size_t index);
void writer_add(capture_writer *writer, const can_record *record);
/* With a list of texts, or NULL. Only pcapng has a place for them. */
void writer_add_commented(capture_writer *writer, const can_record *record,
                          const GPtrArray *comments);
void writer_end(capture_writer *writer);
