/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/network_plan.h"

#include "can/bus_info.h"
#include "sim/scenario.h"
#include "util/text.h"

#define GATEWAY_NODE "gateway"

static const route_spec *buses_of(const GArray *gateways, guint index)
{
    return &g_array_index(g_array_index(gateways, gateway_plan, index).routes, route_spec, 0);
}

static bool is_listed(GPtrArray *names, const char *name)
{
    return g_ptr_array_find(names, name, NULL);
}

static bool can_be_next(GPtrArray *names, const GArray *gateways, const char *name)
{
    for (guint i = 0; i < gateways->len; i++) {
        if (buses_of(gateways, i)->to == name && !is_listed(names, buses_of(gateways, i)->from))
            return false;
    }
    return !is_listed(names, name);
}

/* Leaves out the buses of a circle. */
static GPtrArray *order_buses(const GArray *gateways)
{
    GPtrArray *names = g_ptr_array_new();
    for (guint known = G_MAXUINT; known != names->len && names->len <= BUS_COUNT_MAX;) {
        known = names->len;
        for (guint i = 0; i < 2 * gateways->len; i++) {
            const route_spec *each = buses_of(gateways, i / 2);
            const char *name = i % 2 == 0 ? each->from : each->to;
            if (can_be_next(names, gateways, name))
                g_ptr_array_add(names, (void *)name);
        }
    }
    return names;
}

/* Returns the bus that the section names, or NULL, and removes that key. */
static const char *take_bus_key(ini_section *section)
{
    const ini_entry *entry = ini_find(section, "bus");
    if (entry == NULL)
        return NULL;
    const char *name = g_intern_string(entry->value);
    g_array_remove_index(section->entries,
                         (guint)(entry - &g_array_index(section->entries, ini_entry, 0)));
    return name;
}

/* `homes` has the bus of each section, or NULL for one that all buses share. */
static scenario *read_bus(const ini_file *file, const GPtrArray *homes, const char *name,
                          GError **error)
{
    g_autoptr(GPtrArray) sections = g_ptr_array_new();
    g_autoptr(GArray) no_entries = g_array_new(FALSE, FALSE, sizeof(ini_entry));
    ini_section gateway = {.file = file->name,
                           .type = "node",
                           .argument = GATEWAY_NODE,
                           .line = 1,
                           .entries = no_entries};
    bool has_gateway = false;
    for (guint i = 0; i < file->sections->len; i++) {
        ini_section *each = file->sections->pdata[i];
        if (homes->pdata[i] != NULL && homes->pdata[i] != name)
            continue;
        g_ptr_array_add(sections, each);
        has_gateway |= text_is(each->type, "node") && text_is(each->argument, GATEWAY_NODE);
    }
    if (!has_gateway)
        g_ptr_array_add(sections, &gateway);
    scenario *plan = scenario_of_file(&(ini_file){.name = file->name, .sections = sections}, error);
    if (plan == NULL)
        return NULL;
    plan->gateway = scenario_node_index(plan, GATEWAY_NODE);
    for (guint i = 0; i < plan->observers->len; i++) {
        g_free(scenario_observer(plan, i)->interface);
        scenario_observer(plan, i)->interface = g_strdup(name);
    }
    plan->observer = *scenario_observer(plan, 0);
    return plan;
}

static bool find_homes(ini_file *file, GPtrArray *names, GPtrArray *homes, GError **error)
{
    for (guint i = 0; i < file->sections->len; i++) {
        ini_section *each = file->sections->pdata[i];
        const bool is_common = text_is(each->type, "simulation") || text_is(each->type, "route");
        const ini_entry *entry = is_common ? NULL : ini_find(each, "bus");
        if (entry != NULL && !is_listed(names, g_intern_string(entry->value)))
            return ini_fail(each, "bus", error, "no [route] leads from or to %s", entry->value);
        const bool is_shared =
            is_common || text_is(each->type, "bus") || text_is(each->type, "observer");
        const char *name = entry != NULL ? take_bus_key(each) : is_shared ? NULL : names->pdata[0];
        g_ptr_array_add(homes, (void *)name);
    }
    return true;
}

static bool check_order(const ini_file *file, const GArray *gateways, GPtrArray *names,
                        GError **error)
{
    for (guint i = 0, route = 0; i < file->sections->len; i++) {
        const ini_section *each = file->sections->pdata[i];
        if (!text_is(each->type, "route"))
            continue;
        if (names->len > BUS_COUNT_MAX)
            return ini_fail(each, NULL, error, "more than %d buses", BUS_COUNT_MAX);
        if (!is_listed(names, buses_of(gateways, route++)->to))
            return ini_fail(each, "to", error,
                            "the routes lead in a circle, but the simulator forwards only one way");
    }
    return true;
}

bool network_plan_read(ini_file *file, GPtrArray *buses, GArray *gateways, GError **error)
{
    for (guint i = 0; i < file->sections->len; i++) {
        const ini_section *each = file->sections->pdata[i];
        if (text_is(each->type, "route") && !gateway_plans_read(gateways, each, error))
            return false;
    }
    g_autoptr(GPtrArray) names = order_buses(gateways);
    g_autoptr(GPtrArray) homes = g_ptr_array_new();
    if (gateways->len > 0 &&
        (!check_order(file, gateways, names, error) || !find_homes(file, names, homes, error)))
        return false;
    for (guint i = 0; i < MAX(names->len, 1); i++) {
        scenario *plan = gateways->len > 0 ? read_bus(file, homes, names->pdata[i], error)
                                           : scenario_of_file(file, error);
        if (plan == NULL)
            return false;
        g_ptr_array_add(buses, plan);
    }
    return true;
}
