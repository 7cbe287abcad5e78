/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/errors/stretches.h"

#include <stdlib.h>

#define STRETCHES_MAX 64

static int64_t joint_span_ns(const symptoms *earlier, const symptoms *later)
{
    return later->last.time_ns - earlier->first.time_ns;
}

static int compare_spans(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Joins the closer half of the neighbours, so that a storm seldom pays for it. */
static void thin_out(GArray *stretches)
{
    symptoms *items = &g_array_index(stretches, symptoms, 0);
    int64_t spans_ns[STRETCHES_MAX - 1];
    for (size_t i = 0; i < G_N_ELEMENTS(spans_ns); i++)
        spans_ns[i] = joint_span_ns(&items[i], &items[i + 1]);
    qsort(spans_ns, G_N_ELEMENTS(spans_ns), sizeof *spans_ns, compare_spans);
    const int64_t median_ns = spans_ns[G_N_ELEMENTS(spans_ns) / 2];
    guint kept = 0;
    for (guint i = 0; i < STRETCHES_MAX; i++) {
        items[kept] = items[i];
        if (i + 1 < STRETCHES_MAX && joint_span_ns(&items[i], &items[i + 1]) <= median_ns)
            symptoms_add(&items[kept], &items[++i]);
        kept++;
    }
    g_array_set_size(stretches, kept);
}

void stretches_add(GArray *stretches, const symptoms *run)
{
    if (stretches->len == STRETCHES_MAX)
        thin_out(stretches);
    g_array_append_val(stretches, *run);
}
