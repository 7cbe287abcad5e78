/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "routes.h"

#include "table.h"
#include "words/routes.h"

static int hf_copy_in = -1;
static int hf_copy_of = -1;
static int hf_latency = -1;
static int hf_altered = -1;
static int hf_lost = -1;
static int hf_unseen = -1;

/* A packet of a tunnel may hold other frames too. */
static const passage_end *next_end(const analysed_frame *frame, const passage_end *before)
{
    if (!frame->hindsight || frame->diagnosis == NULL || frame->record.kind != RECORD_DATA)
        return NULL;
    const passage_end *each = before;
    while ((each = passages_next(frame->passages, frame->record.number, each)) != NULL) {
        const route_end end = each->is_copy ? each->passage.route->to : each->passage.route->from;
        if (end.bus == frame->record.bus && end.key == record_key(&frame->record))
            break;
    }
    return each;
}

static const bus_result *bus_at(const analysed_frame *frame, route_end end)
{
    return result_bus(frame->diagnosis->capture, end.bus);
}

/* NULL for a route that has no frame in the reported part. */
static const judged_route *judged(const analysed_frame *frame, const route *way)
{
    return route_into(frame->diagnosis->routes, bus_at(frame, way->to), way->to.key);
}

static bool is_lost(const analysed_frame *frame, const route_passage *passage)
{
    const judged_route *way = judged(frame, passage->route);
    return passage->miss == MISS_AMID_TRAFFIC && way != NULL &&
           route_lost_frame(way, passage->original);
}

/* ---- The tree ---- */

static void show_link(branch at, const analysed_frame *frame, const passage_end *end)
{
    const route_passage *passage = &end->passage;
    const route_end other = end->is_copy ? passage->route->from : passage->route->to;
    proto_item *link = end->is_copy ? add_number(at, hf_copy_of, passage->original)
                                    : add_number(at, hf_copy_in, passage->copy);
    proto_item_append_text(link, " (%s on %s)", key_label(other.key).text,
                           bus_at(frame, other)->info.name);
    if (!end->is_copy)
        return;
    add_duration(at, hf_latency, time_if(!passage->route->hides_latency, passage->latency_ns));
    if (passage->is_altered)
        generated(proto_tree_add_boolean(at.tree, hf_altered, at.tvb, 0, 0, true));
}

void routes_show(branch at, const analysed_frame *frame)
{
    for (const passage_end *each = next_end(frame, NULL); each != NULL;
         each = next_end(frame, each)) {
        if (each->passage.copy != 0)
            show_link(at, frame, each);
        else
            add_text(at, is_lost(frame, &each->passage) ? hf_lost : hf_unseen,
                     bus_at(frame, each->passage.route->to)->info.name);
    }
}

/* ---- The table ---- */

typedef struct {
    table_row *row;
    uint64_t copies;
    uint64_t altered;
    uint64_t lost;
    uint64_t unseen;
    histogram latency;
} route_summary;

static void clear_summary(void *state)
{
    histogram_clear(&((route_summary *)state)->latency);
}

static void take_passage(table *self, const analysed_frame *frame, const route_passage *passage)
{
    const route *way = passage->route;
    route_summary *sum = table_state(self, (uint64_t)way->to.bus << 32 | way->to.key);
    if (sum->row == NULL)
        sum->row = table_add_row(self);
    if (passage->copy != 0)
        sum->copies++;
    else if (is_lost(frame, passage))
        sum->lost++;
    else
        sum->unseen++;
    sum->altered += passage->is_altered;
    if (passage->copy != 0 && !way->hides_latency)
        histogram_add(&sum->latency, passage->latency_ns);
    table_row_print(
        sum->row, "%s\t%s\t%s\t%s\t%s\t%" PRIu64 "\t%" PRIu64 "\t%s\t%" PRIu64 "\t%s\t%s\t%s\t%s",
        frame->bus->info.name, key_label(way->from.key).text, bus_at(frame, way->to)->info.name,
        key_label(way->to.key).text, route_rule_label(way).text, sum->copies, sum->altered,
        number_cell(route_shows_losses(way), sum->lost).text, sum->unseen,
        quantile_cell(&sum->latency, 0).text, quantile_cell(&sum->latency, 0.5).text,
        quantile_cell(&sum->latency, 0.99).text, quantile_cell(&sum->latency, 1).text);
}

/* An empty table would say that there are no routes. */
static void ask_for_second_pass(table *self)
{
    route_summary *note = table_state(self, UINT64_MAX);
    if (note->row != NULL)
        return;
    note->row = table_add_row(self);
    table_row_print(note->row, "needs -2");
}

static void take_frame(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    if (!frame->hindsight && frame->record.bus > 0)
        ask_for_second_pass(self);
    for (const passage_end *each = next_end(frame, NULL); each != NULL;
         each = next_end(frame, each)) {
        if (!each->is_copy)
            take_passage(self, frame, &each->passage);
    }
}

void routes_register(int protocol)
{
    static hf_register_info fields[] = {
        LINK_FIELD(hf_copy_in, "Forwarded in frame", "canbus.route.copy_in", FT_FRAMENUM_RESPONSE),
        LINK_FIELD(hf_copy_of, "Copy of frame", "canbus.route.copy_of", FT_FRAMENUM_REQUEST),
        TIME_FIELD(hf_latency, "Time in the gateway", "canbus.route.latency",
                   "From the original to this copy"),
        FIELD(hf_altered, "The gateway altered the payload", "canbus.route.altered", FT_BOOLEAN,
              BASE_NONE, NULL, NULL),
        TEXT_FIELD(hf_lost, "Lost by the gateway to", "canbus.route.lost", NULL),
        TEXT_FIELD(hf_unseen, "No copy shows on", "canbus.route.unseen",
                   "That bus was silent, the capture ended or the logger lost frames"),
    };
    static const table_kind kind = {
        .title = "CAN Routes",
        .argument = "canbus,routes",
        .columns = "<From    |Identifier|<To      |        As|<Takes        |   Frames|Altered|"
                   "   Lost| Unseen|Latency min ms|Median ms|   P99 ms|   Max ms",
        .take = take_frame,
        .state_size = sizeof(route_summary),
        .clear_state = clear_summary,
    };
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    table_register(&kind);
}
