/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/spool.h"

#include <errno.h>
#include <stdio.h>

#include "util/temporary.h"

struct record_spool {
    FILE *stream;
    int64_t size;
    int64_t position; /* of the stream, or -1 */
    bool nanoseconds;
};

record_spool *spool_new(GError **error)
{
    FILE *stream = temporary_open(error);
    if (stream == NULL)
        return NULL;
    record_spool *spool = g_new(record_spool, 1);
    *spool = (record_spool){.stream = stream, .position = -1};
    return spool;
}

bool spool_add(record_spool *spool, const can_record *record)
{
    const size_t size = record_size(record);
    spool->size += (int64_t)size;
    spool->nanoseconds |= record->time_ns % NS_PER_US != 0;
    return fwrite(record, size, 1, spool->stream) == 1;
}

bool spool_finish(record_spool *spool, GError **error)
{
    return (fflush(spool->stream) == 0 && !ferror(spool->stream)) || temporary_failed(error);
}

record_spool *spool_capture(capture_reader *reader, GError **error)
{
    g_autoptr(record_spool) spool = spool_new(error);
    if (spool == NULL)
        return NULL;
    for (can_record record; reader_next(reader, &record) && spool_add(spool, &record);)
        continue;
    return spool_finish(spool, error) && reader_finish(reader, error) ? g_steal_pointer(&spool)
                                                                      : NULL;
}

void spool_free(record_spool *spool)
{
    if (spool != NULL)
        fclose(spool->stream);
    g_free(spool);
}

bool spool_read(record_spool *spool, int64_t *position, can_record *record, GError **error)
{
    if (*position < 0 || *position >= spool->size)
        return false;
    const bool in_place = spool->position == *position;
    spool->position = -1;
    errno = EIO;
    if ((!in_place && fseeko(spool->stream, *position, SEEK_SET) != 0) ||
        fread(record, RECORD_FIXED_SIZE, 1, spool->stream) != 1 ||
        record->length > sizeof record->data)
        return temporary_failed(error);
    const size_t rest = record_size(record) - RECORD_FIXED_SIZE;
    if (fread((uint8_t *)record + RECORD_FIXED_SIZE, 1, rest, spool->stream) != rest)
        return temporary_failed(error);
    *position += (int64_t)record_size(record);
    spool->position = *position;
    return true;
}

bool spool_has_nanoseconds(const record_spool *spool)
{
    return spool->nanoseconds;
}
