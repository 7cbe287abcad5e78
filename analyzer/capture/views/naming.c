/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/naming.h"

#include "capture/views/links.h"

#define BUS_PART_MAX 24 /* of a name, in bytes, so that the file's part has room */

static bus_info *aligned_bus(const GPtrArray *chains, guint chain, guint bus)
{
    const GArray *buses = ((const part_chain *)chains->pdata[chain])->aligned_buses;
    return buses != NULL && bus < buses->len ? &g_array_index(buses, bus_info, bus) : NULL;
}

static void number_wires(const GPtrArray *chains, const GArray *links, const GPtrArray *buses)
{
    uint32_t wires = 0;
    for (guint i = 0; i < links->len; i++) {
        const bus_link *link = &g_array_index(links, bus_link, i);
        bus_info *a = aligned_bus(chains, link->chains[0], link->buses[0]),
                 *b = aligned_bus(chains, link->chains[1], link->buses[1]);
        if (!link->is_one_wire || a == NULL || b == NULL)
            continue;
        const uint32_t joined = b->view.wire;
        a->view.wire = b->view.wire = a->view.wire != 0 ? a->view.wire : ++wires;
        for (guint k = 0; joined != 0 && k < buses->len; k++) {
            view_facts *each = &((bus_info *)buses->pdata[k])->view;
            each->wire = each->wire == joined ? a->view.wire : each->wire;
        }
    }
}

static bool has_namesake(const GPtrArray *buses, const bus_info *bus)
{
    for (guint i = 0; i < buses->len; i++) {
        const bus_info *each = buses->pdata[i];
        if (each != bus && g_str_equal(each->name, bus->name))
            return true;
    }
    return false;
}

static char *stem_of(const bus_info *bus)
{
    char *stem = g_path_get_basename(bus->view.file);
    stem[1 + strcspn(stem + 1, ".")] = '\0';
    return stem;
}

static char *folder_of(const bus_info *bus)
{
    g_autofree char *folder = g_path_get_dirname(bus->view.file);
    return g_path_get_basename(folder);
}

static char *number_of(const bus_info *bus)
{
    return g_strdup_printf("%u", bus->view.logger);
}

/* False, and without a change, if two names would be the same. */
static bool try_names(const GPtrArray *buses, char *(*tag_of)(const bus_info *bus))
{
    g_autofree bus_info *named = g_new(bus_info, buses->len);
    g_autoptr(GHashTable) taken = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < buses->len; i++) {
        const bus_info *bus = buses->pdata[i];
        g_autofree char *tag = tag_of(bus);
        g_autofree char *name = g_strdup_printf("%.*s%c%s", BUS_PART_MAX, bus->name, VIEW_NAME_MARK,
                                                g_strdelimit(tag, " =,", '_'));
        named[i] = *bus;
        if (bus->view.wire != 0 || has_namesake(buses, bus))
            bus_info_set_name(&named[i], name);
        if (!g_hash_table_add(taken, named[i].name))
            return false;
    }
    for (guint i = 0; i < buses->len; i++)
        *(bus_info *)buses->pdata[i] = named[i];
    return true;
}

void name_views(const GPtrArray *chains, const GArray *links)
{
    g_autoptr(GPtrArray) buses = g_ptr_array_new();
    for (guint i = 0; i < chains->len; i++) {
        for (guint k = 0; aligned_bus(chains, i, k) != NULL; k++)
            g_ptr_array_add(buses, aligned_bus(chains, i, k));
    }
    number_wires(chains, links, buses);
    if (!try_names(buses, stem_of) && !try_names(buses, folder_of))
        try_names(buses, number_of);
}
