/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/writer.h"

#include <string.h>

#include "capture/write/asc.h"
#include "capture/write/candump.h"
#include "capture/write/pcapng.h"
#include "util/bytes.h"
#include "util/error.h"
#include "util/text.h"

static const struct {
    void (*begin)(capture_writer *writer);
    void (*bus)(capture_writer *writer, size_t index);
    void (*add)(capture_writer *writer, const can_record *record);
    void (*end)(capture_writer *writer); /* optional */
} WRITERS[] = {
    [WRITE_CANDUMP] = {.begin = candump_write_begin,
                       .bus = candump_write_bus,
                       .add = candump_write},
    [WRITE_PCAPNG] = {.begin = pcapng_write_begin, .bus = pcapng_write_bus, .add = pcapng_write},
    [WRITE_ASC] = {.begin = asc_write_begin,
                   .bus = asc_write_bus,
                   .add = asc_write,
                   .end = asc_write_end},
};

bool write_format_of_path(const char *path, write_format *format, GError **error)
{
    const char *dot = strrchr(path, '.');
    const char *extension = dot != NULL ? dot + 1 : "";
    if (text_is(extension, "pcapng"))
        *format = WRITE_PCAPNG;
    else if (text_is(extension, "asc"))
        *format = WRITE_ASC;
    else if (text_is(extension, "log") || text_is(extension, "candump") || strcmp(path, "-") == 0 ||
             g_str_has_prefix(path, "/dev/"))
        *format = WRITE_CANDUMP;
    else
        return fail(error, "%s: the name must end in .pcapng, .log (a candump log) or .asc", path);
    return true;
}

void writer_begin(capture_writer *writer)
{
    WRITERS[writer->format].begin(writer);
}

void writer_describe_bus(capture_writer *writer, size_t index)
{
    g_assert(index < writer->bus_count);
    WRITERS[writer->format].bus(writer, index);
}

static bool is_shortened(const can_record *record)
{
    return record->kind == RECORD_XL &&
           get_u16(record->data + 6, ORDER_LITTLE) > record->length - CAN_XL_HEADER_SIZE;
}

void writer_add(capture_writer *writer, const can_record *record)
{
    writer_add_commented(writer, record, NULL);
}

void writer_add_commented(capture_writer *writer, const can_record *record,
                          const GPtrArray *comments)
{
    writer->comments = comments;
    WRITERS[writer->format].add(writer, record);
    writer->shortened += is_shortened(record);
}

void writer_end(capture_writer *writer)
{
    if (WRITERS[writer->format].end != NULL)
        WRITERS[writer->format].end(writer);
}
