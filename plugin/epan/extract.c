/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "extract.h"

#include <epan/dissectors/packet-socketcan.h>
#include <epan/prefs-int.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <string.h>

#include "can/detail.h"
#include "capture/binary/tecmp.h"
#include "capture/pcapng.h"
#include "compat.h"
#include "open_file.h"

static int owner = -1;     /* the protocol under which a packet's frames are kept */
static bool any_tunnelled; /* spares other captures the search */

/* Of the present capture. */
static struct {
    bool swaps_identifiers; /* the preference can.byte_swap */
    unsigned section;
    uint32_t earlier_interfaces; /* of the sections before it, as far as they had packets */
    uint32_t interfaces;
    tecmp_interfaces tecmp;
} capture;

void extract_begin_capture(void)
{
    pref_t *swap = prefs_find_preference(prefs_find_module("can"), "byte_swap");
    memset(&capture, 0, sizeof capture);
    capture.swaps_identifiers = swap != NULL && prefs_get_bool_value(swap, pref_current);
}

void extract_register(int protocol)
{
    owner = protocol;
}

typedef struct {
    int encapsulation;
    unsigned type;
    int header_size; /* -1 if it varies */
} link_layer;

static const link_layer *link_layer_of(const packet_info *pinfo)
{
    static const link_layer layers[] = {
        {WTAP_ENCAP_SOCKETCAN, LINK_TYPE_SOCKETCAN, 0},
        {WTAP_ENCAP_SLL, LINK_TYPE_COOKED, COOKED_SIZE},
        {WTAP_ENCAP_SLL2, LINK_TYPE_COOKED2, COOKED2_SIZE},
        {WTAP_ENCAP_WIRESHARK_UPPER_PDU, LINK_TYPE_EXPORTED_PDU, -1},
    };
    for (size_t i = 0; pinfo->rec->rec_type == REC_TYPE_PACKET && i < G_N_ELEMENTS(layers); i++) {
        if (layers[i].encapsulation == pinfo->rec->rec_header.packet_header.pkt_encap)
            return &layers[i];
    }
    return NULL;
}

static int64_t time_of(const packet_info *pinfo)
{
    if ((pinfo->presence_flags & PINFO_HAS_TS) == 0)
        return 0;
    return CLAMP(pinfo->abs_ts.secs, 0, TIME_MAX / NS_PER_S - 1) * NS_PER_S +
           CLAMP(pinfo->abs_ts.nsecs, 0, NS_PER_S - 1);
}

static void read_options(wtap_block_t block, can_record *record)
{
    uint32_t flags;
    if (record->direction == DIRECTION_UNKNOWN &&
        wtap_block_get_uint32_option_value(block, OPT_PKT_FLAGS, &flags) == WTAP_OPTTYPE_SUCCESS) {
        const uint32_t direction = flags & PACKET_DIRECTION;
        if (direction == PACKET_INBOUND)
            record->direction = DIRECTION_RECEIVED;
        else if (direction == PACKET_OUTBOUND)
            record->direction = DIRECTION_SENT;
    }
    uint64_t dropped;
    if (wtap_block_get_uint64_option_value(block, OPT_PKT_DROPCOUNT, &dropped) ==
        WTAP_OPTTYPE_SUCCESS)
        record->dropped = (uint32_t)MIN(dropped, UINT32_MAX);
    char *comment;
    for (unsigned i = 0; wtap_block_get_nth_string_option_value(block, OPT_COMMENT, i, &comment) ==
                         WTAP_OPTTYPE_SUCCESS;
         i++) {
        if (strcmp(comment, LINK_CUT_COMMENT) == 0)
            record->flags |= RECORD_AFTER_CUT;
        else
            record_note_parse(record, comment);
    }
}

