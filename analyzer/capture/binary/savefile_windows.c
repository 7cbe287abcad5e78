/* SPDX-License-Identifier: GPL-2.0-or-later */
/* It takes and refuses what libpcap does, so that a file gives one report on every system. */
#include "capture/binary/savefile.h"
#include "util/error.h"
#include "util/units.h"

#define MAGIC_NANOSECONDS 0xA1B23C4DU
#define LINK_TYPE_MASK 0x03FFFFFFU /* the other bits tell of a checksum */
#define CAPTURED_MAX 262144U
#define VERSION_MAJOR 2
#define VERSION_MINOR 4

struct savefile {
    byte_source *source;
    byte_order order;
    unsigned link_type;
    uint32_t snapshot_length;
    uint32_t fraction_ns;
    bool is_old; /* a packet's two lengths may be in either order */
};

savefile *savefile_open(byte_source *source, GError **error)
{
    if (source_fill(source, PCAP_HEADER_SIZE) < PCAP_HEADER_SIZE) {
        fail(error, "it ends within its header");
        return NULL;
    }
    const uint8_t *head = source->next;
    const byte_order order = head[0] == 0xA1 ? ORDER_BIG : ORDER_LITTLE;
    const unsigned major = get_u16(head + 4, order), minor = get_u16(head + 6, order);
    if (major != VERSION_MAJOR || minor > VERSION_MINOR) {
        fail(error, "its version is %u.%u, and the latest known is %d.%d", major, minor,
             VERSION_MAJOR, VERSION_MINOR);
        return NULL;
    }
    const uint32_t snapshot_length = get_u32(head + 16, order);
    const savefile file = {.source = source,
                           .order = order,
                           .link_type = get_u32(head + 20, order) & LINK_TYPE_MASK,
                           .snapshot_length = snapshot_length > 0 ? snapshot_length : CAPTURED_MAX,
                           .fraction_ns =
                               get_u32(head, order) == MAGIC_NANOSECONDS ? 1 : (uint32_t)NS_PER_US,
                           .is_old = minor < VERSION_MINOR};
    source->next += PCAP_HEADER_SIZE;
    return g_memdup2(&file, sizeof file);
}

bool savefile_next(savefile *file, saved_packet *entry, GError **error)
{
    byte_source *source = file->source;
    const size_t available = source_fill(source, PCAP_PACKET_HEADER_SIZE);
    if (available < PCAP_PACKET_HEADER_SIZE)
        return available > 0 && fail(error, "it ends within a packet's header");
    const uint32_t first = get_u32(source->next + 8, file->order);
    const uint32_t second = get_u32(source->next + 12, file->order);
    const bool turned = file->is_old && first > second;
    const uint32_t captured = turned ? second : first;
    if (captured > CAPTURED_MAX)
        return fail(error, "a packet has %u bytes, and the limit is %u", captured, CAPTURED_MAX);
    const size_t size = PCAP_PACKET_HEADER_SIZE + captured;
    if (source_fill(source, size) < size)
        return fail(error, "it ends within a packet of %u bytes", captured);
    const uint8_t *head = source->next;
    *entry = (saved_packet){.packet = {.type = file->link_type,
                                       .data = head + PCAP_PACKET_HEADER_SIZE,
                                       .captured = MIN(captured, file->snapshot_length),
                                       .original = turned ? first : second,
                                       .host_order = file->order},
                            .seconds = get_u32(head, file->order),
                            .nanoseconds = get_u32(head + 4, file->order) * file->fraction_ns};
    source->next += size;
    return true;
}

void savefile_free(savefile *file)
{
    g_free(file);
}

/* Those that a capture with Wireshark is likely to have. */
const char *link_type_description(unsigned type)
{
    static const char *const names[] = {[0] = "BSD loopback",
                                        [LINK_TYPE_ETHERNET] = "Ethernet",
                                        [101] = "Raw IP",
                                        [105] = "802.11",
                                        [LINK_TYPE_COOKED] = "Linux cooked v1",
                                        [220] = "USB with padded Linux header",
                                        [249] = "USB with USBPcap header",
                                        [LINK_TYPE_COOKED2] = "Linux cooked v2"};
    return type < G_N_ELEMENTS(names) ? names[type] : NULL;
}
