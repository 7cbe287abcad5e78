/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/text.h"

#include <string.h>

#define REPLACEMENT_CHARACTER 0xFFFD
#define DIGITS "0123456789"

char *text_printable(const char *text)
{
    GString *result = g_string_sized_new(strlen(text));
    while (*text != '\0') {
        const gunichar character = g_utf8_get_char_validated(text, -1);
        /* Unlike a replacement character, the bytes keep two names apart. */
        if (!g_unichar_validate(character)) {
            g_string_append_printf(result, "\\x%02X", (unsigned)(guchar)*text++);
            continue;
        }
        text = g_utf8_next_char(text);
        const GUnicodeType type = g_unichar_type(character);
        const bool hidden = type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT ||
                            type == G_UNICODE_LINE_SEPARATOR ||
                            type == G_UNICODE_PARAGRAPH_SEPARATOR;
        g_string_append_unichar(result, hidden ? REPLACEMENT_CHARACTER : character);
    }
    return g_string_free(result, FALSE);
}

bool text_starts_with(const char *text, const char *prefix)
{
    for (; *prefix != '\0'; text++, prefix++) {
        if (*text != *prefix && !(g_ascii_isalpha(*prefix) && (*text ^ *prefix) == ('a' ^ 'A')))
            return false;
    }
    return true;
}

bool text_is(const char *text, const char *word)
{
    return text_starts_with(text, word) && text[strlen(word)] == '\0';
}

const char *text_after(const char *text, const char *needle)
{
    for (; *text != '\0'; text++) {
        if (text_starts_with(text, needle))
            return text + strlen(needle);
    }
    return NULL;
}

int text_compare_numbered(const char *left, const char *right)
{
    size_t same = 0, number = 0;
    for (; left[same] == right[same] && left[same] != '\0'; same++)
        number = g_ascii_isdigit(left[same]) ? number : same + 1;
    const size_t left_digits = strspn(left + number, DIGITS);
    const size_t right_digits = strspn(right + number, DIGITS);
    /* A number with leading zeros has a fixed width, and may go on in hexadecimal. */
    const bool by_value =
        left_digits > 0 && right_digits > 0 && left[number] != '0' && right[number] != '0';
    if (by_value && left_digits != right_digits)
        return left_digits < right_digits ? -1 : 1;
    return strcmp(left, right);
}

char *text_cut(char **rest, char separator)
{
    char *start = *rest;
    *rest = start != NULL ? strchr(start, separator) : NULL;
    if (*rest != NULL)
        *(*rest)++ = '\0';
    return start;
}

void text_append_item(GString *list, const char *item)
{
    if (list->len > 0)
        g_string_append(list, ", ");
    g_string_append(list, item);
}
