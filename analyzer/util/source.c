/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/source.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "util/system.h"

#define INITIAL_CAPACITY ((size_t)128 * 1024)

static byte_source *source_with_capacity(size_t capacity)
{
    byte_source *source = g_new0(byte_source, 1);
    source->capacity = capacity;
    source->buffer = g_malloc(source->capacity + SOURCE_PADDING);
    source->next = source->end = source->buffer;
    memset(source->end, 0, SOURCE_PADDING);
    return source;
}

byte_source *source_new_sized(size_t capacity, source_read_fn read, void *context,
                              GDestroyNotify free_context)
{
    byte_source *source = source_with_capacity(capacity);
    source->read = read;
    source->context = context;
    source->free_context = free_context;
    return source;
}

byte_source *source_new(source_read_fn read, void *context, GDestroyNotify free_context)
{
    return source_new_sized(INITIAL_CAPACITY, read, context, free_context);
}

static void set_file_error(GError **error, int code)
{
    g_set_error_literal(error, G_FILE_ERROR, (gint)g_file_error_from_errno(code),
                        system_error_text(code));
}

static gssize read_descriptor(void *context, uint8_t *buffer, size_t size, GError **error)
{
    gssize count;
    do {
        count = read(*(int *)context, buffer, (unsigned)MIN(size, G_MAXINT));
    } while (count < 0 && errno == EINTR);
    if (count < 0)
        set_file_error(error, errno);
    return count;
}

static void close_descriptor(void *context)
{
    close(*(int *)context);
    g_free(context);
}

byte_source *source_open(const char *path, GError **error)
{
    const int descriptor = system_open_to_read(path);
    if (descriptor < 0) {
        set_file_error(error, errno);
        return NULL;
    }
    return source_new(read_descriptor, g_memdup2(&descriptor, sizeof descriptor), close_descriptor);
}

int source_descriptor(const byte_source *source)
{
    return source->read == read_descriptor ? *(const int *)source->context : -1;
}

static void make_room(byte_source *source, size_t wanted)
{
    const size_t available = source_available(source);
    if (source->next != source->buffer)
        memmove(source->buffer, source->next, available);
    if (wanted > source->capacity) {
        source->capacity = wanted + INITIAL_CAPACITY;
        source->buffer = g_realloc(source->buffer, source->capacity + SOURCE_PADDING);
    }
    source->next = source->buffer;
    source->end = source->buffer + available;
}

byte_source *source_from_memory(const void *data, size_t size)
{
    byte_source *source = source_with_capacity(size);
    if (size > 0)
        memcpy(source->buffer, data, size);
    source->end += size;
    memset(source->end, 0, SOURCE_PADDING);
    source->bytes_read = size;
    source->ended = true;
    return source;
}

void source_free(byte_source *source)
{
    if (source == NULL)
        return;
    if (source->free_context != NULL)
        source->free_context(source->context);
    g_clear_error(&source->error);
    g_free(source->buffer);
    g_free(source);
}

size_t source_refill(byte_source *source, size_t wanted)
{
    if (source->ended)
        return source_available(source);
    make_room(source, wanted);
    while (source_available(source) < wanted && !source->ended) {
        const size_t room = source->capacity - source_available(source);
        const gssize count = source->read(source->context, source->end, room, &source->error);
        if (count > 0) {
            source->end += count;
            source->bytes_read += (uint64_t)count;
        } else {
            source->ended = true;
        }
    }
    memset(source->end, 0, SOURCE_PADDING);
    return source_available(source);
}

bool source_starts_with(byte_source *source, const char *magic, size_t size)
{
    return source_fill(source, size) >= size && memcmp(source->next, magic, size) == 0;
}

bool source_skip(byte_source *source, uint64_t count)
{
    while (count > 0) {
        const size_t available = source_fill(source, 1);
        if (available == 0)
            return false;
        const size_t step = (size_t)MIN(count, available);
        source->next += step;
        count -= step;
    }
    return true;
}

gssize source_pass_end(const byte_source *input, GError **error)
{
    if (input->error == NULL)
        return 0;
    g_propagate_error(error, g_error_copy(input->error));
    return -1;
}
