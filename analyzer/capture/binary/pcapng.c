/* SPDX-License-Identifier: GPL-2.0-or-later */
/* pcapng. libpcap does not tell its interfaces apart, and libwiretap reads only a named file,
 * from one thread, so neither serves a compressed pipe or a batch on all cores. */
#include "capture/pcapng.h"

#include <string.h>

#include "can/detail.h"
#include "can/note.h"
#include "capture/binary/packets.h"

/* A block: type (4), size (4), body, size (4). */
#define BLOCK_HEADER_SIZE 8U
#define BLOCK_OVERHEAD 12U
#define BLOCK_SIZE_MAX (16U * 1024 * 1024)
#define SECTION_HEAD_SIZE 16 /* byte-order magic (4), version (4), length (8); then options */
#define INTERFACES_MAX 4096
#define RESOLUTION_IS_BINARY 0x80U

typedef struct {
    packet_interface link;
    uint8_t resolution;
    int64_t offset_s;
} interface;

typedef struct {
    packet_decoder decoder;
    byte_order order;
    GArray *interfaces;       /* of the current section */
    unsigned interface_count; /* of the file */
    uint64_t number;
} pcapng_state;

typedef struct {
    const uint8_t *data;
    size_t size;
} span;

static span span_after(span whole, size_t offset)
{
    offset = MIN(offset, whole.size);
    return (span){whole.data + offset, whole.size - offset};
}

static bool next_option(span *options, byte_order order, unsigned *code, span *value)
{
    if (options->size < 4)
        return false;
    *code = get_u16(options->data, order);
    *value = (span){options->data + 4, get_u16(options->data + 2, order)};
    if (*code == OPTION_END || value->size > options->size - 4)
        return false;
    *options = span_after(*options, 4 + pcapng_padded(value->size));
    return true;
}

/* NULL after the last. The caller frees it. */
static char *next_comment(const capture_reader *reader, span *options)
{
    const pcapng_state *state = reader->state;
    span value;
    for (unsigned code; next_option(options, state->order, &code, &value);) {
        if (code == OPTION_COMMENT)
            return g_strndup((const char *)value.data, value.size);
    }
    return NULL;
}

static void read_file_comments(const capture_reader *reader, span options)
{
    for (char *text; (text = next_comment(reader, &options)) != NULL; g_free(text))
        comments_add_to_file(reader->options.comments, text);
}

static void clear_interface(void *element)
{
    interface *self = element;
    g_free(self->link.name);
    g_free(self->link.description);
}

/* A recording describes an interface again when it has learnt more, also after the last packet. */
static void update_bus(capture_reader *reader, const packet_interface *link)
{
    for (guint bus = 0; link->name != NULL && bus < reader->info.buses->len; bus++) {
        bus_info *known = reader_bus_info(reader, (int)bus);
        if (strcmp(known->name, link->name) == 0)
            bus_info_parse(known, link->description);
    }
}

/* link type (2), reserved (2), snapshot length (4), options */
static void read_interface(capture_reader *reader, span body)
{
    pcapng_state *state = reader->state;
    if (body.size < 8 || state->interfaces->len == INTERFACES_MAX)
        return;
    interface added = {
        .link = {.link_type = get_u16(body.data, state->order), .index = state->interface_count++},
        .resolution = 6,
    };
    span options = span_after(body, 8);
    read_file_comments(reader, options);
    span value;
    for (unsigned code; next_option(&options, state->order, &code, &value);) {
        char **text = NULL;
        if (code == OPTION_INTERFACE_NAME)
            text = &added.link.name;
        else if (code == OPTION_INTERFACE_DESCRIPTION)
            text = &added.link.description;
        if (text != NULL && *text == NULL)
            *text = g_strndup((const char *)value.data, MIN(value.size, NOTE_SIZE_MAX));
        else if (code == OPTION_INTERFACE_RESOLUTION && value.size == 1)
            added.resolution = value.data[0];
        else if (code == OPTION_INTERFACE_OFFSET && value.size == 8)
            added.offset_s = (int64_t)get_u64(value.data, state->order);
    }
    update_bus(reader, &added.link);
    g_array_append_val(state->interfaces, added);
}

static interface *find_interface(const pcapng_state *state, uint32_t index)
{
    return index < state->interfaces->len ? &g_array_index(state->interfaces, interface, index)
                                          : NULL;
}

static int64_t time_of(const interface *from, uint64_t ticks)
{
    const unsigned exponent = from->resolution & ~RESOLUTION_IS_BINARY;
    uint64_t per_second = 1;
    for (unsigned i = 0; i < exponent && per_second <= UINT64_MAX / 10; i++)
        per_second *= (from->resolution & RESOLUTION_IS_BINARY) != 0 ? 2 : 10;
    const uint64_t rest = ticks % per_second;
    const int64_t fraction =
        per_second <= NS_PER_S ? (int64_t)(rest * NS_PER_S / per_second)
                               : (int64_t)((long double)rest * NS_PER_S / (long double)per_second);
    const int64_t limit = TIME_MAX / NS_PER_S;
    const int64_t seconds =
        (int64_t)MIN(ticks / per_second, (uint64_t)limit) + CLAMP(from->offset_s, -limit, limit);
    return add_times(CLAMP(seconds, 0, limit) * NS_PER_S, fraction);
}

