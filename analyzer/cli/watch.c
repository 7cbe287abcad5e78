/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two engines take the same records. One is asked for its findings several times a second. The
 * other keeps its hindsight, so that the closing report is that of `canely analyze`. */
#include "cli/cli.h"
#include "cli/gate.h"
#include "cli/sign_off.h"
#include "cli/watch/news.h"
#include "cli/watch/recording.h"
#include "cli/watch/silence.h"
#include "cli/watch/source.h"
#include "cli/watch/status_line.h"
#include "report/json/json.h"
#include "report/text/text.h"
#include "util/system.h"
#include "words/wording.h"

#define REVIEW_EVERY_US (200 * G_TIME_SPAN_MILLISECOND)
#define REST_PER_REVIEW 10      /* times as long as it took, so that reading keeps up */
#define RECORDS_PER_SHARING 256 /* of the buses' facts, which a file may give late */

typedef struct {
    const cli_options *options;
    terminal term;
    capture_reader *reader; /* NULL until a pipe has shown its format */
    engine *prompt;
    engine *thorough;
    news_printer *news;
    status_line *status;
    recording *recording; /* or NULL */
    GError *recording_error;
    sign_off *check; /* or NULL */

    size_t bus_count;
    bus_info buses[BUS_COUNT_MAX]; /* the reader's, with the silences */
    silence_watch silences[BUS_COUNT_MAX];
    bool has_changed; /* since the last review */
    bool told_of_nothing;
    gint64 began_us;
    gint64 end_us; /* 0 if it runs until Ctrl-C */
    gint64 next_review_us;
} watcher;

static volatile sig_atomic_t interrupted;

static void make_room(void *context)
{
    status_line_erase(((watcher *)context)->status);
}

static void print_notice(void *context, const char *text)
{
    make_room(context);
    complain("%s", text);
}

/* ---- The buses ---- */

static void share_buses(watcher *self)
{
    const capture_info *info = reader_info(self->reader);
    const int64_t now_ns = g_get_monotonic_time() * NS_PER_US;
    self->bus_count = info->buses->len;
    for (size_t i = 0; i < self->bus_count; i++) {
        const clock_silence silence = silence_look(&self->silences[i], now_ns);
        self->buses[i] = capture_buses(info)[i];
        if (silence.duration_ns > 0)
            self->buses[i].silence = silence;
        self->has_changed |= silence.lasts;
    }
    engine_set_buses(self->prompt, self->buses, self->bus_count);
    engine_set_buses(self->thorough, self->buses, self->bus_count);
    if (self->recording != NULL && self->bus_count > 0) {
        g_autofree bus_info *buses =
            options_apply_rates(self->options, self->buses, self->bus_count);
        recording_set_buses(self->recording, buses, self->bus_count);
    }
}

static void take_record(watcher *self, can_record *record)
{
    if (record->kind != RECORD_ERROR)
        silence_take_frame(&self->silences[record->bus], record);
    if (record->bus >= self->bus_count ||
        reader_info(self->reader)->records % RECORDS_PER_SHARING == 0)
        share_buses(self);
    if (self->recording != NULL)
        recording_add(self->recording, record);
    engine_feed(self->prompt, record);
    engine_feed(self->thorough, record);
    self->has_changed = true;
}

/* ---- While it runs ---- */

static void tell_if_nothing_comes(watcher *self, gint64 now_us)
{
    if (self->bus_count > 0 || self->told_of_nothing ||
        (now_us - self->began_us) * NS_PER_US <= DEAD_BUS_NS)
        return;
    self->told_of_nothing = true;
    make_room(self);
    complain("%s: warning: no frame has come in %s; the bus is silent, or the program that writes "
             "holds its output back",
             self->options->arguments[0], duration_label(DEAD_BUS_NS).text);
}

