/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/made.h"

#include <string.h>

#include "util/system.h"
#include "util/units.h"

/* Any later write changes the size or the time. */
static label mark_of(int descriptor, const char *kind)
{
    file_facts facts = {0};
    system_descriptor_facts(descriptor, &facts);
    return label_printf("%" G_GINT64_MODIFIER "x %" G_GINT64_MODIFIER "x.%x %s", facts.size,
                        (uint64_t)facts.written_s, facts.written_ns, kind);
}

void made_mark(int descriptor, const char *kind)
{
    system_set_tag(descriptor, mark_of(descriptor, kind).text);
}

bool made_is_marked(int descriptor, const char *kind)
{
    label found = {0};
    return system_get_tag(descriptor, found.text, sizeof found.text - 1) > 0 &&
           strcmp(found.text, mark_of(descriptor, kind).text) == 0;
}
