/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>
#include <unistd.h>

#include "cli/analysis.h"
#include "cli/cli.h"
#include "cli/gate.h"
#include "cli/inputs.h"
#include "report/json/json.h"
#include "report/measured.h"
#include "report/page/html.h"
#include "report/text/summary.h"
#include "report/text/text.h"
#include "util/error.h"
#include "util/output.h"
#include "util/system.h"

#define JOBS_MAX 1024
/* How many files may be done ahead of the one whose turn it is, for each job. */
#define FILES_AHEAD 4

typedef struct {
    cli_options options;
    terminal term;
    guint file_count;
    gboolean summary_only;
    output_file *html;
    output_file *description;
    bool describes;
    GAsyncQueue *archives; /* recent_zip: those that no job is using */

    GMutex lock;
    GCond finished;
} batch_run;

/* A file's results wait in memory for their turn, so that the order is that of the arguments. */
typedef struct {
    capture_input *input;
    const char *file;
    bool done;
    char *failure;
    bool passed_over; /* the failure is only a note */
    GPtrArray *warnings;
    char *output;
    char *page_data;
    file_summary summary;
    bool meets_fail_on;
} job;

static void write_view(const batch_run *run, const file_report *report, FILE *out)
{
    terminal term = run->term;
    term.out = out;
    if (run->options.json)
        json_write_report(out, report, NULL);
    else if (!run->summary_only)
        text_write_report(&term, report);
}

static bool write_description(batch_run *run, const file_report *report, GError **error)
{
    g_autoptr(GPtrArray) buses = report_buses(report);
    if (buses->len != 1)
        return fail(error,
                    "--write-description needs one bus, but there are %u; choose with --interface",
                    buses->len);
    measured_write_description(run->description->stream, report,
                               ((const bus_diagnosis *)buses->pdata[0])->bus);
    run->describes = true;
    return true;
}

static bool render(batch_run *run, job *self, const file_report *report, GError **error)
{
    const bool alone = run->file_count == 1;
    self->warnings = report_warnings(report);
    self->summary = summary_of_report(report);
    self->meets_fail_on = gate_fails(&run->options, report);
    if (run->description != NULL && !write_description(run, report, error))
        return false;
    memory_file memory;
    write_view(run, report, alone ? stdout : memory_file_open(&memory));
    if (!alone)
        self->output = memory_file_close(&memory);
    return true;
}

static void render_page(const batch_run *run, job *self, const file_report *report,
                        recent_zip *recent)
{
    g_autoptr(lead_ups) frames = html_plan_lead_ups(report, run->file_count);
    g_autoptr(capture_reader) reader =
        lead_ups_list(frames)->len > 0 && !capture_input_is_pipe(self->input)
            ? capture_input_open(self->input, recent, NULL)
            : NULL;
    if (reader != NULL)
        lead_ups_read(frames, reader);
    memory_file page;
    html_write_data(memory_file_open(&page), report, frames, run->file_count);
    self->page_data = memory_file_close(&page);
}

static bool analyse_file(batch_run *run, job *self, recent_zip *recent, GError **error)
{
    const bool alone = run->file_count == 1;
    const pump_options pump = {.threaded = alone, .progress_for = alone ? self->file : NULL};
    g_auto(capture_analysis) analysis = {0};
    if (!analysis_open(&analysis, self->input, recent, error) ||
        !analysis_run(&analysis, &pump, error) || !render(run, self, &analysis.report, error))
        return false;
    if (run->html != NULL)
        render_page(run, self, &analysis.report, recent);
    return true;
}

static void work(void *element, void *context)
{
    batch_run *run = context;
    job *self = element;
    g_autoptr(GError) error = NULL;
    recent_zip *recent = g_async_queue_try_pop(run->archives);
    recent = recent != NULL ? recent : g_new0(recent_zip, 1);
    if (!analyse_file(run, self, recent, &error)) {
        self->failure = g_strdup(error->message);
        self->passed_over = inputs_passes_over(run->options.arguments, self->file, error);
    }
    g_async_queue_push(run->archives, recent);
    g_mutex_lock(&run->lock);
    self->done = true;
    g_cond_broadcast(&run->finished);
    g_mutex_unlock(&run->lock);
}

/* Prints a finished job and returns its exit status. */
static int deliver(batch_run *run, job *self, GPtrArray *pages)
{
    int status = self->meets_fail_on ? STATUS_FINDING : STATUS_DONE;
    if (self->output != NULL && *self->output != '\0') {
        fputs(self->output, stdout);
        fputs(run->options.json ? "" : "\n", stdout);
    }
    if (self->failure != NULL && run->options.json && run->file_count > 1)
        json_write_failure(stdout, self->file, self->failure);
    fflush(stdout);
    if (self->failure != NULL) {
        status = complain("%s: %s", self->file, self->failure);
        self->summary = summary_of_failure(self->file);
    }
    if (self->warnings != NULL)
        print_warnings(self->file, self->warnings);
    if (self->failure != NULL && run->html != NULL && run->file_count > 1) {
        memory_file page;
        json_write_failure(memory_file_open(&page), self->file, self->failure);
        self->page_data = memory_file_close(&page);
    }
    if (self->page_data != NULL)
        g_ptr_array_add(pages, self->page_data);
    g_clear_pointer(&self->warnings, g_ptr_array_unref);
    g_free(self->failure);
    g_free(self->output);
    return status;
}

