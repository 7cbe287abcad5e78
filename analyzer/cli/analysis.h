/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes an input through the engine and the diagnosis, to its report. */
#pragma once

#include "cli/capture_input.h"
#include "cli/pump.h"

typedef struct {
    capture_input *input;
    capture_reader *reader;
    engine *engine;
    GPtrArray *diagnoses;
    file_report report; /* after analysis_run */
} capture_analysis;

/* `self` begins zeroed, and is cleared whether these fail or not. The input must outlive it. The
 * engine gets the options as they stand now. `recent` is as for capture_input_open. */
bool analysis_open(capture_analysis *self, capture_input *input, recent_zip *recent,
                   GError **error);
bool analysis_run(capture_analysis *self, const pump_options *pump, GError **error);
void analysis_clear(capture_analysis *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(capture_analysis, analysis_clear)
