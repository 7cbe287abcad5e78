/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/temporary.h"

#include <errno.h>
#include <unistd.h>

#include "util/system.h"

bool temporary_failed(GError **error)
{
    g_set_error(error, G_FILE_ERROR, (gint)g_file_error_from_errno(errno),
                "cannot use a temporary file in %s: %s", g_get_tmp_dir(), g_strerror(errno));
    return false;
}

FILE *temporary_open(GError **error)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "canely-XXXXXX", NULL);
    const int descriptor = system_create_vanishing(path);
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    if (stream == NULL)
        temporary_failed(error);
    if (stream == NULL && descriptor >= 0)
        close(descriptor);
    return stream;
}

static bool copy(byte_source *source, FILE *stream, GError **error)
{
    for (size_t size; (size = source_fill(source, 1)) > 0; source->next += size) {
        if (fwrite(source->next, size, 1, stream) != 1)
            return temporary_failed(error);
    }
    if (source->error != NULL && source->error->domain == G_FILE_ERROR)
        return source_pass_end(source, error) == 0;
    return fseeko(stream, 0, SEEK_SET) == 0 || temporary_failed(error);
}

FILE *temporary_copy(byte_source *source, GError **error)
{
    FILE *stream = temporary_open(error);
    if (stream == NULL || copy(source, stream, error))
        return stream;
    fclose(stream);
    return NULL;
}
