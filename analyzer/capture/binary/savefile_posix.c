/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <pcap/pcap.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>

#include "capture/binary/savefile.h"
#include "util/error.h"

struct savefile {
    pcap_t *handle;
    unsigned link_type;
    byte_order host_order;
};

static ssize_t read_from_source(void *cookie, char *buffer, size_t size)
{
    byte_source *source = cookie;
    const size_t available = source_fill(source, 1);
    size = MIN(size, available);
    memcpy(buffer, source->next, size);
    source->next += size;
    return (ssize_t)size;
}

savefile *savefile_open(byte_source *source, GError **error)
{
    char reason[PCAP_ERRBUF_SIZE];
    FILE *stream = fopencookie(source, "r", (cookie_io_functions_t){.read = read_from_source});
    if (stream == NULL)
        g_error("out of memory");
    __fsetlocking(stream, FSETLOCKING_BYCALLER);
    pcap_t *handle =
        pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, reason);
    if (handle == NULL) {
        fclose(stream);
        fail(error, "%s", reason);
        return NULL;
    }
    savefile file = {handle, (unsigned)pcap_datalink(handle), ORDER_HOST};
    /* libpcap turns the identifiers of cooked captures round, but not those of exported PDUs. */
    if (file.link_type == LINK_TYPE_EXPORTED_PDU && pcap_is_swapped(handle) == 1)
        file.host_order = ORDER_HOST == ORDER_BIG ? ORDER_LITTLE : ORDER_BIG;
    return g_memdup2(&file, sizeof file);
}

bool savefile_next(savefile *file, saved_packet *entry, GError **error)
{
    struct pcap_pkthdr *header;
    const u_char *data;
    const int status = pcap_next_ex(file->handle, &header, &data);
    if (status == PCAP_ERROR)
        return fail(error, "%s", pcap_geterr(file->handle));
    if (status != 1)
        return false;
    *entry = (saved_packet){
        .packet = {file->link_type, data, header->caplen, header->len, file->host_order},
        .seconds = (uint32_t)header->ts.tv_sec,
        .nanoseconds = (uint32_t)header->ts.tv_usec};
    return true;
}

void savefile_free(savefile *file)
{
    pcap_close(file->handle);
    g_free(file);
}

const char *link_type_description(unsigned type)
{
    return pcap_datalink_val_to_description((int)type);
}
