/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/views.h"

#include "report/text/parts.h"
#include "words/views.h"

#define VIEW_INDENT 4

void text_write_views(const terminal *term, const file_report *report)
{
    g_autoptr(GPtrArray) views = report_views(report);
    if (views->len > 0)
        text_heading(term, "Views");
    for (guint i = 0; i < views->len; i++) {
        const bus_diagnosis *each = views->pdata[i];
        const bus_info *info = &each->bus->info;
        g_autofree char *title = g_strdup_printf("  %s (%s): ", info->name, info->view.file);
        g_autofree char *clock = view_clock_sentence(&info->view);
        g_autofree char *frames = view_frames_sentence(each);
        terminal_paragraph(term, title, VIEW_INDENT, "%s %s", clock, frames);
    }
}
