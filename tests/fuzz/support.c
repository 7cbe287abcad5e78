/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "support.h"

#include "report/csv.h"
#include "views.h"

#define RECORDS_MAX 2000
#define SHORT_MUTANT_SIZE 320
#define WHOLE_MUTANT_ONE_IN 32
#define EACH_OPTION_ONE_IN 32
#define BITRATE_IF_NOT_GIVEN 500000

size_t fuzz_mutate_mostly_short(uint8_t *data, size_t size, size_t size_max, unsigned seed)
{
    if (seed % WHOLE_MUTANT_ONE_IN != 0)
        size_max = MIN(size_max, SHORT_MUTANT_SIZE);
    return LLVMFuzzerMutate(data, MIN(size, size_max), size_max);
}

reader_options fuzz_reader_options(uint32_t lot)
{
    static const reader_options options[] = {{.times = TIMES_ABSOLUTE},
                                             {.times = TIMES_DELTA},
                                             {.time_unit_ns = NS_PER_S},
                                             {.time_unit_ns = 100 * NS_PER_US},
                                             {.without_times = true},
                                             {.encoding = "gbk"},
                                             {.live = true}};
    const uint32_t drawn = lot % EACH_OPTION_ONE_IN;
    return drawn < G_N_ELEMENTS(options) ? options[drawn] : (reader_options){0};
}

static void check_record(const can_record *record, const capture_info *info)
{
    g_assert_cmpint(record->time_ns, >=, 0);
    g_assert_cmpint(record->time_ns, <=, TIME_MAX);
    g_assert_cmpuint(record->bus, <, info->buses->len);
    g_assert_cmpuint(record->id, <=, CAN_EXTENDED_ID_MAX);
    g_assert_cmpuint(record->length, <=, CAN_FD_LENGTH_MAX);
    if (!record_is_frame(record))
        return;
    can_record expected = *record;
    record_set_dlc(&expected, record->dlc);
    g_assert_cmpuint(record->length, ==, expected.length);
    g_assert_true(record->id <= CAN_BASE_ID_MAX || (record->flags & RECORD_EXTENDED) != 0);
}

GArray *fuzz_read_records(capture_reader *reader)
{
    GArray *records = g_array_new(FALSE, FALSE, sizeof(can_record));
    for (can_record record; records->len < RECORDS_MAX && reader_next(reader, &record);) {
        check_record(&record, reader_info(reader));
        g_array_append_val(records, record);
    }
    g_autoptr(GError) error = NULL;
    const bool finished = reader_finish(reader, &error);
    g_assert_true(finished == (error == NULL));
    g_assert_true(!finished || records->len > 0);
    /* A table may be refused at a later row, which takes back the earlier ones. */
    return finished ? records : g_array_set_size(records, 0);
}

bus_config *fuzz_config(const void *text, size_t size)
{
    g_autoptr(bus_config) config = config_new();
    g_autoptr(GError) error = NULL;
    if (config_add_source(config, source_from_memory(text, size), "input", NULL, &error) &&
        config_complete(config, &error))
        return g_steal_pointer(&config);
    g_assert_true(g_str_has_prefix(error->message, "input:"));
    return NULL;
}

void fuzz_bounds(const fuzz_plan *plan, const bus_description *description)
{
    bus_description rated = *description;
    if (rated.rates.nominal == 0)
        rated.rates.nominal = BITRATE_IF_NOT_GIVEN;
    g_autoptr(bound_set) set = bounds_of_description(&rated, MODEL_REVISED);
    fuzz_write_bounds(plan, &rated, set);
}

/* ---- The engine ---- */

typedef struct {
    const capture_info *info;
    const GArray *records;
    guint count;
    GString *line;
} row_writer;

static void write_row(const can_record *record, const engine_row *row, void *context)
{
    row_writer *rows = context;
    g_assert_cmpuint(rows->count, <, rows->records->len);
    g_assert_cmpuint(record->number, ==,
                     g_array_index(rows->records, can_record, rows->count++).number);
    csv_append_row(g_string_truncate(rows->line, 0), &capture_buses(rows->info)[record->bus],
                   record, row);
    g_assert_true(g_utf8_validate(rows->line->str, (gssize)rows->line->len, NULL));
}

fuzz_analysis fuzz_run_engine(const fuzz_plan *plan, const bus_config *config,
                              const capture_info *info, const GArray *records)
{
    g_autoptr(GString) line = g_string_new(NULL);
    row_writer rows = {.info = info, .records = records, .line = line};
    const bool has_rows = plan->view == VIEW_ROWS;
    g_autoptr(engine) analysis = engine_new(&(engine_options){.config = config,
                                                              .checks = plan->view != VIEW_NONE,
                                                              .sink = has_rows ? write_row : NULL,
                                                              .sink_context = &rows});
    engine_set_buses(analysis, capture_buses(info), info->buses->len);
    for (guint i = 0; i < records->len; i++) {
        engine_feed(analysis, &g_array_index(records, can_record, i));
        if (plan->reviews && i == records->len / 2)
            g_ptr_array_unref(diagnose(engine_review(analysis)));
    }
    if (has_rows && records->len >= SEVERAL_BLOCKS)
        g_assert_cmpuint(rows.count, >, records->len / 2);
    const capture_result *result = result_ref(engine_finish(analysis));
    g_assert_cmpuint(rows.count, ==, has_rows ? records->len : 0);

    static const report_filter keeps_all;
    GPtrArray *buses = diagnose(result);
    return (fuzz_analysis){
        .result = result,
        .buses = buses,
        .report = {
            .file = "input", .info = info, .buses = buses, .filter = &keeps_all, .config = config}};
}

void fuzz_analysis_clear(fuzz_analysis *self)
{
    g_ptr_array_unref(self->buses);
    result_unref(self->result);
}

void fuzz_analyse(const fuzz_plan *plan, const bus_config *config, const capture_info *info,
                  const GArray *records)
{
    g_auto(fuzz_analysis) analysis = fuzz_run_engine(plan, config, info, records);
    fuzz_write_report(plan, &analysis.report);
}
