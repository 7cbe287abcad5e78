/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/output.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>
#include <unistd.h>

#include "util/error.h"
#include "util/made.h"
#include "util/path.h"
#include "util/system.h"

/* As Linux follows in one path. */
#define LINKS_MAX 40
#define MARK_WITHIN_BYTES 1024
#define ANYONE_WRITES 0222
#define WAY_OUT "name another output, or replace it with --force"

/* A signal handler has no other way to find them. Outputs are opened by one thread. */
static const char *volatile temporaries[4];

static void replace_temporary(const char *old, const char *new)
{
    for (size_t i = 0; i < G_N_ELEMENTS(temporaries); i++) {
        if (temporaries[i] == old) {
            temporaries[i] = new;
            return;
        }
    }
}

void output_remove_temporaries(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(temporaries); i++) {
        const char *path = temporaries[i];
        if (path != NULL)
            g_unlink(path);
    }
}

/* For a member of an archive, such as logs.zip/bus.log, the file is the archive. */
static bool facts_of_input(const char *input, file_facts *facts)
{
    if (strcmp(input, "-") == 0)
        return system_descriptor_facts(STDIN_FILENO, facts);
    g_autofree char *path = g_strdup(input);
    while (!system_facts(path, facts)) {
        if (errno != ENOTDIR || !path_has_folder(path))
            return false;
        path[path_last_name(path) - path - 1] = '\0';
    }
    return true;
}

static bool is_an_input(const file_facts *output, const char *const *inputs)
{
    for (; inputs != NULL && *inputs != NULL; inputs++) {
        file_facts input;
        if (facts_of_input(*inputs, &input) && is_same_file(&input, output))
            return true;
    }
    return false;
}

static bool is_standard_output(const file_facts *file)
{
    file_facts standard;
    return system_descriptor_facts(STDOUT_FILENO, &standard) && is_same_file(&standard, file);
}

static bool facts_of_output(const output_file *file, file_facts *facts)
{
    return strcmp(file->path, "-") == 0 ? system_descriptor_facts(STDOUT_FILENO, facts)
                                        : system_facts(file->path, facts);
}

/* A device such as /dev/null takes any number of outputs. */
static bool are_one_file(const output_file *a, const output_file *b)
{
    file_facts first, second;
    if (system_is_same_path(a->target, b->target))
        return true;
    return facts_of_output(a, &first) && facts_of_output(b, &second) &&
           is_same_file(&first, &second) && first.kind != FILE_IS_DEVICE;
}

/* The real path of a file that need not exist. */
static char *target_of(const char *path)
{
    g_autofree char *followed = g_strdup(path);
    for (int links = 0;; links++) {
        g_autofree char *folder = g_path_get_dirname(followed);
        g_autofree char *link = links < LINKS_MAX ? g_file_read_link(followed, NULL) : NULL;
        if (link == NULL) {
            g_autofree char *real = system_real_path(folder);
            const char *name = path_last_name(followed);
            g_autofree char *base = g_path_get_basename(name); /* without a drive's letter */
            return g_build_filename(real != NULL ? real : folder, *name != '\0' ? base : "", NULL);
        }
        g_free(followed);
        followed = g_path_is_absolute(link) ? g_strdup(link) : g_build_filename(folder, link, NULL);
    }
}

/* Keeps errno if the descriptor could not be opened. */
static FILE *stream_of(int descriptor, const char *mode)
{
    return descriptor >= 0 ? fdopen(descriptor, mode) : NULL;
}

/* ---- The file that is there ---- */

static bool has_mark(FILE *old, const char *mark)
{
    if (mark == NULL)
        return false;
    char head[MARK_WITHIN_BYTES];
    const size_t size = fread(head, 1, sizeof head, old), length = strlen(mark);
    for (size_t at = 0; at + length <= size; at++) {
        if (memcmp(head + at, mark, length) == 0)
            return true;
    }
    return false;
}

static bool begins_with(FILE *new, FILE *old)
{
    char wanted[BUFSIZ], found[BUFSIZ];
    rewind(old);
    uint64_t offset = 0;
    for (size_t size; (size = fread(wanted, 1, sizeof wanted, old)) > 0; offset += size) {
        if (system_read_at(fileno(new), found, size, offset) != (gssize)size ||
            memcmp(wanted, found, size) != 0)
            return false;
    }
    return !ferror(old);
}

static bool loses_nothing(const output_file *file)
{
    const output_rules *rules = &file->rules;
    if (rules->may_repeat && file->stream == NULL)
        return true; /* for the present */
    FILE *old = rules->kind != NULL ? stream_of(system_open_to_read(file->target), "rb") : NULL;
    if (old == NULL)
        return false;
    const bool replaceable = made_is_marked(fileno(old), rules->kind) ||
                             has_mark(old, rules->mark) ||
                             (rules->may_repeat && begins_with(file->stream, old));
    fclose(old);
    return replaceable;
}

