/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which part of a capture the options ask for. */
#pragma once

#include "cli/convert/stored.h"
#include "cli/options.h"

typedef struct {
    unsigned incident;    /* its number, or 0 */
    maybe_time around_ns; /* unknown to take as much as it needs */
} incident_choice;

bool choice_is_a_cut(const cli_options *options, const incident_choice *choice);

/* Makes the cut, and tells the user what it holds. The caller clears `cut`. */
bool choice_cut(const cli_options *options, const incident_choice *choice, const char *file,
                const stored_capture *whole, stored_capture *cut, GError **error);
