/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/note.h"

#include <string.h>

#include "util/text.h"

GString *note_begin(void)
{
    return g_string_new(NOTE_PREFIX);
}

char *note_end(GString *note)
{
    g_assert(note->len < NOTE_SIZE_MAX);
    return g_string_free(note, note->len == strlen(NOTE_PREFIX));
}

bool note_read(const char *text, note_fact_fn take, void *context)
{
    if (text == NULL || !text_starts_with(text, NOTE_PREFIX))
        return false;
    char copy[NOTE_SIZE_MAX];
    g_strlcpy(copy, text + strlen(NOTE_PREFIX), sizeof copy);
    for (char *rest = copy; rest != NULL;) {
        char *value = text_cut(&rest, ' ');
        const char *key = text_cut(&value, '=');
        if (value != NULL)
            take(context, key, value);
    }
    return true;
}

int note_name_index(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++) {
        if (names[i] != NULL && text_is(name, names[i]))
            return (int)i;
    }
    return -1;
}