static int run_jobs(batch_run *run, const GPtrArray *files, guint job_count, GPtrArray *pages)
{
    g_autofree job *jobs = g_new0(job, files->len);
    g_autoptr(GArray) summaries = g_array_new(FALSE, FALSE, sizeof(file_summary));
    GThreadPool *pool =
        MIN(job_count, files->len) > 1
            ? g_thread_pool_new(work, run, (gint)MIN(job_count, files->len), TRUE, NULL)
            : NULL;
    int status = STATUS_DONE;
    guint started = 0;
    for (guint i = 0; i < files->len && (i < started || !ferror(stdout)); i++) {
        for (; started < files->len &&
               started <= i + (pool != NULL ? FILES_AHEAD * job_count : 0) && !ferror(stdout);
             started++) {
            jobs[started].input = files->pdata[started];
            jobs[started].file = jobs[started].input->name;
            if (pool == NULL || !g_thread_pool_push(pool, &jobs[started], NULL))
                work(&jobs[started], run);
        }
        g_mutex_lock(&run->lock);
        while (!jobs[i].done)
            g_cond_wait(&run->finished, &run->lock);
        g_mutex_unlock(&run->lock);
        if (jobs[i].passed_over) {
            complain("%s: note: passed over: %s", jobs[i].file, jobs[i].failure);
            g_free(jobs[i].failure);
            continue;
        }
        const int own_status = deliver(run, &jobs[i], pages);
        status = MAX(status, own_status);
        g_array_append_val(summaries, jobs[i].summary);
    }
    if (pool != NULL)
        g_thread_pool_free(pool, FALSE, TRUE);
    if (summaries->len == 0 && !ferror(stdout))
        return complain("none of the files is a capture");
    if (!run->options.json && (files->len > 1 || run->summary_only))
        summary_write_table(&run->term, summaries);
    fflush(stdout);
    capture_input_hint(files);
    return status;
}

static bool open_outputs(batch_run *run, const GPtrArray *files, const char *html,
                         const char *description, GError **error)
{
    g_autofree char **inputs =
        capture_input_files((capture_input *const *)files->pdata, files->len);
    if (description != NULL && files->len > 1)
        return fail(error, "--write-description takes one capture");
    if (html != NULL)
        run->html = options_open_page(&run->options, inputs, html, error);
    const output_rules rules = {
        .kind = "description", .may_repeat = true, .other = run->html, .command_prints = true};
    if (description != NULL && *error == NULL)
        run->description = options_open_output(&run->options, inputs, description, rules, error);
    return *error == NULL;
}

static bool commit_outputs(batch_run *run, const GPtrArray *pages, GError **error)
{
    if (run->html != NULL && pages->len > 0) {
        html_write_page(run->html->stream, pages);
        if (!output_commit(g_steal_pointer(&run->html), error))
            return false;
    }
    return !run->describes || output_commit(g_steal_pointer(&run->description), error);
}

static void free_recent(void *recent)
{
    recent_zip_clear(recent);
    g_free(recent);
}

static void clear_run(batch_run *run)
{
    g_async_queue_unref(run->archives);
    output_discard(run->html);
    output_discard(run->description);
    options_clear(&run->options);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(batch_run, clear_run)

int command_analyze(int argc, char **argv)
{
    g_auto(batch_run)
        run = {.term = terminal_for_stdout(), .archives = g_async_queue_new_full(free_recent)};
    g_autofree char *html = NULL, *description = NULL;
    g_auto(GStrv) sections = NULL;
    gint jobs = (gint)g_get_num_processors();
    const GOptionEntry entries[] = {
        {"html", 0, 0, G_OPTION_ARG_FILENAME, &html, "Also write the report as one web page",
         "OUT"},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs, "Analyse this many files at once (all cores)",
         "N"},
        {"show", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &sections,
         "Print only these sections, in full: incidents,nodes", "SECTION"},
        {"summary", 0, 0, G_OPTION_ARG_NONE, &run.summary_only,
         "Print only the table of files, worst first", NULL},
        {"write-description", 0, 0, G_OPTION_ARG_FILENAME, &description,
         "Write the measured messages as a description", "OUT"},
        {0},
    };
    const command_syntax syntax = {
        "FILE...",
        "Says what is wrong with the bus in each capture. A FILE may be a folder, a ZIP archive, "
        "or -.",
        "  canely analyze bus.log\n"
        "  canely analyze trace.blf --bus vehicle.dbc --html report.html\n"
        "  canely analyze logs/ --format json --fail-on error\n"
        "  canely analyze --join bus.log bus.log.1 bus.log.2.gz\n"
        "  canely analyze bus.log --bitrate 500k --from 10 --to 12.5 --id 0x100-0x1FF\n",
        TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_FORMAT | TAKES_REPORT | TAKES_FORCE |
            TAKES_JOIN,
        1,
        G_MAXINT,
        entries,
    };
    if (!options_parse(&run.options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    if (jobs < 1 || jobs > JOBS_MAX)
        return complain("--jobs is %d, but must be from 1 to %d", jobs, JOBS_MAX);

    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) files = capture_input_list(&run.options);
    g_autoptr(GPtrArray) pages = g_ptr_array_new_with_free_func(g_free);
    run.file_count = files->len;
    for (char **each = sections; each != NULL && *each != NULL; each++) {
        if (!text_parse_sections(*each, &run.term.sections, &error))
            return complain("%s", error->message);
    }
    run.term.complete = run.options.all || sections != NULL;
    if (!open_outputs(&run, files, html, description, &error))
        return complain("%s", error->message);
    const int status = run_jobs(&run, files, (guint)jobs, pages);
    return commit_outputs(&run, pages, &error) ? status : complain("%s", error->message);
}
