/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "statistics.h"

#include "diagnosis/deadlines.h"
#include "result/load.h"
#include "table.h"
#include "util/text.h"

static error_kind error_of(const analysed_frame *frame)
{
    return frame->record.kind == RECORD_ERROR ? error_report_decode(&frame->record).kind
                                              : ERROR_NONE;
}

static uint64_t key_on_bus(const analysed_frame *frame, uint32_t key)
{
    return (uint64_t)frame->record.bus << 32 | key;
}

/* ---- Summary ---- */

typedef struct {
    table_row *row;
    uint64_t records;
    uint64_t frames;
    uint64_t errors;
    uint64_t bursts;
    uint32_t last_burst;
    uint64_t bus_offs;
    error_state state;
    bool has_counters;
    unsigned tec_peak;
    unsigned rec_peak;
    uint64_t bits;
    uint64_t fast_bits;
    int64_t first_ns;
    int64_t last_ns;
    double load_peak;
} bus_summary;

static void count_traffic(bus_summary *sum, const analysed_frame *frame)
{
    if (frame->row.bits == 0 && error_of(frame) == ERROR_NONE)
        return;
    const wire_length wire =
        frame->row.bits != 0 ? wire_length_of(&frame->record) : (wire_length){0};
    if (sum->frames + sum->errors == 0)
        sum->first_ns =
            frame->record.time_ns - bitrate_duration_ns(&frame->bus->survey.bitrate, wire);
    sum->last_ns = frame->record.time_ns;
    sum->frames += frame->row.bits != 0;
    sum->errors += frame->row.bits == 0;
    sum->bits += wire.bits;
    sum->fast_bits += wire.fast_bits;
}

static double mean_load(const bus_summary *sum, const bus_result *bus)
{
    const double busy_ns = (double)sum->bits * bus->survey.bitrate.bit_ns -
                           (double)sum->fast_bits * bus->survey.bitrate.fast_saving_ns;
    const bool known = bus_is_timed(bus) && survey_knows_durations(&bus->survey) &&
                       sum->frames > 1 && sum->last_ns > sum->first_ns;
    return known ? busy_ns / (double)(sum->last_ns - sum->first_ns) : -1;
}

static bool is_whole(const bus_summary *sum, const analysed_frame *frame)
{
    return frame->hindsight && sum->records == frame->bus->totals.records;
}

/* The report's own figures where every record has passed the filter. Negative if unknown. */
static void find_loads(const bus_summary *sum, const analysed_frame *frame, double *mean,
                       double *peak)
{
    const load_result *load = &frame->bus->load;
    const bool whole = is_whole(sum, frame);
    *mean = whole ? load->mean : mean_load(sum, frame->bus);
    *peak = whole ? load->peak : sum->load_peak;
    if (frame->hindsight && load->why_unknown != NULL)
        *mean = *peak = -1;
}

static void take_summary(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    const engine_row *row = &frame->row;
    const uint32_t bitrate = frame->bus->survey.bitrate.rates.nominal;
    bus_summary *sum = table_state(self, frame->record.bus);
    if (sum->row == NULL)
        *sum = (bus_summary){.row = table_add_row(self), .load_peak = -1};
    count_traffic(sum, frame);
    sum->records++;
    sum->bursts += row->burst > sum->last_burst;
    sum->last_burst = MAX(sum->last_burst, row->burst);
    sum->bus_offs += row->state == STATE_BUS_OFF && sum->state != STATE_BUS_OFF;
    sum->state = row->state;
    sum->load_peak = MAX(sum->load_peak, row->load);
    if (row->counter_source != SOURCE_UNKNOWN) {
        sum->has_counters = true;
        sum->tec_peak = MAX(sum->tec_peak, row->tec.best);
        sum->rec_peak = MAX(sum->rec_peak, row->rec.best);
    }
    double mean;
    double peak;
    find_loads(sum, frame, &mean, &peak);
    const bool shows_errors = sum->errors > 0 || frame->bus->survey.driver.style > REPORTS_STATES;
    table_row_print(
        sum->row, "%s\t%s\t%s\t%" PRIu64 "\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s",
        frame->bus->info.name, number_cell(bitrate != 0, bitrate).text,
        rate_source_name(frame->bus->survey.bitrate.source), sum->frames, percent_cell(mean).text,
        percent_cell(peak).text, number_cell(shows_errors, sum->errors).text,
        number_cell(shows_errors, sum->bursts).text,
        number_cell(sum->has_counters, sum->tec_peak).text,
        number_cell(sum->has_counters && frame->bus->info.origin != ORIGIN_WAVEFORM, sum->rec_peak)
            .text,
        number_cell(sum->has_counters, sum->bus_offs).text, error_state_name(sum->state),
        percent_cell(is_whole(sum, frame) ? bus_error_share(frame->bus) : -1).text);
}

