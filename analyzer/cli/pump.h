/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves a capture's records from its reader into an engine. */
#pragma once

#include "capture/reader.h"
#include "engine/engine.h"

typedef struct {
    bool threaded;            /* read on a second core */
    const char *progress_for; /* the file whose progress a terminal is shown, or NULL */
    const bool *stop;         /* optional: the sink sets it to end the reading early */
    can_record *last;         /* optional: gets the last record */
} pump_options;

/* Reads to the end and finishes the reader, but not the engine. */
bool pump_capture(capture_reader *reader, engine *analysis, const pump_options *options,
                  GError **error);
