/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of a path, with the separators of this operating system. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <string.h>

/* What follows the last separator, which may be nothing. */
static inline const char *path_last_name(const char *path)
{
    const char *name = path + strlen(path);
    while (name > path && !G_IS_DIR_SEPARATOR(name[-1]))
        name--;
    return name;
}

static inline bool path_has_folder(const char *path)
{
    return path_last_name(path) != path;
}
