/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "canbus_tree.h"

#include "database.h"
#include "diagnosis/deadlines.h"
#include "identifier.h"
#include "nodes.h"
#include "routes.h"
#include "sequence.h"
#include "views.h"
#include "wire.h"
#include "words/survey.h"
#include "words/waits.h"

typedef struct {
    int best;
    int low;
    int high;
} range_fields;

static int hf_bus = -1;
static int hf_bitrate = -1;
static identifier_field hf_id;
static int hf_extended = -1;
static int hf_name = -1;
static int hf_sender = -1;
static int hf_queue = -1;
static int hf_direction = -1;
static int hf_length = -1;
static int hf_data = -1;
static int hf_gap = -1;
static int hf_gap_ms = -1;
static int hf_previous = -1;
static int hf_response_ms = -1;
static int hf_bits = -1;
static int hf_load = -1;
static int hf_report = -1;
static int hf_error = -1;
static int hf_error_mark = -1;
static int hf_location = -1;
static int hf_state = -1;
static int hf_counter_source = -1;
static int hf_burst = -1;
static int hf_burst_first = -1;
static int hf_burst_last = -1;
static int hf_burst_errors = -1;
static int hf_period = -1;
static int hf_bound = -1;
static int hf_any_queue_bound = -1;
static int hf_deadline = -1;
static int hf_deadline_state = -1;
static int hf_longest_wait = -1;
static range_fields hf_tec = {-1, -1, -1};
static range_fields hf_rec = {-1, -1, -1};
static range_fields hf_sender_tec = {-1, -1, -1};
static range_fields hf_response = {-1, -1, -1};

static int ett_message = -1;
static int ett_timing = -1;
static int ett_state = -1;
static int ett_load = -1;
static int ett_report = -1;
static int ett_range = -1;
static int ett_burst = -1;

static void add_milliseconds(branch at, int field, maybe_time ns)
{
    const int64_t whole_us = time_or(ns, 0) / NS_PER_US;
    if (time_is_known(ns))
        hide(proto_tree_add_double(at.tree, field, at.tvb, 0, 0, (double)whole_us / 1000));
}

static void show_content(branch at, const can_record *record)
{
    if (!record_is_frame(record))
        return;
    if (record->direction != DIRECTION_UNKNOWN)
        add_text(at, hf_direction, record_direction_name(record->direction));
    hide(add_number(at, hf_length,
                    record->kind == RECORD_REMOTE ? MIN(record->dlc, CAN_CLASSIC_LENGTH_MAX)
                                                  : record->length));
    if (record->length > 0)
        hide(proto_tree_add_bytes_with_length(at.tree, hf_data, at.tvb, 0, 0, record->data,
                                              record->length));
}

static void show_message(branch at, const analysed_frame *frame)
{
    const message_result *message = frame->row.message;
    proto_item *item = add_identifier(at, &hf_id, record_key(&frame->record));
    const branch under = branch_under(at, item, ett_message);
    add_text(under, hf_bus, frame->bus->info.name);
    hide(proto_tree_add_boolean(under.tree, hf_extended, under.tvb, 0, 0,
                                key_is_extended(record_key(&frame->record))));
    show_content(under, &frame->record);
    if (message != NULL && message_name(message) != NULL) {
        add_text(under, hf_name, message_name(message));
        proto_item_append_text(item, ", %s", message_name(message));
    }
    if (message != NULL && message->origin.sender != NULL && frame->record.kind == RECORD_DATA) {
        add_text(under, hf_sender, message->origin.sender->label);
        proto_item_append_text(item, ", from %s", message->origin.sender->label);
        const node_queue queue = message->origin.sender->queue;
        if (frame->hindsight)
            proto_item_append_text(add_text(under, hf_queue, QUEUE_POLICY_NAMES[queue.policy]),
                                   "%s", queue.is_given ? " (given)" : "");
    }
    proto_item_append_text(item, ", on %s", frame->bus->info.name);
}

static void show_report(branch at, const analysed_frame *frame)
{
    const can_record *record = &frame->record;
    const error_report report = error_report_decode(record);
    g_autofree char *text = error_report_describe(record);
    const branch under = branch_under(at, add_text(at, hf_report, text), ett_report);
    add_text(under, hf_bus, frame->bus->info.name);
    const bus_node *victim = row_sender(&frame->row, record);
    if (victim != NULL)
        proto_item_append_text(add_text(under, hf_sender, victim->label),
                               " (of the frame that it most likely destroyed)");
    if (report.kind != ERROR_NONE) {
        add_text(under, hf_error, error_kind_name(report.kind));
        hide(add_number(under, hf_error_mark, 1));
    }
    if (error_location_name(report.location) != NULL)
        add_text(under, hf_location, error_location_name(report.location));
}

