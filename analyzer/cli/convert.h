/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For `convert` and `open`. */
#pragma once

#include "capture/write/state.h"
#include "cli/capture_input.h"
#include "cli/cli.h"
#include "cli/convert/choice.h"

typedef struct {
    const char *out;
    log_style style;
    bool annotates;
    bool cuts; /* or else the options that narrow a report narrow only the annotations */
    incident_choice choice;
} conversion;

/* Writes the input, with the bit rates that the options give. Complains if it cannot, and returns
 * the exit status: STATUS_FINDING if the output lacks a part of the input. */
int convert_capture(cli_options *options, capture_input *input, const conversion *job);
