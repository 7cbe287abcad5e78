/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/check.h"

#include <math.h>

#include "report/json/values.h"

static const char *const UNIT_NAMES[] = {
    [QUANTITY_FRAMES] = "frames",   [QUANTITY_BYTES] = "bytes",
    [QUANTITY_NS] = "us",           [QUANTITY_SHARE] = "share",
    [QUANTITY_SIGNALS] = "signals", [QUANTITY_IDENTIFIERS] = "identifiers",
    [QUANTITY_ERRORS] = "errors",   [QUANTITY_STATE] = NULL,
};

static json_t *value_json(const check_verdict *verdict, double value)
{
    if (!isfinite(value))
        return json_null();
    switch (verdict->quantity) {
    case QUANTITY_FORMAT:
        return json_text(value == 0 ? "classic" : value == RECORD_FD ? "fd" : "fd-brs");
    case QUANTITY_STATE:
        return json_text(error_state_name((error_state)value));
    case QUANTITY_NS:
        return json_us((int64_t)MIN(value, (double)TIME_MAX));
    case QUANTITY_SHARE:
        return json_rounded(value);
    case QUANTITY_VALUE:
        return json_real(value);
    default:
        return json_count((uint64_t)value);
    }
}

static json_t *verdict_json(const worded_verdict *self)
{
    const check_verdict *data = &self->data;
    const signal_spec *signal = data->signal;
    g_autofree char *summary = verdict_summary(self);
    json_t *object = json_object();
    json_object_set_new(object, "rule", json_text(RULE_NAMES[data->rule]));
    json_object_set_new(object, "verdict", json_text(check_outcome_name(data->outcome)));
    json_object_set_new(object, "reason", json_text(check_doubt_name(data->doubt)));
    json_object_set_new(object, "signal", json_text(signal != NULL ? signal->name : NULL));
    json_object_set_new(object, "measured", value_json(data, data->measured));
    json_object_set_new(object, "min", value_json(data, data->limits.min));
    json_object_set_new(object, "max", value_json(data, data->limits.max));
    json_object_set_new(object, "unit",
                        json_text(signal != NULL ? signal->unit : UNIT_NAMES[data->quantity]));
    json_object_set_new(object, "measured_text", json_text(self->measured));
    json_object_set_new(object, "limit_text", json_text(self->limit));
    json_object_set_new(object, "failures", json_frame(data->failures));
    json_object_set_new(object, "time_s", json_maybe_seconds(data->first_ns));
    json_object_set_new(object, "clock", json_text(self->clock));
    json_object_set_new(object, "frame", json_frame(data->first_frame));
    json_object_set_new(object, "summary", json_text(summary));
    return object;
}

static json_t *verdicts_json(const GArray *verdicts)
{
    json_t *list = json_array();
    for (guint i = 0; i < verdicts->len; i++)
        json_array_append_new(list, verdict_json(&g_array_index(verdicts, worded_verdict, i)));
    return list;
}

static json_t *key_json(uint32_t key)
{
    return json_pack("{s:o, s:b}", "id", json_count(key_id(key)), "extended", key_is_extended(key));
}

static json_t *message_json(const checked_message *self)
{
    json_t *object = key_json(self->key);
    json_object_set_new(object, "name", json_text(self->name));
    json_object_set_new(object, "title", json_text(self->title));
    json_object_set_new(object, "node", json_text(self->node));
    json_object_set_new(object, "verdict", json_text(check_outcome_name(self->outcome)));
    json_object_set_new(object, "excused", json_boolean(self->is_excused));
    json_object_set_new(object, "rules", verdicts_json(self->verdicts));
    return object;
}

static json_t *bus_json(const checked_bus *self)
{
    json_t *object = json_object(), *messages = json_array(), *unknown = json_array();
    for (guint i = 0; i < self->messages->len; i++)
        json_array_append_new(messages,
                              message_json(&g_array_index(self->messages, checked_message, i)));
    for (guint i = 0; i < self->unknown->len; i++)
        json_array_append_new(unknown, key_json(g_array_index(self->unknown, uint32_t, i)));
    json_object_set_new(object, "name", json_text(self->name));
    json_object_set_new(object, "verdict", json_text(check_outcome_name(self->outcome)));
    json_object_set_new(object, "summary", json_text(self->summary));
    json_object_set_new(object, "under_test", json_text(self->tested_nodes));
    json_object_set_new(object, "clock", json_text(self->start_clock));
    json_object_set_new(object, "duration_s", json_maybe_seconds(self->duration_ns));
    json_object_set_new(object, "frames", json_count(self->frames));
    json_object_set_new(object, "rules", verdicts_json(self->verdicts));
    json_object_set_new(object, "unknown", unknown);
    json_object_set_new(object, "messages", messages);
    return object;
}

static json_t *texts_json(const GPtrArray *texts)
{
    json_t *list = json_array();
    for (guint i = 0; i < texts->len; i++)
        json_array_append_new(list, json_text(texts->pdata[i]));
    return list;
}

static json_t *report_json(const check_report *report)
{
    json_t *buses = json_array(), *descriptions = json_array();
    for (guint i = 0; i < report->buses->len; i++)
        json_array_append_new(buses, bus_json(&g_array_index(report->buses, checked_bus, i)));
    config_part part;
    for (guint i = 0; report->config != NULL && config_part_at(report->config, i, &part); i++) {
        g_autofree char *digest = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, part.bytes);
        json_array_append_new(
            descriptions, json_pack("{s:o, s:s}", "file", json_text(part.name), "sha256", digest));
    }
    return json_pack("{s:i, s:s, s:o, s:s, s:o, s:o, s:o, s:o, s:o}", "schema", JSON_SCHEMA,
                     "version", CANELY_VERSION, "file", json_text(report->file), "verdict",
                     check_outcome_name(report->outcome), "problems", texts_json(report->problems),
                     "remarks", texts_json(report->remarks), "descriptions", descriptions,
                     "options", texts_json(report->options), "buses", buses);
}

void check_write_json(FILE *out, const check_report *report)
{
    json_put(out, report_json(report));
    fputc('\n', out);
}