static int bus_of(const packet_info *pinfo, uint32_t device)
{
    const wtap_rec *rec = pinfo->rec;
    const uint32_t id = (rec->presence_flags & WTAP_HAS_INTERFACE_ID) != 0
                            ? rec->rec_header.packet_header.interface_id
                            : 0;
    const uint64_t key = (uint64_t)device << 32 | ((rec->section_number << 16) + id);
    int bus = session_bus_by_key(key);
    if (bus != NO_BUS)
        return bus;
    if (rec->section_number != capture.section) {
        capture.section = rec->section_number;
        capture.earlier_interfaces = capture.interfaces;
    }
    const uint32_t index = capture.earlier_interfaces + id;
    capture.interfaces = MAX(capture.interfaces, index + 1);
    /* For a missing name Wireshark returns the description itself, or else "unknown". */
    const compat_interface interface = compat_interface_of(pinfo, id, index);
    const bool named =
        interface.name != interface.description && g_strcmp0(interface.name, "unknown") != 0;
    g_autofree char *name = link_bus_name(named ? interface.name : NULL, index, device);
    if (session_is_new())
        session_set_notice(NOTICE_READER, open_file_losses(rec, interface.description));
    bus = session_bus(name, interface.description);
    session_remember_bus(key, bus);
    return bus;
}

static link_packet bytes_of(tvbuff_t *packet, unsigned type)
{
    const unsigned size = tvb_captured_length(packet);
    return (link_packet){type, size > 0 ? tvb_get_ptr(packet, 0, (int)size) : NULL, size,
                         tvb_reported_length(packet), ORDER_HOST};
}

/* Wiretap has already put the identifier of a cooked capture into this machine's byte order. */
static link_result decode(tvbuff_t *packet, const link_layer *layer, can_record *record,
                          uint32_t *device)
{
    if (layer == NULL || tvb_captured_length(packet) == 0)
        return LINK_OTHER;
    const link_packet bytes = bytes_of(packet, layer->type);
    if (capture.swaps_identifiers && layer->type == LINK_TYPE_SOCKETCAN)
        return link_decode_swapped(&bytes, record, device);
    return link_decode(&bytes, record, device);
}

bool extract_link_frame(tvbuff_t *packet, packet_info *pinfo, analysed_frame *frame)
{
    const link_layer *layer = link_layer_of(pinfo);
    if (layer == NULL)
        return false;
    *frame = (analysed_frame){.record.number = pinfo->num, .offset = layer->header_size};
    uint32_t device;
    if (decode(packet, layer, &frame->record, &device) != LINK_CAN)
        return false;
    frame->record.time_ns = time_of(pinfo);
    if (pinfo->rec->block != NULL)
        read_options(pinfo->rec->block, &frame->record);
    if (PINFO_FD_VISITED(pinfo))
        return true;
    const int bus = bus_of(pinfo, device);
    frame->record.bus = (uint16_t)bus;
    return bus != NO_BUS;
}

/* ---- Tunnels ---- */

static bool is_link_frame(const packet_info *pinfo)
{
    const link_layer *layer = link_layer_of(pinfo);
    if (layer == NULL || layer->type == LINK_TYPE_SOCKETCAN)
        return layer != NULL;
    can_record record = {0};
    uint32_t device;
    return decode(get_data_source_tvb(pinfo->data_src->data), layer, &record, &device) !=
           LINK_OTHER;
}

/* The nearest layer that is known to carry CAN. */
static const char *tunnel_name(const packet_info *pinfo)
{
    static const char *const tunnels[] = {"tecmp", "acf-can", "caneth", NULL};
    for (wmem_list_frame_t *layer = wmem_list_tail(pinfo->layers); layer != NULL;
         layer = wmem_list_frame_prev(layer)) {
        const char *name =
            proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(layer)));
        if (g_strv_contains(tunnels, name))
            return name;
    }
    return "tunnel";
}

static bool read_tunnelled(tvbuff_t *payload, const can_info_t *info, can_record *record)
{
    record_set_id_word(record, info->id);
    if (record->kind == RECORD_ERROR) {
        error_record_init(record, ERROR_CLASS_BUS_ERROR); /* the payload is not SocketCAN's */
        return true;
    }
    if (record->kind == RECORD_DATA && (info->fd || info->len > CAN_CLASSIC_LENGTH_MAX))
        record->flags |= RECORD_FD;
    const unsigned present = record->kind == RECORD_DATA ? info->len : 0;
    if (info->len > CAN_FD_LENGTH_MAX || tvb_captured_length(payload) < present)
        return false;
    record_set_dlc(record, can_fd_dlc(info->len));
    tvb_memcpy(payload, record->data, 0, present);
    return true;
}

