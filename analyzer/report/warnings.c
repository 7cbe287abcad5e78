/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/warnings.h"

#include "util/text.h"

static const bus_result *bus_at(const file_report *report, guint index)
{
    return ((const bus_diagnosis *)report->buses->pdata[index])->bus;
}

static bool add_if_absent(GPtrArray *misses, const file_report *report, const char *name,
                          const char *whose)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < report->buses->len; i++) {
        if (view_name_is_of(bus_at(report, i)->info.name, name))
            return false;
        text_append_item(names, bus_at(report, i)->info.name);
    }
    g_autofree char *printable = text_printable(name);
    g_ptr_array_add(misses,
                    g_strdup_printf("no bus has the name \"%s\" given %s; the capture has %s",
                                    printable, whose, names->str));
    return true;
}

static bool is_kept(const file_report *report, const bus_result *bus)
{
    return filter_keeps_bus(report->filter, bus->info.name);
}

static bool has_identifier(const file_report *report, const id_range *range)
{
    for (guint i = 0; i < report->buses->len; i++) {
        const bus_result *bus = bus_at(report, i);
        for (guint k = 0; is_kept(report, bus) && k < bus->messages.list->len; k++) {
            const message_result *message = bus->messages.list->pdata[k];
            if (message->counts.frames > 0 && key_id(message->key) >= range->first &&
                key_id(message->key) <= range->last)
                return true;
        }
    }
    return false;
}

static bool window_is_empty(const file_report *report)
{
    bool any_kept = false;
    for (guint i = 0; i < report->buses->len; i++) {
        const bus_result *bus = bus_at(report, i);
        if (is_kept(report, bus) && bus->totals.records > 0)
            return false;
        any_kept |= is_kept(report, bus);
    }
    return any_kept;
}

GPtrArray *report_misses(const file_report *report)
{
    GPtrArray *misses = g_ptr_array_new_with_free_func(g_free);
    const report_filter *filter = report->filter;
    for (char **name = filter != NULL ? filter->interfaces : NULL; name != NULL && *name != NULL;
         name++)
        add_if_absent(misses, report, *name, "with --interface");
    if (window_is_empty(report))
        g_ptr_array_add(misses, g_strdup("no record lies between --from and --to"));
    const GArray *ids = filter != NULL && misses->len == 0 ? filter->ids : NULL;
    for (guint i = 0; ids != NULL && i < ids->len; i++) {
        const id_range *range = &g_array_index(ids, id_range, i);
        const label text = range->first == range->last
                               ? label_printf("0x%X", range->first)
                               : label_printf("0x%X-0x%X", range->first, range->last);
        if (!has_identifier(report, range))
            g_ptr_array_add(misses, g_strdup_printf("no frame matches --id %s", text.text));
    }
    return misses;
}

static bool fits_some_bus(const file_report *report, const config_part *part)
{
    for (guint i = 0; i < report->buses->len; i++) {
        const bus_result *bus = bus_at(report, i);
        if (part->bus != NULL && strcmp(part->bus, bus->info.name) != 0)
            continue;
        g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
        for (guint k = 0; k < bus->messages.list->len; k++) {
            const message_result *message = bus->messages.list->pdata[k];
            for (const message_spec *spec = message->spec;
                 spec != NULL && message->counts.frames > 0; spec = spec->group)
                g_hash_table_add(seen, GUINT_TO_POINTER(spec->key));
        }
        for (guint k = 0; k < part->messages->len; k++) {
            if (g_hash_table_contains(
                    seen, GUINT_TO_POINTER(((const message_spec *)part->messages->pdata[k])->key)))
                return true;
        }
    }
    return false;
}

GPtrArray *report_misfits(const file_report *report)
{
    GPtrArray *misfits = g_ptr_array_new_with_free_func(g_free);
    config_part part;
    for (guint i = 0; report->config != NULL && config_part_at(report->config, i, &part); i++) {
        g_autofree char *name = text_printable(part.name);
        if (part.bus != NULL && add_if_absent(misfits, report, part.bus, "to a description"))
            continue;
        if (part.is_empty)
            g_ptr_array_add(misfits, g_strdup_printf("%s describes nothing", name));
        else if (part.messages->len > 0 && !fits_some_bus(report, &part))
            g_ptr_array_add(misfits, g_strdup_printf("the capture holds no message of %s", name));
    }
    return misfits;
}

static void add_route_warnings(GPtrArray *warnings, const file_report *report)
{
    g_autoptr(GHashTable) names = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < report->buses->len; i++) {
        const GArray *routes = bus_at(report, i)->description->routes;
        for (guint k = 0; k < 2 * routes->len; k++) {
            const route_spec *each = &g_array_index(routes, route_spec, k / 2);
            const char *name = k % 2 == 0 ? each->from : each->to;
            if (g_hash_table_add(names, (void *)name))
                add_if_absent(warnings, report, name, "in a [route]");
        }
    }
}

static void add_bus_warnings(GPtrArray *warnings, const bus_result *bus)
{
    const char *name = bus->info.name;
    if (bus->totals.xl_frames > 0)
        g_ptr_array_add(warnings,
                        g_strdup_printf("%s: %s counted, but not analysed and not in the load",
                                        name, counted(bus->totals.xl_frames, "CAN XL frame").text));
    if (bus->totals.untracked_frames > 0)
        g_ptr_array_add(warnings,
                        g_strdup_printf("%s: the limit of %u identifiers was reached; %s of "
                                        "further ones count only in the totals and the load",
                                        name, bus->messages.list->len,
                                        counted(bus->totals.untracked_frames, "frame").text));
    if (MAX(bus->bursts.count, bus->history.change_count) > INCIDENTS_MAX ||
        bus->protocols.canely.truncated)
        g_ptr_array_add(warnings,
                        g_strdup_printf("%s: lists of bursts, state changes and membership events "
                                        "stop at the limit of %d; the totals are complete",
                                        name, INCIDENTS_MAX));
}

GPtrArray *report_warnings(const file_report *report)
{
    GPtrArray *warnings = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < report->info->warnings->len; i++)
        g_ptr_array_add(warnings, g_strdup(report->info->warnings->pdata[i]));
    const bool any_in_window = !window_is_empty(report);
    for (guint i = 0; i < report->buses->len; i++) {
        const bus_result *bus = bus_at(report, i);
        if (!is_kept(report, bus))
            continue;
        add_bus_warnings(warnings, bus);
        if (bus->totals.records == 0 && any_in_window)
            g_ptr_array_add(warnings, g_strdup_printf("%s: no record lies between --from and --to",
                                                      bus->info.name));
    }
    g_ptr_array_extend_and_steal(warnings, report_misses(report));
    g_ptr_array_extend_and_steal(warnings, report_misfits(report));
    add_route_warnings(warnings, report);
    return warnings;
}
