/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For `convert` and `open`. */
#pragma once

#include "capture/write/state.h"
#include "cli/capture_input.h"
#include "cli/cli.h"

/* Writes the input to `out`, with the bit rates that the options give. Complains if it
 * cannot, and returns the exit status: STATUS_FINDING if the output lacks a part of the input. */
int convert_capture(const cli_options *options, capture_input *input, const char *out,
                    log_style style);
