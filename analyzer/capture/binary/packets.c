/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/binary/packets.h"

#include "capture/binary/savefile.h"

#define ERROR_CLASSES_MAX 0xFFFU /* Linux has ten, and leaves room for more */

static void note_other_traffic(capture_reader *reader, unsigned link_type)
{
    reader->info.other_traffic = true;
    if (reader->why_empty != NULL)
        return;
    const char *name = link_type_description(link_type);
    reader->why_empty = g_strdup_printf("it holds other traffic, of link type %u (%s)", link_type,
                                        name != NULL ? name : "unknown");
}

static bool is_sound_id_word(uint32_t word)
{
    if ((word & ID_WORD_ERROR) != 0)
        return (word & ~ID_WORD_ERROR) <= ERROR_CLASSES_MAX;
    return (word & ID_WORD_EXTENDED) != 0 || key_id(word) <= CAN_BASE_ID_MAX;
}

void packets_survey_order(packet_decoder *decoder, const uint8_t *data, size_t size)
{
    /* An XL frame's first word is no identifier. */
    if (size <= sizeof(uint32_t) || data[sizeof(uint32_t)] > CAN_FD_LENGTH_MAX)
        return;
    decoder->unfit_as_stated += !is_sound_id_word(get_u32(data, ORDER_BIG));
    decoder->unfit_if_swapped += !is_sound_id_word(get_u32(data, ORDER_LITTLE));
}

void packets_settle_order(packet_decoder *decoder, capture_reader *reader)
{
    decoder->swapped = decoder->unfit_as_stated > 0 && decoder->unfit_if_swapped == 0;
    if (decoder->swapped)
        reader_warn(reader, "the identifiers are in the wrong byte order, and were read as "
                            "little-endian; in Wireshark, set the preference can.byte_swap");
}

static link_result decode(const packet_decoder *decoder, const link_packet *packet,
                          can_record *record, uint32_t *device)
{
    if (decoder->swapped && packet->type == LINK_TYPE_SOCKETCAN)
        return link_decode_swapped(packet, record, device);
    return link_decode(packet, record, device);
}

static void skip_malformed(capture_reader *reader, uint64_t number, bool cut)
{
    reader_skip(reader, number,
                cut ? "cut by the snapshot length" : "its length does not fit a CAN frame");
}

bool packet_next_tecmp(packet_decoder *decoder, capture_reader *reader, can_record *record)
{
    tecmp_entries *entries = &decoder->tecmp;
    const bool cut = entries->cut;
    uint32_t interface;
    for (link_result result; (result = tecmp_next(entries, record, &interface)) != LINK_OTHER;) {
        if (result == LINK_MALFORMED) {
            skip_malformed(reader, entries->number, cut);
            continue;
        }
        const int bus =
            reader_bus(reader, tecmp_bus_name(&decoder->tecmp_interfaces, interface).text);
        record->bus = (uint16_t)bus;
        if (bus != NO_BUS)
            return true;
    }
    return false;
}

bool packet_to_record(packet_decoder *decoder, capture_reader *reader, packet_interface *interface,
                      const link_packet *packet, can_record *record)
{
    uint32_t device;
    const link_result result = decode(decoder, packet, record, &device);
    if (result == LINK_OTHER &&
        tecmp_begin(&decoder->tecmp, packet, record->number, record->time_ns))
        return packet_next_tecmp(decoder, reader, record);
    if (result == LINK_OTHER)
        note_other_traffic(reader, packet->type);
    if (result == LINK_MALFORMED)
        skip_malformed(reader, record->number, packet->captured < packet->original);
    if (result != LINK_CAN)
        return false;

    if (!interface->has_bus || interface->device != device || interface->bus == NO_BUS) {
        g_autofree char *name = link_bus_name(interface->name, interface->index, device);
        interface->bus = reader_bus(reader, name);
        interface->device = device;
        interface->has_bus = true;
        if (interface->bus == NO_BUS)
            return false;
        bus_info_parse(reader_bus_info(reader, interface->bus), interface->description);
    }
    record->bus = (uint16_t)interface->bus;
    return true;
}