static void show_load(branch at, const analysed_frame *frame)
{
    const bitrate_result *bitrate = &frame->bus->survey.bitrate;
    const double percent = (double)load_hundredths_of_percent(frame->row.load) / 100;
    proto_item *item;
    if (frame->row.load >= 0)
        item = proto_tree_add_double(at.tree, hf_load, at.tvb, 0, 0, percent);
    else
        proto_tree_add_subtree(at.tree, at.tvb, 0, 0, ett_load, &item,
                               bitrate->rates.nominal != 0
                                   ? "Load: unknown"
                                   : "Load: unknown; set the bit rate in Protocol Preferences");
    const branch under = branch_under(at, generated(item), ett_load);
    if (frame->row.bits != 0)
        add_number(under, hf_bits, frame->row.bits);
    if (bitrate->rates.nominal == 0)
        return;
    item = add_number(under, hf_bitrate, bitrate->rates.nominal);
    g_autofree char *ground = describe_rate_ground(bitrate);
    if (ground != NULL)
        proto_item_append_text(item, " (assumed, since %s)", ground);
    else
        proto_item_append_text(item, " (%s)", rate_source_name(bitrate->source));
}

static proto_item *show_counter(branch at, const range_fields *fields, const char *title,
                                bool has_best, counter_range range)
{
    proto_item *item;
    if (!has_best)
        proto_tree_add_subtree_format(at.tree, at.tvb, 0, 0, ett_range, &item, "%s: unknown",
                                      title);
    else
        item = add_number(at, fields->best, range.best);
    if (has_best && range.low != range.high)
        proto_item_append_text(item, " (%u to %u)", range.low, range.high);
    const branch under = branch_under(at, generated(item), ett_range);
    add_number(under, fields->low, range.low);
    add_number(under, fields->high, range.high);
    return item;
}

static void show_counters(branch at, const engine_row *row)
{
    static const char *const sources[] = {[SOURCE_UNKNOWN] = "unknown",
                                          [SOURCE_MODELLED] = "modelled",
                                          [SOURCE_REPORTED] = "reported"};
    proto_item *item = add_text(at, hf_state, error_state_name(row->state));
    if (row->counter_source == SOURCE_UNKNOWN)
        proto_item_append_text(item, " (the capture holds no error reports)");
    else
        proto_item_append_text(item, ", TEC %u, REC %u (%s)", row->tec.best, row->rec.best,
                               sources[row->counter_source]);
    const branch under = branch_under(at, item, ett_state);
    show_counter(under, &hf_tec, "TEC", row->counter_source != SOURCE_UNKNOWN, row->tec);
    show_counter(under, &hf_rec, "REC", row->counter_source != SOURCE_UNKNOWN, row->rec);
    add_text(under, hf_counter_source, sources[row->counter_source]);
}

/* No controller made a waveform, so its rows speak of each record's sender. */
static void show_sender_counter(branch at, const engine_row *row)
{
    if (row->counter_source == SOURCE_UNKNOWN)
        return;
    proto_item *item = add_text(at, hf_state, error_state_name(row->state));
    proto_item_append_text(item, ", TEC %u (of the sender, modelled)", row->tec.best);
    show_counter(branch_under(at, item, ett_state), &hf_tec, "TEC", true, row->tec);
}

static void show_sender_tec(branch at, const analysed_frame *frame)
{
    const engine_row *row = &frame->row;
    const bus_node *sender = row_sender(row, &frame->record);
    proto_item *item =
        show_counter(at, &hf_sender_tec, "Sender's TEC", row->has_sender_tec, row->sender_tec);
    if (row->has_sender_tec && frame->bus->info.origin != ORIGIN_WAVEFORM && sender != NULL &&
        !sender->is_own)
        proto_item_append_text(item, ", estimated");
}

static void show_burst(branch at, const analysed_frame *frame)
{
    const GArray *bursts = frame->bus->bursts.list;
    const branch under = branch_under(at, add_number(at, hf_burst, frame->row.burst), ett_burst);
    if (!frame->hindsight || frame->row.burst > bursts->len)
        return;
    const error_burst *burst = &g_array_index(bursts, error_burst, frame->row.burst - 1);
    add_number(under, hf_burst_errors, burst->errors);
    add_link(under, hf_burst_first, burst->first_frame);
    add_link(under, hf_burst_last, burst->last_frame);
}

