/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/capture_input.h"

#include "capture/join/join.h"
#include "capture/views/align.h"
#include "cli/complain.h"
#include "cli/inputs.h"
#include "util/error.h"
#include "util/system.h"

/* A member of an archive does not exist as a file. */
static bool is_pipe(const char *file)
{
    file_facts facts;
    return g_str_equal(file, "-") || (system_facts(file, &facts) && facts.kind != FILE_IS_REGULAR &&
                                      facts.kind != FILE_IS_FOLDER);
}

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

static neighbours *batch_of(const GPtrArray *files, const cli_options *options)
{
    g_autoptr(GPtrArray) plain = g_ptr_array_new();
    for (guint i = 0; i < files->len; i++) {
        if (!is_pipe(files->pdata[i]))
            g_ptr_array_add(plain, files->pdata[i]);
    }
    if (plain->len < 2)
        return NULL;
    g_ptr_array_add(plain, NULL);
    return neighbours_new((char *const *)plain->pdata, &options->reader);
}

GPtrArray *capture_input_list(const cli_options *options)
{
    GPtrArray *list = g_ptr_array_new_with_free_func((GDestroyNotify)capture_input_free);
    if (options->join) {
        g_ptr_array_add(list, capture_input_new(options, options->arguments));
        return list;
    }
    g_autoptr(GPtrArray) files = inputs_expand(options->arguments, &options->reader);
    g_autoptr(neighbours) batch = batch_of(files, options);
    for (guint i = 0; i < files->len; i++) {
        capture_input *added = input_of_file(options, files->pdata[i]);
        added->is_listed = true;
        added->batch = batch != NULL ? neighbours_ref(batch) : NULL;
        g_ptr_array_add(list, added);
    }
    return list;
}

void capture_input_hint(const GPtrArray *list)
{
    const capture_input *first = NULL;
    uint64_t more = 0;
    for (guint i = 0; i < list->len; i++) {
        const capture_input *each = list->pdata[i];
        more += first != NULL && each->continued_in != NULL;
        first = first == NULL && each->continued_in != NULL ? each : first;
    }
    if (first == NULL)
        return;
    const label others = more > 0
                             ? label_printf(", and so on at %s", counted(more, "more seam").text)
                             : label_printf("%s", "");
    complain("note: %s continues in %s%s; add --join to read them as one recording", first->name,
             first->continued_in, others.text);
}

void capture_input_free(capture_input *self)
{
    if (self == NULL)
        return;
    plan_free(self->plan);
    neighbours_unref(self->batch);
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

bool capture_input_is_pipe(const capture_input *self)
{
    return !self->joined && is_pipe(self->files[0]);
}

/* ---- Joining ---- */

static void show_progress(void *context, uint64_t bytes)
{
    capture_input *self = context;
    self->bytes_done += bytes;
    if (bytes == 0)
        progress_erase(&self->progress);
    if (bytes == 0 || !progress_is_due(&self->progress))
        return;
    const label files = counted(g_strv_length(self->files), "file");
    const label text =
        self->bytes_total > 0
            ? label_printf("%s %s", self->plan != NULL ? "reading" : "ordering", files.text)
            : label_printf("ordering %s, %.0f MB", files.text, (double)self->bytes_done / 1e6);
    progress_show(&self->progress, text.text, self->bytes_done, self->bytes_total);
}

/* 0 if some are members of an archive. */
static uint64_t size_of_files(char *const *files)
{
    uint64_t total = 0;
    for (file_facts facts; *files != NULL; files++) {
        if (!system_facts(*files, &facts))
            return 0;
        total += facts.size;
    }
    return total;
}

static join_plan *plan_files(capture_input *self, GError **error)
{
    reader_options options = self->options->reader;
    options.progress = show_progress;
    options.progress_context = self;
    self->progress = progress_new();
    self->bytes_total = size_of_files(self->files);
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
        recording_part *part = part_survey(*file, &options, &recent);
        if (g_error_matches(part->failure, G_FILE_ERROR, G_FILE_ERROR_NOENT) &&
            g_strv_contains((const char *const *)arguments, *file)) {
            fail(error, "%s: %s", *file, part->failure->message);
            part_free(part);
            return NULL;
        }
        if (part->failure != NULL && !part->is_empty &&
            inputs_passes_over(arguments, *file, part->failure)) {
            progress_erase(&self->progress);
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
    join_plan *plan = plan_parts(g_steal_pointer(&parts), &options, error);
    if (plan != NULL)
        align_chains(plan);
    return plan;
}

static capture_reader *open_joined(capture_input *self, GError **error)
{
    self->plan = self->plan != NULL ? self->plan : plan_files(self, error);
    progress_erase(&self->progress);
    if (self->plan == NULL)
        return NULL;
    self->progress = self->is_quiet ? (progress_line){0} : progress_new();
    self->bytes_done = self->bytes_total = 0;
    for (guint i = 0; i < self->plan->parts->len; i++)
        self->bytes_total += ((const recording_part *)self->plan->parts->pdata[i])->bytes;
    capture_reader *reader = join_open(self->plan, error);
    progress_erase(&self->progress);
    self->bytes_done = 0;
    return reader;
}

capture_reader *capture_input_open(capture_input *self, recent_zip *recent, GError **error)
{
    if (self->joined)
        return open_joined(self, error);
    if (self->is_listed && !inputs_may_open(self->options->arguments, self->files[0], error))
        return NULL;
    if (g_file_test(self->files[0], G_FILE_TEST_IS_DIR)) {
        fail(error, "it is a folder; add --join to read its files as one recording");
        return NULL;
    }
    return reader_open_among(self->files[0], recent, &self->options->reader, error);
}