static void keep(packet_info *pinfo, const can_record *record, int bus)
{
    if (bus == NO_BUS)
        return;
    analysed_frame frame = {.record = *record, .offset = -1};
    frame.record.bus = (uint16_t)bus;
    wmem_array_t *frames = p_get_proto_data(pinfo->pool, pinfo, owner, 0);
    if (frames == NULL) {
        frames = wmem_array_new(pinfo->pool, sizeof frame);
        p_add_proto_data(pinfo->pool, pinfo, owner, 0, frames);
    }
    wmem_array_append(frames, &frame, 1);
    any_tunnelled = true;
}

/* `bus_id` is what Wireshark's user has assigned to the interface, or 0. */
static int tecmp_bus(const packet_info *pinfo, uint32_t interface, unsigned bus_id)
{
    const uint64_t key = (uint64_t)interface << 32 | UINT32_MAX;
    int bus = PINFO_FD_VISITED(pinfo) ? 0 : session_bus_by_key(key);
    if (bus != NO_BUS)
        return bus;
    const label name =
        bus_id != 0 ? label_printf("tecmp-%u", bus_id) : tecmp_bus_name(&capture.tecmp, interface);
    bus = session_bus(name.text, NULL);
    session_remember_bus(key, bus);
    return bus;
}

/* Wireshark's TECMP hands over no frame without payload, so the packet is read as the command reads
 * it, where that is possible. */
static bool begin_tecmp(const packet_info *pinfo, tecmp_entries *entries)
{
    const link_layer *layer = link_layer_of(pinfo);
    const bool ethernet = pinfo->rec->rec_type == REC_TYPE_PACKET &&
                          pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_ETHERNET;
    if (!ethernet && (layer == NULL || layer->header_size <= 0))
        return false;
    const link_packet bytes = bytes_of(get_data_source_tvb(pinfo->data_src->data),
                                       ethernet ? LINK_TYPE_ETHERNET : layer->type);
    return tecmp_begin(entries, &bytes, pinfo->num, time_of(pinfo));
}

/* The entry's header stands before the payload, and tells more than `info` does. */
static void watch_tecmp(tvbuff_t *payload, packet_info *pinfo, const can_info_t *info)
{
    const link_packet whole = bytes_of(tvb_get_ds_tvb(payload), LINK_TYPE_ETHERNET);
    const int start = tvb_raw_offset(payload) - TECMP_PAYLOAD_OFFSET;
    if (start < 0 || (size_t)start >= whole.captured)
        return;
    tecmp_entries entries = {.next = whole.data + start,
                             .end = whole.data + whole.captured,
                             .fd = info->fd != 0,
                             .number = pinfo->num,
                             .time_ns = time_of(pinfo)};
    can_record record;
    uint32_t interface;
    if (tecmp_next(&entries, &record, &interface) != LINK_CAN)
        return;
    if (!begin_tecmp(pinfo, &entries))
        keep(pinfo, &record, tecmp_bus(pinfo, interface, info->bus_id));
    else if (info->bus_id != 0)
        tecmp_bus(pinfo, interface, info->bus_id);
}

void extract_keep_tunnelled(tvbuff_t *payload, packet_info *pinfo, const void *can_info)
{
    if (can_info == NULL || is_link_frame(pinfo))
        return;
    const can_info_t *info = can_info;
    const char *tunnel = tunnel_name(pinfo);
    can_record record = {.number = pinfo->num, .time_ns = time_of(pinfo)};
    if (strcmp(tunnel, "tecmp") == 0)
        watch_tecmp(payload, pinfo, info);
    else if (read_tunnelled(payload, info, &record))
        keep(pinfo, &record,
             PINFO_FD_VISITED(pinfo)
                 ? 0
                 : session_bus(label_printf("%s-%u", tunnel, info->bus_id).text, NULL));
}

wmem_array_t *extract_take_tunnelled(packet_info *pinfo)
{
    tecmp_entries entries;
    for (bool found = begin_tecmp(pinfo, &entries); found && entries.next != NULL;) {
        can_record record;
        uint32_t interface;
        if (tecmp_next(&entries, &record, &interface) == LINK_CAN)
            keep(pinfo, &record, tecmp_bus(pinfo, interface, 0));
    }
    if (!any_tunnelled)
        return NULL;
    any_tunnelled = false;
    return p_get_proto_data(pinfo->pool, pinfo, owner, 0);
}
