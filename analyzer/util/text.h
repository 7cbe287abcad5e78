/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text that came from a file, made safe to show. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* A new UTF-8 copy without control characters. A byte that is not UTF-8 is written as \xB5. */
char *text_printable(const char *text);

bool text_starts_with(const char *text, const char *prefix); /* ignoring letter case */
bool text_is(const char *text, const char *word);            /* ignoring letter case */

/* The position just after `needle`, ignoring letter case, or NULL. */
const char *text_after(const char *text, const char *needle);

/* Orders names as people do, with can2 before can10. */
int text_compare_numbered(const char *left, const char *right);

/* Ends the text at its first `separator` and returns it. *rest moves behind the separator, or
 * becomes NULL if there is none; from then on the result is NULL. */
char *text_cut(char **rest, char separator);

/* Appends `item` to a list that is separated by commas. */
void text_append_item(GString *list, const char *item);
