/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/options.h"

#include <string.h>

#include "capture/text/table/layout.h"
#include "capture/text/time_text.h"
#include "cli/complain.h"
#include "cli/usage.h"
#include "cli/window_options.h"
#include "report/page/html.h"
#include "util/error.h"
#include "util/text.h"

/* Options that stand for one key of the bus description. */
static const struct {
    const char *name;
    const char *setting;
    unsigned group;
    const char *placeholder;
    const char *help;
} SHORTCUTS[] = {
    {"bitrate", "bus.bitrate", TAKES_BUS, "N", "Nominal bit rate, such as 500000 or 500k"},
    {"data-bitrate", "bus.data_bitrate", TAKES_BUS, "N", "Bit rate of CAN FD's data phase"},
    {"encoding", "bus.encoding", TAKES_BUS, "NAME", "Of files that are not UTF-8: cp1252, gbk"},
    {"protocol", "bus.protocol", TAKES_ANALYSIS, "NAMES",
     "Force protocols, such as canopen, or none"},
    {"reply-limit", "bus.reply_limit", TAKES_ANALYSIS, "TIME",
     "Warn of a slower reply to a request"},
    {"senders", "bus.senders", TAKES_ANALYSIS, "SCHEME",
     "Tell senders by j1939 or canopen address"},
    {"reports", "capture.reports", TAKES_ANALYSIS, "STYLE",
     "What is reported: none, states, merged or each"},
    {"burst-gap", "bus.burst_gap", TAKES_ANALYSIS, "TIME", "Longest gap within a burst (10ms)"},
};

/* The options as typed. */
typedef struct {
    char *shortcuts[G_N_ELEMENTS(SHORTCUTS)];
    char **settings;
    char *times, *time_unit, *format, *from, *to;
    char **ids, **fail_on;
    gboolean listen_only, all;
} typed_options;

static void clear_typed(typed_options *typed)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SHORTCUTS); i++)
        g_free(typed->shortcuts[i]);
    g_strfreev(typed->settings);
    g_strfreev(typed->ids);
    g_strfreev(typed->fail_on);
    g_free(typed->times);
    g_free(typed->time_unit);
    g_free(typed->format);
    g_free(typed->from);
    g_free(typed->to);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(typed_options, clear_typed)

