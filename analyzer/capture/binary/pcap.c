/* SPDX-License-Identifier: GPL-2.0-or-later */
/* pcap files. */
#include "capture/binary/packets.h"
#include "capture/binary/savefile.h"

typedef struct {
    savefile *file;
    packet_decoder decoder;
    packet_interface interface;
    uint64_t number;
} pcap_state;

static bool pcap_format_next(capture_reader *reader, can_record *record)
{
    pcap_state *state = reader->state;
    if (packet_has_more(&state->decoder, reader, record))
        return true;
    g_autoptr(GError) damage = NULL;
    for (saved_packet entry; savefile_next(state->file, &entry, &damage);) {
        *record = (can_record){.number = ++state->number};
        record->time_ns = add_times(entry.seconds * NS_PER_S, entry.nanoseconds);
        if (packet_to_record(&state->decoder, reader, &state->interface, &entry.packet, record))
            return true;
    }
    if (damage != NULL)
        reader_lose(reader,
                    "the capture is cut short or damaged after packet %" G_GUINT64_FORMAT ": %s",
                    state->number, damage->message);
    return false;
}

static void pcap_format_finish(capture_reader *reader)
{
    const pcap_state *state = reader->state;
    if (state->number == 0)
        reader->why_empty = g_strdup("it holds no packets");
}

static void pcap_format_free(void *context)
{
    pcap_state *state = context;
    savefile_free(state->file);
    g_free(state);
}

static bool pcap_recognises(byte_source *source)
{
    /* Microseconds and nanoseconds, each in both byte orders. */
    static const char *const magics[] = {"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1",
                                         "\xA1\xB2\x3C\x4D"};
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++) {
        if (source_starts_with(source, magics[i], 4))
            return true;
    }
    return false;
}

static packet_decoder survey_head(capture_reader *reader)
{
    byte_source *source = reader->source;
    packet_decoder decoder = {0};
    const size_t size =
        MIN(source_fill(source, reader->options.live ? PCAP_HEADER_SIZE : PACKETS_HEAD_SIZE),
            PACKETS_HEAD_SIZE);
    const uint8_t *head = source->next;
    const byte_order order = head[0] == 0xA1 ? ORDER_BIG : ORDER_LITTLE;
    if (size < PCAP_HEADER_SIZE || get_u32(head + 20, order) != LINK_TYPE_SOCKETCAN)
        return decoder;
    for (size_t at = PCAP_HEADER_SIZE + PCAP_PACKET_HEADER_SIZE; at < size;) {
        const size_t captured = MIN(get_u32(head + at - 8, order), size - at);
        packets_survey_order(&decoder, head + at, captured);
        at += captured + PCAP_PACKET_HEADER_SIZE;
    }
    packets_settle_order(&decoder, reader);
    return decoder;
}

static bool pcap_format_open(capture_reader *reader, GError **error)
{
    const packet_decoder decoder = survey_head(reader);
    savefile *file = savefile_open(reader->source, error);
    if (file == NULL) {
        g_prefix_error(error, "a pcap file that cannot be read: ");
        return false;
    }
    pcap_state *state = g_new0(pcap_state, 1);
    state->file = file;
    state->decoder = decoder;
    reader->info.format = "pcap";
    reader->unit = "packet";
    reader->next = pcap_format_next;
    reader->finish = pcap_format_finish;
    reader->free_state = pcap_format_free;
    reader->state = state;
    return true;
}

const signed_format PCAP_FORMAT = {.recognises = pcap_recognises, .open = pcap_format_open};
