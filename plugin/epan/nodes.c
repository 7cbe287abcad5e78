/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nodes.h"

#include "table.h"
#include "words/node_events.h"

static int hf_node = -1;
static int hf_protocol = -1;
static int hf_address = -1;
static int hf_name = -1;
static int hf_device = -1;
static int hf_state = -1;
static int hf_event = -1;
static int hf_event_text = -1;
static int hf_event_node = -1;
static int hf_event_frame = -1;
static int hf_request_in = -1;
static int hf_reply_in = -1;
static int hf_reply_time = -1;

static int ett_node = -1;
static int ett_event = -1;

static const nodes_result *nodes_of(const analysed_frame *frame)
{
    return &frame->bus->nodes;
}

static const bus_node *sender_of(const analysed_frame *frame)
{
    const GPtrArray *list = nodes_of(frame)->list;
    return frame->row.node != 0 && frame->row.node <= list->len ? list->pdata[frame->row.node - 1]
                                                                : NULL;
}

/* ---- The tree ---- */

/* A node may move, so the address is the frame's. */
static void show_sender(branch at, const analysed_frame *frame, const bus_node *node)
{
    const message_result *message = frame->row.message;
    const bool is_named = message != NULL && message->role.tie == TIE_SENDER;
    const node_mode *mode = node_mode_at(nodes_of(frame), node, frame->record.number);
    proto_item *item = add_text(at, hf_node, is_named ? message->role.sender : node->title);
    proto_item_append_text(item, " of %s, %s", node->protocol->title, mode->name);
    const branch under = branch_under(at, item, ett_node);
    add_text(under, hf_protocol, node->protocol->name);
    add_number(under, hf_address, is_named ? message->role.address : node->address);
    if (node->name != NULL)
        add_text(under, hf_name, node->name);
    if (node->device != NULL)
        add_text(under, hf_device, node->device);
    add_text(under, hf_state, mode->name);
}

static void show_event(branch at, const node_event *event)
{
    g_autofree char *phrase = node_event_phrase(event);
    proto_item *item = add_text(at, hf_event, event_kind_name(event->kind));
    proto_item_set_text(item, "Event: %s %s", event->title, phrase);
    const branch under = branch_under(at, item, ett_event);
    add_number(under, hf_event_node, event->address);
    hide(add_text(under, hf_event_text, phrase));
    add_link(under, hf_event_frame, event->related_frame);
}

void nodes_show(branch at, const analysed_frame *frame)
{
    const engine_row *row = &frame->row;
    if (sender_of(frame) != NULL)
        show_sender(at, frame, sender_of(frame));
    for (const node_event *event = frame_next_event(frame, NULL); event != NULL;
         event = frame_next_event(frame, event))
        show_event(at, event);
    add_link(at, hf_reply_in, frame->reply);
    if (row->request_distance != 0) {
        add_link(at, hf_request_in, frame->record.number - row->request_distance);
        add_duration(at, hf_reply_time, row->reply_ns);
    }
}

void nodes_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_node, "Node", "canbus.node", "The sender, as its protocol tells"),
        TEXT_FIELD(hf_protocol, "Protocol", "canbus.node.protocol", "Such as canopen or j1939"),
        FIELD(hf_address, "Address", "canbus.node.address", FT_UINT32, BASE_DEC_HEX, NULL, NULL),
        TEXT_FIELD(hf_name, "Name", "canbus.node.name", "From the description, or J1939's NAME"),
        TEXT_FIELD(hf_device, "Device", "canbus.node.device", "What the node says it is"),
        TEXT_FIELD(hf_state, "State", "canbus.node.state", "After this frame"),
        TEXT_FIELD(hf_event, "Event", "canbus.event", "What happened to a node at this frame"),
        TEXT_FIELD(hf_event_text, "Text", "canbus.event.text", NULL),
        FIELD(hf_event_node, "Address of its node", "canbus.event.address", FT_UINT32, BASE_DEC_HEX,
              NULL, NULL),
        LINK_FIELD(hf_event_frame, "See also frame", "canbus.event.frame", FT_FRAMENUM_NONE),
        LINK_FIELD(hf_request_in, "Request in frame", "canbus.request_in", FT_FRAMENUM_REQUEST),
        LINK_FIELD(hf_reply_in, "Reply in frame", "canbus.reply_in", FT_FRAMENUM_RESPONSE),
        TIME_FIELD(hf_reply_time, "Time since the request", "canbus.reply_time", NULL),
    };
    static int *const subtrees[] = {&ett_node, &ett_event};
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

