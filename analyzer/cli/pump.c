/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/pump.h"

#include "cli/batches.h"
#include "cli/progress.h"
#include "util/system.h"

/* A batch comes from the other core's cache. */
#define PREFETCH_RECORDS 16

static uint64_t size_of(const char *file)
{
    file_facts facts;
    return system_facts(file, &facts) && facts.kind == FILE_IS_REGULAR ? facts.size : 0;
}

static void tell_buses(engine *analysis, const GArray *buses)
{
    engine_set_buses(analysis, (const bus_info *)(const void *)buses->data, buses->len);
}

bool pump_capture(capture_reader *reader, engine *analysis, const pump_options *options,
                  GError **error)
{
    progress_line meter = options->progress_for != NULL ? progress_new() : (progress_line){0};
    uint64_t records = 0;
    batch_reader *batches = batches_new(reader, options->threaded && g_get_num_processors() > 1);
    for (const record_batch *batch; (batch = batches_next(batches)) != NULL;) {
        tell_buses(analysis, batch->buses);
        for (size_t i = 0; i < batch->count; i++) {
            __builtin_prefetch(&batch->records[MIN(i + PREFETCH_RECORDS, BATCH_RECORDS - 1)]);
            engine_feed(analysis, &batch->records[i]);
        }
        records += batch->count;
        if (options->last != NULL && batch->count > 0)
            record_copy(options->last, &batch->records[batch->count - 1]);
        if (progress_is_due(&meter))
            progress_show(&meter, label_printf("reading: %s", counted(records, "record").text).text,
                          batch->bytes_read, size_of(options->progress_for));
        if (options->stop != NULL && *options->stop)
            break;
    }
    batches_free(batches);
    progress_erase(&meter);
    if (!reader_finish(reader, error))
        return false;
    tell_buses(analysis, reader_info(reader)->buses);
    return true;
}
