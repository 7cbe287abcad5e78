/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "canely.h"

#include <string.h>

#include "extract.h"
#include "preferences.h"

#define IDENTIFIER_SIZE 4

/* A set of nodes, and how it differs from an earlier one. */
typedef struct {
    int list;
    int node;
    int added;
    int removed;
} set_fields;

static int proto_canely = -1;
static dissector_handle_t canely_handle;

static int hf_type = -1;
static int hf_code = -1;
static int hf_reference = -1;
static int hf_node = -1;
static int hf_node_name = -1;
static int hf_malformed = -1;
static int hf_last_sign = -1;
static int hf_failure = -1;
static int hf_first_fda = -1;
static int hf_latency = -1;
static int hf_request = -1;
static int hf_answer = -1;
static int hf_round = -1;
static int hf_round_first = -1;
static int hf_round_last = -1;
static int hf_round_duration = -1;
static int hf_view_since = -1;
static set_fields hf_rhv = {-1, -1, -1, -1};
static set_fields hf_view = {-1, -1, -1, -1};

static int ett_canely = -1;
static int ett_set = -1;
static int ett_round = -1;

static const value_string TYPE_NAMES[] = {
    {CANELY_FDA, "FDA"},     {CANELY_ELS, "ELS"},   {CANELY_RHA, "RHA"}, {CANELY_JOIN, "JOIN"},
    {CANELY_LEAVE, "LEAVE"}, {CANELY_DATA, "DATA"}, {0, NULL},
};

static bool is_enabled(void)
{
    return proto_is_protocol_enabled(find_protocol_by_id(proto_canely));
}

static const char *malformation_of(const analysed_frame *frame)
{
    return layout_malformation(&frame->bus->description->canely.layout, frame->canely,
                               &frame->record);
}

static bool has_vector(const analysed_frame *frame)
{
    return frame->canely.type == CANELY_RHA && frame->record.kind == RECORD_DATA;
}

/* ---- Columns ---- */

void canely_show_columns(packet_info *pinfo, const analysed_frame *frame)
{
    static const char *const phrases[] = {
        [CANELY_FDA] = "FDA: failure of ",     [CANELY_ELS] = "ELS: life-sign of ",
        [CANELY_RHA] = "RHA: vector of ",      [CANELY_JOIN] = "JOIN: request by ",
        [CANELY_LEAVE] = "LEAVE: request by ", [CANELY_DATA] = "DATA from ",
    };
    if (!is_enabled())
        return;
    g_autofree char *node = membership_node_title(frame->bus->description, frame->canely.node);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "CANELy");
    col_add_lstr(pinfo->cinfo, COL_INFO, phrases[frame->canely.type], node,
                 COL_ADD_LSTR_TERMINATOR);
    if (has_vector(frame)) {
        const node_set vector = node_set_from_bytes(frame->record.data, frame->record.length);
        g_autofree char *members = node_set_format(&vector);
        col_append_fstr(pinfo->cinfo, COL_INFO, " is {%s}", members);
    }
    if (malformation_of(frame) != NULL)
        col_append_str(pinfo->cinfo, COL_INFO, " [malformed]");
}

/* ---- The tree ---- */

static void show_identifier(branch at, const analysed_frame *frame)
{
    const canely_id id = frame->canely;
    const bus_description *description = frame->bus->description;
    const int offset = MAX(frame->offset, 0);
    const int size = frame->offset >= 0 ? IDENTIFIER_SIZE : 0;
    proto_tree_add_uint(at.tree, hf_type, at.tvb, offset, size, id.type);
    if (id.code != id.type)
        proto_tree_add_uint(at.tree, hf_code, at.tvb, offset, size, id.code);
    if (description->canely.layout.reference_mask != 0)
        proto_tree_add_uint(at.tree, hf_reference, at.tvb, offset, size, id.reference);
    proto_tree_add_uint(at.tree, hf_node, at.tvb, offset, size, id.node);
    if (description->node_names[id.node] != NULL)
        add_text(at, hf_node_name, description->node_names[id.node]);
    if (malformation_of(frame) != NULL)
        add_text(at, hf_malformed, malformation_of(frame));
}

