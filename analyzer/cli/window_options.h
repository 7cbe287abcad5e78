/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The values of --from and --to. */
#pragma once

#include "engine/engine.h"

/* Each text is seconds, a duration, a time of day with or without a date, or NULL. */
bool window_options_parse(engine_options *options, const char *from, const char *to,
                          GError **error);

static inline bool window_options_given(const engine_options *options)
{
    return options->from_ns != 0 || options->to_ns != 0 || clock_window_is_given(&options->clock);
}