static void show_gap(branch at, const analysed_frame *frame)
{
    const bool known = frame->previous != 0 && bus_is_timed(frame->bus);
    const maybe_time gap_ns = known ? frame->gap_ns : NO_TIME;
    proto_item *item = add_duration(at, hf_gap, gap_ns);
    const branch under = known ? branch_under(at, item, ett_timing) : at;
    add_milliseconds(under, hf_gap_ms, gap_ns);
    add_link(under, hf_previous, frame->previous);
    if (frame->hindsight && frame->row.message != NULL)
        add_duration(under, hf_period, frame->row.message->timing.period_ns);
}

/* What only the whole capture tells of the frame's message. */
static void show_limits(branch at, const analysed_frame *frame, const message_result *message)
{
    const worst_case *worst = &message->timing.response.worst;
    const char *state = deadline_state_name(deadline_state_of(frame->bus, message));
    proto_item_append_text(add_duration(at, hf_bound, message->bound.time_ns), "%s",
                           message->bound.conditional ? " (conditional)" : "");
    add_duration(at, hf_any_queue_bound, message->bound.any_queue_ns);
    if (state != NULL) {
        add_duration(at, hf_deadline, known_time(message_deadline_ns(message)));
        add_text(at, hf_deadline_state, state);
    }
    if (worst->frame == frame->record.number && worst->frames != NULL) {
        g_autofree char *parts = wait_phrase(worst);
        add_text(at, hf_longest_wait, parts);
    }
}

static void show_response(branch at, const analysed_frame *frame)
{
    const engine_row *row = &frame->row;
    proto_item *item = add_duration(at, hf_response.best, row->response_ns);
    if (!time_is_known(row->response_ns) && time_is_known(row->response_high_ns))
        proto_tree_add_subtree_format(at.tree, at.tvb, 0, 0, ett_range, &item,
                                      "Response time: at most %.3f ms",
                                      (double)time_value(row->response_high_ns) / NS_PER_MS);
    const branch under = item != NULL ? branch_under(at, generated(item), ett_range) : at;
    add_milliseconds(under, hf_response_ms, row->response_ns);
    add_duration(under, hf_response.low, row->response_low_ns);
    add_duration(under, hf_response.high, row->response_high_ns);
    if (frame->hindsight && row->message != NULL)
        show_limits(under, frame, row->message);
}

/* One line for each subject, so that all of them fit the first screen. */
void canbus_tree_show(branch at, const analysed_frame *frame)
{
    if (frame->record.kind == RECORD_ERROR)
        show_report(at, frame);
    else
        show_message(at, frame);
    database_show(at, frame);
    views_show(at, frame);
    nodes_show(at, frame);
    wire_show(at, frame);
    if (frame->row.outside)
        return;
    if (frame->bus->info.origin == ORIGIN_WAVEFORM)
        show_sender_counter(at, &frame->row);
    else
        show_counters(at, &frame->row);
    if (frame->row.has_sender_range)
        show_sender_tec(at, frame);
    if (frame->row.burst != 0)
        show_burst(at, frame);
    if (record_is_frame(&frame->record)) {
        show_gap(at, frame);
        sequence_show(at, frame);
        routes_show(at, frame);
        show_response(at, frame);
    }
    show_load(at, frame);
}

