/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Knows the files that we made and nobody has changed since. A candump log has no place for a
 * mark, so the file system keeps it. Where that keeps none, no file is known. */
#pragma once

#include <stdbool.h>

/* Call it after the last write. */
void made_mark(int descriptor, const char *kind);
bool made_is_marked(int descriptor, const char *kind);