static void review(watcher *self, gint64 now_us)
{
    if (self->reader != NULL)
        share_buses(self);
    tell_if_nothing_comes(self, now_us);
    if (self->has_changed || news_waits(self->news)) {
        g_autoptr(GPtrArray) buses = diagnose(engine_review(self->prompt));
        news_review(self->news, &(file_report){.buses = buses, .filter = &self->options->filter},
                    now_us);
    }
    self->has_changed = false;
    status_line_draw(self->status, engine_result(self->prompt), &self->options->filter, now_us);
    if (self->recording != NULL && self->recording_error == NULL)
        recording_flush(self->recording, &self->recording_error);
    const gint64 done_us = g_get_monotonic_time();
    self->next_review_us = done_us + MAX(REVIEW_EVERY_US, REST_PER_REVIEW * (done_us - now_us));
}

static bool goes_on(void *context)
{
    watcher *self = context;
    const gint64 now_us = g_get_monotonic_time();
    if (now_us >= self->next_review_us)
        review(self, now_us);
    return !interrupted && !ferror(stdout) && self->recording_error == NULL &&
           (self->end_us == 0 || now_us < self->end_us);
}

/* ---- At the end ---- */

/* The start-up is not checked, and a silence at either end shows only once it is long. */
static int write_check(watcher *self, const file_report *report)
{
    check_report *checked = check_report_new(report);
    const engine_options *window = &self->options->engine;
    if (self->end_us != 0 && window->from_ns == 0 && window->to_ns == 0)
        check_report_require_duration(checked,
                                      (self->end_us - self->began_us) * NS_PER_US -
                                          config_startup_ns(window->config),
                                      DEAD_BUS_NS);
    fputs(self->options->json ? "" : "\n", stdout);
    sign_off_add(self->check, checked);
    return sign_off_finish(self->check);
}

static int write_report(watcher *self, const char *name)
{
    g_autoptr(GPtrArray) buses = diagnose(engine_finish(self->thorough));
    const file_report report = {.file = name,
                                .info = reader_info(self->reader),
                                .buses = buses,
                                .filter = &self->options->filter,
                                .config = self->options->config};
    g_autoptr(GPtrArray) so_far = diagnose(engine_finish(self->prompt));
    news_close(self->news, &(file_report){.buses = so_far, .filter = report.filter});
    g_autoptr(GPtrArray) warnings = report_warnings(&report);
    print_warnings(name, warnings);
    int status = STATUS_DONE;
    if (self->check != NULL) {
        status = write_check(self, &report);
    } else if (self->options->json) {
        json_write_report(stdout, &report, NULL);
    } else {
        putchar('\n');
        text_write_report(&self->term, &report);
    }
    return gate_fails(self->options, &report) ? MAX(status, STATUS_FINDING) : status;
}

/* So that the report of an earlier run does not stand for this one. */
static void fail_check(watcher *self, const char *name, const char *reason)
{
    if (self->check == NULL)
        return;
    sign_off_add(self->check, check_report_of_failure(name, reason));
    sign_off_finish(self->check);
}

static int finish(watcher *self)
{
    g_autofree char *name = g_strjoinv(" ", self->options->arguments);
    g_autoptr(GError) error = NULL;
    const bool was_stopped = interrupted || self->end_us != 0;
    const bool was_read = reader_finish(self->reader, &error);
    share_buses(self);
    make_room(self);
    if (self->recording != NULL && self->recording_error == NULL)
        recording_finish(self->recording, &self->recording_error);
    if (!was_read) {
        const bool empty = was_stopped && reader_info(self->reader)->records == 0;
        const char *reason = empty ? "stopped before any CAN frame came" : error->message;
        fail_check(self, name, reason);
        return complain("%s: %s", name, reason);
    }
    const int status = write_report(self, name);
    if (!was_stopped && !clock_window_check(&engine_result(self->thorough)->window.clock, &error))
        return complain("%s: %s", name, error->message);
    return self->recording_error != NULL ? complain("%s", self->recording_error->message) : status;
}

