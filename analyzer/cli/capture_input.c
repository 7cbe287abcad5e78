/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/capture_input.h"

#include "capture/join/join.h"
#include "cli/complain.h"
#include "cli/inputs.h"
#include "util/error.h"

static capture_input *input_of_file(const cli_options *options, const char *file)
{
    capture_input *self = g_new(capture_input, 1);
    *self = (capture_input){.name = g_strdup(file), .files = g_new0(char *, 2), .options = options};
    self->files[0] = g_strdup(file);
    return self;
}

capture_input *capture_input_new(const cli_options *options, char *const *arguments)
{
    if (!options->join)
        return input_of_file(options, arguments[0]);
    GPtrArray *files = inputs_expand(arguments, &options->reader);
    const guint more = g_strv_length((char **)arguments) - 1;
    capture_input *self = g_new(capture_input, 1);
    *self = (capture_input){.joined = files->len > 1, .options = options, .is_listed = true};
    self->files = (char **)g_ptr_array_free(files, FALSE);
    self->name = more > 0 ? g_strdup_printf("%s and %u more", arguments[0], more)
                          : g_strdup(self->joined ? arguments[0] : self->files[0]);
    return self;
}

GPtrArray *capture_input_list(const cli_options *options)
{
    GPtrArray *list = g_ptr_array_new_with_free_func((GDestroyNotify)capture_input_free);
    if (options->join) {
        g_ptr_array_add(list, capture_input_new(options, options->arguments));
        return list;
    }
    g_autoptr(GPtrArray) files = inputs_expand(options->arguments, &options->reader);
    for (guint i = 0; i < files->len; i++) {
        capture_input *added = input_of_file(options, files->pdata[i]);
        added->is_listed = true;
        g_ptr_array_add(list, added);
    }
    return list;
}

void capture_input_free(capture_input *self)
{
    if (self == NULL)
        return;
    plan_free(self->plan);
    g_strfreev(self->files);
    g_free(self->name);
    g_free(self);
}

char **capture_input_files(capture_input *const *inputs, size_t count)
{
    GPtrArray *all = g_ptr_array_new();
    for (size_t i = 0; i < count; i++) {
        for (char **file = inputs[i]->files; *file != NULL; file++)
            g_ptr_array_add(all, *file);
    }
    g_ptr_array_add(all, NULL);
    return (char **)g_ptr_array_free(all, FALSE);
}

/* A member of an archive does not exist as a file. */
static bool is_pipe(const char *file)
{
    return g_str_equal(file, "-") ||
           (g_file_test(file, G_FILE_TEST_EXISTS) &&
            !g_file_test(file, G_FILE_TEST_IS_REGULAR | G_FILE_TEST_IS_DIR));
}

bool capture_input_is_pipe(const capture_input *self)
{
    return !self->joined && is_pipe(self->files[0]);
}

static join_plan *plan_files(const capture_input *self, GError **error)
{
    char *const *arguments = self->options->arguments;
    g_autoptr(GPtrArray) parts = g_ptr_array_new_with_free_func(part_free);
    g_auto(recent_zip) recent = {0};
    for (char *const *file = self->files; *file != NULL; file++) {
        if (is_pipe(*file) && inputs_may_open(arguments, *file, NULL)) {
            fail(error, "--join reads each file twice, so it cannot take the pipe %s", *file);
            return NULL;
        }
        if (is_pipe(*file))
            continue;
        recording_part *part = part_survey(*file, &self->options->reader, &recent);
        if (part->failure != NULL && !part->is_empty &&
            inputs_passes_over(arguments, *file, part->failure)) {
            complain("%s: note: passed over: %s", *file, part->failure->message);
            part_free(part);
        } else {
            g_ptr_array_add(parts, part);
        }
    }
    if (parts->len == 0) {
        fail(error, "none of the files is a capture");
        return NULL;
    }
    return plan_parts(g_steal_pointer(&parts), &self->options->reader, error);
}

capture_reader *capture_input_open(capture_input *self, recent_zip *recent, GError **error)
{
    if (self->joined) {
        self->plan = self->plan != NULL ? self->plan : plan_files(self, error);
        return self->plan != NULL ? join_open(self->plan, error) : NULL;
    }
    if (self->is_listed && !inputs_may_open(self->options->arguments, self->files[0], error))
        return NULL;
    return reader_open_among(self->files[0], recent, &self->options->reader, error);
}
