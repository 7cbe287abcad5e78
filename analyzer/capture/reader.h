/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads any capture, told from its content, as a stream of records. */
#pragma once

#include "capture/records.h"
#include "capture/zip_folder.h"

/* Takes over `source`. The error says what the content seems to be, without the file's name. */
capture_reader *reader_open(byte_source *source, const reader_options *options, GError **error);
capture_reader *reader_open_path(const char *path, const reader_options *options, GError **error);
/* For one of many paths, which may lead into the same archive. `recent` may be NULL. */
capture_reader *reader_open_among(const char *path, recent_zip *recent,
                                  const reader_options *options, GError **error);

/* "candump, pcap, ... and GVRET CSV", for a help text. A new string, on one line. */
char *reader_format_list(void);
