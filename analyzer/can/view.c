/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/view.h"

#include <string.h>

#include "can/note.h"
#include "util/text.h"

static const char *const TIE_NAMES[] = {[CLOCK_IS_FIRST] = "first",
                                        [CLOCK_BY_FRAMES] = "frames",
                                        [CLOCK_BY_GATEWAY] = "gateway",
                                        [CLOCK_BY_ITS_TIMES] = "times"};

void view_set_file(view_facts *self, const char *path)
{
    g_autofree char *printable = text_printable(path);
    const char *start = printable;
    while (strlen(start) >= sizeof self->file)
        start = g_utf8_next_char(start);
    g_strlcpy(self->file, start, sizeof self->file);
}

const char *clock_tie_name(clock_tie tie)
{
    return TIE_NAMES[tie];
}

void view_format_facts(const view_facts *self, GString *note)
{
    if (self->logger == 0)
        return;
    g_autofree char *file = g_uri_escape_string(self->file, "/", TRUE);
    g_string_append_printf(note,
                           " logger=%u wire=%u clock_tie=%s anchors=%u offset_ns=%" G_GINT64_FORMAT
                           " drift_ppb=%" G_GINT64_FORMAT " drift_error_ppb=%" G_GINT64_FORMAT
                           " clock_error_ns=%" G_GINT64_FORMAT " file=%s",
                           self->logger, self->wire, TIE_NAMES[self->tie], self->anchors,
                           self->offset_ns, self->drift_ppb, self->drift_error_ppb, self->error_ns,
                           file);
}

static void take_number(const char *value, int64_t min, int64_t max, int64_t *number)
{
    gint64 parsed;
    if (g_ascii_string_to_signed(value, 10, min, max, &parsed, NULL))
        *number = parsed;
}

static void take_file(view_facts *self, const char *value)
{
    g_autofree char *file = g_uri_unescape_string(value, NULL);
    view_set_file(self, file != NULL ? file : value);
}

bool view_take_fact(view_facts *self, const char *key, const char *value)
{
    if (text_is(key, "logger"))
        parse_unsigned(value, 10, UINT32_MAX, &self->logger);
    else if (text_is(key, "wire"))
        parse_unsigned(value, 10, UINT32_MAX, &self->wire);
    else if (text_is(key, "clock_tie"))
        self->tie = (clock_tie)MAX(note_name_index(TIE_NAMES, G_N_ELEMENTS(TIE_NAMES), value), 0);
    else if (text_is(key, "anchors"))
        parse_unsigned(value, 10, UINT32_MAX, &self->anchors);
    else if (text_is(key, "offset_ns"))
        take_number(value, -TIME_MAX, TIME_MAX, &self->offset_ns);
    else if (text_is(key, "drift_ppb"))
        take_number(value, -TIME_MAX, TIME_MAX, &self->drift_ppb);
    else if (text_is(key, "drift_error_ppb"))
        take_number(value, 0, TIME_MAX, &self->drift_error_ppb);
    else if (text_is(key, "clock_error_ns"))
        take_number(value, 0, NS_PER_DAY, &self->error_ns);
    else if (text_is(key, "file"))
        take_file(self, value);
    else
        return false;
    return true;
}

bool view_name_is_of(const char *name, const char *bus)
{
    const size_t size = strlen(bus);
    return strncmp(name, bus, size) == 0 && (name[size] == '\0' || name[size] == VIEW_NAME_MARK);
}
