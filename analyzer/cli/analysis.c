/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/analysis.h"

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
    if (!pump_capture(self->reader, self->engine, pump, error))
        return false;
    self->diagnoses = diagnose(engine_finish(self->engine));
    self->report = (file_report){.file = self->input->name,
                                 .info = reader_info(self->reader),
                                 .buses = self->diagnoses,
                                 .filter = &self->input->options->filter,
                                 .config = self->input->options->config};
    return true;
}

void analysis_clear(capture_analysis *self)
{
    g_clear_pointer(&self->diagnoses, g_ptr_array_unref);
    g_clear_pointer(&self->engine, engine_free);
    g_clear_pointer(&self->reader, reader_free);
}
