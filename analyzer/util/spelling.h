/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Suggests what a mistyped word was meant to be. */
#pragma once

#include <glib.h>

/* The one of `words` that is nearest to `typed`, or NULL if none is near. */
const char *nearest_word(const char *typed, const GPtrArray *words);
