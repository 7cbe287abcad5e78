/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark reads the capture itself where it can. Otherwise it gets a copy as pcapng, which lasts
 * as long as Wireshark runs. */
#include <glib/gstdio.h>
#include <string.h>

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

/* The reader plugin takes no options, and leaves doubtful and mixed files to Wireshark, which would
 * not say why it cannot read one. */
static reading_way choose_reading(const char *file, const reader_options *options)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader = reader_open_path(file, options, &error);
    can_record record;
    while (reader != NULL && reader_next(reader, &record))
        continue;
    if (reader == NULL || !reader_finish(reader, &error)) {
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

static bool write_copy(const cli_options *options, capture_input *input, capture_copy *copy)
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
    return convert_capture(options, input, copy->path, LOG_WITH_NOTES) != STATUS_TROUBLE &&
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

/* "FILE" or "BUS=FILE" with the file's whole path. */
static char *with_whole_path(const char *argument)
{
    const char *equals = g_file_test(argument, G_FILE_TEST_EXISTS) ? NULL : strchr(argument, '=');
    const char *file = equals != NULL ? equals + 1 : argument;
    g_autofree char *whole = g_canonicalize_filename(file, NULL);
    return g_strdup_printf("%.*s%s", (int)(file - argument), argument, whole);
}

static void hand_over(const cli_options *options, const char *capture)
{
    g_autoptr(GStrvBuilder) descriptions = g_strv_builder_new();
    for (char **each = options->descriptions; each != NULL && *each != NULL; each++) {
        g_autofree char *whole = with_whole_path(*each);
        g_strv_builder_add(descriptions, whole);
    }
    g_auto(handover) given = {
        .capture = g_strdup(capture),
        .descriptions = g_strv_builder_end(descriptions),
        .settings = g_strdupv(options->settings),
        .from_ns = options->engine.from_ns,
        .to_ns = options->engine.to_ns,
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
static char *display_filter(const cli_options *options, wireshark_plugins plugins)
{
    GString *filter = g_string_new(NULL);
    if (options->filter.interfaces != NULL)
        filter_buses(filter, plugins.analysis ? "canbus.bus" : "frame.interface_name",
                     options->filter.interfaces);
    if (options->filter.ids != NULL)
        filter_ids(filter, options->filter.ids);
    filter_time(filter, ">=", options->engine.from_ns);
    filter_time(filter, "<=", options->engine.to_ns);
    return g_string_free(filter, FALSE);
}

/* ---- The command ---- */

static void add_option(GStrvBuilder *command, const char *option, const char *value)
{
    g_strv_builder_add(command, option);
    g_strv_builder_add(command, value);
}

static int show(const cli_options *options, const char *capture, wireshark_plugins plugins)
{
    const char *named = g_getenv("WIRESHARK");
    g_autofree char *program = named != NULL ? g_strdup(named) : system_find_program("wireshark");
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add(builder, program);
    if (!plugins.analysis)
        complain("warning: the plugin is not installed%s, so Wireshark will show the frames "
                 "without the analysis",
                 system_user_is_root() ? " for all users, as root needs it" : "");
    else if (wireshark_install_profile())
        add_option(builder, "-C", PROFILE_NAME);
    g_autofree char *filter = display_filter(options, plugins);
    if (*filter != '\0')
        add_option(builder, "-Y", filter);
    add_option(builder, "-r", capture);
    hand_over(options, capture);

    g_auto(GStrv) command = g_strv_builder_end(builder);
    g_autoptr(GError) error = NULL;
    int status;
    if (system_run(command, &status, &error))
        return status;
    return complain("cannot start %s: %s; install Wireshark, or make a file for another machine "
                    "with `canely convert %s -o OUT.pcapng`",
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
    if (!input->joined && wireshark_reads(file))
        return show(&options, whole, plugins);
    const reading_way way =
        plugins.reader && !input->joined && g_file_test(file, G_FILE_TEST_IS_REGULAR)
            ? choose_reading(file, &options.reader)
            : READ_HERE;
    if (way != READ_HERE)
        return way == READ_BY_PLUGIN ? show(&options, whole, plugins) : STATUS_TROUBLE;
    g_auto(capture_copy) copy = {0};
    return write_copy(&options, input, &copy) ? show(&options, copy.path, plugins) : STATUS_TROUBLE;
}
