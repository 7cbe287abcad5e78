/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/views.h"

#include "words/views.h"

static json_t *other_views_json(const bus_diagnosis *diagnosis)
{
    const GPtrArray *all = diagnosis->views.all;
    json_t *names = json_array();
    for (guint i = 0; all != NULL && i < all->len; i++) {
        const bus_diagnosis *each = all->pdata[i];
        if (each != diagnosis)
            json_array_append_new(names, json_text(each->bus->info.name));
    }
    return names;
}

static json_t *view_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    const bus_diagnosis *diagnosis = element;
    const view_facts *view = &diagnosis->bus->info.view;
    const view_judgement *views = &diagnosis->views;
    g_autofree char *clock = view_clock_sentence(view);
    g_autofree char *frames = view_frames_sentence(diagnosis);
    g_autofree char *summary = g_strjoin(" ", clock, frames, NULL);
    return json_pack("{s:o, s:o, s:o, s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "file",
                     json_text(view->file), "bus", json_text(diagnosis->bus->info.name),
                     "same_bus_as", other_views_json(diagnosis), "aligned_by",
                     clock_tie_name(view->tie), "offset_s", json_seconds(view->offset_ns),
                     "drift_ppm", json_rounded((double)view->drift_ppb / 1000), "drift_error_ppm",
                     json_rounded((double)view->drift_error_ppb / 1000), "error_us",
                     json_us(view->error_ns), "anchors", json_count(view->anchors), "matched",
                     json_count(views->all != NULL ? views->shared : view->anchors), "lost",
                     views->all != NULL ? json_count(views->missed) : json_null(), "summary",
                     json_text(summary));
}

void json_put_views(FILE *out, const file_report *report)
{
    g_autoptr(GPtrArray) views = report_views(report);
    json_put_pointers(out, "views", views, SIZE_MAX, view_json, NULL);
}

static json_t *side_json(const split_side *side)
{
    json_t *nodes = json_array(), *ids = json_array();
    for (guint i = 0; i < side->nodes->len; i++)
        json_array_append_new(nodes, json_text(side->nodes->pdata[i]));
    for (guint i = 0; i < side->keys->len; i++)
        json_array_append_new(ids, json_count(key_id(g_array_index(side->keys, uint32_t, i))));
    return json_pack("{s:o, s:o, s:o, s:o, s:o}", "bus", json_text(side->view->info.name), "file",
                     json_text(side->view->info.view.file), "nodes", nodes, "ids", ids, "frames",
                     json_count(side->seen->frames));
}

json_t *json_of_sides(const bus_split *split)
{
    return split != NULL
               ? json_pack("[o, o]", side_json(&split->sides[0]), side_json(&split->sides[1]))
               : json_null();
}
