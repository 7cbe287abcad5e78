/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "capture/writer.h"
#include "cli/cli.h"
#include "report/csv.h"
#include "sim/network.h"
#include "sim/scenario_observer.h"
#include "sim/simulator.h"
#include "sim/vcd.h"
#include "util/error.h"
#include "util/output.h"

#define SIMULATED "Simulated by canely"
#define TRUTH_START "frame,time,kind,id,sender,release,queued"

typedef struct {
    const network *buses;
    const scenario *plan; /* of the first */
    bool is_waveform;
    capture_writer capture;
    vcd_writer waveform;
    FILE *truth; /* or NULL */
    GString *line;
} simulation_output;

static void add_node_columns(GString *line, const char *prefix, const node_plan *node)
{
    g_autofree char *title = g_strconcat(prefix, node->name, NULL);
    g_string_append_c(line, ',');
    csv_append_text(line, title);
}

static void write_truth_header(simulation_output *out)
{
    if (network_bus_count(out->buses) > 1) {
        fputs(TRUTH_START ",bus,copy_of,lost_to\n", out->truth);
        return;
    }
    g_string_assign(out->line,
                    TRUTH_START ",response_us,inaccessible_us,view,view_settled,tec,rec");
    for (uint32_t i = 0; i < out->plan->nodes->len; i++) {
        const node_plan *node = scenario_node(out->plan, i);
        add_node_columns(out->line, "tec_", node);
        add_node_columns(out->line, "rec_", node);
        if (node->controller == CONTROLLER_ECAN)
            add_node_columns(out->line, "timeouts_", node);
    }
    g_string_append(out->line, out->is_waveform ? ",breaches,start,data,error" : ",breaches");
    fprintf(out->truth, "%s\n", out->line->str);
}

/* A waveform's times count from 0, and a log's from a date. */
static void add_time(simulation_output *out, maybe_time ns)
{
    g_string_append_c(out->line, ',');
    if (time_is_known(ns))
        g_string_append(
            out->line,
            seconds_label(time_value(ns) + (out->is_waveform ? 0 : SIMULATION_EPOCH_NS)).text);
}

static void add_us(GString *line, bool applies, int64_t ns)
{
    g_string_append_printf(line, ",%s", applies ? label_printf("%.3f", (double)ns / 1e3).text : "");
}

static void add_attempt(simulation_output *out, const can_record *record, const sim_truth *truth)
{
    add_time(out, truth->start_ns);
    g_string_append_c(out->line, ',');
    for (unsigned i = 0; i < record->length; i++)
        g_string_append_printf(out->line, "%02X", record->data[i]);
    g_string_append_printf(out->line, ",%s",
                           truth->error != ERROR_NONE ? error_kind_name(truth->error) : "");
}

/* The columns of TRUTH_START. */
static void begin_truth(simulation_output *out, const scenario *plan, const can_record *record,
                        const sim_truth *truth)
{
    GString *line = out->line;
    g_string_printf(line, "%" G_GUINT64_FORMAT, record->number);
    add_time(out, known_time(truth->time_ns));
    g_string_append_printf(
        line, ",%s,%s,", truth->is_overload ? "overload" : record_kind_name(record->kind),
        record_is_frame(record) || truth->sender != ANY_NODE ? key_label(record_key(record)).text
                                                             : "");
    csv_append_text(line,
                    truth->sender != ANY_NODE ? scenario_node(plan, truth->sender)->name : "");
    add_time(out, truth->release_ns);
    add_time(out, truth->queued_ns);
}

