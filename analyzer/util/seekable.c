/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/seekable.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "util/system.h"
#include "util/temporary.h"

struct seekable {
    byte_source *source;
    uint64_t size;
    const uint8_t *memory; /* all of it, if it fits into the source's buffer */
    FILE *copy;
    int descriptor; /* of the copy, or the source's own */
    uint64_t start;
};

/* Sets errno if it returns less than `size`. */
static size_t read_at(int descriptor, uint64_t offset, uint8_t *buffer, size_t size)
{
    size_t done = 0;
    while (done < size) {
        errno = EIO; /* for a file that has shrunk */
        const gssize count = system_read_at(descriptor, buffer + done, size - done, offset + done);
        if (count <= 0 && errno != EINTR)
            break;
        done += (size_t)MAX(count, 0);
    }
    return done;
}

static bool use_in_place(seekable *file)
{
    byte_source *source = file->source;
    const int descriptor = source_descriptor(source);
    file_facts facts;
    if (descriptor < 0 || !system_descriptor_facts(descriptor, &facts) ||
        facts.kind != FILE_IS_REGULAR)
        return false;
    const off_t position = lseek(descriptor, 0, SEEK_CUR);
    if (position < (off_t)source_available(source) || (uint64_t)position > facts.size)
        return false;
    file->descriptor = descriptor;
    file->start = (uint64_t)position - source_available(source);
    file->size = facts.size - file->start;
    return true;
}

static bool use_copy(seekable *file, GError **error)
{
    byte_source *source = file->source;
    source_fill(source, MAX(source->capacity, 1));
    if (source->ended) {
        file->memory = source->next;
        file->size = source_available(source);
        return true;
    }
    const uint64_t start = source_offset(source);
    file->copy = temporary_copy(source, error);
    if (file->copy == NULL)
        return false;
    file->descriptor = fileno(file->copy);
    file->size = source_offset(source) - start;
    return true;
}

seekable *seekable_open(byte_source *source, GError **error)
{
    g_autoptr(seekable) file = g_new0(seekable, 1);
    file->source = source;
    if (!use_in_place(file) && !use_copy(file, error))
        return NULL;
    source->next = source->end;
    source->ended = true;
    return g_steal_pointer(&file);
}

void seekable_free(seekable *file)
{
    if (file != NULL && file->copy != NULL)
        fclose(file->copy);
    g_free(file);
}

uint64_t seekable_size(const seekable *file)
{
    return file->size;
}

size_t seekable_read(seekable *file, uint64_t offset, void *buffer, size_t size)
{
    if (offset >= file->size || size == 0)
        return 0;
    size = (size_t)MIN(size, file->size - offset);
    if (file->memory != NULL) {
        memcpy(buffer, file->memory + offset, size);
        return size;
    }
    byte_source *source = file->source;
    const size_t done = read_at(file->descriptor, file->start + offset, buffer, size);
    if (done < size && source->error == NULL)
        g_set_error_literal(&source->error, G_FILE_ERROR, (gint)g_file_error_from_errno(errno),
                            g_strerror(errno));
    if (file->copy == NULL) /* it shows the progress */
        source->bytes_read = MIN(source->bytes_read + done, file->size);
    return done;
}
