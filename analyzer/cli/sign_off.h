/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `check` and `watch --check` share: the outputs of a sign-off, and its exit status. */
#pragma once

#include "cli/options.h"
#include "report/check.h"

typedef struct {
    char *junit_path; /* the options */
    char *html_path;

    const cli_options *options;
    output_file *junit;
    output_file *html;
    GPtrArray *reports; /* check_report */
} sign_off;

/* clang-format off */
#define SIGN_OFF_ENTRIES(self)                                                                     \
    {"junit", 0, 0, G_OPTION_ARG_FILENAME, &(self).junit_path,                                     \
     "Also write the verdicts as JUnit XML", "OUT"},                                               \
    {"html", 0, 0, G_OPTION_ARG_FILENAME, &(self).html_path,                                       \
     "Also write the verdicts as one web page", "OUT"}
/* clang-format on */

/* Asks the engine for what a check needs, and opens the outputs, which never replace `files`. */
bool sign_off_open(sign_off *self, cli_options *options, char *const *files, GError **error);
/* Prints the report, and takes it over. */
void sign_off_add(sign_off *self, check_report *report);
/* Completes the outputs, and returns the exit status. */
int sign_off_finish(sign_off *self);
void sign_off_clear(sign_off *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sign_off, sign_off_clear)
