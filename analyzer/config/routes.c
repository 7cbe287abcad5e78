/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/routes.h"

static const ini_key ROUTE_KEYS[] = {
    {"from", .type = VALUE_ELSEWHERE},
    {"to", .type = VALUE_ELSEWHERE},
    {"id", .type = VALUE_ELSEWHERE},
    {"to_id", .type = VALUE_ELSEWHERE},
    {"delay", .type = VALUE_SIMULATED},
    {"jitter", .type = VALUE_SIMULATED},
    {"every", .type = VALUE_SIMULATED},
    {"on_change", .type = VALUE_SIMULATED},
    {"period", .type = VALUE_SIMULATED},
    {"start", .type = VALUE_SIMULATED},
    {"loss", .type = VALUE_SIMULATED},
    {"loss_at", .type = VALUE_SIMULATED},
    {"loss_until", .type = VALUE_SIMULATED},
    {"loss_count", .type = VALUE_SIMULATED},
    {0},
};

bool route_key_is_simulated(const char *key)
{
    const ini_key *row = ini_key_named(ROUTE_KEYS, key);
    return row != NULL && row->type == VALUE_SIMULATED;
}

/* id = 0x100, 0x101 */
static bool read_keys(const ini_section *section, const char *name, GArray *keys, GError **error)
{
    g_auto(GStrv) items = g_strsplit_set(ini_find(section, name)->value, ", \t", -1);
    for (char **item = items; *item != NULL; item++) {
        uint32_t key;
        if (**item == '\0')
            continue;
        if (!parse_message_key(*item, &key))
            return ini_fail(section, name, error,
                            "\"%s\" is not an identifier from 0 to 0x1FFFFFFF", *item);
        g_array_append_val(keys, key);
    }
    return true;
}

static bool add_route(GArray *routes, route_spec added, const ini_section *section, GError **error)
{
    for (guint i = 0; i < routes->len; i++) {
        const route_spec *each = &g_array_index(routes, route_spec, i);
        if (each->to != added.to || each->to_key != added.to_key)
            continue;
        return ini_fail(section, NULL, error, "%s on %s already has a route, from %s on %s",
                        key_label(added.to_key).text, added.to, key_label(each->key).text,
                        each->from);
    }
    g_array_append_val(routes, added);
    return true;
}

bool routes_read_section(GArray *routes, const ini_section *section, GError **error)
{
    static const char *const needed[] = {"from", "to", "id"};
    if (!ini_bind(section, ROUTE_KEYS, routes, error))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(needed); i++) {
        const ini_entry *entry = ini_find(section, needed[i]);
        if (entry == NULL || *entry->value == '\0')
            return ini_fail(section, needed[i], error,
                            "a route needs from, to and id, as in from = can0, to = can1 and "
                            "id = 0x123");
    }
    route_spec added = {.from = g_intern_string(ini_find(section, "from")->value),
                        .to = g_intern_string(ini_find(section, "to")->value)};
    if (added.from == added.to)
        return ini_fail(section, "to", error, "a route leads from one bus to another");
    g_autoptr(GArray) keys = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_autoptr(GArray) to_keys = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    if (!read_keys(section, "id", keys, error) ||
        !read_keys(section, ini_find(section, "to_id") != NULL ? "to_id" : "id", to_keys, error))
        return false;
    if (keys->len == 0)
        return ini_fail(section, "id", error, "id names no identifier");
    if (keys->len != to_keys->len)
        return ini_fail(section, "to_id", error, "to_id must list as many identifiers as id, %u",
                        keys->len);
    for (guint i = 0; i < keys->len; i++) {
        added.key = g_array_index(keys, uint32_t, i);
        added.to_key = g_array_index(to_keys, uint32_t, i);
        if (!add_route(routes, added, section, error))
            return false;
    }
    return true;
}
