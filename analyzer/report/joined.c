/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/joined.h"

#include "util/text.h"

static char *joined_summary(const GPtrArray *parts)
{
    uint64_t left_out = 0, holes = 0, repeated = 0;
    int64_t holes_ns = 0;
    for (guint i = 0; i < parts->len; i++) {
        const recording_part *part = parts->pdata[i];
        left_out += part->failure != NULL && !part->is_empty;
        holes += part->hole_ns != 0;
        holes_ns += part->hole_ns;
        repeated += part->repeated;
    }
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Joined from %s", counted(parts->len - left_out, "file").text);
    if (holes > 0)
        g_string_append_printf(text, ", with %s of %s%s", counted(holes, "hole").text,
                               duration_label(holes_ns).text, holes > 1 ? " in all" : "");
    if (repeated > 0)
        g_string_append_printf(text, "; the copies of %s were left out",
                               counted(repeated, "record").text);
    if (left_out > 0)
        g_string_append_printf(text, "; %s more could not be read", count_label(left_out).text);
    return g_string_free(g_string_append_c(text, '.'), FALSE);
}

char *part_remark(const recording_part *part)
{
    if (part->failure != NULL)
        return g_strdup(part->is_empty ? "empty" : "could not be read");
    if (!part_gives_records(part))
        return g_strdup("a copy");
    g_autoptr(GString) text = g_string_new(NULL);
    if (part->hole_ns != 0)
        text_append_item(
            text, label_printf("after a hole of %s", duration_label(part->hole_ns).text).text);
    if (part->repeated > 0)
        text_append_item(
            text, label_printf("from its frame %" G_GUINT64_FORMAT, part->last_repeated + 1).text);
    if (unread_is_any(&part_bus_at(part, 0)->info.unread))
        text_append_item(text, "read in part");
    return text->len > 0 ? g_strdup(text->str) : NULL;
}

label part_time_label(int64_t ns)
{
    g_autoptr(GDateTime) date =
        ns >= DATED_FROM_NS ? g_date_time_new_from_unix_local(ns / NS_PER_S) : NULL;
    if (date == NULL)
        return label_printf("%.3f s", (double)ns / NS_PER_S);
    g_autofree char *text = g_date_time_format(date, "%F %T");
    return label_printf("%s.%03d", text, (int)(ns % NS_PER_S / NS_PER_MS));
}

char *joining_sentence(const file_report *report)
{
    if (report->info->parts != NULL)
        return joined_summary(report->info->parts);
    if (report->continued_in == NULL)
        return NULL;
    g_autofree char *next = text_printable(report->continued_in);
    if (report->seam_frame == 0)
        return g_strdup_printf("It continues in %s.", next);
    return g_strdup_printf(
        "It continues in %s, where the outages at its end were followed. Its own "
        "last frame is %" G_GUINT64_FORMAT ".",
        next, report->seam_frame);
}
