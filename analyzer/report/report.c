/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/report.h"

#include "util/text.h"

bool filter_keeps_bus(const report_filter *filter, const char *name)
{
    if (filter == NULL || filter->interfaces == NULL)
        return true;
    for (char **wanted = filter->interfaces; *wanted != NULL; wanted++) {
        if (view_name_is_of(name, *wanted))
            return true;
    }
    return false;
}

bool filter_keeps_id(const report_filter *filter, uint32_t key)
{
    if (filter == NULL || filter->ids == NULL || key == NO_MESSAGE)
        return true;
    for (guint i = 0; i < filter->ids->len; i++) {
        const id_range *range = &g_array_index(filter->ids, id_range, i);
        if (key_id(key) >= range->first && key_id(key) <= range->last)
            return true;
    }
    return false;
}

bool report_is_whole(const file_report *report)
{
    for (guint i = 0; i < report->buses->len; i++) {
        if (!unread_is_trifling(
                &((const bus_diagnosis *)report->buses->pdata[i])->bus->info.unread))
            return false;
    }
    return true;
}

/* Joined views tell a finding only once, so a filter that keeps one of them keeps all. */
static bool report_keeps_bus(const file_report *report, const bus_info *bus)
{
    for (guint i = 0; bus->view.wire != 0 && i < report->buses->len; i++) {
        const bus_info *each = &((const bus_diagnosis *)report->buses->pdata[i])->bus->info;
        if (each->view.wire == bus->view.wire && filter_keeps_bus(report->filter, each->name))
            return true;
    }
    return filter_keeps_bus(report->filter, bus->name);
}

GPtrArray *report_buses(const file_report *report)
{
    GPtrArray *kept = g_ptr_array_new();
    for (guint i = 0; i < report->buses->len; i++) {
        bus_diagnosis *each = report->buses->pdata[i];
        if (report_keeps_bus(report, &each->bus->info))
            g_ptr_array_add(kept, each);
    }
    return kept;
}

static int compare_loggers(const void *left, const void *right)
{
    const uint32_t a = (*(bus_diagnosis *const *)left)->bus->info.view.logger,
                   b = (*(bus_diagnosis *const *)right)->bus->info.view.logger;
    return (a > b) - (a < b);
}

GPtrArray *report_views(const file_report *report)
{
    GPtrArray *views = g_ptr_array_new();
    for (guint i = 0; i < report->buses->len; i++) {
        bus_diagnosis *each = report->buses->pdata[i];
        if (each->bus->info.view.logger != 0)
            g_ptr_array_add(views, each);
    }
    g_ptr_array_sort(views, compare_loggers);
    return views;
}

GPtrArray *report_messages(const file_report *report, const bus_result *bus)
{
    GPtrArray *kept = g_ptr_array_new();
    for (guint i = 0; i < bus->messages.list->len; i++) {
        message_result *message = bus->messages.list->pdata[i];
        if (message->counts.frames > 0 && filter_keeps_id(report->filter, message->key))
            g_ptr_array_add(kept, message);
    }
    return kept;
}

bool finding_passes_filter(const finding *each, const void *filter)
{
    if (each->key != NO_MESSAGE || each->keys == NULL || each->code == FINDING_BUS_IDLE)
        return filter_keeps_id(filter, each->key);
    for (guint i = 0; i < each->keys->len; i++) {
        if (filter_keeps_id(filter, g_array_index(each->keys, uint32_t, i)))
            return true;
    }
    return false;
}

GPtrArray *report_findings(const file_report *report, const bus_diagnosis *diagnosis)
{
    return word_findings(diagnosis, finding_passes_filter, report->filter);
}

GPtrArray *report_routes(const file_report *report)
{
    GPtrArray *kept = g_ptr_array_new();
    const GArray *all =
        report->buses->len > 0 ? ((const bus_diagnosis *)report->buses->pdata[0])->routes : NULL;
    const report_filter *filter = report->filter;
    for (guint i = 0; all != NULL && i < all->len; i++) {
        const judged_route *each = route_at(all, i);
        if ((filter_keeps_bus(filter, each->from->info.name) &&
             filter_keeps_id(filter, each->measured->from.key)) ||
            (filter_keeps_bus(filter, each->to->info.name) &&
             filter_keeps_id(filter, each->measured->to.key)))
            g_ptr_array_add(kept, (void *)each);
    }
    return kept;
}

static bool occurrence_passes(const occurrence *each, const void *context)
{
    const file_report *report = context;
    return report_keeps_bus(report, &each->bus->info) &&
           finding_passes_filter(each->whole, report->filter);
}

GPtrArray *report_incidents(const file_report *report, const bus_result *bus)
{
    GPtrArray *kept = g_ptr_array_new_with_free_func(worded_incident_free);
    const GPtrArray *all =
        report->buses->len > 0 ? ((const bus_diagnosis *)report->buses->pdata[0])->incidents : NULL;
    for (guint i = 0; all != NULL && i < all->len; i++) {
        worded_incident *each = bus == NULL || incident_is_on(all->pdata[i], bus)
                                    ? word_incident(all->pdata[i], occurrence_passes, report)
                                    : NULL;
        if (each != NULL)
            g_ptr_array_add(kept, each);
    }
    return kept;
}

GPtrArray *gravest_incidents(const GPtrArray *incidents, size_t count)
{
    size_t room[SEVERITY_COUNT] = {0};
    for (guint i = 0; i < incidents->len; i++)
        room[((const worded_incident *)incidents->pdata[i])->severity]++;
    for (int level = SEVERITY_ERROR; level >= SEVERITY_NOTE; level--) {
        room[level] = MIN(room[level], count);
        count -= room[level];
    }
    GPtrArray *kept = g_ptr_array_new();
    for (guint i = 0; i < incidents->len; i++) {
        worded_incident *each = incidents->pdata[i];
        if (room[each->severity] == 0)
            continue;
        room[each->severity]--;
        g_ptr_array_add(kept, each);
    }
    return kept;
}

char *report_verdict(const bus_result *bus, const GPtrArray *findings)
{
    uint64_t counts[SEVERITY_COUNT] = {0};
    for (guint i = 0; i < findings->len; i++)
        counts[((const worded_finding *)findings->pdata[i])->data->severity]++;
    GString *text = g_string_new(NULL);
    for (int level = SEVERITY_ERROR; level >= SEVERITY_NOTE; level--) {
        if (counts[level] > 0)
            text_append_item(text, counted(counts[level], severity_name((severity)level)).text);
    }
    if (text->len == 0)
        g_string_printf(
            text, "nothing found%s%s", bus->info.view.wire != 0 ? " that only this view shows" : "",
            bus->survey.driver.style == REPORTS_NONE ? ", but the capture does not show bus errors"
                                                     : "");
    return g_string_free(text, FALSE);
}

char *finding_display_filter(const finding *self)
{
    const size_t size = evidence_size(&self->frames);
    if (self->code == FINDING_ERROR_BURST && size > 1)
        return g_strdup_printf("frame.number in {%" G_GUINT64_FORMAT "..%" G_GUINT64_FORMAT
                               "} && can.flags.err == 1",
                               self->frames.frames[0], self->frames.frames[size - 1]);
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < size; i++)
        text_append_item(text, label_printf("%" G_GUINT64_FORMAT, self->frames.frames[i]).text);
    return g_string_free(g_string_append_c(g_string_prepend(text, "frame.number in {"), '}'),
                         FALSE);
}