static void show_nodes(branch at, int field, const node_set *set)
{
    for (unsigned n = node_set_next(set, 0); n < NODE_COUNT_MAX; n = node_set_next(set, n + 1))
        add_number(at, field, n);
}

/* `before` may be NULL. Returns the subtree. */
static branch show_set(branch at, const set_fields *fields, const node_set *set,
                       const membership_view *before)
{
    g_autofree char *members = node_set_format(set);
    const branch under = branch_under(at, add_text(at, fields->list, members), ett_set);
    if (before != NULL) {
        const node_set added = node_set_difference(set, &before->members);
        const node_set removed = node_set_difference(&before->members, set);
        show_nodes(under, fields->added, &added);
        show_nodes(under, fields->removed, &removed);
    }
    show_nodes(under, fields->node, set);
    return under;
}

static void show_round(branch at, const canely_result *canely, const agreement_round *round)
{
    const agreement_round *listed = (const agreement_round *)(const void *)canely->rounds->data;
    const uint64_t number =
        round == &canely->round ? canely->rounds->len + 1 : (uint64_t)(round - listed) + 1;
    const branch under = branch_under(at, add_number(at, hf_round, number), ett_round);
    add_link(under, hf_round_first, round->first_frame);
    if (round != &canely->round) {
        add_link(under, hf_round_last, round->last_frame);
        add_duration(under, hf_round_duration, known_time(round->last_ns - round->first_ns));
    }
    for (guint i = 0; i < canely->requests->len; i++) {
        const membership_request *each = &g_array_index(canely->requests, membership_request, i);
        if (each->round_frame == round->first_frame)
            add_link(at, hf_request, each->frame);
    }
}

static void show_vector(branch at, const analysed_frame *frame)
{
    const canely_result *canely = &frame->bus->protocols.canely;
    const agreement_round *round = membership_round_at(canely, frame->record.number);
    const uint64_t start = round != NULL ? round->first_frame : frame->record.number;
    const node_set vector = node_set_from_bytes(frame->record.data, frame->record.length);
    show_set(at, &hf_rhv, &vector, membership_view_at(canely, start - 1));
    if (round != NULL)
        show_round(at, canely, round);
}

static void show_failure_links(branch at, const analysed_frame *frame)
{
    const GArray *failures = frame->bus->protocols.canely.failures;
    const uint64_t number = frame->record.number;
    const node_failure *latest = NULL;
    for (guint i = 0; i < failures->len; i++) {
        const node_failure *each = &g_array_index(failures, node_failure, i);
        if (each->node == frame->canely.node && each->last_sign_frame == number)
            add_link(at, hf_failure, each->frame);
        if (each->node == frame->canely.node && each->frame <= number)
            latest = each;
    }
    if (frame->canely.type != CANELY_FDA || latest == NULL)
        return;
    add_link(at, hf_last_sign, latest->last_sign_frame);
    if (latest->frame == number)
        add_duration(at, hf_latency, latest->latency_ns);
    else
        add_link(at, hf_first_fda, latest->frame);
}

static void show_answer(branch at, const analysed_frame *frame)
{
    const GArray *requests = frame->bus->protocols.canely.requests;
    for (guint i = 0; i < requests->len; i++) {
        const membership_request *each = &g_array_index(requests, membership_request, i);
        if (each->frame == frame->record.number && each->node == frame->canely.node) {
            add_link(at, hf_answer, each->round_frame);
            add_duration(at, hf_latency, each->latency_ns);
        }
    }
}

static void show_view(branch at, const analysed_frame *frame)
{
    const canely_result *canely = &frame->bus->protocols.canely;
    const membership_view *view = membership_view_at(canely, frame->record.number);
    if (view == NULL)
        return;
    const branch under = show_set(at, &hf_view, &view->members,
                                  membership_view_at(canely, frame->record.number - 1));
    add_link(under, hf_view_since, view->frame);
    if (view->inferred)
        proto_item_append_text(proto_tree_get_parent(under.tree), " (inferred from life-signs)");
}

void canely_show_tree(branch root, const analysed_frame *frame)
{
    const canely_type type = frame->canely.type;
    proto_item *item = proto_tree_add_item(root.tree, proto_canely, root.tvb, 0, 0, ENC_NA);
    proto_item_append_text(item, ", %s, node %u", canely_type_name(type), frame->canely.node);
    const branch at = branch_under(root, item, ett_canely);
    show_identifier(at, frame);
    if (has_vector(frame))
        show_vector(at, frame);
    if (type == CANELY_JOIN || type == CANELY_LEAVE)
        show_answer(at, frame);
    else
        show_failure_links(at, frame);
    show_view(at, frame);
}