static void read_packet_options(const pcapng_state *state, span options, can_record *record)
{
    span value;
    for (unsigned code; next_option(&options, state->order, &code, &value);) {
        if (code == OPTION_PACKET_FLAGS && value.size == 4) {
            const uint32_t direction = get_u32(value.data, state->order) & PACKET_DIRECTION;
            static const record_direction directions[PACKET_DIRECTION + 1] = {
                [PACKET_INBOUND] = DIRECTION_RECEIVED, [PACKET_OUTBOUND] = DIRECTION_SENT};
            record->direction = (uint8_t)directions[direction];
        } else if (code == OPTION_PACKET_DROPS && value.size == 8) {
            record->dropped = (uint32_t)MIN(get_u64(value.data, state->order), UINT32_MAX);
        } else if (code == OPTION_COMMENT && value.size == strlen(LINK_CUT_COMMENT) &&
                   memcmp(value.data, LINK_CUT_COMMENT, value.size) == 0) {
            record->flags |= RECORD_AFTER_CUT;
        }
    }
}

static void read_notes(const capture_reader *reader, span options, can_record *record)
{
    for (char *text; (text = next_comment(reader, &options)) != NULL; g_free(text)) {
        record_note_parse(record, text);
        comments_add_to_record(reader->options.comments, record, text);
    }
}

/* interface (4), time (8), captured (4), original (4), data, options. The old block has a 2-byte
 * interface; the simple one has only the original length. */
static bool read_packet(capture_reader *reader, uint32_t type, span body, can_record *record)
{
    pcapng_state *state = reader->state;
    const byte_order order = state->order;
    const bool simple = type == BLOCK_SIMPLE_PACKET;
    const size_t header = simple ? 4 : 20;
    *record = (can_record){.number = ++state->number};
    if (body.size < header || (!simple && get_u32(body.data + 12, order) > body.size - header)) {
        reader_skip(reader, record->number, "longer than its block");
        return false;
    }
    const uint32_t source =
        type == BLOCK_OLD_PACKET ? get_u16(body.data, order) : get_u32(body.data, order);
    interface *from = find_interface(state, simple ? 0 : source);
    if (from == NULL) {
        reader_skip(reader, record->number, "its interface is not described");
        return false;
    }
    link_packet packet = {from->link.link_type, body.data + header, 0,
                          get_u32(body.data + header - 4, order), order};
    span options = {0};
    if (simple) {
        packet.captured = MIN(packet.original, body.size - header);
    } else {
        packet.captured = get_u32(body.data + 12, order);
        record->time_ns = time_of(from, (uint64_t)get_u32(body.data + 4, order) << 32 |
                                            get_u32(body.data + 8, order));
        options = span_after(body, header + pcapng_padded(packet.captured));
        read_packet_options(state, options, record);
    }
    if (!packet_to_record(&state->decoder, reader, &from->link, &packet, record))
        return false;
    read_notes(reader, options, record);
    return true;
}

/* interface (4), time (8), options */
static void read_statistics(capture_reader *reader, span body)
{
    const pcapng_state *state = reader->state;
    const interface *from =
        body.size >= 12 ? find_interface(state, get_u32(body.data, state->order)) : NULL;
    if (from == NULL || !from->link.has_bus || from->link.bus == NO_BUS)
        return;
    span options = span_after(body, 12);
    span value;
    for (unsigned code; next_option(&options, state->order, &code, &value);) {
        if (code == OPTION_STATISTICS_INTERFACE_DROPS && value.size == 8)
            reader_bus_info(reader, from->link.bus)->dropped =
                (uint32_t)MIN(get_u64(value.data, state->order), UINT32_MAX);
    }
}

/* Buffers the next block whole. Returns its size, or 0 at the end or at damage. */
static uint32_t load_block(capture_reader *reader)
{
    pcapng_state *state = reader->state;
    byte_source *source = reader->source;
    const size_t available = source_fill(source, BLOCK_OVERHEAD);
    if (available == 0)
        return 0;
    if (available >= BLOCK_OVERHEAD && get_u32(source->next, ORDER_BIG) == BLOCK_SECTION)
        state->order = get_u32(source->next + 8, ORDER_BIG) == PCAPNG_BYTE_ORDER_MAGIC
                           ? ORDER_BIG
                           : ORDER_LITTLE;
    const uint32_t size =
        available >= BLOCK_OVERHEAD ? get_u32(source->next + 4, state->order) : BLOCK_OVERHEAD;
    const char *problem = NULL;
    if (size < BLOCK_OVERHEAD || size > BLOCK_SIZE_MAX)
        problem = "damaged, or has a block above the limit of 16 MiB,";
    else if (source_fill(source, size) < size)
        problem = "cut short";
    else if (get_u32(source->next + size - 4, state->order) != size)
        problem = "damaged";
    if (problem == NULL)
        return size;
    reader_lose(reader,
                "the file is %s at byte %" G_GUINT64_FORMAT ", after packet %" G_GUINT64_FORMAT,
                problem, source_offset(source), state->number);
    return 0;
}