static int watch(watcher *self, const char *out)
{
    g_autoptr(GError) error = NULL;
    self->recording = out != NULL ? recording_open(out, self->options, &error) : NULL;
    if (error != NULL)
        return complain("%s", error->message);
    watch_source source = {.hooks = {.goes_on = goes_on, .notice = print_notice, .context = self}};
    g_autoptr(capture_reader) reader =
        watch_source_open(&source, self->options->arguments, &self->options->reader, &error);
    if (reader == NULL) {
        make_room(self);
        fail_check(self, self->options->arguments[0], error->message);
        return complain("%s", error->message);
    }
    self->reader = reader;
    for (can_record record; reader_next(reader, &record);)
        take_record(self, &record);
    return finish(self);
}

static watcher *watcher_new(const cli_options *options, int64_t duration_ns)
{
    watcher *self = g_new0(watcher, 1);
    self->options = options;
    self->term = terminal_for_stdout();
    self->term.complete = options->all;
    self->status = status_line_new();
    engine_options with_rows = options->engine;
    with_rows.checks = false;
    with_rows.sink = status_line_take_row;
    with_rows.sink_context = self->status;
    self->prompt = engine_new(&with_rows);
    self->thorough = engine_new(&options->engine);
    self->news = news_new(&(news_options){
        .term = &self->term, .json = options->json, .before_print = make_room, .context = self});
    self->began_us = g_get_monotonic_time();
    self->end_us = duration_ns > 0 ? self->began_us + duration_ns / NS_PER_US : 0;
    return self;
}

static void watcher_free(watcher *self)
{
    recording_free(self->recording);
    g_clear_error(&self->recording_error);
    news_free(self->news);
    engine_free(self->thorough);
    engine_free(self->prompt);
    status_line_free(self->status);
    g_free(self);
}

int command_watch(int argc, char **argv)
{
    g_autofree char *out = NULL, *duration = NULL;
    g_auto(cli_options) options = {0};
    g_auto(sign_off) check = {0};
    gboolean checks = FALSE;
    const GOptionEntry entries[] = {
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &out, "Also record, to a .pcapng or .log file",
         "OUT"},
        {"duration", 0, 0, G_OPTION_ARG_FILENAME, &duration,
         "Stop after this time, such as 60 or 500ms", "TIME"},
        {"check", 0, 0, G_OPTION_ARG_NONE, &checks, "End with the verdicts of `canely check`",
         NULL},
        SIGN_OFF_ENTRIES(check),
        {0},
    };
    const command_syntax syntax = {
        .usage = "SOURCE...",
        .summary =
            "Prints findings as they happen, and the full report at the end or at Ctrl-C.\nA "
            "SOURCE is a SocketCAN interface, \"any\" for all of them, a pipe, or -.",
        .examples =
            "  canely watch can0 -w bus.pcapng\n"
            "  canely watch can0 can1 --duration 60 --fail-on warning\n"
            "  canely watch can0 --duration 60 --check --bus vehicle.dbc --junit bench.xml\n"
            "  ssh gateway '" CAPTURE_COMMAND "' | canely watch -\n",
        .takes =
            TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_FORMAT | TAKES_REPORT | TAKES_FORCE,
        .arguments_min = 1,
        .arguments_max = BUS_COUNT_MAX,
        .entries = entries,
    };
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    int64_t duration_ns = 0;
    if (duration != NULL && (!parse_seconds(duration, &duration_ns) || duration_ns == 0))
        return complain(
            "--duration is \"%s\", but must be seconds, such as 60, or a duration, such as 500ms%s",
            duration, comma_advice(duration));
    if (!checks && (check.junit_path != NULL || check.html_path != NULL))
        return complain("--junit and --html go with --check");
    g_autoptr(GError) error = NULL;
    if (checks && !sign_off_open(&check, &options, options.arguments, &error))
        return complain("%s", error->message);
    system_catch_stop(&interrupted); /* a terminal that hangs up must not cost the recording */

    watcher *self = watcher_new(&options, duration_ns);
    self->check = checks ? &check : NULL;
    const int status = watch(self, out);
    watcher_free(self);
    return status;
}
