/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/views.h"

#include "diagnosis/views/agreement.h"
#include "diagnosis/views/breaks.h"
#include "diagnosis/views/losses.h"
#include "diagnosis/views/revision.h"
#include "diagnosis/views/split.h"
#include "util/text.h"

static void diagnose_wire_views(GPtrArray *views)
{
    g_autoptr(GHashTable) splits = g_hash_table_new(NULL, NULL);
    g_autofree cause_support *before = g_new(cause_support, views->len);
    for (guint i = 0; i < views->len; i++) {
        bus_diagnosis *each = views->pdata[i];
        each->views = (view_judgement){.all = g_ptr_array_ref(views),
                                       .splits = g_ptr_array_new_with_free_func(split_free),
                                       .set_aside = findings_new()};
        before[i] = support_in(each);
    }
    diagnose_breaks(views, splits);
    for (guint i = 0; i < views->len; i++) {
        diagnose_view_losses(views->pdata[i], splits);
        drop_unsupported_causes(views->pdata[i], &before[i]);
    }
    for (guint later = 1; later < views->len; later++) {
        for (guint earlier = 0; earlier < later; earlier++) {
            agree_on_causes(views->pdata[earlier], views->pdata[later]);
            drop_repeated_findings(views->pdata[earlier], views->pdata[later]);
        }
    }
    for (guint i = 0; i < views->len; i++)
        findings_sort(((bus_diagnosis *)views->pdata[i])->findings);
}

static int compare_views(const void *left, const void *right)
{
    const bus_info *a = &(*(bus_diagnosis *const *)left)->bus->info,
                   *b = &(*(bus_diagnosis *const *)right)->bus->info;
    return a->view.logger != b->view.logger ? (a->view.logger < b->view.logger ? -1 : 1)
                                            : text_compare_numbered(a->name, b->name);
}

void diagnose_views(const GPtrArray *diagnoses)
{
    for (guint i = 0; i < diagnoses->len; i++) {
        const bus_diagnosis *first = diagnoses->pdata[i];
        if (first->bus->wire_number == 0 || first->views.all != NULL)
            continue;
        g_autoptr(GPtrArray) views = g_ptr_array_new();
        for (guint k = i; k < diagnoses->len; k++) {
            bus_diagnosis *each = diagnoses->pdata[k];
            if (each->bus->wire_number == first->bus->wire_number && each->bus->totals.records > 0)
                g_ptr_array_add(views, each);
        }
        g_ptr_array_sort(views, compare_views);
        if (views->len > 1)
            diagnose_wire_views(views);
    }
}

void view_judgement_clear(view_judgement *self)
{
    g_clear_pointer(&self->all, g_ptr_array_unref);
    g_clear_pointer(&self->splits, g_ptr_array_unref);
    g_clear_pointer(&self->set_aside, g_array_unref);
}