/* ---- The tables ---- */

typedef struct {
    table_row *row;
    uint64_t frames;
    uint64_t restarts;
    uint64_t replies;
    uint64_t unanswered;
    reply_times times;
    maybe_time median_ns;
} node_summary;

static void clear_summary(void *state)
{
    reply_times_clear(&((node_summary *)state)->times);
}

static node_summary *summary_of(table *self, const analysed_frame *frame, const bus_node *node)
{
    node_summary *sum = table_state(self, (uint64_t)frame->record.bus << 32 | node->index);
    if (sum->row == NULL)
        *sum = (node_summary){.row = table_add_row(self)};
    return sum;
}

static void print_summary(const node_summary *sum, const analysed_frame *frame,
                          const bus_node *node)
{
    table_row_print(sum->row,
                    "%s\t%s\t%s\t%s\t%" PRIu64 "\t%" PRIu64 "\t%s\t%" PRIu64 "\t%" PRIu64
                    "\t%s\t%s\t%s",
                    node->title, frame->bus->info.name, node->protocol->title,
                    node_mode_at(nodes_of(frame), node, frame->record.number)->name, sum->frames,
                    sum->restarts, milliseconds_cell(time_unless_zero(node->heartbeat_ns)).text,
                    sum->replies, sum->unanswered, milliseconds_cell(sum->median_ns).text,
                    milliseconds_cell(reply_times_quantile(&sum->times, 1)).text,
                    node->name != NULL ? node->name : "");
}

static void take_node(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    const bus_node *sender = sender_of(frame);
    if (sender != NULL) {
        node_summary *sum = summary_of(self, frame, sender);
        sum->frames++;
        sum->replies += frame->row.request_distance != 0;
        if (frame->row.request_distance != 0) {
            reply_times_add(&sum->times, frame->row.reply_ns);
            sum->median_ns = reply_times_quantile(&sum->times, 0.5);
        }
        print_summary(sum, frame, sender);
    }
    for (const node_event *event = frame_next_event(frame, NULL); event != NULL;
         event = frame_next_event(frame, event)) {
        node_summary *sum = summary_of(self, frame, event->node);
        const uint64_t count = 1 + (frame->hindsight ? event->unlisted : 0);
        sum->restarts += event->kind == EVENT_RESTART || event->kind == EVENT_RESET ? count : 0;
        sum->unanswered += event->kind == EVENT_UNANSWERED ? count : 0;
        print_summary(sum, frame, event->node);
    }
}

static void take_history(table *self, const packet_info *pinfo, const analysed_frame *frame)
{
    for (const node_event *event = frame_next_event(frame, NULL); event != NULL;
         event = frame_next_event(frame, event)) {
        g_autofree char *phrase = node_event_phrase(event);
        table_row_print(table_add_row(self), "%u\t%s\t%s\t%s\t%s\t%s", pinfo->num,
                        time_cell(pinfo).text, frame->bus->info.name, event->title,
                        event_kind_name(event->kind), phrase);
    }
}

void nodes_register_tables(void)
{
    static const table_kind kinds[] = {
        {.title = "CAN Nodes",
         .argument = "canbus,nodes",
         .columns = "<Node          |<Bus     |<Protocol|<Last state     |   Frames|Restarts|"
                    "Heartbeat ms| Replies|Unanswered|Median reply ms|Slowest ms|<Name            ",
         .take = take_node,
         .state_size = sizeof(node_summary),
         .clear_state = clear_summary},
        {.title = "CAN Node History",
         .argument = "canbus,history",
         .columns = "    Frame|      Time s|<Bus     |<Node          |<Event            |"
                    "<What happened                                               ",
         .take = take_history},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        table_register(&kinds[i]);
}