/* Every value is taken as a file name, which GLib leaves in its bytes whatever the locale. */
static void add_entries(GArray *all, unsigned takes, cli_options *options, typed_options *typed)
{
    const GOptionArg one = G_OPTION_ARG_FILENAME, many = G_OPTION_ARG_FILENAME_ARRAY,
                     flag = G_OPTION_ARG_NONE;
    const struct {
        unsigned group;
        GOptionEntry entry;
    } common[] = {
        {TAKES_JOIN,
         {"join", 0, 0, flag, &options->join, "Read files, a folder or an archive as one recording",
          NULL}},
        {TAKES_FORMAT, {"format", 0, 0, one, &typed->format, "text or json", "FORMAT"}},
        {TAKES_GATE,
         {"fail-on", 0, 0, many, &typed->fail_on, "Exit with 1 on a severity or on finding codes",
          "WHAT"}},
        {TAKES_FORCE,
         {"force", 0, 0, flag, &options->force, "Let an output replace any file but an input",
          NULL}},
        {TAKES_ALL, {"all", 0, 0, flag, &typed->all, "Shorten no list in the text", NULL}},
        {TAKES_BUS,
         {"bus", 0, 0, many, &options->descriptions, "Bus description or DBC; may be repeated",
          "[BUS=]FILE"}},
        {TAKES_BUS,
         {"set", 0, 0, many, &typed->settings, "One key of a description: canely.cycle=50ms",
          "KEY=VALUE"}},
        {TAKES_TIMES,
         {"times", 0, 0, one, &typed->times, "Console times are absolute (-tz) or delta (-td)",
          "KIND"}},
        {TAKES_TIMES,
         {"time-unit", 0, 0, one, &typed->time_unit, "Of a text's times: s, ms, us, 100us or none",
          "UNIT"}},
        {TAKES_TIMES,
         {"columns", 0, 0, one, &options->reader.columns,
          "A table's columns: time:ms,id,length,data", "LIST"}},
        {TAKES_TIMES,
         {"channel", 0, 0, one, &options->reader.channels,
          "A waveform's RX line, or its CAN_H and CAN_L", "NAME[,NAME]"}},
        {TAKES_ANALYSIS,
         {"listen-only", 0, 0, flag, &typed->listen_only, "The capturing node only listened",
          NULL}},
        {TAKES_ANALYSIS,
         {"from", 0, 0, one, &typed->from, "Begin at these seconds, or at a time of day", "TIME"}},
        {TAKES_ANALYSIS,
         {"to", 0, 0, one, &typed->to, "End at this time: 12.5, 300ms or 13:44:31", "TIME"}},
        {TAKES_ANALYSIS,
         {"interface", 0, 0, many, &options->filter.interfaces, "Only this bus; may be repeated",
          "BUS"}},
        {TAKES_ANALYSIS,
         {"id", 0, 0, many, &typed->ids, "Only these identifiers: 0x123,0x200-0x2FF", "IDS"}},
        {0, {G_OPTION_REMAINING, 0, 0, many, &options->arguments, NULL, NULL}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(SHORTCUTS); i++) {
        const GOptionEntry entry = {.long_name = SHORTCUTS[i].name,
                                    .arg = one,
                                    .arg_data = &typed->shortcuts[i],
                                    .description = SHORTCUTS[i].help,
                                    .arg_description = SHORTCUTS[i].placeholder};
        if ((SHORTCUTS[i].group & takes) != 0)
            g_array_append_val(all, entry);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(common); i++) {
        if (common[i].group == 0 || (common[i].group & takes) != 0)
            g_array_append_val(all, common[i].entry);
    }
}

/* ---- Values ---- */

static bool take_settings(cli_options *options, const typed_options *typed, GError **error)
{
    GPtrArray *all = g_ptr_array_new();
    for (char **each = typed->settings; each != NULL && *each != NULL; each++)
        g_ptr_array_add(all, g_strdup(*each));
    for (size_t i = 0; i < G_N_ELEMENTS(SHORTCUTS); i++) {
        if (typed->shortcuts[i] != NULL)
            g_ptr_array_add(all,
                            g_strdup_printf("%s=%s", SHORTCUTS[i].setting, typed->shortcuts[i]));
    }
    if (typed->listen_only)
        g_ptr_array_add(all, g_strdup("capture.listen_only=true"));
    g_ptr_array_add(all, NULL);
    options->settings = (char **)g_ptr_array_free(all, FALSE);

    for (char **each = options->descriptions; each != NULL && *each != NULL; each++) {
        if (!config_add_file(options->config, *each, error))
            return false;
    }
    for (char **each = options->settings; *each != NULL; each++) {
        if (!config_add_setting(options->config, *each, error))
            return false;
    }
    return config_complete(options->config, error) && engine_accepts(options->config, error);
}

static bool take_time_unit(reader_options *reader, const char *text, GError **error)
{
    reader->without_times = text != NULL && text_is(text, "none");
    if (text == NULL || reader->without_times || parse_time_unit(text, &reader->time_unit_ns))
        return true;
    return fail(
        error,
        "--time-unit is \"%s\", but must be s, ms, us, ns, a duration such as 100us, or none%s",
        text, comma_advice(text));
}

static bool check_columns(const char *text, GError **error)
{
    table_layout layout = {0};
    return text == NULL || layout_parse(&layout, text, error);
}

static bool take_id_range(cli_options *options, char *text, GError **error)
{
    const char *first = text_cut(&text, '-');
    id_range range;
    if (!parse_number(first, CAN_EXTENDED_ID_MAX, &range.first) ||
        !parse_number(text != NULL ? text : first, CAN_EXTENDED_ID_MAX, &range.last) ||
        range.last < range.first)
        return fail(error,
                    "--id has \"%s\", but takes identifiers and ranges, such as 0x123,0x200-0x2FF",
                    first);
    if (options->filter.ids == NULL)
        options->filter.ids = g_array_new(FALSE, FALSE, sizeof range);
    g_array_append_val(options->filter.ids, range);
    return true;
}

static bool take_condition(cli_options *options, char *word, GError **error)
{
    bool named = false;
    for (severity level = 0; level < SEVERITY_COUNT; level++) {
        named |= text_is(word, severity_name(level));
        options->fails_on_severity[level] |= named;
    }
    for (finding_code code = 0; code < FINDING_CODE_COUNT; code++) {
        options->fails_on_code[code] |= text_is(word, finding_code_name(code));
        named |= text_is(word, finding_code_name(code));
    }
    for (unsigned i = 0; options->own_conditions != NULL && options->own_conditions[i] != NULL;
         i++) {
        options->fails_on_own |= (unsigned)text_is(word, options->own_conditions[i]) << i;
        named |= text_is(word, options->own_conditions[i]);
    }
    /* A loop of them is a bus-off too. */
    options->fails_on_code[FINDING_BUS_OFF_LOOP] |= options->fails_on_code[FINDING_BUS_OFF];
    return named || fail(error,
                         "--fail-on has \"%s\", which is neither a severity (note, warning, error) "
                         "nor a finding code; `man canely` lists those",
                         word);
}

static bool take_lists(cli_options *options, char **lists,
                       bool (*take)(cli_options *, char *, GError **), GError **error)
{
    for (; lists != NULL && *lists != NULL; lists++) {
        for (char *rest = *lists; rest != NULL;) {
            if (!take(options, g_strstrip(text_cut(&rest, ',')), error))
                return false;
        }
    }
    return true;
}

static bool take_values(cli_options *options, const typed_options *typed, GError **error)
{
    options->all = typed->all;
    options->json = typed->format != NULL && text_is(typed->format, "json");
    if (typed->format != NULL && !options->json && !text_is(typed->format, "text"))
        return fail(error, "--format is \"%s\", but must be text or json", typed->format);
    if (typed->times != NULL && !text_is(typed->times, "absolute") &&
        !text_is(typed->times, "delta"))
        return fail(error, "--times is \"%s\", but must be absolute or delta", typed->times);
    if (typed->times != NULL)
        options->reader.times = text_is(typed->times, "delta") ? TIMES_DELTA : TIMES_ABSOLUTE;
    if (!take_time_unit(&options->reader, typed->time_unit, error) ||
        !check_columns(options->reader.columns, error) ||
        !window_options_parse(&options->engine, typed->from, typed->to, error))
        return false;
    return take_lists(options, typed->ids, take_id_range, error) &&
           take_lists(options, typed->fail_on, take_condition, error) &&
           take_settings(options, typed, error);
}

/* ---- The interface ---- */

bool options_parse(cli_options *options, const command_syntax *syntax, int argc, char **argv)
{
    g_auto(typed_options) typed = {0};
    g_autoptr(GError) error = NULL;
    g_autoptr(GOptionContext) context = g_option_context_new(syntax->usage);
    g_autofree char *examples = g_strconcat("Examples:\n", syntax->examples, NULL);
    options->config = config_new();
    options->engine.config = options->config;
    g_option_context_set_summary(context, syntax->summary);
    g_option_context_set_description(context, examples);
    g_autoptr(GArray) entries = g_array_new(TRUE, TRUE, sizeof(GOptionEntry));
    for (const GOptionEntry *own = syntax->entries; own != NULL && own->long_name != NULL; own++)
        g_array_append_val(entries, *own);
    add_entries(entries, syntax->takes, options, &typed);
    if (!usage_parse(context, &g_array_index(entries, GOptionEntry, 0), argc, argv))
        return false;
    const int count = options->arguments != NULL ? (int)g_strv_length(options->arguments) : 0;
    const bool takes_parts = (syntax->takes & TAKES_JOIN) != 0 && syntax->arguments_max == 1;
    if (takes_parts && count > 1 && !options->join) {
        complain("usage: %s [OPTION...] %s; add --join to read several files as one recording",
                 g_get_prgname(), syntax->usage);
        return false;
    }
    if (count < syntax->arguments_min || (count > syntax->arguments_max && !takes_parts)) {
        complain("usage: %s [OPTION...] %s; see `%s --help`", g_get_prgname(), syntax->usage,
                 g_get_prgname());
        return false;
    }
    if (!take_values(options, &typed, &error)) {
        complain("%s", error->message);
        return false;
    }
    options->reader.rates = config_for_bus(options->config, NULL)->rates;
    options->reader.encoding = config_encoding(options->config);
    const GPtrArray *warnings = config_warnings(options->config);
    for (guint i = 0; i < warnings->len; i++)
        complain("%s", (const char *)warnings->pdata[i]);
    return true;
}

void options_clear(cli_options *options)
{
    g_strfreev(options->arguments);
    g_strfreev(options->descriptions);
    g_strfreev(options->settings);
    g_free(options->reader.channels);
    g_free(options->reader.columns);
    g_strfreev(options->filter.interfaces);
    if (options->filter.ids != NULL)
        g_array_unref(options->filter.ids);
    config_free(options->config);
}

output_file *options_open_output(const cli_options *options, char *const *files, const char *path,
                                 output_rules rules, GError **error)
{
    g_autoptr(GPtrArray) inputs = g_ptr_array_new();
    for (; *files != NULL; files++)
        g_ptr_array_add(inputs, *files);
    for (const char *const *each = config_files(options->config); *each != NULL; each++)
        g_ptr_array_add(inputs, (void *)*each);
    g_ptr_array_add(inputs, NULL);
    rules.inputs = (const char *const *)inputs->pdata;
    rules.force = options->force;
    return output_open(path, &rules, error);
}

output_file *options_open_page(const cli_options *options, char *const *files, const char *path,
                               GError **error)
{
    const output_rules rules = {.kind = "page", .mark = HTML_PAGE_MARK, .command_prints = true};
    return options_open_output(options, files, path, rules, error);
}

bus_info *options_apply_rates(const cli_options *options, const bus_info *buses, size_t count)
{
    bus_info *copy = g_memdup2(buses, count * sizeof *buses);
    for (bus_info *bus = copy; bus != NULL && bus < copy + count; bus++) {
        const bit_rates given = config_for_bus(options->config, bus->name)->rates;
        bus->rates.nominal = given.nominal != 0 ? given.nominal : bus->rates.nominal;
        bus->rates.data = given.data != 0 ? given.data : bus->rates.data;
    }
    return copy;
}