/* ---- Messages ---- */

typedef struct {
    table_row *row;
    uint64_t count;
    histogram responses;
    int64_t ceiling_ns;
} message_summary;

static void clear_message(void *state)
{
    histogram_clear(&((message_summary *)state)->responses);
}

static maybe_time period_of(const analysed_frame *frame)
{
    if (frame->hindsight)
        return frame->row.message->timing.period_ns;
    const double measured_ns = frame->row.message->timing.measured_period_ns;
    return time_if(measured_ns > 0, (int64_t)measured_ns);
}

static label marked(label cell, bool applies, const char *mark)
{
    return applies && strcmp(cell.text, "-") != 0 ? label_printf("%s%s", cell.text, mark) : cell;
}

/* As in the report, "<" gives a limit where the response times are not known. */
static label longest_cell(const message_summary *sum, bool measured)
{
    if (measured)
        return quantile_cell(&sum->responses, 1);
    return sum->ceiling_ns > 0
               ? label_printf("<%s", milliseconds_cell(known_time(sum->ceiling_ns)).text)
               : milliseconds_cell(NO_TIME);
}

static void take_message(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    const message_result *message = frame->row.message;
    if (message == NULL || frame->row.bits == 0)
        return;
    message_summary *sum = table_state(self, key_on_bus(frame, message->key));
    if (sum->count++ == 0)
        sum->row = table_add_row(self);
    const bool measured =
        !frame->hindsight || message_why_no_response(message, &frame->bus->survey) == NULL;
    if (measured && time_is_known(frame->row.response_ns))
        histogram_add(&sum->responses, time_value(frame->row.response_ns));
    sum->ceiling_ns = MAX(sum->ceiling_ns, time_or(frame->row.response_high_ns, 0));
    const bool bounded =
        frame->hindsight && message_compares_to_bound(message, &frame->bus->survey);
    const label bound = milliseconds_cell(bounded ? message->bound.time_ns : NO_TIME);
    const bus_node *sender = message->origin.sender;
    const char *deadline =
        frame->hindsight ? deadline_state_name(deadline_state_of(frame->bus, message)) : NULL;
    const bool has_gaps = message->timing.min_gap_ns != TIME_MAX;
    table_row_print(
        sum->row, "%s\t%s\t%" PRIu64 "\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s",
        key_label(message->key).text, frame->bus->info.name, sum->count,
        marked(milliseconds_cell(period_of(frame)), message->timing.pattern == PATTERN_MIXED, "+")
            .text,
        quantile_cell(&sum->responses, 0).text, quantile_cell(&sum->responses, 0.5).text,
        quantile_cell(&sum->responses, 0.99).text, longest_cell(sum, measured).text,
        marked(bound, message->bound.conditional, "?").text,
        message_name(message) != NULL ? message_name(message) : "",
        sender != NULL ? sender->label : "",
        milliseconds_cell(time_if(has_gaps, message->timing.min_gap_ns)).text,
        milliseconds_cell(time_if(has_gaps, message->timing.max_gap_ns)).text,
        milliseconds_cell(bounded ? message->bound.any_queue_ns : NO_TIME).text,
        deadline != NULL ? deadline : "",
        sender != NULL && frame->hindsight ? QUEUE_POLICY_NAMES[sender->queue.policy] : "");
}

