/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark reads the capture itself where it can. Otherwise it gets a copy as pcapng, which lasts
 * as long as Wireshark runs. Without the plugin, the copy has the report in its comments. */
#include <glib/gstdio.h>
#include <string.h>

#include "cli/analysis.h"
#include "cli/convert.h"
#include "cli/wireshark.h"
#include "config/handover.h"
#include "util/system.h"

#define NS_PER_YEAR (365 * NS_PER_DAY)

/* ---- The capture ---- */

static bool wireshark_reads(const char *file)
{
    static const char *const magics[] = {"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1",
                                         "\xA1\xB2\x3C\x4D", "\x0A\x0D\x0D\x0A"};
    byte_source *source =
        g_file_test(file, G_FILE_TEST_IS_REGULAR) ? source_open(file, NULL) : NULL;
    bool known = false;
    for (size_t i = 0; source != NULL && i < G_N_ELEMENTS(magics); i++)
        known |= source_starts_with(source, magics[i], 4);
    source_free(source);
    return known;
}

typedef enum {
    READ_FAILS,
    READ_BY_PLUGIN,
    READ_HERE /* and hand Wireshark a copy */
} reading_way;

static bool steers_reader(const reader_options *options, const capture_info *info)
{
    const bool is_waveform = capture_buses(info)->origin == ORIGIN_WAVEFORM;
    return options->times != TIMES_AUTO || options->time_unit_ns != 0 || options->without_times ||
           options->columns != NULL || options->channels != NULL || options->encoding != NULL ||
           (is_waveform && options->rates.nominal + options->rates.data != 0);
}

/* NULL unless the file can be read to its end. */
static capture_reader *read_through(const char *file, const reader_options *options, GError **error)
{
    g_autoptr(capture_reader) reader = reader_open_path(file, options, error);
    can_record record;
    while (reader != NULL && reader_next(reader, &record))
        continue;
    return reader != NULL && reader_finish(reader, error) ? g_steal_pointer(&reader) : NULL;
}

/* A copy would lack the packets that are not CAN. */
static bool holds_only_can(const char *file, const reader_options *options)
{
    g_autoptr(capture_reader) reader = read_through(file, options, NULL);
    return reader != NULL && !reader_info(reader)->other_traffic;
}

/* The reader plugin takes no options, and leaves doubtful and mixed files to Wireshark, which would
 * not say why it cannot read one. */
static reading_way choose_reading(const char *file, const reader_options *options)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader = read_through(file, options, &error);
    if (reader == NULL) {
        complain("%s: %s", file, error->message);
        return READ_FAILS;
    }
    const capture_info *info = reader_info(reader);
    const bool plain = !info->weak && !info->other_traffic && info->skipped <= info->records;
    return plain && !steers_reader(options, info) ? READ_BY_PLUGIN : READ_HERE;
}

typedef struct {
    char *folder;
    char *path;
    file_facts written;
} capture_copy;

static bool write_copy(cli_options *options, capture_input *input, bool annotates,
                       capture_copy *copy)
{
    const char *file = input->name;
    g_autoptr(GError) error = NULL;
    copy->folder = g_dir_make_tmp("canely-XXXXXX", &error);
    if (copy->folder == NULL) {
        complain("%s", error->message);
        return false;
    }
    g_autofree char *name = g_path_get_basename(strcmp(file, "-") == 0 ? "stdin" : file);
    copy->path = g_strdup_printf("%s/%.200s.pcapng", copy->folder, name);
    const conversion job = {.out = copy->path, .annotates = annotates};
    return convert_capture(options, input, &job) != STATUS_TROUBLE &&
           system_facts(copy->path, &copy->written);
}

