/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/comparison.h"

#include "report/json/values.h"
#include "words/changes.h"

static const char *const UNIT_NAMES[] = {
    [UNIT_FRAMES] = "frames",         [UNIT_NS] = "us",
    [UNIT_SHARE] = "share",           [UNIT_BITS_PER_S] = "bit/s",
    [UNIT_ERRORS_PER_S] = "errors/s", [UNIT_ERRORS] = "errors",
    [UNIT_BYTES] = "bytes",           [UNIT_WORKS] = "works",
};

static json_t *side_json(const change *self, double value, const finding *side)
{
    if (self->kind == CHANGE_FINDING)
        return json_text(side != NULL ? severity_name(side->severity) : NULL);
    if (self->unit == UNIT_WORKS)
        return json_boolean(value != 0);
    if (self->unit == UNIT_FRAMES || self->unit == UNIT_BYTES || self->unit == UNIT_ERRORS)
        return json_count((uint64_t)value);
    return self->unit == UNIT_NS ? json_us((int64_t)value) : json_rounded(value);
}

static json_t *change_json(const change *self)
{
    const finding *found = self->finding_after != NULL ? self->finding_after : self->finding_before;
    const message_result *message = self->message;
    g_autofree char *summary = change_summary(self);
    json_t *object = json_object();
    json_object_set_new(object, "bus", json_text(pair_name(self->buses)));
    json_object_set_new(object, "kind", json_text(CHANGE_KIND_NAMES[self->kind]));
    json_object_set_new(object, "severity", json_text(severity_name(self->severity)));
    json_object_set_new(object, "id",
                        message != NULL ? json_count(key_id(message->key)) : json_null());
    json_object_set_new(object, "extended",
                        message != NULL ? json_boolean(key_is_extended(message->key))
                                        : json_null());
    json_object_set_new(object, "node", json_text(self->node != NULL ? self->node->label : NULL));
    json_object_set_new(object, "code",
                        json_text(found != NULL ? finding_code_name(found->code) : NULL));
    json_object_set_new(object, "before", side_json(self, self->before, self->finding_before));
    json_object_set_new(object, "after", side_json(self, self->after, self->finding_after));
    json_object_set_new(object, "unit", json_text(found == NULL ? UNIT_NAMES[self->unit] : NULL));
    json_object_set_new(object, "size", json_rounded(self->size));
    json_object_set_new(object, "summary", json_text(summary));
    return object;
}

static json_t *capture_json(const file_report *report)
{
    g_autofree char *description = comparison_side_summary(report);
    return json_pack("{s:o, s:s, s:o}", "file", json_text(report->file), "format",
                     report->info->format, "summary", json_text(description));
}

void comparison_write_json(FILE *out, const comparison_report *report)
{
    g_autoptr(GPtrArray) caveats = comparison_caveats(report->result);
    json_t *changes = json_array(), *texts = json_array();
    for (guint i = 0; i < report->result->changes->len; i++)
        json_array_append_new(changes, change_json(comparison_change(report, i)));
    for (guint i = 0; i < caveats->len; i++)
        json_array_append_new(texts, json_text(caveats->pdata[i]));
    json_put(out, json_pack("{s:i, s:o, s:o, s:s, s:o, s:o}", "schema", JSON_SCHEMA, "before",
                            capture_json(report->before), "after", capture_json(report->after),
                            "verdict", comparison_verdict(report->result).text, "changes", changes,
                            "caveats", texts));
    fputc('\n', out);
}