static void write_truth(simulation_output *out, const can_record *record, const sim_truth *truth)
{
    GString *line = out->line;
    const node_truth *observer = &truth->nodes[out->plan->observer.node];
    const bool queued = record_is_frame(record) && time_is_known(truth->queued_ns);
    begin_truth(out, out->plan, record, truth);
    add_us(line, queued, queued ? truth->time_ns - time_value(truth->queued_ns) : 0);
    add_us(line, truth->inaccessible_ns > 0, truth->inaccessible_ns);
    const char *settled = truth->view_settled ? "1" : "0";
    g_autofree char *view = node_set_format(&truth->view);
    g_string_append_printf(line, ",%s,%s,%u,%u", view, out->plan->canely ? settled : "",
                           observer->tec, observer->rec);
    for (uint32_t i = 0; i < out->plan->nodes->len; i++) {
        g_string_append_printf(line, ",%u,%u", truth->nodes[i].tec, truth->nodes[i].rec);
        if (scenario_node(out->plan, i)->controller == CONTROLLER_ECAN)
            g_string_append_printf(line, ",%" G_GUINT64_FORMAT, truth->nodes[i].timeouts);
    }
    g_autofree char *breaches = g_strdup(truth->breaches != NULL ? truth->breaches : "");
    g_string_append_printf(line, ",%s", g_strchomp(breaches));
    if (out->is_waveform)
        add_attempt(out, record, truth);
    fprintf(out->truth, "%s\n", line->str);
}

static void write_record(const can_record *record, const sim_truth *truth, void *context)
{
    simulation_output *out = context;
    if (!out->is_waveform)
        writer_add(&out->capture, record);
    if (out->truth != NULL)
        write_truth(out, record, truth);
}

static void write_network_record(const can_record *record, const network_truth *truth,
                                 void *context)
{
    simulation_output *out = context;
    const scenario *plan = network_bus(out->buses, record->bus);
    writer_add(&out->capture, record);
    if (out->truth == NULL)
        return;
    begin_truth(out, plan, record, &truth->own);
    g_string_append_c(out->line, ',');
    csv_append_text(out->line, plan->observer.interface);
    g_string_append_c(out->line, ',');
    if (truth->copy_of != 0)
        g_string_append_printf(out->line, "%" G_GUINT64_FORMAT, truth->copy_of);
    g_string_append_c(out->line, ',');
    csv_append_text(out->line, truth->lost_to != NULL ? truth->lost_to->str : "");
    fprintf(out->truth, "%s\n", out->line->str);
}

static void write_edge(double time_ns, unsigned pin, unsigned level, void *context)
{
    vcd_add_edge(&((simulation_output *)context)->waveform, time_ns, pin, level);
}

static sim_summary write_simulation(simulation_output *out)
{
    if (!out->is_waveform) {
        writer_begin(&out->capture);
        const sim_summary summary =
            network_bus_count(out->buses) > 1
                ? (sim_summary){.records = network_simulate(out->buses, write_network_record, out)}
                : simulate(out->plan, STEP_WHOLE_FRAMES, write_record, out);
        writer_end(&out->capture);
        return summary;
    }
    vcd_begin(&out->waveform, out->capture.stream, out->plan);
    const sim_summary summary = simulate_waveform(out->plan, write_edge, write_record, out);
    vcd_end(&out->waveform, out->plan->duration_ns);
    return summary;
}

static bool names_waveform(const char *path)
{
    const char *extension = strrchr(path, '.');
    return extension != NULL && g_ascii_strcasecmp(extension, ".vcd") == 0;
}

