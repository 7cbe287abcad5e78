/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/comments.h"

#include "can/detail.h"
#include "can/note.h"
#include "capture/link.h"

capture_comments *comments_new(void)
{
    capture_comments *self = g_new(capture_comments, 1);
    self->of_file = g_ptr_array_new_with_free_func(g_free);
    self->of_records = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    return self;
}

void comments_free(capture_comments *self)
{
    g_ptr_array_unref(self->of_file);
    g_ptr_array_unref(self->of_records);
    g_free(self);
}

/* A person's comment may begin as a note does, but it is more than facts. */
static bool is_note(const char *text)
{
    if (!g_str_has_prefix(text, NOTE_PREFIX " "))
        return false;
    g_auto(GStrv) words = g_strsplit(text + strlen(NOTE_PREFIX " "), " ", -1);
    for (char **word = words; *word != NULL; word++) {
        if (strchr(*word, '=') == NULL)
            return false;
    }
    return true;
}

static bool is_ours(const char *text)
{
    return is_note(text) || g_str_equal(text, LINK_CUT_COMMENT) ||
           g_str_has_suffix(text, ANNOTATION_MARK);
}

/* The parts of a recording may all have the same. */
void comments_add_to_file(capture_comments *self, const char *text)
{
    if (self != NULL && !is_ours(text) &&
        !g_ptr_array_find_with_equal_func(self->of_file, text, g_str_equal, NULL))
        g_ptr_array_add(self->of_file, g_strdup(text));
}

void comments_add_to_record(capture_comments *self, can_record *record, const char *text)
{
    if (self == NULL || is_ours(text))
        return;
    if (record_comments(record) == 0) {
        g_ptr_array_add(self->of_records, g_ptr_array_new_with_free_func(g_free));
        record_set_comments(record, self->of_records->len);
    }
    g_ptr_array_add(self->of_records->pdata[record_comments(record) - 1], g_strdup(text));
}

const GPtrArray *comments_of_record(const capture_comments *self, const can_record *record)
{
    const uint32_t place = record_comments(record);
    return place != 0 ? self->of_records->pdata[place - 1] : NULL;
}