/* It is asked again before the file is put in place, since another may have come meanwhile. */
static bool may_replace(const output_file *file, GError **error)
{
    file_facts old;
    if (file->rules.force || !system_facts(file->target, &old))
        return true;
    /* Root may write anywhere, but the mode says what was meant. */
    if (g_access(file->target, W_OK) != 0 || (old.permissions & ANYONE_WRITES) == 0)
        return fail(error, "%s: permission denied: the file is write-protected; " WAY_OUT,
                    file->path);
    if (old.size == 0 || loses_nothing(file))
        return true;
    if (file->rules.kind == NULL)
        return fail(error, "%s: the file exists, and a recording replaces none; " WAY_OUT,
                    file->path);
    return fail(error,
                "%s: the file exists, and is not an unchanged %s that canely wrote; " WAY_OUT,
                file->path, file->rules.kind);
}

/* ---- Writing ---- */

static FILE *open_temporary(output_file *file, const file_facts *existing)
{
    g_autofree char *folder = g_path_get_dirname(file->target);
    g_autofree char *name = g_build_filename(folder, ".canely-XXXXXX", NULL);
    const int descriptor =
        system_create_unique(name, existing != NULL ? existing->permissions : 0666);
    if (descriptor < 0)
        return NULL;
    file->temporary = g_steal_pointer(&name);
    replace_temporary(NULL, file->temporary);
    return fdopen(descriptor, "wb");
}

static bool cannot_write(const output_file *file, GError **error)
{
    return fail(error, "%s: cannot write: %s", file->path,
                system_error_text(errno != 0 ? errno : EIO));
}

static bool open_stream(output_file *file, const output_rules *rules, GError **error)
{
    const char *path = file->path;
    const bool names_stdout = strcmp(path, "-") == 0;
    file_facts existing;
    const bool exists = facts_of_output(file, &existing);
    const bool is_regular = exists && existing.kind == FILE_IS_REGULAR;
    if (is_regular && is_an_input(&existing, rules->inputs))
        return fail(error, "%s: will not overwrite an input file; name another output", path);
    if (rules->other != NULL && are_one_file(file, rules->other))
        return fail(error, "%s and %s are the same file; name two outputs", rules->other->path,
                    path);
    if (is_regular && !names_stdout && rules->command_prints && is_standard_output(&existing))
        return fail(error, "%s and standard output are the same file; name two outputs", path);

    if (names_stdout || (exists && is_standard_output(&existing)))
        file->stream = stream_of(dup(STDOUT_FILENO), "wb");
    else if (exists && !is_regular)
        file->stream = stream_of(system_open_to_write(path), "wb");
    else if (may_replace(file, error))
        file->stream = open_temporary(file, exists ? &existing : NULL);
    else
        return false;
    return file->stream != NULL || cannot_write(file, error);
}

output_file *output_open(const char *path, const output_rules *rules, GError **error)
{
    output_file *file = g_new0(output_file, 1);
    file->path = g_strdup(path);
    file->target = strcmp(path, "-") == 0 ? g_strdup(path) : target_of(path);
    file->rules = *rules;
    file->rules.inputs = NULL;
    file->rules.other = NULL;
    if (open_stream(file, rules, error))
        return file;
    output_discard(file);
    return NULL;
}

bool output_flush(output_file *file, GError **error)
{
    if (fflush(file->stream) != 0 || ferror(file->stream) ||
        (file->temporary != NULL && g_fsync(fileno(file->stream)) != 0 && errno != EINVAL))
        return cannot_write(file, error);
    return file->temporary == NULL || may_replace(file, error);
}

bool output_publish(output_file *file, GError **error)
{
    if (!output_flush(file, error))
        return false;
    if (file->temporary == NULL)
        return true;
    if (!system_replace(file->temporary, file->target))
        return cannot_write(file, error);
    replace_temporary(file->temporary, NULL);
    g_clear_pointer(&file->temporary, g_free);
    return true;
}

bool output_commit(output_file *file, GError **error)
{
    bool done = output_flush(file, error);
    if (done && file->temporary != NULL && file->rules.kind != NULL)
        made_mark(fileno(file->stream), file->rules.kind);
    if (done && (fclose(g_steal_pointer(&file->stream)) != 0 ||
                 (file->temporary != NULL && !system_replace(file->temporary, file->target))))
        done = cannot_write(file, error);
    output_discard(file);
    return done;
}

void output_discard(output_file *file)
{
    if (file == NULL)
        return;
    if (file->stream != NULL)
        fclose(file->stream);
    if (file->temporary != NULL) {
        g_unlink(file->temporary);
        replace_temporary(file->temporary, NULL);
    }
    g_free(file->temporary);
    g_free(file->target);
    g_free(file->path);
    g_free(file);
}