static bool run(const network *buses, const cli_options *options, const char *capture_path,
                const char *truth_path, GError **error)
{
    const bool is_waveform = names_waveform(capture_path);
    const scenario *plan = network_bus(buses, 0);
    if (is_waveform && network_bus_count(buses) > 1)
        return fail(error, "a waveform shows one bus, but the scenario's routes join several");
    if (is_waveform && plan->observers->len > 1 && plan->clocks != CLOCKS_OWN)
        return fail(error, "a waveform shows the same run as the other observers only with "
                           "clocks = own in [simulation]");
    write_format format = WRITE_CANDUMP;
    const output_rules rules = {.kind = "simulation", .mark = SIMULATED, .may_repeat = true};
    g_autoptr(output_file) capture =
        is_waveform || write_format_of_path(capture_path, &format, error)
            ? options_open_output(options, options->arguments, capture_path, rules, error)
            : NULL;
    const output_rules truth_rules = {
        .kind = "table of the truth", .mark = TRUTH_START, .may_repeat = true, .other = capture};
    g_autoptr(output_file) truth =
        capture != NULL && truth_path != NULL
            ? options_open_output(options, options->arguments, truth_path, truth_rules, error)
            : NULL;
    if (capture == NULL || (truth_path != NULL && truth == NULL))
        return false;

    g_autofree bus_info *infos = g_new0(bus_info, network_bus_count(buses));
    for (guint i = 0; i < network_bus_count(buses); i++)
        bus_info_set_name(&infos[i], network_bus(buses, i)->observer.interface);
    g_autoptr(GString) line = g_string_new(NULL);
    simulation_output out = {
        .buses = buses,
        .plan = plan,
        .is_waveform = is_waveform,
        .capture = {.stream = capture->stream,
                    .format = format,
                    .buses = infos,
                    .bus_count = network_bus_count(buses),
                    .comment = SIMULATED,
                    .nanoseconds = plan->observer.resolution_ns % NS_PER_US != 0},
        .truth = truth != NULL ? truth->stream : NULL,
        .line = line,
    };
    if (truth != NULL)
        write_truth_header(&out);
    const sim_summary summary = write_simulation(&out);
    /* Neither file appears unless both are whole. */
    if (!output_flush(capture, error) ||
        (truth != NULL && !output_commit(g_steal_pointer(&truth), error)) ||
        !output_commit(g_steal_pointer(&capture), error))
        return false;
    if (summary.records == 0)
        complain("warning: the observer recorded nothing in %s",
                 duration_label(plan->duration_ns).text);
    return true;
}

int command_simulate(int argc, char **argv)
{
    g_autofree char *out = NULL, *truth = NULL, *seed = NULL, *observer = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &out,
         "Ends in .pcapng, .log, .asc or .vcd (the waveform); - is a log on standard output",
         "OUT"},
        {"truth", 0, 0, G_OPTION_ARG_FILENAME, &truth,
         "Also write what really happened at each record", "CSV"},
        {"seed", 0, 0, G_OPTION_ARG_FILENAME, &seed, "Use this seed instead of the scenario's",
         "N"},
        {"observer", 0, 0, G_OPTION_ARG_FILENAME, &observer,
         "Which of the scenario's observers captures", "NAME"},
        {0},
    };
    const command_syntax syntax = {
        "SCENARIO -o OUT",
        "Simulates a bus to the bit, and writes what one of its nodes would capture.",
        "  canely simulate captures/lone-node.ini -o lone.log\n"
        "  canely simulate bus.ini -o bus.pcapng --truth truth.csv --seed 7\n",
        TAKES_FORCE,
        1,
        1,
        entries,
    };
    g_auto(cli_options) options = {0};
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    if (out == NULL)
        return complain("name the output with -o OUT.pcapng, -o OUT.log or -o OUT.vcd");

    const char *file = options.arguments[0];
    g_autoptr(GError) error = NULL;
    byte_source *source = source_open(file, &error);
    if (source == NULL)
        return complain("%s: %s", file, error->message);
    g_autoptr(network) buses = network_read(source, file, &error);
    if (buses == NULL)
        return complain("%s", error->message);
    for (guint i = 0; i < network_bus_count(buses); i++) {
        scenario *plan = network_bus(buses, i);
        if (!scenario_choose_observer(plan, observer, &error))
            return complain("%s", error->message);
        if (seed != NULL && !parse_number(seed, UINT32_MAX, &plan->seed))
            return complain("--seed is \"%s\", but must be a whole number below 2^32", seed);
    }
    return run(buses, &options, out, truth, &error) ? STATUS_DONE : complain("%s", error->message);
}