/* What the user saved from Wireshark, over the copy or beside it, stays. */
static void remove_copy(capture_copy *copy)
{
    file_facts now;
    if (copy->path != NULL && system_facts(copy->path, &now) &&
        is_same_file(&now, &copy->written) && now.size == copy->written.size &&
        now.written_s == copy->written.written_s)
        g_unlink(copy->path);
    if (copy->folder != NULL && g_rmdir(copy->folder) != 0)
        complain("warning: what you saved is in the temporary folder %s; move it to keep it",
                 copy->folder);
    g_free(copy->path);
    g_free(copy->folder);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(capture_copy, remove_copy)

/* ---- The options ---- */

/* What Wireshark is given. */
typedef struct {
    const char *path;
    bool is_copy;
    bool is_annotated;
    int64_t from_ns; /* as in engine_options, for the plugin */
    int64_t to_ns;
    int64_t filter_from_ns; /* the same for the filter, which knows of no jumps of the clock */
    int64_t filter_to_ns;
} showing;

/* Complains and returns false if a time of day is not in the capture. */
static bool find_window(const cli_options *options, const char *name, showing *shown)
{
    shown->from_ns = shown->filter_from_ns = options->engine.from_ns;
    shown->to_ns = shown->filter_to_ns = options->engine.to_ns;
    if (!clock_window_is_given(&options->engine.clock))
        return true;
    const cli_options single = {.config = options->config,
                                .engine = options->engine,
                                .reader = shown->is_copy ? (reader_options){0} : options->reader};
    g_autoptr(capture_input) input =
        capture_input_new(&single, (char *[]){(char *)shown->path, NULL});
    g_autoptr(GError) error = NULL;
    g_auto(capture_analysis) analysis = {0};
    if (!analysis_open(&analysis, input, NULL, &error) ||
        !analysis_run(&analysis, &(pump_options){.threaded = true}, &error)) {
        complain("%s: %s", name, error->message);
        return false;
    }
    const capture_window *window = &engine_result(analysis.engine)->window;
    if (time_is_known(window->clock.from.stamp_ns)) {
        shown->from_ns = window->from_ns;
        shown->filter_from_ns = time_value(window->clock.from.stamp_ns);
    }
    if (time_is_known(window->clock.to.stamp_ns)) {
        shown->to_ns = window->to_ns != 0 ? window->to_ns : 1;
        shown->filter_to_ns = time_value(window->clock.to.stamp_ns) - 1;
    }
    return true;
}

/* "FILE" or "BUS=FILE" with the file's whole path. */
static char *with_whole_path(const char *argument)
{
    const char *equals = g_file_test(argument, G_FILE_TEST_EXISTS) ? NULL : strchr(argument, '=');
    const char *file = equals != NULL ? equals + 1 : argument;
    g_autofree char *whole = g_canonicalize_filename(file, NULL);
    return g_strdup_printf("%.*s%s", (int)(file - argument), argument, whole);
}

static void hand_over(const cli_options *options, const showing *shown)
{
    g_autoptr(GStrvBuilder) descriptions = g_strv_builder_new();
    for (char **each = options->descriptions; each != NULL && *each != NULL; each++) {
        g_autofree char *whole = with_whole_path(*each);
        g_strv_builder_add(descriptions, whole);
    }
    g_auto(handover) given = {
        .capture = g_strdup(shown->path),
        .descriptions = g_strv_builder_end(descriptions),
        .settings = g_strdupv(options->settings),
        .from_ns = shown->from_ns,
        .to_ns = shown->to_ns,
    };
    handover_publish(&given);
}

static GString *begin_condition(GString *filter)
{
    return g_string_append(filter, filter->len > 0 ? " && " : "");
}

static void filter_time(GString *filter, const char *relation, int64_t ns)
{
    if (ns != 0)
        g_string_append_printf(begin_condition(filter), "frame.time_%s %s %s",
                               ns > NS_PER_YEAR ? "epoch" : "relative", relation,
                               seconds_label(ns).text);
}

static void filter_ids(GString *filter, const GArray *ids)
{
    g_string_append(begin_condition(filter), "can.id in {");
    for (guint i = 0; i < ids->len; i++) {
        const id_range range = g_array_index(ids, id_range, i);
        g_string_append_printf(filter, "%s0x%X", i > 0 ? ", " : "", range.first);
        if (range.last != range.first)
            g_string_append_printf(filter, "..0x%X", range.last);
    }
    g_string_append_c(filter, '}');
}

static void filter_buses(GString *filter, const char *field, char *const *names)
{
    g_string_append_printf(begin_condition(filter), "%s in {", field);
    for (char *const *each = names; *each != NULL; each++) {
        g_autofree char *escaped = g_strescape(*each, NULL);
        g_string_append_printf(filter, "%s\"%s\"", each != names ? ", " : "", escaped);
    }
    g_string_append_c(filter, '}');
}

/* The options that narrow the view become a display filter, which the user can see and clear. */
static char *display_filter(const cli_options *options, const showing *shown,
                            wireshark_plugins plugins)
{
    GString *filter = g_string_new(NULL);
    if (options->filter.interfaces != NULL)
        filter_buses(filter, plugins.analysis ? "canbus.bus" : "frame.interface_name",
                     options->filter.interfaces);
    if (options->filter.ids != NULL)
        filter_ids(filter, options->filter.ids);
    filter_time(filter, ">=", shown->filter_from_ns);
    filter_time(filter, "<=", shown->filter_to_ns);
    if (shown->is_annotated && filter->len > 0)
        g_string_append(g_string_prepend_c(filter, '('),
                        ") || frame.comment contains \"" ANNOTATION_MARK "\"");
    return g_string_free(filter, FALSE);
}

/* ---- The command ---- */

static void add_option(GStrvBuilder *command, const char *option, const char *value)
{
    g_strv_builder_add(command, option);
    g_strv_builder_add(command, value);
}

static void tell_of_missing_plugin(const showing *shown)
{
    complain("%s: the plugin is not installed%s, so %s", shown->is_annotated ? "note" : "warning",
             system_user_is_root() ? " for all users, as root needs it" : "",
             shown->is_annotated
                 ? "Wireshark gets a copy with the report in packet comments; Analyze > Expert "
                   "Information lists them"
                 : "Wireshark will show the frames without the analysis; `canely convert "
                   "--annotate` writes the CAN frames alone, with the report");
}

static int show(const cli_options *options, const char *name, showing shown,
                wireshark_plugins plugins)
{
    if (!find_window(options, name, &shown))
        return STATUS_TROUBLE;
    const char *named = g_getenv("WIRESHARK");
    g_autofree char *program = named != NULL ? g_strdup(named) : system_find_program("wireshark");
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add(builder, program);
    if (!plugins.analysis)
        tell_of_missing_plugin(&shown);
    else if (wireshark_install_profile())
        add_option(builder, "-C", PROFILE_NAME);
    g_autofree char *filter = display_filter(options, &shown, plugins);
    if (*filter != '\0')
        add_option(builder, "-Y", filter);
    add_option(builder, "-r", shown.path);
    hand_over(options, &shown);

    g_auto(GStrv) command = g_strv_builder_end(builder);
    g_autoptr(GError) error = NULL;
    int status;
    if (system_run(command, &status, &error))
        return status;
    return complain("cannot start %s: %s; install Wireshark, or make a file for another machine "
                    "with `canely convert %s --annotate -o OUT.pcapng`",
                    program, error->message, options->arguments[0]);
}

int command_open(int argc, char **argv)
{
    static const command_syntax syntax = {
        .usage = "FILE",
        .summary = "Opens any readable capture in Wireshark, with the CANELy profile. The options "
                   "hold\nfor this file only. The variable WIRESHARK may name the program.",
        .examples = "  canely open trace.asc\n"
                    "  canely open bus.log --bitrate 500k --bus vehicle.dbc\n",
        .takes = TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_JOIN,
        .arguments_min = 1,
        .arguments_max = 1,
    };
    g_auto(cli_options) options = {0};
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    g_autoptr(capture_input) input = capture_input_new(&options, options.arguments);
    const char *file = input->name;
    g_autofree char *whole = g_canonicalize_filename(file, NULL);
    const wireshark_plugins plugins = wireshark_find_plugins();
    const showing original = {.path = whole};
    const bool is_file = !input->joined && g_file_test(file, G_FILE_TEST_IS_REGULAR);
    if (is_file && wireshark_reads(file) &&
        (plugins.analysis || !holds_only_can(file, &options.reader)))
        return show(&options, file, original, plugins);
    const reading_way way = plugins.analysis && plugins.reader && is_file
                                ? choose_reading(file, &options.reader)
                                : READ_HERE;
    if (way != READ_HERE)
        return way == READ_BY_PLUGIN ? show(&options, file, original, plugins) : STATUS_TROUBLE;
    g_auto(capture_copy) copy = {0};
    if (!write_copy(&options, input, !plugins.analysis, &copy))
        return STATUS_TROUBLE;
    return show(&options, file,
                (showing){.path = copy.path, .is_copy = true, .is_annotated = !plugins.analysis},
                plugins);
}
