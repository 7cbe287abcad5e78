/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/joined.h"

#include "report/joined.h"
#include "util/text.h"

void text_write_joining(const terminal *term, const file_report *report)
{
    g_autofree char *text = joining_sentence(report);
    if (text != NULL)
        terminal_paragraph(term, "", 2, "%s", text);
}

/* Whether an error or a warning begins in it. */
static bool holds_trouble(const file_report *report, const recording_part *part)
{
    for (guint i = 0; i < report->buses->len; i++) {
        const GArray *findings = ((const bus_diagnosis *)report->buses->pdata[i])->findings;
        for (guint k = 0; k < findings->len; k++) {
            const finding *each = &g_array_index(findings, finding, k);
            if (each->severity != SEVERITY_NOTE && each->frames.count > 0 &&
                each->frames.frames[0] >= part->first_frame &&
                each->frames.frames[0] <= part->last_frame)
                return true;
        }
    }
    return false;
}

/* How much of their paths all the parts share, up to the end of a folder's name. */
static size_t shared_folder_length(const GPtrArray *parts)
{
    const char *first = ((const recording_part *)parts->pdata[0])->path;
    size_t length = strlen(first);
    for (guint i = 0; i < parts->len; i++) {
        const char *path = ((const recording_part *)parts->pdata[i])->path;
        while (length > 0 &&
               (!G_IS_DIR_SEPARATOR(first[length - 1]) || strncmp(first, path, length) != 0))
            length--;
    }
    return length;
}

void text_write_parts(const terminal *term, const file_report *report)
{
    const GPtrArray *parts = report->info->parts;
    if (parts == NULL)
        return;
    const size_t shared = shared_folder_length(parts);
    text_table *table = table_new("~file|<begins|first frame|last|<remark");
    for (guint i = 0; i < parts->len; i++) {
        const recording_part *part = parts->pdata[i];
        g_autofree char *name = text_printable(part->path + shared);
        g_autofree char *remark = part_remark(part);
        table_add(table, "%s\t%s\t%s\t%s\t%s", name,
                  part->failure == NULL ? part_time_label(part->first_ns).text : "-",
                  frame_label(part->first_frame).text, frame_label(part->last_frame).text,
                  remark != NULL ? remark : "");
        if ((part->failure != NULL && !part->is_empty) || holds_trouble(report, part))
            table_keep_row(table);
    }
    text_heading(term, "Parts");
    table_print(table, term, LIST_ROWS);
}
