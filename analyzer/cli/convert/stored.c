/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert/stored.h"

typedef struct {
    record_spool *records;
    int64_t position;
    stored_visitor visit;
    void *context;
    GError *error;
} follower;

void stored_clear(stored_capture *self)
{
    g_clear_pointer(&self->records, spool_free);
    g_clear_pointer(&self->buses, g_array_unref);
}

/* The engine mends its copy of a record, so the record is read once more. */
static void follow_row(const can_record *mended G_GNUC_UNUSED, const engine_row *row, void *context)
{
    follower *self = context;
    can_record record;
    if (self->error == NULL && spool_read(self->records, &self->position, &record, &self->error))
        self->visit(&record, row, self->context);
}

const capture_result *stored_analyse(const stored_capture *self, const engine_options *options,
                                     stored_visitor visit, void *context, GError **error)
{
    follower behind = {.records = self->records, .visit = visit, .context = context};
    engine_options with_sink = *options;
    with_sink.sink = visit != NULL ? follow_row : NULL;
    with_sink.sink_context = &behind;
    g_autoptr(engine) analysis = engine_new(&with_sink);
    engine_set_buses(analysis, stored_bus(self, 0), self->buses->len);
    can_record record;
    uint64_t count = 0;
    for (int64_t position = 0;
         behind.error == NULL && spool_read(self->records, &position, &record, &behind.error);) {
        record.number = ++count;
        engine_feed(analysis, &record);
    }
    const capture_result *result = engine_finish(analysis);
    if (behind.error == NULL && clock_window_check(&result->window.clock, &behind.error))
        return result_ref(result);
    g_propagate_error(error, behind.error);
    return NULL;
}
