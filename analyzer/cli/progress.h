/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A line on standard error that shows how far a long reading is, if that is a terminal. */
#pragma once

#include "util/units.h"

typedef struct {
    bool wanted;
    bool shown;
    gint64 next_us;
} progress_line;

progress_line progress_new(void); /* a zeroed one shows nothing */

/* Whether it is time to show it anew. */
bool progress_is_due(const progress_line *self);
/* "TEXT, 37%", or the text alone if `total` is 0. */
void progress_show(progress_line *self, const char *text, uint64_t done, uint64_t total);
void progress_erase(progress_line *self);
