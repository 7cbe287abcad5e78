/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/check.h"
#include "cli/analysis.h"
#include "cli/cli.h"
#include "cli/inputs.h"
#include "cli/sign_off.h"
#include "report/exceptions.h"
#include "util/error.h"

static bool analyse(capture_analysis *analysis, capture_input *input, recent_zip *recent,
                    GError **error)
{
    if (!analysis_open(analysis, input, recent, error) ||
        !analysis_run(analysis, &(pump_options){.threaded = true, .progress_for = input->name},
                      error))
        return false;
    g_autoptr(GPtrArray) warnings = report_warnings(&analysis->report);
    print_warnings(input->name, warnings);
    return true;
}

/* ---- Checking ---- */

static void check_input(sign_off *outputs, capture_input *input, recent_zip *recent)
{
    g_auto(capture_analysis) analysis = {0};
    g_autoptr(GError) error = NULL;
    if (analyse(&analysis, input, recent, &error)) {
        sign_off_add(outputs, check_report_new(&analysis.report));
    } else if (inputs_passes_over(input->options->arguments, input->name, error)) {
        complain("%s: note: passed over: %s", input->name, error->message);
    } else {
        complain("%s: %s", input->name, error->message);
        sign_off_add(outputs, check_report_of_failure(input->name, error->message));
    }
}

static int check_inputs(sign_off *outputs, const GPtrArray *inputs)
{
    recent_zip recent = {0};
    for (guint i = 0; i < inputs->len; i++)
        check_input(outputs, inputs->pdata[i], &recent);
    recent_zip_clear(&recent);
    const int status = outputs->reports->len > 0 ? sign_off_finish(outputs)
                                                 : complain("none of the files is a capture");
    capture_input_hint(inputs);
    const cli_options *options = outputs->options;
    if (status == STATUS_FINDING && !options->json && g_strv_length(options->descriptions) == 1)
        puts("\nIf a capture is good as it is, --write-exceptions OUT writes what lets it pass.");
    return status;
}

/* ---- Writing the exceptions ---- */

/* The one bus that is described, if its capture can stand for a good one. */
static bus_check *check_of_good_bus(const file_report *report, GError **error)
{
    g_autoptr(GPtrArray) buses = report_buses(report);
    g_autoptr(GPtrArray) problems = report_misses(report);
    g_autoptr(bus_check) chosen = NULL;
    g_ptr_array_extend_and_steal(problems, report_misfits(report));
    guint count = 0;
    for (guint i = 0; i < buses->len; i++) {
        g_autoptr(bus_check) each = check_bus(buses->pdata[i], NULL, NULL);
        if (each != NULL && count++ == 0)
            chosen = g_steal_pointer(&each);
    }
    if (problems->len > 0)
        fail(error, "%s", (const char *)problems->pdata[0]);
    else if (count != 1)
        fail(error, "%u buses are described, where one is needed; choose with --interface", count);
    else if (!report_is_whole(report))
        fail(error, "only a part of it was read");
    else if (!check_heard_any(chosen))
        fail(error, "no message that is to be checked came");
    else
        return g_steal_pointer(&chosen);
    return NULL;
}

static int write_exceptions(const cli_options *options, capture_input *input, const char *path)
{
    g_autoptr(GError) error = NULL;
    const output_rules rules = {.kind = "exceptions file", .may_repeat = true};
    g_autoptr(output_file) out = options_open_output(options, input->files, path, rules, &error);
    if (out == NULL)
        return complain("%s", error->message);
    g_auto(capture_analysis) analysis = {0};
    if (!analyse(&analysis, input, NULL, &error))
        return complain("%s: %s", input->name, error->message);
    g_autoptr(bus_check) check = check_of_good_bus(&analysis.report, &error);
    if (check == NULL)
        return complain("%s: no exceptions are written: %s", input->name, error->message);
    exceptions_write(out->stream, check,
                     analysis.report.buses->len > 1 || config_bus_names(options->config)->len > 0);
    return output_commit(g_steal_pointer(&out), &error) ? STATUS_DONE
                                                        : complain("%s", error->message);
}

int command_check(int argc, char **argv)
{
    g_auto(cli_options) options = {0};
    g_auto(sign_off) outputs = {0};
    g_autofree char *exceptions = NULL;
    const GOptionEntry entries[] = {
        SIGN_OFF_ENTRIES(outputs),
        {"write-exceptions", 0, 0, G_OPTION_ARG_FILENAME, &exceptions,
         "Take the capture for good, and write what lets it pass", "OUT"},
        {0},
    };
    const command_syntax syntax = {
        .usage = "FILE... --bus DBC",
        .summary = "Checks every message of a capture against its database, and exits with 1 if a "
                   "rule fails or\nnone could be checked. `canely watch --check` does it on a live "
                   "bus.",
        .examples = "  canely check bench.log --bus vehicle.dbc\n"
                    "  canely check good.log --bus vehicle.dbc --write-exceptions bench.ini\n"
                    "  canely check logs/ --bus vehicle.dbc --bus bench.ini --junit results.xml\n",
        .takes = TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_FORMAT | TAKES_ALL | TAKES_FORCE |
                 TAKES_JOIN,
        .arguments_min = 1,
        .arguments_max = G_MAXINT,
        .entries = entries,
    };
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    g_autoptr(GPtrArray) inputs = capture_input_list(&options);
    if (exceptions != NULL && (inputs->len != 1 || options.filter.ids != NULL || options.json ||
                               outputs.junit_path != NULL || outputs.html_path != NULL))
        return complain("--write-exceptions takes one capture, no --id and no other output");
    g_autofree char **files = capture_input_files((capture_input **)inputs->pdata, inputs->len);
    g_autoptr(GError) error = NULL;
    if (!sign_off_open(&outputs, &options, files, &error))
        return complain("%s", error->message);
    return exceptions != NULL ? write_exceptions(&options, inputs->pdata[0], exceptions)
                              : check_inputs(&outputs, inputs);
}