/* ---- Registration ---- */

bool canely_is_referenced(proto_tree *tree)
{
    return proto_field_is_referenced(tree, proto_canely) && is_enabled();
}

/* Being chosen in Decode As is what counts: see preferences_load. */
static int dissect_payload(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (tvb_captured_length(tvb) == 0)
        return 0;
    extract_keep_tunnelled(tvb, pinfo, data);
    return call_data_dissector(tvb, pinfo, tree);
}

void canely_register(void)
{
    static hf_register_info fields[] = {
        FIELD(hf_type, "Type", "canely.type", FT_UINT8, BASE_DEC, VALS(TYPE_NAMES),
              "The same numbers in every layout"),
        NUMBER_FIELD(hf_code, "Type code", "canely.code", "On the wire, where it differs"),
        NUMBER_FIELD(hf_reference, "Reference", "canely.reference", NULL),
        NUMBER_FIELD(hf_node, "Node", "canely.node", "The sender; in an FDA, the failed node"),
        TEXT_FIELD(hf_node_name, "Node name", "canely.node_name", NULL),
        TEXT_FIELD(hf_malformed, "Malformed", "canely.malformed", NULL),
        LINK_FIELD(hf_last_sign, "Last life-sign in frame", "canely.last_life_sign",
                   FT_FRAMENUM_REQUEST),
        LINK_FIELD(hf_failure, "Failure announced in frame", "canely.failure_in",
                   FT_FRAMENUM_RESPONSE),
        LINK_FIELD(hf_first_fda, "First FDA in frame", "canely.first_fda", FT_FRAMENUM_NONE),
        TIME_FIELD(hf_latency, "Latency", "canely.latency",
                   "From the last life-sign to the FDA, or from a request to the new view"),
        LINK_FIELD(hf_request, "Answers the request in frame", "canely.request_in",
                   FT_FRAMENUM_REQUEST),
        LINK_FIELD(hf_answer, "Answered by the round in frame", "canely.round_in",
                   FT_FRAMENUM_RESPONSE),
        NUMBER_FIELD(hf_round, "Round", "canely.round", "Counted from 1 on each bus"),
        LINK_FIELD(hf_round_first, "First frame", "canely.round.first", FT_FRAMENUM_NONE),
        LINK_FIELD(hf_round_last, "Last frame", "canely.round.last", FT_FRAMENUM_NONE),
        TIME_FIELD(hf_round_duration, "Duration", "canely.round.duration", NULL),
        TEXT_FIELD(hf_rhv.list, "Vector", "canely.rhv", "Reception history vector"),
        NUMBER_FIELD(hf_rhv.node, "Node", "canely.rhv.node", NULL),
        NUMBER_FIELD(hf_rhv.added, "Added", "canely.rhv.added", "Not in the view before the round"),
        NUMBER_FIELD(hf_rhv.removed, "Removed", "canely.rhv.removed",
                     "In the view before the round"),
        TEXT_FIELD(hf_view.list, "View", "canely.view", "The members after this frame"),
        NUMBER_FIELD(hf_view.node, "Member", "canely.view.node", NULL),
        NUMBER_FIELD(hf_view.added, "Added", "canely.view.added", "By this frame"),
        NUMBER_FIELD(hf_view.removed, "Removed", "canely.view.removed", "By this frame"),
        LINK_FIELD(hf_view_since, "Since frame", "canely.view.since", FT_FRAMENUM_NONE),
    };
    static int *const subtrees[] = {&ett_canely, &ett_set, &ett_round};
    proto_canely = proto_register_protocol("CAN Enhanced Layer", "CANELy", "canely");
    proto_register_field_array(proto_canely, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    preferences_register_canely(proto_canely);
    canely_handle = register_dissector(CANELY_DISSECTOR, dissect_payload, proto_canely);
}

void canely_handoff(void)
{
    dissector_add_for_decode_as(DECODE_AS_TABLE, canely_handle);
}
