/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that differs between versions of Wireshark. */
#pragma once

#include <stdbool.h>
#include <string.h>

#include <epan/epan.h>
#include <epan/packet_info.h>
#include <epan/proto.h>
#include <wiretap/wtap.h>
#include <ws_version.h>

#define WIRESHARK_SERIES_NUMBER (100 * WIRESHARK_VERSION_MAJOR + WIRESHARK_VERSION_MINOR)

/* The result of a heuristic dissector and of a file reader. */
#if WIRESHARK_SERIES_NUMBER >= 404
typedef bool compat_bool;
#else
typedef gboolean compat_bool;
#endif

/* What Wireshark looks up in a plugin, apart from plugin_register. `kind` is a WS_PLUGIN_DESC_. */
#define COMPAT_PLUGIN_VERSIONS                                                                     \
    WS_DLL_PUBLIC_DEF const char plugin_version[] = CANELY_VERSION;                                \
    WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;                       \
    WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR

#if WIRESHARK_SERIES_NUMBER >= 404
#include <wsutil/plugins.h>
#define COMPAT_PLUGIN_IDENTITY(kind)                                                               \
    WS_DLL_PUBLIC_DEF uint32_t plugin_describe(void)                                               \
    {                                                                                              \
        return kind;                                                                               \
    }                                                                                              \
    COMPAT_PLUGIN_VERSIONS
#else
#define COMPAT_PLUGIN_IDENTITY(kind) COMPAT_PLUGIN_VERSIONS
#endif

typedef struct {
    const char *name;
    const char *description;
} compat_interface;

/* `id` counts the interfaces of the packet's section, and `index` those of the file. */
static inline compat_interface compat_interface_of(const packet_info *pinfo, uint32_t id _U_,
                                                   uint32_t index _U_)
{
#if WIRESHARK_SERIES_NUMBER >= 404
    const unsigned section = pinfo->rec->section_number;
    return (compat_interface){epan_get_interface_name(pinfo->epan, id, section),
                              epan_get_interface_description(pinfo->epan, id, section)};
#else
    return (compat_interface){epan_get_interface_name(pinfo->epan, index),
                              epan_get_interface_description(pinfo->epan, index)};
#endif
}

/* ---- The file reader ---- */

/* The series whose private `struct wtap` is described below. The tests have proved it on all but
 * 4.2, for which it was checked against the headers of 4.2.2. */
#define COMPAT_KNOWS_LAYOUTS                                                                       \
    (WIRESHARK_SERIES_NUMBER == 400 || WIRESHARK_SERIES_NUMBER == 402 ||                           \
     WIRESHARK_SERIES_NUMBER == 404 || WIRESHARK_SERIES_NUMBER == 406)

#if COMPAT_KNOWS_LAYOUTS
#include <wsutil/buffer.h>

/* Where a reader puts a packet. From 4.6 the record holds the bytes. */
#if WIRESHARK_SERIES_NUMBER >= 406
#define COMPAT_PACKET_PARAMETERS wtap_rec *rec
#define COMPAT_PACKET_BUFFER (&rec->data)
#else
#define COMPAT_PACKET_PARAMETERS wtap_rec *rec, Buffer *buffer
#define COMPAT_PACKET_BUFFER buffer
#endif

static inline void compat_set_packet(wtap_rec *rec, Buffer *buffer, int encapsulation,
                                     const uint8_t *data, size_t size)
{
#if WIRESHARK_SERIES_NUMBER >= 406
    wtap_setup_packet_rec(rec, encapsulation);
    ws_buffer_append(buffer, data, size);
#else
    rec->rec_type = REC_TYPE_PACKET;
    rec->rec_header.packet_header.pkt_encap = encapsulation;
    ws_buffer_assure_space(buffer, size);
    memcpy(ws_buffer_start_ptr(buffer), data, size);
#endif
}

/* A file reader needs these, which libwiretap exports but the development packages do not declare
 * in a header that compiles. */
int file_read(void *buffer, unsigned count, FILE_T file);
int file_error(FILE_T file, char **detail);

/* The first members of the private `struct wtap`. */
typedef struct {
    FILE_T sequential;
    FILE_T random;
    compat_bool is_pipe;
    int file_type;
    unsigned snapshot_length;
    GArray *sections;
#if WIRESHARK_SERIES_NUMBER >= 404
    GArray *first_interface_of_section;
#endif
    GArray *interfaces;
    unsigned next_interface;
    GArray *name_blocks;
    GArray *secrets;
#if WIRESHARK_SERIES_NUMBER >= 402
    GArray *meta_events;
#endif
#if WIRESHARK_SERIES_NUMBER >= 406
    GArray *process_blocks;
    unsigned next_process_block;
#endif
    char *path;
    void *state; /* Wireshark frees it with g_free, after `close` */
    void *lua_state;
    compat_bool (*read)(wtap *, COMPAT_PACKET_PARAMETERS, int *, char **, int64_t *);
    compat_bool (*seek_read)(wtap *, int64_t, COMPAT_PACKET_PARAMETERS, int *, char **);
    void (*sequential_close)(wtap *);
    void (*close)(wtap *);
    int encapsulation;
    int precision;
} compat_wtap;
#endif
