/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/zip_archive.h"

#include <string.h>
#include <zip.h>

#include "util/error.h"
#include "util/system.h"
#include "util/temporary.h"
#include "util/units.h"

/* A logic analyser's session has a member for each block of samples. */
#define MEMBERS_MAX 200000
/* Deflate packs at most 1,032 bytes into one. More takes members that overlap. */
#define INFLATION_MAX 1100

struct zip_archive {
    zip_t *zip;
    GPtrArray *names;
    GHashTable *indexes; /* by name, which `names` owns */
};

static void clear_archive(void *context)
{
    zip_archive *archive = context;
    g_hash_table_unref(archive->indexes);
    g_ptr_array_unref(archive->names);
    zip_discard(archive->zip);
}

void zip_archive_unref(zip_archive *archive)
{
    if (archive != NULL)
        g_rc_box_release_full(archive, clear_archive);
}

const GPtrArray *zip_archive_names(const zip_archive *archive)
{
    return archive->names;
}

bool zip_archive_has(const zip_archive *archive, const char *name)
{
    return g_hash_table_contains(archive->indexes, name);
}

/* ---- Opening ---- */

static bool check_limits(zip_t *zip, uint64_t size, GError **error)
{
    const zip_int64_t count = zip_get_num_entries(zip, 0);
    if (count > MEMBERS_MAX)
        return fail(error, "the ZIP archive has %s, and the limit is %s; unpack it first",
                    counted((uint64_t)count, "member").text, count_label(MEMBERS_MAX).text);
    uint64_t room = INFLATION_MAX * size;
    for (zip_uint64_t i = 0; (zip_int64_t)i < count; i++) {
        zip_stat_t member;
        if (zip_stat_index(zip, i, 0, &member) != 0 || member.size > room)
            return fail(
                error,
                "the ZIP archive would unpack to more than %s times its size; unpack it first",
                count_label(INFLATION_MAX).text);
        room -= member.size;
    }
    return true;
}

/* Takes over `name`. */
static void add_name(zip_archive *archive, char *name, guint index)
{
    g_ptr_array_add(archive->names, name);
    g_hash_table_insert(archive->indexes, name, GUINT_TO_POINTER(index));
}

/* `copies` counts the numbers that were tried for each name. */
static char *unused_name(const zip_archive *archive, const char *name, GHashTable *copies)
{
    const char *slash = strrchr(name, '/');
    const char *base = slash != NULL ? slash : name;
    const char *extension = base + strcspn(base, ".");
    for (;;) {
        const guint number = MAX(GPOINTER_TO_UINT(g_hash_table_lookup(copies, name)), 1) + 1;
        g_hash_table_insert(copies, (void *)name, GUINT_TO_POINTER(number));
        g_autofree char *numbered =
            g_strdup_printf("%.*s (%u)%s", (int)(extension - name), name, number, extension);
        if (!zip_archive_has(archive, numbered))
            return g_steal_pointer(&numbered);
    }
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static void list_files(zip_archive *archive)
{
    g_autoptr(GHashTable) copies = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < zip_get_num_entries(archive->zip, 0); i++) {
        const char *name = zip_get_name(archive->zip, i, ZIP_FL_ENC_GUESS);
        if (name == NULL || *name == '\0')
            name = "unnamed";
        if (strchr("/\\", name[strlen(name) - 1]) == NULL)
            add_name(archive,
                     zip_archive_has(archive, name) ? unused_name(archive, name, copies)
                                                    : g_strdup(name),
                     i);
    }
    g_ptr_array_sort(archive->names, compare_names);
}

/* Takes over `content`, which is NULL if `cause` says why. */
static zip_archive *open_content(zip_source_t *content, uint64_t size, zip_error_t *cause,
                                 GError **error)
{
    zip_t *zip = content != NULL ? zip_open_from_source(content, ZIP_RDONLY, cause) : NULL;
    if (zip == NULL) {
        fail(error, "the ZIP archive is damaged or cut short (%s); copy or pack it again",
             zip_error_strerror(cause));
        zip_source_free(content);
    }
    zip_error_fini(cause);
    if (zip == NULL)
        return NULL;
    g_autoptr(zip_archive) archive = g_rc_box_new0(zip_archive);
    *archive = (zip_archive){.zip = zip,
                             .names = g_ptr_array_new_with_free_func(g_free),
                             .indexes = g_hash_table_new(g_str_hash, g_str_equal)};
    if (!check_limits(zip, size, error))
        return NULL;
    list_files(archive);
    return g_steal_pointer(&archive);
}

zip_archive *zip_archive_open(const char *path, GError **error)
{
    file_facts facts;
    const uint64_t size = system_facts(path, &facts) ? facts.size : 0;
    zip_error_t cause;
    zip_error_init(&cause);
    return open_content(zip_source_file_create(path, 0, -1, &cause), size, &cause, error);
}

zip_archive *zip_archive_from_source(byte_source *source, GError **error)
{
    FILE *stream = temporary_copy(source, error);
    if (stream == NULL)
        return NULL;
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *content = zip_source_filep_create(stream, 0, -1, &cause);
    if (content == NULL)
        fclose(stream);
    return open_content(content, source->bytes_read, &cause, error);
}

/* ---- Members ---- */

struct zip_member {
    zip_archive *archive;
    zip_file_t *file;
    const char *name;
    uint64_t left; /* by the member's own word */
};

zip_member *zip_member_open(zip_archive *archive, const char *name, GError **error)
{
    void *own_name, *index;
    if (!g_hash_table_lookup_extended(archive->indexes, name, &own_name, &index)) {
        fail(error, "the ZIP archive has no member %s", name);
        return NULL;
    }
    zip_stat_t status;
    zip_file_t *file = zip_stat_index(archive->zip, GPOINTER_TO_UINT(index), 0, &status) == 0
                           ? zip_fopen_index(archive->zip, status.index, 0)
                           : NULL;
    if (file == NULL) {
        fail(error, "cannot read the member %s of the ZIP archive (%s); unpack it first", name,
             zip_strerror(archive->zip));
        return NULL;
    }
    const zip_member member = {
        .archive = g_rc_box_acquire(archive), .file = file, .name = own_name, .left = status.size};
    return g_memdup2(&member, sizeof member);
}

gssize zip_member_read(void *member, uint8_t *buffer, size_t size, GError **error)
{
    zip_member *self = member;
    const zip_int64_t count = zip_fread(self->file, buffer, size);
    if (count < 0 || (uint64_t)count > self->left) {
        fail(error, "the member %s of the ZIP archive is damaged (%s)", self->name,
             count < 0 ? zip_file_strerror(self->file) : "it is longer than it says");
        return -1;
    }
    self->left -= (uint64_t)count;
    return (gssize)count;
}

void zip_member_close(void *member)
{
    zip_member *self = member;
    zip_fclose(self->file);
    zip_archive_unref(self->archive);
    g_free(self);
}

byte_source *zip_archive_read(zip_archive *archive, const char *name, GError **error)
{
    zip_member *member = zip_member_open(archive, name, error);
    return member != NULL ? source_new(zip_member_read, member, zip_member_close) : NULL;
}
