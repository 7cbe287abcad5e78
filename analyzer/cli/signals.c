/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The values of a database's signals, as CSV. It needs no analysis, and so runs no engine. */
#include <string.h>

#include "cli/capture_input.h"
#include "cli/cli.h"
#include "config/signal.h"
#include "report/csv.h"
#include "util/system.h"

#define FLUSH_SIZE 65536
#define HEADER "frame,time,bus,id,message,signal,value,unit,label\n"

typedef struct {
    const cli_options *options;
    GHashTable *chosen; /* the signals that --signal names, or all */
    capture_window window;
    GString *text;
    GString *head; /* the cells that a frame's rows share */
    uint64_t frames;
    uint64_t known_frames;
    bool failed;
} signal_table;

/* ---- Choosing ---- */

/* Returns how many signals of the bus have the name SIGNAL or MESSAGE.SIGNAL. */
static unsigned choose_on_bus(GHashTable *chosen, const bus_description *bus, const char *pattern)
{
    unsigned count = 0;
    for (guint i = 0; i < bus->messages->len; i++) {
        const message_spec *message = bus->messages->pdata[i];
        for (guint k = 0; message->signals != NULL && k < message->signals->len; k++) {
            signal_spec *signal = message->signals->pdata[k];
            g_autofree char *full = g_strconcat(message->name, ".", signal->name, NULL);
            if (g_pattern_match_simple(pattern, signal->name) ||
                g_pattern_match_simple(pattern, full)) {
                g_hash_table_add(chosen, signal);
                count++;
            }
        }
    }
    return count;
}

static bool choose(GHashTable *chosen, const bus_config *config, const char *pattern)
{
    const GPtrArray *names = config_bus_names(config);
    unsigned count = choose_on_bus(chosen, config_for_bus(config, ""), pattern);
    for (guint i = 0; i < names->len; i++)
        count += choose_on_bus(chosen, config_for_bus(config, names->pdata[i]), pattern);
    return count > 0;
}

static bool choose_all(GHashTable *chosen, const bus_config *config, char *const *lists)
{
    if (lists == NULL && !choose(chosen, config, "*")) {
        complain("no signals to decode; name a DBC file that has some with --bus FILE.dbc");
        return false;
    }
    for (; lists != NULL && *lists != NULL; lists++) {
        g_auto(GStrv) patterns = g_strsplit(*lists, ",", -1);
        for (char **each = patterns; *each != NULL; each++) {
            if (!choose(chosen, config, g_strstrip(*each))) {
                complain("--signal has \"%s\", but no DBC given with --bus has such a signal",
                         *each);
                return false;
            }
        }
    }
    return true;
}

/* ---- Writing ---- */

static void flush(signal_table *table)
{
    table->failed |= fwrite(table->text->str, 1, table->text->len, stdout) != table->text->len;
    g_string_truncate(table->text, 0);
}

static void add_cell(GString *line, const char *text, char end)
{
    if (text != NULL && *text != '\0')
        csv_append_text(line, text);
    g_string_append_c(line, end);
}

static void write_frame(signal_table *table, const bus_info *bus, const can_record *frame)
{
    const message_spec *message =
        description_match(config_for_bus(table->options->config, bus->name), record_key(frame));
    table->frames++;
    if (message == NULL || message->signals == NULL)
        return;
    table->known_frames++;
    g_string_printf(table->head, "%" G_GUINT64_FORMAT ",%s,", frame->number,
                    bus->untimed ? "" : seconds_label(frame->time_ns).text);
    add_cell(table->head, bus->name, ',');
    add_cell(table->head, key_label(record_key(frame)).text, ',');
    add_cell(table->head, message->name, ',');
    for (guint i = 0; i < message->signals->len; i++) {
        const signal_spec *signal = message->signals->pdata[i];
        uint64_t raw;
        if (!g_hash_table_contains(table->chosen, signal) || !signal_read(signal, frame, &raw))
            continue;
        char value[SIGNAL_TEXT_SIZE];
        signal_format(signal, frame, raw, value);
        g_string_append_len(table->text, table->head->str, (gssize)table->head->len);
        add_cell(table->text, signal->name, ',');
        g_string_append_c(g_string_append(table->text, value), ',');
        add_cell(table->text, signal->unit, ',');
        add_cell(table->text, signal_label_of(signal, raw), '\n');
    }
    if (table->text->len >= FLUSH_SIZE)
        flush(table);
}

static bool is_wanted(const signal_table *table, const bus_info *bus, const can_record *record)
{
    const report_filter *filter = &table->options->filter;
    const int64_t time_ns = record->time_ns - table->window.origin_ns;
    return record->kind == RECORD_DATA && filter_keeps_bus(filter, bus->name) &&
           filter_keeps_id(filter, record_key(record)) &&
           window_shows(&table->window, time_ns, time_ns);
}

static void write_table(signal_table *table, capture_reader *reader)
{
    const engine_options *given = &table->options->engine;
    can_record record;
    for (bool is_first = true; !table->failed && reader_next(reader, &record); is_first = false) {
        const bus_info *bus = &capture_buses(reader_info(reader))[record.bus];
        if (is_first)
            table->window =
                window_open(record.time_ns, given->from_ns, given->to_ns, &given->clock);
        if (clock_window_is_given(&given->clock) && (record.flags & RECORD_UNTIMED) == 0)
            window_follow_clock(&table->window, record.time_ns,
                                record.time_ns - table->window.origin_ns);
        if (is_wanted(table, bus, &record))
            write_frame(table, bus, &record);
    }
}

int command_signals(int argc, char **argv)
{
    g_auto(GStrv) names = NULL;
    const GOptionEntry entries[] = {
        {"signal", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &names,
         "Show only these: Speed,Engine.Torque,Wheel*", "NAMES"},
        {0},
    };
    const command_syntax syntax = {
        .usage = "FILE --bus DBC",
        .summary = "Decodes the signals of a DBC database, as CSV with one row for each value.",
        .examples = "  canely signals bus.log --bus vehicle.dbc > signals.csv\n"
                    "  canely signals trace.blf --bus ch2=body.dbc --signal 'Door*' --from 12\n",
        .takes = TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_JOIN,
        .arguments_min = 1,
        .arguments_max = 1,
        .entries = entries,
    };
    g_auto(cli_options) options = {0};
    g_autoptr(GHashTable) chosen = g_hash_table_new(NULL, NULL);
    if (!options_parse(&options, &syntax, argc, argv) || !choose_all(chosen, options.config, names))
        return STATUS_TROUBLE;

    g_autoptr(capture_input) input = capture_input_new(&options, options.arguments);
    input->is_quiet = system_terminal(stdout).present;
    const char *file = input->name;
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader = capture_input_open(input, NULL, &error);
    if (reader == NULL)
        return complain("%s: %s", file, error->message);
    g_autoptr(GString) text = g_string_new(HEADER);
    g_autoptr(GString) head = g_string_new(NULL);
    signal_table table = {.options = &options, .chosen = chosen, .text = text, .head = head};
    write_table(&table, reader);
    if (!reader_finish(reader, &error) ||
        (!table.failed && !clock_window_check(&table.window.clock, &error)))
        return complain("%s: %s", file, error->message);
    print_warnings(file, reader_info(reader)->warnings);
    if (table.known_frames == 0 && table.frames > 0)
        complain("%s: warning: the database has signals for none of the %s; it may be that of "
                 "another bus",
                 file, counted(table.frames, "data frame").text);
    flush(&table);
    return STATUS_DONE;
}
