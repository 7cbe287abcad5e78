/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/joined.h"

#include "report/joined.h"

static json_t *part_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    const recording_part *part = element;
    const bool is_read = part->failure == NULL;
    g_autofree char *remark = part_remark(part);
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "file",
                     json_text(part->path), "format", json_text(part->format), "records",
                     json_count(part->records), "repeated", json_count(part->repeated),
                     "first_frame", json_frame(part->first_frame), "last_frame",
                     json_frame(part->last_frame), "first_s",
                     json_maybe_seconds(time_if(is_read, part->first_ns)), "last_s",
                     json_maybe_seconds(time_if(is_read, part->last_ns)), "hole_us",
                     json_maybe_us(time_unless_zero(part->hole_ns)), "error",
                     json_text(is_read || part->is_empty ? NULL : part->failure->message), "remark",
                     json_text(remark));
}

static json_t *time_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    const recording_part *part = element;
    return json_text(part->failure == NULL ? part_time_label(part->first_ns).text : NULL);
}

static void put_text(FILE *out, const char *key, const char *text)
{
    fprintf(out, ",\"%s\":", key);
    json_put(out, json_text(text));
}

void json_put_joining(FILE *out, const file_report *report, bool for_page)
{
    const GPtrArray *parts = report->info->parts;
    if (parts != NULL)
        json_put_pointers(out, "parts", parts, SIZE_MAX, part_json, NULL);
    if (parts != NULL && for_page)
        json_put_pointers(out, "part_times", parts, SIZE_MAX, time_json, NULL);
    if (report->continued_in != NULL)
        put_text(out, "continued_in", report->continued_in);
    g_autofree char *sentence = for_page ? joining_sentence(report) : NULL;
    if (sentence != NULL)
        put_text(out, "joining", sentence);
}