void canbus_tree_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_bus, "Bus", "canbus.bus", NULL),
        FIELD(hf_extended, "29-bit identifier", "canbus.extended", FT_BOOLEAN, BASE_NONE, NULL,
              NULL),
        TEXT_FIELD(hf_name, "Message", "canbus.name", "From the description or the DBC"),
        TEXT_FIELD(hf_sender, "Sender", "canbus.sender", NULL),
        TEXT_FIELD(hf_queue, "Its queue", "canbus.sender_queue",
                   "priority, fifo, mailboxes or unknown"),
        TEXT_FIELD(hf_direction, "Direction", "canbus.direction", "As the capturing node saw it"),
        NUMBER_FIELD(hf_length, "Length", "canbus.length",
                     "In bytes; of a remote frame, those asked for"),
        FIELD(hf_data, "Data", "canbus.data", FT_BYTES, SEP_SPACE, NULL, NULL),
        TIME_FIELD(hf_gap, "Gap", "canbus.gap", "Since the last frame with this identifier"),
        FIELD(hf_gap_ms, "Gap in ms", "canbus.gap_ms", FT_DOUBLE, BASE_NONE, NULL, NULL),
        LINK_FIELD(hf_previous, "Last frame with this identifier", "canbus.previous",
                   FT_FRAMENUM_NONE),
        FIELD(hf_response_ms, "Response time in ms", "canbus.response_ms", FT_DOUBLE, BASE_NONE,
              NULL, NULL),
        TEXT_FIELD(hf_report, "Report", "canbus.report", "What an error frame says"),
        TEXT_FIELD(hf_error, "Bus error", "canbus.error", "The kind of bus error"),
        NUMBER_FIELD(hf_error_mark, "Mark of a bus error", "canbus.error_mark",
                     "Always 1, for a graph that shows when there were errors"),
        TEXT_FIELD(hf_location, "Place in the frame", "canbus.error_location", NULL),
        TEXT_FIELD(hf_state, "State", "canbus.state",
                   "Of the capturing controller; in a waveform, of the sender"),
        NUMBER_FIELD(hf_tec.best, "TEC", "canbus.tec", "Transmit error counter after this frame"),
        NUMBER_FIELD(hf_tec.low, "TEC at least", "canbus.tec_low", NULL),
        NUMBER_FIELD(hf_tec.high, "TEC at most", "canbus.tec_high", NULL),
        NUMBER_FIELD(hf_rec.best, "REC", "canbus.rec", "Receive error counter after this frame"),
        NUMBER_FIELD(hf_rec.low, "REC at least", "canbus.rec_low", NULL),
        NUMBER_FIELD(hf_rec.high, "REC at most", "canbus.rec_high", NULL),
        NUMBER_FIELD(hf_sender_tec.best, "Sender's TEC", "canbus.sender_tec",
                     "An estimate, after this frame or after the error that destroyed its frame"),
        NUMBER_FIELD(hf_sender_tec.low, "Sender's TEC at least", "canbus.sender_tec_low", NULL),
        NUMBER_FIELD(hf_sender_tec.high, "Sender's TEC at most", "canbus.sender_tec_high", NULL),
        TEXT_FIELD(hf_counter_source, "Counters are", "canbus.counter_source",
                   "reported, modelled or unknown"),
        NUMBER_FIELD(hf_burst, "Error burst", "canbus.burst", "Counted from 1 on each bus"),
        NUMBER_FIELD(hf_burst_errors, "Errors", "canbus.burst.errors", NULL),
        LINK_FIELD(hf_burst_first, "First frame", "canbus.burst.first", FT_FRAMENUM_NONE),
        LINK_FIELD(hf_burst_last, "Last frame", "canbus.burst.last", FT_FRAMENUM_NONE),
        NUMBER_FIELD(hf_bits, "Bits on the wire", "canbus.bits",
                     "With stuff bits and intermission"),
        NUMBER_FIELD(hf_bitrate, "Bit rate", "canbus.nominal_bitrate", "In bits per second"),
        FIELD(hf_load, "Load in percent", "canbus.load", FT_DOUBLE, BASE_NONE, NULL,
              "Over the last 100 ms"),
        TIME_FIELD(hf_response.best, "Response time", "canbus.response_time",
                   "From queuing to the end of the frame"),
        TIME_FIELD(hf_response.low, "Response time at least", "canbus.response_time_low", NULL),
        TIME_FIELD(hf_response.high, "Response time at most", "canbus.response_time_high", NULL),
        TIME_FIELD(hf_bound, "Worst-case response time", "canbus.response_bound",
                   "Of this message, by response-time analysis"),
        TIME_FIELD(hf_any_queue_bound, "Worst case for any queue",
                   "canbus.response_bound_any_queue",
                   "However the nodes queue of which that is not given"),
        TIME_FIELD(hf_deadline, "Deadline", "canbus.deadline", "As the description gives it"),
        TEXT_FIELD(hf_deadline_state, "The deadline is", "canbus.deadline_state",
                   "met, missed or unverified, for all frames of this message"),
        TEXT_FIELD(hf_longest_wait, "Longest wait of this message", "canbus.longest_wait", NULL),
        TIME_FIELD(hf_period, "Period", "canbus.period", "Of this message"),
    };
    static int *const subtrees[] = {&ett_message, &ett_timing, &ett_state, &ett_load,
                                    &ett_report,  &ett_range,  &ett_burst};
    identifier_register(protocol, &hf_id, "canbus.id", NULL);
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    database_register(protocol);
    views_register(protocol);
    sequence_register(protocol);
    routes_register(protocol);
    nodes_register(protocol);
    wire_register(protocol);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}
