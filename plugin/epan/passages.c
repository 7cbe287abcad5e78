/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "passages.h"

struct passage_store {
    GArray *ends;   /* passage_end */
    GArray *firsts; /* uint32_t: an index from 1, by packet number; empty without a route */
};

passage_store *passages_new(void)
{
    passage_store *self = g_new(passage_store, 1);
    self->ends = g_array_new(FALSE, FALSE, sizeof(passage_end));
    self->firsts = g_array_new(FALSE, TRUE, sizeof(uint32_t));
    return self;
}

void passages_free(passage_store *self)
{
    g_array_unref(self->ends);
    g_array_unref(self->firsts);
    g_free(self);
}

static void add_end(passage_store *self, uint64_t packet, passage_end added)
{
    if (packet >= self->firsts->len)
        g_array_set_size(self->firsts, (guint)packet + 1);
    uint32_t *first = &g_array_index(self->firsts, uint32_t, packet);
    added.next = *first;
    g_array_append_val(self->ends, added);
    *first = self->ends->len;
}

void passages_add(passage_store *self, const route_passage *passage)
{
    add_end(self, passage->original, (passage_end){.passage = *passage});
    if (passage->copy != 0)
        add_end(self, passage->copy, (passage_end){.passage = *passage, .is_copy = true});
}

const passage_end *passages_next(const passage_store *self, uint64_t packet,
                                 const passage_end *before)
{
    if (packet >= self->firsts->len)
        return NULL;
    const uint32_t index =
        before != NULL ? before->next : g_array_index(self->firsts, uint32_t, packet);
    return index != 0 ? &g_array_index(self->ends, passage_end, index - 1) : NULL;
}
