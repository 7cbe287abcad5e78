/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/complain.h"

#include <errno.h>
#include <glib/gprintf.h>
#include <string.h>

#include "util/system.h"
#include "util/text.h"

int complain(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    /* Only an indented line may follow, so that no file's name can pass for a message. */
    g_auto(GStrv) lines = g_strsplit(text, "\n  ", -1);
    for (char **line = lines; *line != NULL; line++) {
        g_autofree char *raw = *line;
        *line = text_printable(raw);
    }
    g_autofree char *printable = g_strjoinv("\n  ", lines);
    if (system_terminal(stdout).present)
        fflush(stdout); /* Windows does not at the end of a line */
    if (!g_str_has_suffix(text, g_strerror(EPIPE)) || !output_is_unwanted())
        g_fprintf(stderr, "canely: %s\n", printable);
    return STATUS_TROUBLE;
}

void print_warnings(const char *file, const GPtrArray *warnings)
{
    for (guint i = 0; i < warnings->len; i++)
        complain("%s: warning: %s", file, (const char *)warnings->pdata[i]);
}
