/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/reader.h"

#include "capture/foreign.h"
#include "capture/format_table.h"
#include "capture/text/detect.h"
#include "util/decompress.h"
#include "util/encoding.h"
#include "util/error.h"
#include "util/text.h"

/* Where one capture is wanted from an archive, so many members are looked at, and so many named. */
#define MEMBERS_TRIED_MAX 100
#define MEMBERS_NAMED_MAX 3

/* ---- One file ---- */

static const signed_format *find_signed_format(byte_source *source, bool decoded_text, bool live)
{
    for (const format_row *row = FORMAT_TABLE; row->title != NULL; row++) {
        const signed_format *format = row->by_signature;
        if (format == NULL || format->decoded_text != decoded_text)
            continue;
        if ((live && format->recognises_live != NULL ? format->recognises_live
                                                     : format->recognises)(source))
            return format;
    }
    return NULL;
}

static bool open_format(capture_reader *reader, GError **error)
{
    byte_source *source = reader->source;
    if (source_fill(source, 1) == 0)
        return source->error != NULL ? fail(error, "%s", source->error->message)
                                     : fail_as_empty(error);
    const signed_format *format = find_signed_format(source, false, reader->options.live);
    if (format != NULL)
        return format->open(reader, error);
    if (refuse_foreign_binary(source->next, source_available(source), error))
        return false;

    reader->source = source_decode_text(source, reader->options.encoding);
    source_fill(reader->source, 1);
    if (refuse_own_report(reader->source->next, source_available(reader->source), error))
        return false;
    format = reader->options.columns == NULL
                 ? find_signed_format(reader->source, true, reader->options.live)
                 : NULL;
    return format != NULL ? format->open(reader, error) : text_detect(reader, error);
}

/* Takes over the reader. */
static capture_reader *with_format(capture_reader *reader, GError **error)
{
    if (open_format(reader, error))
        return reader;
    reader_free(reader);
    return NULL;
}

static capture_reader *new_reader(byte_source *source, const reader_options *options)
{
    capture_reader *reader = reader_new(source, options);
    reader->source = source_decompress(source);
    return reader;
}

/* ---- The one capture in an archive ---- */

static capture_reader *open_member(zip_archive *folder, const char *name,
                                   const reader_options *options, GError **error)
{
    byte_source *source = zip_archive_read(folder, name, error);
    return source != NULL ? with_format(new_reader(source, options), error) : NULL;
}

static bool may_be_capture(zip_archive *folder, const char *name, const reader_options *options)
{
    const name_kind kind = kind_of_name(name);
    if (kind == NAME_OF_CAPTURE || kind == NAME_OF_HISTORY)
        return kind == NAME_OF_CAPTURE;
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader = open_member(folder, name, options, &error);
    return reader != NULL || !is_harmless_failure(kind, error);
}

static capture_reader *open_only_capture(zip_archive *folder, const reader_options *options,
                                         GError **error)
{
    const GPtrArray *names = zip_archive_names(folder);
    g_autoptr(GString) listed = g_string_new(NULL);
    const char *found = NULL;
    size_t count = 0;
    for (guint i = 0; i < names->len && count <= MEMBERS_NAMED_MAX; i++) {
        if (i < MEMBERS_TRIED_MAX && !may_be_capture(folder, names->pdata[i], options))
            continue;
        found = names->pdata[i];
        text_append_item(listed, count++ < MEMBERS_NAMED_MAX ? found : "and more");
    }
    if (count == 0)
        fail_as_no_capture(error, "a ZIP archive without a capture");
    else if (count > 1)
        fail(error,
             "a ZIP archive of several captures (%s); choose one as FILE.zip/NAME, add --join, or "
             "give "
             "the archive to `canely analyze`",
             listed->str);
    if (count != 1)
        return NULL;
    capture_reader *reader = open_member(folder, found, options, error);
    if (reader == NULL)
        g_prefix_error(error, "%s: ", found);
    return reader;
}

static bool is_zip_folder(byte_source *source)
{
    /* A live pipe may have only one byte to give. */
    return source_starts_with(source, ZIP_MAGIC, 1) &&
           source_starts_with(source, ZIP_MAGIC, strlen(ZIP_MAGIC)) &&
           find_signed_format(source, false, false) == NULL;
}

capture_reader *reader_open(byte_source *source, const reader_options *options, GError **error)
{
    capture_reader *reader = new_reader(source, options);
    if (!is_zip_folder(reader->source))
        return with_format(reader, error);
    g_autoptr(zip_archive) folder = zip_archive_from_source(reader->source, error);
    reader_free(reader);
    return folder != NULL && zip_is_folder(folder, error)
               ? open_only_capture(folder, options, error)
               : NULL;
}

capture_reader *reader_open_among(const char *path, recent_zip *recent,
                                  const reader_options *options, GError **error)
{
    g_auto(recent_zip) own = {0};
    byte_source *source = source_open_in_folders(path, recent != NULL ? recent : &own, error);
    return source != NULL ? reader_open(source, options, error) : NULL;
}

capture_reader *reader_open_path(const char *path, const reader_options *options, GError **error)
{
    return reader_open_among(path, NULL, options, error);
}

char *reader_format_list(void)
{
    return format_table_titles();
}
