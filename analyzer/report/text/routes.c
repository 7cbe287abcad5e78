/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/routes.h"

#include "words/routes.h"

/* Empty for 0, so that a column without any is left out. */
static label optional_count(uint64_t count)
{
    return count > 0 ? count_label(count) : label_printf("%s", "");
}

static label latency_cell(const route *self, double share)
{
    if (!route_shows_latency(self))
        return label_printf("-");
    return duration_label(share > 0 ? histogram_quantile(&self->latency, share)
                                    : self->latency.min_ns);
}

static void add_route(text_table *table, const judged_route *self)
{
    const route *measured = self->measured;
    table_add(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s", self->from->info.name,
              key_label(measured->from.key).text, self->to->info.name,
              measured->to.key != measured->from.key ? key_label(measured->to.key).text : "",
              measured->rule != FORWARDS_ALL ? route_rule_label(measured).text : "",
              count_label(measured->copies).text, optional_count(measured->altered).text,
              route_shows_losses(measured) ? count_label(self->lost).text : "-",
              optional_count(self->unseen).text, latency_cell(measured, 0).text,
              latency_cell(measured, 0.5).text, latency_cell(measured, 0.99).text,
              latency_cell(measured, 1).text);
}

static int compare_losses(const void *left, const void *right)
{
    const judged_route *a = *(judged_route *const *)left, *b = *(judged_route *const *)right;
    return (a->lost < b->lost) - (a->lost > b->lost);
}

void text_write_routes(const terminal *term, const file_report *report, guint rows)
{
    const capture_result *capture = ((const bus_diagnosis *)report->buses->pdata[0])->capture;
    const GArray *wires = capture->routes.wires;
    g_autoptr(GPtrArray) routes = report_routes(report);
    if (routes->len + wires->len == 0)
        return;
    text_heading(term, routes->len > 0 ? "Routes between the buses, and their latency" : "Routes");
    for (guint i = 0; i < wires->len; i++) {
        g_autofree char *sentence =
            shared_wire_sentence(capture, &g_array_index(wires, shared_wire, i));
        terminal_paragraph(term, "", 2, "%s", sentence);
    }
    if (routes->len == 0)
        return;
    g_ptr_array_sort(routes, compare_losses);
    text_table *table =
        table_new("<from|<id|<to|<as|<takes|frames|altered|lost|unseen|min|median|99%|max");
    bool has_unseen = false, hides_latency = false;
    for (guint i = 0; i < routes->len; i++) {
        const judged_route *each = routes->pdata[i];
        add_route(table, each);
        has_unseen |= each->unseen > 0;
        hides_latency |= each->measured->hides_latency;
    }
    table_print(table, term, rows);
    if (hides_latency)
        terminal_paragraph(term, "", 2, "No latency is known where " HIDDEN_LATENCY_REASON ".");
    if (has_unseen)
        terminal_paragraph(term, "", 2,
                           "\"unseen\": no copy shows, but the bus was silent, the capture "
                           "ended or the logger lost frames.");
}
