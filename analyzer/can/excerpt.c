/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/excerpt.h"

#include "util/text.h"

void word_list_add(char list[WORD_LIST_SIZE], const char *word)
{
    g_strlcat(list, *list != '\0' ? "," : "", WORD_LIST_SIZE);
    g_strlcat(list, word, WORD_LIST_SIZE);
}

bool word_list_has(const char *list, const char *word)
{
    g_auto(GStrv) words = g_strsplit(list, ",", -1);
    return g_strv_contains((const char *const *)words, word);
}

void excerpt_continue(excerpt_facts *self, const excerpt_facts *later)
{
    g_auto(GStrv) unshown = g_strsplit(later->unshown, ",", -1);
    for (char **word = unshown; *word != NULL; word++) {
        if (!word_list_has(self->unshown, *word))
            word_list_add(self->unshown, *word);
    }
    self->is_cut |= later->is_cut;
    self->runs_on_ns = later->runs_on_ns;
    *self->unfounded = '\0'; /* what is no fault in one part may be one in the next */
}

void excerpt_format_facts(const excerpt_facts *self, GString *note)
{
    if (self->is_cut)
        g_string_append(note, " excerpt=1");
    if (self->inferred.nominal != 0)
        g_string_append_printf(note, " inferred_bitrate=%u", self->inferred.nominal);
    if (self->inferred.data != 0)
        g_string_append_printf(note, " inferred_data_bitrate=%u", self->inferred.data);
    if (self->assumed_rate != 0)
        g_string_append_printf(note, " assumed_bitrate=%u", self->assumed_rate);
    if (self->stamps_start)
        g_string_append(note, " stamps=start");
    if (*self->driver_shows != '\0')
        g_string_append_printf(note, " driver_shows=%s", self->driver_shows);
    if (*self->unfounded != '\0')
        g_string_append_printf(note, " unfounded=%s", self->unfounded);
    if (*self->unshown != '\0')
        g_string_append_printf(note, " unshown=%s", self->unshown);
    if (self->runs_on_ns != 0)
        g_string_append_printf(note, " runs_on_ns=%" G_GINT64_FORMAT, self->runs_on_ns);
}

static void take_word_list(char list[WORD_LIST_SIZE], const char *value)
{
    g_strlcpy(list, value, WORD_LIST_SIZE);
    list[strspn(list, G_CSET_a_2_z "_-,:")] = '\0';
}

bool excerpt_take_fact(excerpt_facts *self, const char *key, const char *value)
{
    if (text_is(key, "excerpt"))
        self->is_cut = text_is(value, "1");
    else if (text_is(key, "inferred_bitrate"))
        parse_bitrate(value, &self->inferred.nominal);
    else if (text_is(key, "inferred_data_bitrate"))
        parse_bitrate(value, &self->inferred.data);
    else if (text_is(key, "assumed_bitrate"))
        parse_bitrate(value, &self->assumed_rate);
    else if (text_is(key, "stamps"))
        self->stamps_start = text_is(value, "start");
    else if (text_is(key, "driver_shows"))
        take_word_list(self->driver_shows, value);
    else if (text_is(key, "unfounded"))
        take_word_list(self->unfounded, value);
    else if (text_is(key, "unshown"))
        take_word_list(self->unshown, value);
    else if (text_is(key, "runs_on_ns"))
        parse_decimal(value, 1, &self->runs_on_ns);
    else
        return false;
    return true;
}
