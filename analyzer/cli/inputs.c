/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/inputs.h"

#include <stdlib.h>
#include <string.h>

#include "capture/foreign.h"
#include "capture/reader.h"
#include "capture/zip_folder.h"
#include "cli/complain.h"
#include "util/error.h"
#include "util/path.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

#define COMPANIONS_NAMED_MAX 3

/* What one argument stands for. */
typedef struct {
    const reader_options *options;
    size_t root_length; /* of the part of each path that the user gave */
    recent_zip recent;
    GPtrArray *files;
    GPtrArray *companions;
    GQueue folders;
    GQueue links;       /* to folders; they come last, so that a folder keeps its own name */
    GHashTable *listed; /* the real paths of the folders */
} listing;

static int compare_paths(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

/* Only a plain file is looked into, since a pipe can be read only once. */
static zip_archive *open_as_zip(const char *path)
{
    byte_source *source = g_file_test(path, G_FILE_TEST_IS_REGULAR) && strcmp(path, "-") != 0
                              ? source_open(path, NULL)
                              : NULL;
    const bool is_zip = source != NULL && source_starts_with(source, ZIP_MAGIC, strlen(ZIP_MAGIC));
    source_free(source);
    g_autoptr(zip_archive) archive = is_zip ? zip_archive_open(path, NULL) : NULL;
    return archive != NULL && zip_is_folder(archive, NULL) ? g_steal_pointer(&archive) : NULL;
}

static bool may_open(const char *file, bool named, GError **error)
{
    file_facts facts;
    if (!system_facts(file, &facts))
        return !g_file_test(file, G_FILE_TEST_IS_SYMLINK) ||
               fail_without_sign(error, "a link that leads nowhere");
    if (facts.kind == FILE_IS_FOLDER)
        return fail(error, "the folder holds no capture, or cannot be read");
    return facts.kind == FILE_IS_REGULAR || named ||
           fail_as_no_capture(error, "a pipe or a device, which is read only if you name it");
}

static bool may_be_capture(listing *self, const char *path, name_kind kind)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader =
        may_open(path, false, &error)
            ? reader_open_among(path, &self->recent, self->options, &error)
            : NULL;
    return reader != NULL || !is_harmless_failure(kind, error);
}

/* What is seldom a capture is looked into at once, so that a database beside a log does not make
 * a batch of it, and an earlier report is no input that must not be replaced. */
static void add_file(listing *self, const char *path)
{
    const name_kind kind = kind_of_name(path + self->root_length);
    if (kind == NAME_OF_HISTORY)
        return;
    if (kind == NAME_OF_CAPTURE || kind == NAME_SAYS_NOTHING || may_be_capture(self, path, kind))
        g_ptr_array_add(self->files, g_strdup(path));
    else if (kind == NAME_OF_COMPANION)
        g_ptr_array_add(self->companions, g_strdup(path));
}

/* False unless it is an archive that may hold a capture. One that cannot be listed is passed on as
 * a file, and its reader will say why. */
static bool add_members(listing *self, const char *path)
{
    g_autoptr(zip_archive) archive = open_as_zip(path);
    const GPtrArray *names = archive != NULL ? zip_archive_names(archive) : NULL;
    const guint before = self->files->len;
    for (guint i = 0; names != NULL && i < names->len; i++) {
        g_autofree char *member = g_strconcat(path, "/", names->pdata[i], NULL);
        add_file(self, member);
    }
    return self->files->len > before;
}

static void add_entry(listing *self, const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    if (kind_of_name(name) == NAME_OF_HISTORY)
        return;
    if (g_file_test(path, G_FILE_TEST_IS_DIR)) {
        GQueue *queue = g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? &self->links : &self->folders;
        g_queue_push_tail(queue, g_steal_pointer(&path));
    } else if (!add_members(self, path)) {
        add_file(self, path);
    }
}

/* A folder that cannot be listed is passed on as a file too. */
static void list_folder(listing *self, const char *folder)
{
    char *real = system_real_path(folder);
    if (real != NULL && !g_hash_table_add(self->listed, real))
        return;
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    if (entries == NULL)
        g_ptr_array_add(self->files, g_strdup(folder));
    for (const char *name; entries != NULL && (name = g_dir_read_name(entries)) != NULL;)
        add_entry(self, folder, name);
}

static void note_companions(const char *argument, GPtrArray *companions)
{
    if (companions->len == 0)
        return;
    g_autoptr(GString) names = g_string_new(NULL);
    g_ptr_array_sort(companions, compare_paths);
    for (guint i = 0; i < MIN(companions->len, COMPANIONS_NAMED_MAX); i++)
        text_append_item(names, path_last_name(companions->pdata[i]));
    complain("%s: note: passed over %s without CAN frames: %s%s", argument,
             counted(companions->len, "file").text, names->str,
             companions->len > COMPANIONS_NAMED_MAX ? " and more" : "");
}

static void add_argument(GPtrArray *all, const char *argument, const reader_options *options)
{
    g_autofree char *root = g_build_filename(argument, "/", NULL);
    g_autoptr(GPtrArray) companions = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) listed = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    listing self = {.options = options,
                    .root_length = strlen(root),
                    .files = g_ptr_array_new(),
                    .companions = companions,
                    .folders = G_QUEUE_INIT,
                    .links = G_QUEUE_INIT,
                    .listed = listed};
    if (g_file_test(argument, G_FILE_TEST_IS_DIR))
        list_folder(&self, argument);
    else if (!add_members(&self, argument))
        g_ptr_array_add(self.files, g_strdup(argument));
    while (self.folders.length + self.links.length > 0) {
        g_autofree char *folder =
            g_queue_pop_head(self.folders.length > 0 ? &self.folders : &self.links);
        list_folder(&self, folder);
    }
    if (self.files->len == 0)
        g_ptr_array_add(self.files, g_strdup(argument));
    recent_zip_clear(&self.recent);
    note_companions(argument, companions);
    g_ptr_array_sort(self.files, compare_paths);
    g_ptr_array_extend_and_steal(all, self.files);
}

GPtrArray *inputs_expand(char *const *arguments, const reader_options *options)
{
    GPtrArray *files = g_ptr_array_new_with_free_func(g_free);
    for (; *arguments != NULL; arguments++)
        add_argument(files, *arguments, options);
    g_ptr_array_add(files, NULL);
    files->len--;
    return files;
}

static bool was_named(char *const *arguments, const char *file)
{
    return g_strv_contains((const char *const *)arguments, file);
}

bool inputs_may_open(char *const *arguments, const char *file, GError **error)
{
    return may_open(file, was_named(arguments, file), error);
}

bool inputs_passes_over(char *const *arguments, const char *file, const GError *error)
{
    return path_has_folder(file) &&
           is_harmless_failure(kind_of_name(path_last_name(file)), error) &&
           !was_named(arguments, file);
}
