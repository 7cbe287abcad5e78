/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/analysis.h"
#include "cli/cli.h"
#include "report/csv.h"
#include "util/system.h"

#define FLUSH_SIZE 65536

typedef struct {
    const report_filter *filter;
    const capture_result *result;
    GString *text;
    bool failed;
} table_writer;

static void flush(table_writer *writer)
{
    writer->failed |= fwrite(writer->text->str, 1, writer->text->len, stdout) != writer->text->len;
    g_string_truncate(writer->text, 0);
}

static void write_row(const can_record *record, const engine_row *row, void *context)
{
    table_writer *writer = context;
    const bus_info *bus = &result_bus(writer->result, record->bus)->info;
    /* An error record belongs to no identifier. */
    const bool kept = record->kind == RECORD_ERROR
                          ? writer->filter->ids == NULL
                          : filter_keeps_id(writer->filter, record_key(record));
    if (!row->outside && kept && filter_keeps_bus(writer->filter, bus->name))
        csv_append_row(writer->text, bus, record, row);
    if (writer->text->len >= FLUSH_SIZE)
        flush(writer);
}

int command_frames(int argc, char **argv)
{
    static const command_syntax syntax = {
        "FILE",
        "Lists every record as CSV, with its bits, counters, burst and response time.",
        "  canely frames bus.log --bitrate 500k > frames.csv\n"
        "  canely frames trace.blf --interface ch2 --id 0x123\n",
        TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_JOIN,
        1,
        1,
        NULL,
    };
    g_auto(cli_options) options = {0};
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;

    g_autoptr(GError) error = NULL;
    g_autoptr(GString) text = g_string_new(csv_header());
    table_writer writer = {.filter = &options.filter, .text = text};
    options.engine.sink = write_row;
    options.engine.sink_context = &writer;
    g_autoptr(capture_input) input = capture_input_new(&options, options.arguments);
    input->is_quiet = system_terminal(stdout).present;
    g_auto(capture_analysis) analysis = {0};
    if (!analysis_open(&analysis, input, NULL, &error))
        return complain("%s: %s", input->name, error->message);
    writer.result = engine_result(analysis.engine);
    if (!analysis_run(&analysis, &(pump_options){.threaded = true, .stop = &writer.failed}, &error))
        return complain("%s: %s", input->name, error->message);
    g_autoptr(GPtrArray) warnings = report_warnings(&analysis.report);
    print_warnings(input->name, warnings);
    flush(&writer);
    return STATUS_DONE;
}
