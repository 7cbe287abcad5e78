/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/pump.h"

#include <stdio.h>

#include "cli/batches.h"
#include "util/system.h"

#define PROGRESS_EVERY_US (250 * G_TIME_SPAN_MILLISECOND)

typedef struct {
    bool wanted;
    bool shown;
    uint64_t file_size; /* 0 if unknown */
    uint64_t records;
    gint64 next_us;
} progress;

static progress progress_for(const char *file)
{
    file_facts facts;
    const bool wanted = file != NULL && system_terminal(stderr).present;
    return (progress){
        .wanted = wanted,
        .file_size =
            wanted && system_facts(file, &facts) && facts.kind == FILE_IS_REGULAR ? facts.size : 0,
        .next_us = g_get_monotonic_time() + 2 * PROGRESS_EVERY_US};
}

static void show_progress(progress *self, const record_batch *batch)
{
    self->records += batch->count;
    if (!self->wanted || g_get_monotonic_time() < self->next_us)
        return;
    self->next_us = g_get_monotonic_time() + PROGRESS_EVERY_US;
    self->shown = true;
    fprintf(stderr, "\rreading: %s", counted(self->records, "record").text);
    if (self->file_size > 0)
        fprintf(stderr, ", %.0f%%", 100 * share_of(batch->bytes_read, self->file_size));
}

static void tell_buses(engine *analysis, const GArray *buses)
{
    engine_set_buses(analysis, (const bus_info *)(const void *)buses->data, buses->len);
}

bool pump_capture(capture_reader *reader, engine *analysis, const pump_options *options,
                  GError **error)
{
    progress meter = progress_for(options->progress_for);
    batch_reader *batches = batches_new(reader, options->threaded && g_get_num_processors() > 1);
    for (const record_batch *batch; (batch = batches_next(batches)) != NULL;) {
        tell_buses(analysis, batch->buses);
        for (size_t i = 0; i < batch->count; i++)
            engine_feed(analysis, &batch->records[i]);
        show_progress(&meter, batch);
        if (options->stop != NULL && *options->stop)
            break;
    }
    batches_free(batches);
    if (meter.shown)
        fprintf(stderr, "\r%50s\r", "");
    if (!reader_finish(reader, error))
        return false;
    tell_buses(analysis, reader_info(reader)->buses);
    return true;
}
