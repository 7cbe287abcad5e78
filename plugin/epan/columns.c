/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "columns.h"

#include <string.h>

#include "can/detail.h"
#include "canely.h"
#include "preferences.h"
#include "signals.h"
#include "words/node_events.h"

static void show_report(column_info *columns, const can_record *record)
{
    g_autofree char *report = error_report_describe(record);
    char *counters = strstr(report, ", TEC ");
    if (counters != NULL && preferences_want_brief_info())
        *counters = '\0';
    col_add_str(columns, COL_INFO, report);
    destroyed_frame victim;
    if (record_destroyed_frame(record, &victim) && destroyed_id_is_whole(&victim))
        col_append_fstr(columns, COL_INFO, ", in a frame %s", key_label(victim.key).text);
}

/* Whether a dissector such as CANopen or J1939 has taken the payload, and so has written the Info
 * column. The Protocol column cannot tell, since the profile has none. */
static bool has_payload_dissector(const packet_info *pinfo)
{
    static const char *const silent[] = {"canbus", "canely", "data", NULL};
    static const char *const carriers[] = {"can", "canfd", "tecmp", "acf-can", "caneth", NULL};
    for (wmem_list_frame_t *layer = wmem_list_tail(pinfo->layers); layer != NULL;
         layer = wmem_list_frame_prev(layer)) {
        const char *name =
            proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(layer)));
        if (!g_strv_contains(silent, name))
            return !g_strv_contains(carriers, name);
    }
    return false;
}

static void show_format(column_info *columns, const can_record *record)
{
    col_clear(columns, COL_INFO);
    if (record->kind == RECORD_REMOTE)
        col_append_str(columns, COL_INFO, "Remote request");
    if ((record->flags & RECORD_FD) != 0)
        col_append_str(columns, COL_INFO, (record->flags & RECORD_BRS) != 0 ? "FD BRS" : "FD");
    if ((record->flags & RECORD_ESI) != 0)
        col_append_str(columns, COL_INFO, " ESI");
}

/* Returns whether something happened to a node at this frame. */
static bool show_event(column_info *columns, const analysed_frame *frame)
{
    const node_event *event = frame_next_event(frame, NULL);
    if (event == NULL)
        return false;
    g_autofree char *phrase = node_event_phrase(event);
    col_append_sep_fstr(columns, COL_INFO, ", ", "%s %s", event->title, phrase);
    return true;
}

/* What the frame's protocol says that it is. */
static void show_role(column_info *columns, const analysed_frame *frame)
{
    const message_role *role = frame->row.message != NULL ? &frame->row.message->role : NULL;
    if (role == NULL || role->name == NULL || frame_spec(frame) != NULL)
        return;
    col_append_sep_str(columns, COL_INFO, ", ", role->name);
    if (role->tie == TIE_SENDER && role->sender != NULL)
        col_append_fstr(columns, COL_INFO, " from %s", role->sender);
}

void columns_show_frame(packet_info *pinfo, const analysed_frame *frame)
{
    const can_record *record = &frame->record;
    const bool brief = preferences_want_brief_info();
    if (record->kind == RECORD_ERROR) {
        show_report(pinfo->cinfo, record);
        return;
    }
    if (record->kind == RECORD_XL) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, "CAN XL");
        if (brief)
            col_set_str(pinfo->cinfo, COL_INFO, "CAN XL frame, not analysed");
        return;
    }
    /* Another dissector's words stay, and only an event is added to them. */
    const bool taken = (brief || frame->canely.type == CANELY_DATA) && has_payload_dissector(pinfo);
    if (brief && !taken)
        show_format(pinfo->cinfo, record);
    if (brief && !show_event(pinfo->cinfo, frame) && !taken)
        show_role(pinfo->cinfo, frame);
    /* The payload of CANELy's DATA is the application's, and so are the columns. */
    if (frame->canely.type != CANELY_NONE && !(taken && frame->canely.type == CANELY_DATA))
        canely_show_columns(pinfo, frame);
    const message_spec *spec = frame_spec(frame);
    if (brief)
        signals_append_info(pinfo->cinfo, frame);
    else if (spec != NULL && spec->name != NULL)
        col_append_sep_str(pinfo->cinfo, COL_INFO, ", ", spec->name);
}

/* In the brief form it replaces our own text, but the fence saves it from the next sentence. */
void columns_show_sentence(packet_info *pinfo, const char *sentence)
{
    if (!preferences_want_brief_info() || has_payload_dissector(pinfo)) {
        col_append_fstr(pinfo->cinfo, COL_INFO, " [%s]", sentence);
    } else {
        col_clear(pinfo->cinfo, COL_INFO);
        col_append_fstr(pinfo->cinfo, COL_INFO, "%s ", sentence);
        col_set_fence(pinfo->cinfo, COL_INFO);
    }
}