/* ---- Bursts ---- */

typedef struct {
    table_row *row;
    uint32_t first_frame;
    label start;
    int64_t first_ns;
    uint64_t errors;
    uint64_t kinds[ERROR_KIND_COUNT];
} burst_summary;

static char *kinds_text(const burst_summary *sum)
{
    GString *text = g_string_new(NULL);
    for (error_kind kind = ERROR_BIT; kind < ERROR_KIND_COUNT; kind++) {
        if (sum->kinds[kind] > 0)
            text_append_item(
                text, label_printf("%" PRIu64 " %s", sum->kinds[kind], error_kind_name(kind)).text);
    }
    return g_string_free(text, FALSE);
}

static void take_burst(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    if (frame->row.burst == 0)
        return;
    burst_summary *sum = table_state(self, key_on_bus(frame, frame->row.burst));
    if (sum->row == NULL)
        *sum = (burst_summary){.row = table_add_row(self),
                               .first_frame = pinfo->num,
                               .start = time_cell(pinfo),
                               .first_ns = frame->record.time_ns};
    sum->errors++;
    sum->kinds[error_of(frame)]++;
    g_autofree char *kinds = kinds_text(sum);
    table_row_print(sum->row, "%u\t%u\t%s\t%s\t%u\t%" PRIu64 "\t%s\t%s\t%s", sum->first_frame,
                    pinfo->num, sum->start.text, frame->bus->info.name, frame->row.burst,
                    sum->errors,
                    milliseconds_cell(known_time(frame->record.time_ns - sum->first_ns)).text,
                    error_state_name(frame->row.state), kinds);
}

/* ---- Counters ---- */

typedef struct {
    table_row *row;
    error_state state;
    uint32_t first_frame;
    label start;
    int64_t first_ns;
    engine_row first;
    unsigned tec_peak;
    unsigned rec_peak;
    uint64_t errors;
} state_summary;

static void print_state(const state_summary *sum, const analysed_frame *frame)
{
    table_row_print(
        sum->row, "%u\t%s\t%s\t%s\t%s\t%u\t%u\t%u\t%u\t%" PRIu64 "\t%s", sum->first_frame,
        sum->start.text, frame->bus->info.name, error_state_name(sum->state),
        milliseconds_cell(known_time(frame->record.time_ns - sum->first_ns)).text,
        sum->first.tec.best, sum->first.rec.best, sum->tec_peak, sum->rec_peak, sum->errors,
        sum->first.counter_source == SOURCE_REPORTED ? "reported" : "modelled");
}

/* One row for each stay in a state. */
static void take_counters(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    const engine_row *row = &frame->row;
    if (row->counter_source == SOURCE_UNKNOWN)
        return;
    state_summary *sum = table_state(self, frame->record.bus);
    if (sum->row != NULL && sum->state != row->state)
        print_state(sum, frame);
    if (sum->row == NULL || sum->state != row->state)
        *sum = (state_summary){.row = table_add_row(self),
                               .state = row->state,
                               .first_frame = pinfo->num,
                               .start = time_cell(pinfo),
                               .first_ns = frame->record.time_ns,
                               .first = *row};
    sum->tec_peak = MAX(sum->tec_peak, row->tec.best);
    sum->rec_peak = MAX(sum->rec_peak, row->rec.best);
    sum->errors += error_of(frame) != ERROR_NONE;
    print_state(sum, frame);
}

/* ---- Membership ---- */

