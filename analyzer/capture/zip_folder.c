/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/zip_folder.h"

#include <string.h>

#include "capture/foreign.h"
#include "util/error.h"

bool zip_is_folder(const zip_archive *archive, GError **error)
{
    if (zip_archive_has(archive, "[Content_Types].xml") ||
        zip_archive_has(archive, "META-INF/manifest.xml"))
        return fail_as_no_capture(
            error, "an Office document, not a CAN capture; save a sheet of frames as CSV");
    /* The names by which sigrok's and DSView's sessions are known. */
    if ((zip_archive_has(archive, "metadata") && zip_archive_has(archive, "version")) ||
        zip_archive_has(archive, "header"))
        return fail(error, "a logic analyser's session whose members are not in their usual order; "
                           "save it again from its program");
    return true;
}

void recent_zip_clear(recent_zip *recent)
{
    g_clear_pointer(&recent->path, g_free);
    g_clear_pointer(&recent->archive, zip_archive_unref);
}

static bool open_recent(recent_zip *recent, const char *path)
{
    if (g_strcmp0(path, recent->path) != 0) {
        recent_zip_clear(recent);
        *recent = (recent_zip){.path = g_strdup(path), .archive = zip_archive_open(path, NULL)};
    }
    return recent->archive != NULL && zip_is_folder(recent->archive, NULL);
}

/* An archive has slashes, whatever the user's system has. */
static byte_source *read_member(zip_archive *archive, const char *typed, GError **error)
{
    g_autofree char *name = g_strdelimit(g_strdup(typed), G_DIR_SEPARATOR_S, '/');
    return zip_archive_read(archive, zip_archive_has(archive, typed) ? typed : name, error);
}

byte_source *source_open_in_folders(const char *path, recent_zip *recent, GError **error)
{
    g_autoptr(GError) cause = NULL;
    byte_source *source = source_open(path, &cause);
    const bool passes_a_file = g_error_matches(cause, G_FILE_ERROR, G_FILE_ERROR_NOTDIR);
    for (const char *at = path; passes_a_file && *at != '\0'; at++) {
        g_autofree char *archive =
            G_IS_DIR_SEPARATOR(*at) ? g_strndup(path, (size_t)(at - path)) : NULL;
        if (archive != NULL && g_file_test(archive, G_FILE_TEST_IS_REGULAR) &&
            open_recent(recent, archive))
            return read_member(recent->archive, at + 1, error);
    }
    if (source == NULL)
        g_propagate_error(error, g_steal_pointer(&cause));
    return source;
}
