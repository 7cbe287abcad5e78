/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/records.h"

#include <stddef.h>
#include <string.h>

#include "capture/format.h"
#include "util/encoding.h"
#include "util/error.h"
#include "util/text.h"

static G_GNUC_NO_INLINE void remove_time(capture_reader *reader, can_record *record)
{
    if (reader->options.without_times) {
        record->time_ns = 0;
        record->flags &= (uint8_t)~RECORD_UNTIMED;
        reader_bus_info(reader, record->bus)->untimed = true;
        return;
    }
    record->time_ns = reader->last_time_ns;
    record->flags |= RECORD_UNTIMED;
    reader->lost_times++;
}

bool reader_next(capture_reader *reader, can_record *record)
{
    memset(record, 0, offsetof(can_record, data));
    if (!reader->next(reader, record))
        return false;
    if ((uint64_t)record->time_ns >= TIME_MAX || reader->options.without_times)
        remove_time(reader, record);
    reader->last_time_ns = record->time_ns;
    reader->info.records++;
    if (record->number == 0)
        record->number = reader->info.records;
    return true;
}

static void add_closing_warnings(capture_reader *reader)
{
    const uint64_t skipped = reader->info.skipped;
    if (skipped > 0)
        reader_warn(reader, "skipped %s that could not be read: %s%s",
                    counted(skipped, reader->unit).text, reader->skip_reasons->str,
                    skipped > SKIP_REASONS_MAX ? "; and more" : "");
    if (reader->over_bus_limit > 0)
        reader_lose(reader, "skipped %s on buses beyond the limit of %d",
                    counted(reader->over_bus_limit, "record").text, BUS_COUNT_MAX);
    if (reader->wide_identifiers > 0)
        reader_warn(reader,
                    "%s had an identifier of more than 29 bits; the upper bits were dropped",
                    counted(reader->wide_identifiers, "frame").text);
    if (reader->lost_times > 0)
        reader_warn(reader,
                    "left out the time of %s, which lies before zero or after the year 2116",
                    counted(reader->lost_times, "record").text);
    if (reader->has_invalid_name)
        reader_warn(reader, ENCODING_ADVICE);
    if (reader->options.time_unit_ns != 0 && !reader->took_time_unit)
        reader_warn(reader, "--time-unit was not used, since this file states its own unit");
    if (reader->source->error != NULL)
        reader_lose(reader, "%s; everything before that was read", reader->source->error->message);
}

static void tell_buses_of_losses(capture_reader *reader)
{
    unread_input unread = reader->unread;
    unread.records = reader->info.records;
    unread.skipped += reader->info.skipped - reader->skipped_prose;
    for (int bus = 0; unread_is_any(&unread) && bus < (int)reader->info.buses->len; bus++)
        unread_add(&reader_bus_info(reader, bus)->unread, &unread);
}

bool reader_finish(capture_reader *reader, GError **error)
{
    const GError *cause = reader->source->error;
    if (cause != NULL && cause->domain == G_FILE_ERROR)
        return fail(error, "reading failed at byte %" G_GUINT64_FORMAT ": %s",
                    reader_bytes_read(reader), cause->message);
    if (reader->refusal != NULL)
        return fail(error, "%s", reader->refusal);
    if (reader->finish != NULL)
        reader->finish(reader);
    add_closing_warnings(reader);
    tell_buses_of_losses(reader);
    if (reader->info.records > 0)
        return true;

    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "no CAN frames in this %s file", reader->info.format);
    if (reader->why_empty != NULL)
        g_string_append_printf(text, ": %s", reader->why_empty);
    for (guint i = 0; i < reader->info.warnings->len; i++)
        g_string_append_printf(text, "; %s", (const char *)reader->info.warnings->pdata[i]);
    return fail(error, "%s", text->str);
}

bool reader_was_blank(const capture_reader *reader)
{
    return reader->info.records == 0 && reader->info.warnings->len == 0 &&
           reader->source->error == NULL && reader->refusal == NULL && reader->why_empty == NULL &&
           !unread_is_any(&reader->unread);
}

const capture_info *reader_info(const capture_reader *reader)
{
    return &reader->info;
}

uint64_t reader_bytes_read(const capture_reader *reader)
{
    return reader->bytes_read != NULL ? reader->bytes_read(reader) : reader->raw->bytes_read;
}

void reader_free(capture_reader *reader)
{
    if (reader == NULL)
        return;
    if (reader->state != NULL)
        reader->free_state(reader->state);
    source_free(reader->source);
    g_array_unref(reader->info.buses);
    g_ptr_array_unref(reader->info.warnings);
    g_string_free(reader->skip_reasons, TRUE);
    g_free(reader->refusal);
    g_free(reader->why_empty);
    g_free(reader);
}
