/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "canbus.h"

#include <epan/packet.h>
#include <epan/tap.h>

#include "canbus_tree.h"
#include "canely.h"
#include "cause.h"
#include "check.h"
#include "columns.h"
#include "compat.h"
#include "expert.h"
#include "extract.h"
#include "incidents.h"
#include "payload.h"
#include "preferences.h"
#include "signals.h"

static int proto_canbus = -1;
static int ett_canbus = -1;
static int tap_canbus = -1;
static dissector_handle_t canbus_handle;

/* `at` is the root if the analysis has no subtree, since expert items are wanted all the same. */
static void show_findings(branch at, packet_info *pinfo, bool in_tree)
{
    const GArray *marks = NULL;
    if (PINFO_FD_VISITED(pinfo))
        marks = session_marks();
    else if (in_tree || expert_is_wanted(at.tree))
        marks = session_news();
    if (marks != NULL)
        incidents_show(at, pinfo, session_incident_marks());
    expert_show(at, pinfo, marks);
}

/* Findings name packets, so they stand with a packet's last frame. */
static void show_frame(branch root, packet_info *pinfo, analysed_frame *frame, bool is_last)
{
    const bool analysis = proto_field_is_referenced(root.tree, proto_canbus);
    const bool tapped = have_tap_listener(tap_canbus);
    const bool canely_wanted = canely_is_referenced(root.tree);
    if (!frame->hindsight && (analysis || tapped || canely_wanted || pinfo->cinfo != NULL))
        session_recognise_canely(frame);
    const bool canely = canely_wanted && frame->canely.type != CANELY_NONE;
    if (!frame->hindsight && (analysis || canely || tapped))
        session_answer(frame);
    if (pinfo->cinfo != NULL)
        columns_show_frame(pinfo, frame);
    if (tapped && !frame->row.outside)
        tap_queue_packet(tap_canbus, pinfo, wmem_memdup(pinfo->pool, frame, sizeof *frame));
    if (canely)
        canely_show_tree(root, frame);
    branch at = root;
    if (analysis)
        at = branch_under(
            root, proto_tree_add_item(root.tree, proto_canbus, root.tvb, 0, 0, ENC_NA), ett_canbus);
    cause_show_verdict(at, pinfo, frame);
    if (analysis && frame->hindsight)
        cause_show(at, frame, session_marks());
    if (is_last)
        show_findings(at, pinfo, analysis || canely);
    check_show(at, pinfo, frame);
    if (analysis)
        canbus_tree_show(at, frame);
    payload_show(at, pinfo, frame);
    signals_show_tree(root, frame);
}

static bool wants_rows(proto_tree *tree)
{
    return proto_field_is_referenced(tree, proto_canbus) || canely_is_referenced(tree) ||
           have_tap_listener(tap_canbus) || expert_is_wanted(tree);
}

static void dissect_frames(branch root, packet_info *pinfo, analysed_frame *frames, unsigned count)
{
    const bool visited = PINFO_FD_VISITED(pinfo);
    if (!visited && session_is_new() && wants_rows(root.tree))
        session_want_answers();
    if (!visited && !session_begin_packet(pinfo->num))
        return;
    for (unsigned i = 0; i < count; i++) {
        if (!visited)
            session_feed(&frames[i]);
        else if (!session_recall(&frames[i], i))
            return;
        show_frame(root, pinfo, &frames[i], i + 1 == count);
    }
}

static int dissect_canbus(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    analysed_frame frame;
    wmem_array_t *tunnelled = extract_take_tunnelled(pinfo);
    if (tunnelled != NULL)
        dissect_frames((branch){tree, tvb}, pinfo, wmem_array_get_raw(tunnelled),
                       wmem_array_get_count(tunnelled));
    else if (extract_link_frame(tvb, pinfo, &frame))
        dissect_frames((branch){tree, tvb}, pinfo, &frame, 1);
    else
        return 0;
    return (int)tvb_captured_length(tvb);
}

/* It only looks, so that every other sub-dissector of CAN still gets the frame. */
static compat_bool watch_tunnels(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree _U_,
                                 void *data)
{
    extract_keep_tunnelled(tvb, pinfo, data);
    return false;
}

/* Wireshark keeps the state of subtrees only from after the handoff. */
static void expand_subtrees(void)
{
    static bool done;
    if (done)
        return;
    done = true;
    tree_expanded_set(ett_canbus, true);
    cause_expand_subtrees();
    expert_expand_subtrees();
    incidents_expand_subtrees();
    signals_expand_subtrees();
}

static void begin_capture(void)
{
    expand_subtrees();
    preferences_begin_capture();
    extract_begin_capture();
}

static void end_first_pass(void)
{
    expert_light_indicator(session_finish());
}

void canbus_register(void)
{
    static int *const subtrees[] = {&ett_canbus};
    proto_canbus = proto_register_protocol("CAN Bus Analysis", "CAN Bus", "canbus");
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    canbus_tree_register(proto_canbus);
    expert_register(proto_canbus, proto_get_id_by_filter_name("canely"));
    payload_register(proto_canbus);
    cause_register(proto_canbus);
    incidents_register(proto_canbus);
    check_register(proto_canbus);
    signals_register();
    preferences_register_canbus(proto_canbus);
    canbus_handle = register_dissector("canbus", dissect_canbus, proto_canbus);
    tap_canbus = register_tap(CANBUS_TAP);
    register_postseq_cleanup_routine(end_first_pass);
    register_init_routine(begin_capture);
    register_cleanup_routine(session_close);
}

void canbus_handoff(void)
{
    extract_register(proto_canbus);
    preferences_handoff();
    register_postdissector(canbus_handle);
    heur_dissector_add("can", watch_tunnels, "Analysis of CAN inside other protocols",
                       "canbus_tunnelled", proto_canbus, HEURISTIC_ENABLE);
}
