/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One interface per bus, with nanosecond times; a bus's other facts stand in its description. */
#include <string.h>

#include "can/detail.h"
#include "can/note.h"
#include "capture/link.h"
#include "capture/pcapng.h"
#include "capture/write/pcapng.h"

#define NANOSECOND_RESOLUTION 9
#define SNAPSHOT_LENGTH 262144
#define OPTION_SIZE_MAX NOTE_SIZE_MAX

/* A block under construction, in this machine's byte order. It has room for the largest packet
 * and two options of OPTION_SIZE_MAX. */
typedef struct {
    uint8_t bytes[2 * OPTION_SIZE_MAX + 512];
    size_t size;
} block;

static void add_bytes(block *self, const void *data, size_t size)
{
    memcpy(self->bytes + self->size, data, size);
    memset(self->bytes + self->size + size, 0, pcapng_padded(size) - size);
    self->size += pcapng_padded(size);
}

static void add_u32(block *self, uint32_t value)
{
    add_bytes(self, &value, sizeof value);
}

static void add_pair(block *self, unsigned first, unsigned second)
{
    const uint16_t pair[] = {(uint16_t)first, (uint16_t)second};
    add_bytes(self, pair, sizeof pair);
}

static void add_option(block *self, unsigned code, const void *value, size_t size)
{
    add_pair(self, code, (unsigned)size);
    add_bytes(self, value, size);
}

static void add_text_option(block *self, unsigned code, const char *text)
{
    if (text != NULL)
        add_option(self, code, text, MIN(strlen(text), OPTION_SIZE_MAX));
}

static void begin_block(block *self, uint32_t type)
{
    self->size = 0;
    add_u32(self, type);
    add_u32(self, 0);
}

static size_t comment_size(const GPtrArray *comments, guint index)
{
    return MIN(strlen(comments->pdata[index]), UINT16_MAX);
}

/* `comments` may be NULL. They can be longer than a block has room for, so they go past it. */
static void end_block(block *self, const GPtrArray *comments, FILE *stream)
{
    const guint count = comments != NULL ? comments->len : 0;
    uint32_t size = (uint32_t)self->size + 8;
    for (guint i = 0; i < count; i++)
        size += 4 + (uint32_t)pcapng_padded(comment_size(comments, i));
    memcpy(self->bytes + 4, &size, sizeof size);
    for (guint i = 0; i < count; i++) {
        const size_t length = comment_size(comments, i), head = length & ~(size_t)3;
        add_pair(self, OPTION_COMMENT, (unsigned)length);
        fwrite(self->bytes, 1, self->size, stream);
        fwrite(comments->pdata[i], 1, head, stream);
        self->size = 0;
        add_bytes(self, (const char *)comments->pdata[i] + head, length - head);
    }
    add_pair(self, OPTION_END, 0);
    add_u32(self, size);
    fwrite(self->bytes, 1, self->size, stream);
}

static uint32_t write_interface(capture_writer *writer, const bus_info *bus, unsigned link_type)
{
    const uint8_t resolution = NANOSECOND_RESOLUTION;
    g_autofree char *facts = bus_info_format(bus);
    block out;
    begin_block(&out, BLOCK_INTERFACE);
    add_pair(&out, link_type, 0);
    add_u32(&out, SNAPSHOT_LENGTH);
    add_text_option(&out, OPTION_INTERFACE_NAME, bus->name);
    add_text_option(&out, OPTION_INTERFACE_DESCRIPTION, facts);
    add_option(&out, OPTION_INTERFACE_RESOLUTION, &resolution, sizeof resolution);
    end_block(&out, NULL, writer->stream);
    return writer->interface_count++;
}

void pcapng_write_bus(capture_writer *writer, size_t index)
{
    writer->interfaces[index] = write_interface(writer, &writer->buses[index], LINK_TYPE_SOCKETCAN);
    writer->cooked_interfaces[index] = 0;
}

void pcapng_write_begin(capture_writer *writer)
{
    const int64_t unknown_length = -1;
    block out;
    begin_block(&out, BLOCK_SECTION);
    add_u32(&out, PCAPNG_BYTE_ORDER_MAGIC);
    add_pair(&out, 1, 0); /* version */
    add_bytes(&out, &unknown_length, sizeof unknown_length);
    add_text_option(&out, OPTION_COMMENT, writer->comment);
    add_text_option(&out, OPTION_SECTION_APPLICATION, PCAPNG_APPLICATION);
    end_block(&out, writer->more_comments, writer->stream);
    for (size_t i = 0; i < writer->bus_count; i++)
        pcapng_write_bus(writer, i);
}

void pcapng_write(capture_writer *writer, const can_record *record)
{
    uint8_t buffer[LINK_PACKET_SIZE_MAX];
    const link_packet packet = link_encode(record, buffer);
    uint32_t interface = writer->interfaces[record->bus];
    if (packet.type == LINK_TYPE_COOKED) {
        uint32_t *cooked = &writer->cooked_interfaces[record->bus];
        if (*cooked == 0)
            *cooked = write_interface(writer, &writer->buses[record->bus], packet.type);
        interface = *cooked;
    }
    block out;
    begin_block(&out, BLOCK_PACKET);
    add_u32(&out, interface);
    add_u32(&out, (uint32_t)(record->time_ns >> 32));
    add_u32(&out, (uint32_t)record->time_ns);
    add_u32(&out, (uint32_t)packet.captured);
    add_u32(&out, (uint32_t)packet.original);
    add_bytes(&out, packet.data, packet.captured);
    if (record->direction != DIRECTION_UNKNOWN) {
        const uint32_t flags =
            record->direction == DIRECTION_RECEIVED ? PACKET_INBOUND : PACKET_OUTBOUND;
        add_option(&out, OPTION_PACKET_FLAGS, &flags, sizeof flags);
    }
    if (record->dropped > 0) {
        const uint64_t dropped = record->dropped;
        add_option(&out, OPTION_PACKET_DROPS, &dropped, sizeof dropped);
    }
    if ((record->flags & RECORD_AFTER_CUT) != 0)
        add_text_option(&out, OPTION_COMMENT, LINK_CUT_COMMENT);
    g_autofree char *note = record_note_format(record);
    add_text_option(&out, OPTION_COMMENT, note);
    end_block(&out, writer->comments, writer->stream);
}