static bool pcapng_next(capture_reader *reader, can_record *record)
{
    pcapng_state *state = reader->state;
    if (packet_has_more(&state->decoder, reader, record))
        return true;
    for (uint32_t size; (size = load_block(reader)) != 0;) {
        const uint32_t type = get_u32(reader->source->next, state->order);
        const span body = {reader->source->next + BLOCK_HEADER_SIZE, size - BLOCK_OVERHEAD};
        reader->source->next += size;
        if (type == BLOCK_PACKET || type == BLOCK_OLD_PACKET || type == BLOCK_SIMPLE_PACKET) {
            if (read_packet(reader, type, body, record))
                return true;
        } else if (type == BLOCK_SECTION) {
            g_array_set_size(state->interfaces, 0);
            read_file_comments(reader, span_after(body, SECTION_HEAD_SIZE));
        } else if (type == BLOCK_INTERFACE) {
            read_interface(reader, body);
        } else if (type == BLOCK_STATISTICS) {
            read_statistics(reader, body);
        } else if (type == BLOCK_JOURNAL || type == BLOCK_CUSTOM || type == BLOCK_CUSTOM_NO_COPY) {
            state->number++; /* Wireshark lists these as frames */
        }
    }
    return false;
}

static void pcapng_free(void *context)
{
    pcapng_state *state = context;
    g_array_unref(state->interfaces);
    g_free(state);
}

/* The section's type is also two empty lines, as a text file may begin. */
static bool pcapng_recognises(byte_source *source)
{
    return source_starts_with(source, "\n\r\r\n", 4) &&
           source_fill(source, BLOCK_OVERHEAD) >= BLOCK_OVERHEAD &&
           (get_u32(source->next + 8, ORDER_BIG) == PCAPNG_BYTE_ORDER_MAGIC ||
            get_u32(source->next + 8, ORDER_LITTLE) == PCAPNG_BYTE_ORDER_MAGIC);
}

static bool is_our_section(span body, byte_order order)
{
    span options = span_after(body, SECTION_HEAD_SIZE);
    span value;
    for (unsigned code; next_option(&options, order, &code, &value);) {
        if (code == OPTION_SECTION_APPLICATION)
            return value.size == strlen(PCAPNG_APPLICATION) &&
                   memcmp(value.data, PCAPNG_APPLICATION, value.size) == 0;
    }
    return false;
}

/* Only for another program's file, in which every interface has the link type in doubt. */
static void survey_head(capture_reader *reader, packet_decoder *decoder)
{
    byte_source *source = reader->source;
    const size_t available = source_fill(source, reader->options.live ? 1 : PACKETS_HEAD_SIZE);
    span rest = {source->next, MIN(available, PACKETS_HEAD_SIZE)};
    const byte_order order =
        get_u32(rest.data + 8, ORDER_BIG) == PCAPNG_BYTE_ORDER_MAGIC ? ORDER_BIG : ORDER_LITTLE;
    while (rest.size >= BLOCK_OVERHEAD) {
        const uint32_t type = get_u32(rest.data, order);
        const uint32_t size = MAX(get_u32(rest.data + 4, order), BLOCK_OVERHEAD);
        const span body = span_after((span){rest.data, MIN(size, rest.size)}, BLOCK_HEADER_SIZE);
        const span packet = span_after(body, 20);
        if (type == BLOCK_SECTION && is_our_section(body, order))
            return;
        if (type == BLOCK_INTERFACE && get_u16(body.data, order) != LINK_TYPE_SOCKETCAN)
            return;
        if (type == BLOCK_PACKET)
            packets_survey_order(decoder, packet.data, packet.size);
        rest = span_after(rest, size);
    }
    packets_settle_order(decoder, reader);
}

static bool pcapng_format_open(capture_reader *reader, G_GNUC_UNUSED GError **error)
{
    pcapng_state *state = g_new0(pcapng_state, 1);
    state->interfaces = g_array_new(FALSE, TRUE, sizeof(interface));
    g_array_set_clear_func(state->interfaces, clear_interface);
    survey_head(reader, &state->decoder);
    reader->info.format = "pcapng";
    reader->unit = "packet";
    reader->next = pcapng_next;
    reader->free_state = pcapng_free;
    reader->state = state;
    return true;
}

const signed_format PCAPNG_FORMAT = {.recognises = pcapng_recognises, .open = pcapng_format_open};
