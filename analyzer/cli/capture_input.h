/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a command reads as one capture: a file, a pipe, or the files that --join makes one. */
#pragma once

#include "capture/join/plan.h"
#include "capture/join/sequel.h"
#include "cli/options.h"
#include "cli/progress.h"

typedef struct {
    char *name;    /* for messages and reports */
    char **files;  /* all that it is read from, which no output may replace */
    bool joined;   /* it has several files */
    bool is_quiet; /* set it if the command prints while it reads, where progress is in the way */
    const char *continued_in; /* the file of its batch that follows it, once it is analysed */

    const cli_options *options;
    bool is_listed;    /* its files come from inputs_expand */
    neighbours *batch; /* the files of its batch, or NULL */
    join_plan *plan;
    progress_line progress;
    uint64_t bytes_done;
    uint64_t bytes_total; /* 0 if unknown */
} capture_input;

/* The one capture that these arguments name; several only with --join. Nothing is read yet. */
capture_input *capture_input_new(const cli_options *options, char *const *arguments);
/* For a command that takes a batch: one for each file, or with --join one for all. */
GPtrArray *capture_input_list(const cli_options *options);
/* After they are analysed: advises --join if some of them continue others. */
void capture_input_hint(const GPtrArray *list);
void capture_input_free(capture_input *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(capture_input, capture_input_free)

/* The files of several inputs, ended by NULL. Free the list alone, with g_free. */
char **capture_input_files(capture_input *const *inputs, size_t count);

/* Each call reads from the start. The input must outlive the reader. The error lacks its name.
 * `recent` spares a batch from listing an archive for each of its members, and may be NULL. */
capture_reader *capture_input_open(capture_input *self, recent_zip *recent, GError **error);
/* A pipe or a device, which can be read only once. */
bool capture_input_is_pipe(const capture_input *self);
