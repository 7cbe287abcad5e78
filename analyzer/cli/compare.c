/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>

#include "cli/analysis.h"
#include "cli/cli.h"
#include "cli/gate.h"
#include "report/json/comparison.h"
#include "report/page/html.h"
#include "report/text/comparison.h"
#include "util/output.h"
#include "util/system.h"

/* One of the two captures. */
typedef struct {
    capture_input *input;
    capture_analysis analysis;
    GPtrArray *kept; /* the diagnoses that pass the filter */
} capture_side;

static capture_side side_of(const cli_options *options, char *argument)
{
    return (capture_side){.input = capture_input_new(options, (char *[]){argument, NULL})};
}

static void clear_side(capture_side *self)
{
    g_clear_pointer(&self->kept, g_ptr_array_unref);
    analysis_clear(&self->analysis);
    capture_input_free(self->input);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(capture_side, clear_side)

/* Complains and returns false if it cannot be read. */
static bool read_side(capture_side *self)
{
    const char *name = self->input->name;
    g_autoptr(GError) error = NULL;
    if (!analysis_open(&self->analysis, self->input, NULL, &error) ||
        !analysis_run(&self->analysis, &(pump_options){.threaded = true, .progress_for = name},
                      &error)) {
        complain("%s: %s", name, error->message);
        return false;
    }
    self->kept = report_buses(&self->analysis.report);
    g_autoptr(GPtrArray) warnings = report_warnings(&self->analysis.report);
    print_warnings(name, warnings);
    return true;
}

static void apply_filter(GArray *changes, const report_filter *filter)
{
    for (guint i = changes->len; i-- > 0;) {
        const message_result *message = g_array_index(changes, change, i).message;
        if (message != NULL && !filter_keeps_id(filter, message->key))
            g_array_remove_index(changes, i);
    }
}

static bool change_fails(const cli_options *options, const change *each)
{
    const bool is_new_finding = each->finding_after != NULL && each->severity != SEVERITY_NOTE;
    return options->fails_on_severity[each->severity] ||
           (options->fails_on_own >> each->kind & 1) != 0 ||
           (is_new_finding && options->fails_on_code[each->finding_after->code]);
}

/* An identifier or a bus that only one capture has is a change, and so something to check. */
static bool had_nothing_to_check(const cli_options *options, const comparison_report *report)
{
    g_autoptr(GPtrArray) earlier = report_misses(report->before);
    g_autoptr(GPtrArray) later = report_misses(report->after);
    const bool neither = earlier->len > 0 && later->len > 0;
    if (earlier->len + later->len == 0 || (!neither && report->result->changes->len > 0))
        return false;
    return gate_refuses(options, later->len > 0 ? report->after : report->before,
                        (later->len > 0 ? later : earlier)->pdata[0]);
}

static bool comparison_fails(const cli_options *options, const comparison_report *report)
{
    const GArray *changes = report->result->changes;
    for (guint i = 0; i < changes->len; i++) {
        if (change_fails(options, &g_array_index(changes, change, i)))
            return true;
    }
    return had_nothing_to_check(options, report) || gate_lacks_input(options, report->before) ||
           gate_lacks_input(options, report->after);
}

static void write_page(FILE *out, const comparison_report *report)
{
    g_autoptr(GPtrArray) data = g_ptr_array_new_with_free_func(g_free);
    memory_file memory;
    comparison_write_json(memory_file_open(&memory), report);
    g_ptr_array_add(data, memory_file_close(&memory));
    html_write_comparison(out, data);
}

static int compare(const cli_options *options, const char *html)
{
    g_autoptr(GError) error = NULL;
    g_auto(capture_side) before = side_of(options, options->arguments[0]);
    g_auto(capture_side) after = side_of(options, options->arguments[1]);
    g_autofree char **files =
        capture_input_files((capture_input *[]){before.input, after.input}, 2);
    g_autoptr(output_file) page =
        html != NULL ? options_open_page(options, files, html, &error) : NULL;
    if (error != NULL)
        return complain("%s", error->message);
    if (!read_side(&before) || !read_side(&after))
        return STATUS_TROUBLE;

    g_auto(comparison) result = compare_captures(before.kept, after.kept);
    apply_filter(result.changes, &options->filter);
    const comparison_report report = {
        .before = &before.analysis.report, .after = &after.analysis.report, .result = &result};
    terminal term = terminal_for_stdout();
    term.complete = options->all;
    if (options->json)
        comparison_write_json(stdout, &report);
    else
        comparison_write_text(&term, &report);
    if (page != NULL)
        write_page(page->stream, &report);
    if (page != NULL && !output_commit(g_steal_pointer(&page), &error))
        return complain("%s", error->message);
    return comparison_fails(options, &report) ? STATUS_FINDING : STATUS_DONE;
}

int command_compare(int argc, char **argv)
{
    g_autofree char *html = NULL;
    const GOptionEntry entries[] = {
        {"html", 0, 0, G_OPTION_ARG_FILENAME, &html, "Also write the changes as one web page",
         "OUT"},
        {0},
    };
    const command_syntax syntax = {
        .usage = "BEFORE AFTER",
        .summary = "Lists what differs between two captures, the largest change first.\nA change "
                   "for the worse counts as a warning, and any other as a note.",
        .examples = "  canely compare broken.log mended.log\n"
                    "  canely compare good.blf bad.blf --bus vehicle.dbc --html changes.html\n"
                    "  canely compare release.log candidate.log --fail-on message-gone,period\n",
        .takes = TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_FORMAT | TAKES_REPORT |
                 TAKES_FORCE | TAKES_JOIN,
        .arguments_min = 2,
        .arguments_max = 2,
        .entries = entries,
    };
    g_auto(cli_options) options = {.own_conditions = CHANGE_KIND_NAMES};
    return options_parse(&options, &syntax, argc, argv) ? compare(&options, html) : STATUS_TROUBLE;
}