static void add_event(table *self, const packet_info *pinfo, const analysed_frame *frame,
                      const char *event, maybe_time latency_ns, const char *who)
{
    table_row_print(table_add_row(self), "%u\t%s\t%s\t%s\t%s\t%s", pinfo->num,
                    time_cell(pinfo).text, frame->bus->info.name, event,
                    milliseconds_cell(latency_ns).text, who);
}

static void list_node_events(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    const canely_result *canely = &frame->bus->protocols.canely;
    g_autofree char *node = membership_node_title(frame->bus->description, frame->canely.node);
    for (guint i = 0; i < canely->failures->len; i++) {
        const node_failure *each = &g_array_index(canely->failures, node_failure, i);
        if (each->frame == pinfo->num && each->node == frame->canely.node)
            add_event(self, pinfo, frame, "failure", each->latency_ns, node);
    }
    for (guint i = 0; i < canely->requests->len; i++) {
        const membership_request *each = &g_array_index(canely->requests, membership_request, i);
        if (each->frame == pinfo->num && each->node == frame->canely.node)
            add_event(self, pinfo, frame, each->type == CANELY_JOIN ? "join" : "leave",
                      each->latency_ns, node);
    }
}

typedef struct {
    table_row *row;
    uint64_t since;
    uint32_t first_frame;
    label start;
} view_row;

/* A view is listed at its first frame that passes the filter. Without hindsight an inferred view
 * still grows, so its row is rewritten. */
static void list_view(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    const membership_view *view = membership_view_at(&frame->bus->protocols.canely, pinfo->num);
    if (view == NULL)
        return;
    view_row *listed = table_state(self, frame->record.bus);
    if (listed->row == NULL || listed->since != view->frame)
        *listed = (view_row){table_add_row(self), view->frame, pinfo->num, time_cell(pinfo)};
    else if (frame->hindsight)
        return;
    g_autofree char *members = node_set_format(&view->members);
    table_row_print(listed->row, "%u\t%s\t%s\t%s\t-\t%s", listed->first_frame, listed->start.text,
                    frame->bus->info.name, view->inferred ? "inferred view" : "view", members);
}

static void take_membership(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    const canely_type type = frame->canely.type;
    if (type == CANELY_FDA || type == CANELY_JOIN || type == CANELY_LEAVE)
        list_node_events(self, pinfo, frame);
    if (type != CANELY_NONE)
        list_view(self, pinfo, frame);
}

void statistics_register(void)
{
    static const table_kind kinds[] = {
        {"CAN Bus Summary", "canbus,summary",
         "<Bus     |Bit rate|<Rate from|   Frames|Mean load %|Peak load %|Bus errors|Bursts|"
         "Peak TEC|Peak REC|Bus-offs|<Last state|Lost to errors %",
         take_summary, sizeof(bus_summary), NULL},
        {"CAN Messages", "canbus,messages",
         "Identifier|<Bus     |   Frames|Period ms|Response min ms|Median ms|   P99 ms|   Max ms|"
         " Bound ms|<Name                |<Sender      |Min gap ms|Max gap ms|"
         "Any queue ms|<Deadline  |<Queue    ",
         take_message, sizeof(message_summary), clear_message},
        {"CAN Error Bursts", "canbus,bursts",
         "First frame|Last frame|      Time s|<Bus     | Burst|  Errors|Duration ms|<State after|"
         "<Kinds               ",
         take_burst, sizeof(burst_summary), NULL},
        {"CAN Error Counters", "canbus,counters",
         "From frame|      Time s|<Bus     |<State  | Duration ms|TEC|REC|Peak TEC|Peak REC|"
         "Bus errors|<Counters",
         take_counters, sizeof(state_summary), NULL},
        {"CANELy Membership", "canely,membership",
         "    Frame|      Time s|<Bus     |<Event        |Latency ms|<Nodes               ",
         take_membership, sizeof(view_row), NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        table_register(&kinds[i]);
}
