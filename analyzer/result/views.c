/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/views.h"

void stretch_clear(void *stretch)
{
    view_stretch *self = stretch;
    g_clear_pointer(&self->sides[0].counts, g_hash_table_unref);
    g_clear_pointer(&self->sides[1].counts, g_hash_table_unref);
}

static void clear_pair(void *element)
{
    g_array_unref(((view_pair *)element)->stretches);
}

GArray *view_pairs_new(void)
{
    GArray *pairs = g_array_new(FALSE, FALSE, sizeof(view_pair));
    g_array_set_clear_func(pairs, clear_pair);
    return pairs;
}

view_pair *view_pairs_add(GArray *pairs, uint16_t first_bus, uint16_t second_bus)
{
    const view_pair added = {.buses = {first_bus, second_bus},
                             .stretches = g_array_new(FALSE, FALSE, sizeof(view_stretch))};
    g_array_set_clear_func(added.stretches, stretch_clear);
    g_array_append_val(pairs, added);
    return &g_array_index(pairs, view_pair, pairs->len - 1);
}

uint64_t stretch_missed_by(const view_stretch *self, unsigned side)
{
    const stretch_side *own = &self->sides[side];
    const bool was_well = own->errors + own->unanswered == 0 && !own->went_bus_off;
    return stretch_is_enclosed(self) && was_well && !self->has_hole ? self->sides[!side].frames : 0;
}
