/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The packets of a pcap file, which libpcap calls a savefile. It reads them, except on Windows,
 * where it would need the Npcap driver. */
#pragma once

#include "capture/link.h"
#include "util/source.h"

/* The file's header has the link type at 20, and a packet's header its captured length at 8. */
#define PCAP_HEADER_SIZE 24U
#define PCAP_PACKET_HEADER_SIZE 16U

typedef struct savefile savefile;

typedef struct {
    link_packet packet; /* its bytes last until the next is read */
    uint32_t seconds;
    uint32_t nanoseconds;
} saved_packet;

/* The source starts with one of the format's four signatures, and stays the caller's. */
savefile *savefile_open(byte_source *source, GError **error);
/* False at the end, with *error set if the file is cut short or damaged. */
bool savefile_next(savefile *file, saved_packet *entry, GError **error);
void savefile_free(savefile *file);

const char *link_type_description(unsigned type); /* or NULL */
