/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/routes.h"

static void free_route(void *element)
{
    route *self = element;
    histogram_clear(&self->latency);
    g_array_unref(self->runs);
    g_free(self);
}

void routes_init(routes_result *self)
{
    self->list = g_ptr_array_new_with_free_func(free_route);
    self->wires = g_array_new(FALSE, FALSE, sizeof(shared_wire));
    self->twins = g_array_new(FALSE, FALSE, sizeof(message_twin));
}

void routes_clear(routes_result *self)
{
    g_ptr_array_unref(self->list);
    g_array_unref(self->wires);
    g_array_unref(self->twins);
}

route *routes_add(routes_result *self, route_end from, route_end to)
{
    route *added = g_new(route, 1);
    *added = (route){.from = from, .to = to, .runs = g_array_new(FALSE, FALSE, sizeof(missed_run))};
    g_ptr_array_add(self->list, added);
    return added;
}

int compare_twins(const void *left, const void *right)
{
    const route_end a = ((const message_twin *)left)->own, b = ((const message_twin *)right)->own;
    return a.bus != b.bus ? a.bus - b.bus : (a.key > b.key) - (a.key < b.key);
}

const route_end *routes_twin_of(const routes_result *self, route_end message)
{
    guint index;
    return g_array_binary_search(self->twins, &(message_twin){.own = message}, compare_twins,
                                 &index)
               ? &g_array_index(self->twins, message_twin, index).other
               : NULL;
}

const char *route_rule_name(route_rule rule)
{
    static const char *const names[] = {[FORWARDS_ALL] = "all",
                                        [FORWARDS_CHANGES] = "changes",
                                        [FORWARDS_NTH] = "nth",
                                        [FORWARDS_PERIODICALLY] = "periodic",
                                        [FORWARDS_SOME] = "some"};
    return names[rule];
}
