/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/routes.h"

#include "report/json/values.h"
#include "words/routes.h"

static json_t *latency_json(const route *self)
{
    const histogram *latency = &self->latency;
    if (!route_shows_latency(self))
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o}", "min", json_us(latency->min_ns), "median",
                     json_us(histogram_quantile(latency, 0.5)), "p99",
                     json_us(histogram_quantile(latency, 0.99)), "max", json_us(latency->max_ns));
}

static const char *why_no_latency(const route *self)
{
    if (self->latency.count == 0)
        return "no frame was forwarded";
    return self->hides_latency ? HIDDEN_LATENCY_REASON : NULL;
}

static json_t *route_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    const judged_route *self = element;
    const route *measured = self->measured;
    json_t *object = json_pack(
        "{s:o, s:o, s:I, s:b, s:I, s:b, s:s}", "from_bus", json_text(self->from->info.name),
        "to_bus", json_text(self->to->info.name), "id", (json_int_t)key_id(measured->from.key),
        "extended", key_is_extended(measured->from.key), "to_id",
        (json_int_t)key_id(measured->to.key), "to_extended", key_is_extended(measured->to.key),
        "source", measured->is_named ? "given" : "inferred");
    json_object_update_new(
        object,
        json_pack("{s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "forwards",
                  route_rule_name(measured->rule), "every",
                  measured->every != 0 ? json_count(measured->every) : json_null(), "period_us",
                  json_maybe_us(time_if(measured->period_ns != 0, measured->period_ns)), "from_s",
                  json_maybe_seconds(measured->followed_from_ns), "frames",
                  json_count(measured->copies), "altered", json_count(measured->altered), "lost",
                  route_shows_losses(measured) ? json_count(self->lost) : json_null(), "unseen",
                  json_count(self->unseen), "latency_us", latency_json(measured), "latency_reason",
                  json_text(why_no_latency(measured)), "slowest_frame",
                  json_frame(measured->slowest_frame)));
    return object;
}

static json_t *wires_json(const capture_result *capture)
{
    json_t *list = json_array();
    for (guint i = 0; capture != NULL && i < capture->routes.wires->len; i++) {
        const shared_wire *each = &g_array_index(capture->routes.wires, shared_wire, i);
        g_autofree char *sentence = shared_wire_sentence(capture, each);
        json_array_append_new(list,
                              json_pack("{s:[o, o], s:o}", "buses",
                                        json_text(result_bus(capture, each->first)->info.name),
                                        json_text(result_bus(capture, each->second)->info.name),
                                        "summary", json_text(sentence)));
    }
    return list;
}

void json_put_routes(FILE *out, const file_report *report)
{
    g_autoptr(GPtrArray) routes = report_routes(report);
    json_put_pointers(out, "routes", routes, SIZE_MAX, route_json, NULL);
    fputs(",\"shared_wires\":", out);
    json_put(out, wires_json(report->buses->len > 0
                                 ? ((const bus_diagnosis *)report->buses->pdata[0])->capture
                                 : NULL));
}
