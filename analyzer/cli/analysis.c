/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/analysis.h"

#include "cli/seams.h"
#include "diagnosis/diagnosis.h"

bool analysis_open(capture_analysis *self, capture_input *input, recent_zip *recent, GError **error)
{
    self->input = input;
    self->reader = capture_input_open(input, recent, error);
    if (self->reader != NULL)
        self->engine = engine_new(&input->options->engine);
    return self->reader != NULL;
}

bool analysis_run(capture_analysis *self, const pump_options *pump, GError **error)
{
    capture_input *input = self->input;
    capture_end end = {.path = input->name, .info = reader_info(self->reader)};
    pump_options own = *pump;
    own.last = &end.last;
    own.progress_for = input->joined ? NULL : pump->progress_for; /* those show their own */
    if (!pump_capture(self->reader, self->engine, &own, error))
        return false;
    const seam found =
        input->batch != NULL ? seam_follow(self->engine, input->batch, end) : (seam){0};
    input->continued_in = found.next;
    const capture_result *result = engine_finish(self->engine);
    if (!(pump->stop != NULL && *pump->stop) && !clock_window_check(&result->window.clock, error))
        return false;
    self->diagnoses = diagnose(result);
    self->report = (file_report){.file = self->input->name,
                                 .info = reader_info(self->reader),
                                 .buses = self->diagnoses,
                                 .filter = &self->input->options->filter,
                                 .config = self->input->options->config,
                                 .continued_in = found.next,
                                 .seam_frame = found.was_crossed ? end.last.number : 0};
    return true;
}

void analysis_clear(capture_analysis *self)
{
    g_clear_pointer(&self->diagnoses, g_ptr_array_unref);
    g_clear_pointer(&self->engine, engine_free);
    g_clear_pointer(&self->reader, reader_free);
}
