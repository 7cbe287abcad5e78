/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/plan.h"

#include "capture/join/overlap.h"
#include "util/error.h"

/* A seam is a hole if its gap is as rare among the gaps between records as one in so many... */
#define RARE_GAP_ONE_IN 1000
/* ...and a short recording may have this many pauses that are not its habit either. */
#define RARE_GAPS_MIN 2
/* Among a day's seams, some fall into a rare gap by chance, though seldom a longer one. */
#define HOLE_MIN_NS (50 * NS_PER_MS)

typedef struct {
    join_plan *plan;
    recent_zip recent;
    int64_t disorder_ns; /* the most within any part */
} planner;

static void chain_free(void *element)
{
    part_chain *self = element;
    g_ptr_array_unref(self->parts);
    buses_clear(&self->known);
    g_clear_pointer(&self->aligned_buses, g_array_unref);
    g_free(self);
}

static int compare_parts(const void *left, const void *right)
{
    const recording_part *a = *(recording_part *const *)left, *b = *(recording_part *const *)right;
    if (a->failure != NULL || b->failure != NULL)
        return (a->failure != NULL) - (b->failure != NULL);
    if (a->first_ns != b->first_ns)
        return a->first_ns < b->first_ns ? -1 : 1;
    return (a->last_ns > b->last_ns) - (a->last_ns < b->last_ns);
}

/* ---- Which chain a part continues ---- */

/* The part that has the chain's last record. */
static const recording_part *tail_of(const part_chain *chain)
{
    guint index = chain->parts->len - 1;
    while (!part_gives_records(chain_part(chain, index)))
        index--;
    return chain_part(chain, index);
}

static bool is_dated(const recording_part *part)
{
    return part->last_ns >= DATED_FROM_NS;
}

static bool follows(const planner *self, const recording_part *tail, const recording_part *part)
{
    const int64_t overlap_ns = tail->last_ns - part->first_ns;
    const int64_t shorter_ns = MIN(tail->last_ns - tail->first_ns, part->last_ns - part->first_ns);
    if (overlap_ns <= 0)
        return is_dated(tail) == is_dated(part) || -overlap_ns <= DISORDER_MAX_NS;
    return overlap_ns <= self->disorder_ns ||
           overlap_ns <= MIN(MAX(SEAM_DISORDER_NS, part->date_step_ns), shorter_ns / 2);
}

static void shift(recording_part *part, int64_t by_ns)
{
    part->shift_ns += by_ns;
    part->first_ns += by_ns;
    part->last_ns += by_ns;
}

/* Where a coarse clock gives equal records one time, two at a seam are no copies. */
static bool may_repeat(const recording_part *tail, const recording_part *part)
{
    return part->first_ns < tail->last_ns ||
           (part->first_ns == tail->last_ns && !tail->has_twins && !part->has_twins);
}

static part_chain *find_chain(planner *self, recording_part *part)
{
    part_chain *nearest = NULL;
    for (guint i = 0; i < self->plan->chains->len; i++) {
        part_chain *chain = self->plan->chains->pdata[i];
        const recording_part *tail = tail_of(chain);
        if (!buses_match(&chain->known, part))
            continue;
        part->repeated = may_repeat(tail, part)
                             ? count_repeated(tail, part, &self->plan->options, &self->recent,
                                              &part->last_repeated)
                             : 0;
        if (part->repeated > 0)
            return chain;
        if (follows(self, tail, part) &&
            (nearest == NULL ||
             ABS(part->first_ns - chain->last_ns) < ABS(part->first_ns - nearest->last_ns)))
            nearest = chain;
    }
    return nearest;
}

static part_chain *add_chain(join_plan *plan, const recording_part *first)
{
    part_chain *chain = g_new(part_chain, 1);
    *chain =
        (part_chain){.parts = g_ptr_array_new(), .known = buses_new(), .first_ns = first->first_ns};
    chain->buses = chain->known.infos;
    g_ptr_array_add(plan->chains, chain);
    return chain;
}

static void tie(const planner *self, const recording_part *tail, recording_part *part)
{
    const int64_t overlap_ns = tail->last_ns - part->first_ns;
    part->number_offset =
        tail->number_offset + (int64_t)tail->last_number - (int64_t)part->last_repeated;
    if (part->repeated > 0)
        part->moved_ns = tail->moved_ns;
    else if (overlap_ns > MAX(SEAM_DISORDER_NS, self->disorder_ns))
        part->moved_ns = overlap_ns;
    shift(part, part->moved_ns);
}

static void append(part_chain *chain, recording_part *part)
{
    buses_match(&chain->known, part);
    buses_add(&chain->known, part);
    if (part_gives_records(part))
        chain->last_ns = part->last_ns;
    g_ptr_array_add(chain->parts, part);
}

static void place(planner *self, recording_part *part)
{
    part_chain *chain = find_chain(self, part);
    if (chain != NULL)
        tie(self, tail_of(chain), part);
    else
        chain = add_chain(self->plan, part);
    append(chain, part);
}

part_chain *plan_split_chain(join_plan *plan, part_chain *chain, const recording_part *first)
{
    g_autoptr(GPtrArray) parts = chain->parts;
    chain->parts = g_ptr_array_new();
    buses_clear(&chain->known);
    chain->known = buses_new();
    chain->buses = chain->known.infos;
    for (guint i = 0; i < parts->len; i++) {
        recording_part *part = parts->pdata[i];
        if (part == first) {
            chain = add_chain(plan, part);
            part->hole_ns = 0;
        }
        append(chain, part);
    }
    return chain;
}

/* ---- Holes ---- */

/* The longest gap between two records that is the chain's habit. */
static int64_t usual_gap_ns(const part_chain *chain)
{
    uint64_t gaps[GAP_CLASSES] = {0}, total = 0;
    for (guint i = 0; i < chain->parts->len; i++) {
        for (size_t k = 0; k < GAP_CLASSES; k++) {
            gaps[k] += chain_part(chain, i)->gaps[k];
            total += chain_part(chain, i)->gaps[k];
        }
    }
    const uint64_t rare = MAX(total / RARE_GAP_ONE_IN, RARE_GAPS_MIN);
    uint64_t longer = 0;
    for (size_t k = GAP_CLASSES - 2; k > 0; k--) {
        longer += gaps[k];
        if (longer > rare)
            return INT64_C(1) << k;
    }
    return 0;
}

static void find_holes(part_chain *chain)
{
    const int64_t usual_ns = MAX(usual_gap_ns(chain), HOLE_MIN_NS);
    int64_t last_ns = chain->first_ns;
    for (guint i = 0; i < chain->parts->len; i++) {
        recording_part *part = chain->parts->pdata[i];
        if (part->first_ns - last_ns > usual_ns)
            part->hole_ns = part->first_ns - last_ns;
        if (part_gives_records(part))
            last_ns = part->last_ns;
    }
}

/* ---- The plan ---- */

static void number_parts(const part_chain *chain)
{
    for (guint i = 0; i < chain->parts->len; i++) {
        recording_part *part = chain->parts->pdata[i];
        if (part_gives_records(part)) {
            part->first_frame = (uint64_t)part->number_offset + part->last_repeated + 1;
            part->last_frame = (uint64_t)part->number_offset + part->last_number;
        }
    }
}

/* A reader lifts negative times by what its own file needs. All parts are lifted alike. */
static void undo_lifts(GPtrArray *parts)
{
    const recording_part *lowest = parts->pdata[0];
    for (guint i = 0; i < parts->len; i++) {
        const recording_part *part = parts->pdata[i];
        lowest = part->added_ns > lowest->added_ns ? part : lowest;
    }
    for (guint i = 0; i < parts->len && lowest->added_ns > 0; i++) {
        recording_part *part = parts->pdata[i];
        const int64_t by_ns = lowest->added_ns - part->added_ns;
        if (g_strcmp0(part->format, lowest->format) == 0 && by_ns < TIME_MAX - part->last_ns)
            shift(part, by_ns);
    }
}

static bool can_be_ordered(const GPtrArray *parts, GError **error)
{
    const recording_part *first = parts->pdata[0];
    if (first->failure != NULL)
        return fail(error, "none of the files can be read; %s: %s", first->path,
                    first->failure->message);
    for (guint i = 0; i < parts->len; i++) {
        const recording_part *part = parts->pdata[i];
        if (part->failure == NULL && !part->timed)
            return fail(error, "%s has no times, so its place among the other files is unknown",
                        part->path);
    }
    return true;
}

join_plan *plan_parts(GPtrArray *parts, const reader_options *options, GError **error)
{
    g_autoptr(join_plan) plan = g_new(join_plan, 1);
    *plan = (join_plan){
        .parts = parts, .chains = g_ptr_array_new_with_free_func(chain_free), .options = *options};
    for (guint i = 0; i < parts->len; i++)
        ((recording_part *)parts->pdata[i])->given_as = i;
    undo_lifts(parts);
    g_ptr_array_sort(parts, compare_parts);
    if (!can_be_ordered(parts, error))
        return NULL;
    planner self = {.plan = plan};
    for (guint i = 0; i < parts->len; i++)
        self.disorder_ns =
            MAX(self.disorder_ns, ((const recording_part *)parts->pdata[i])->disorder_ns);
    for (guint i = 0; i < parts->len; i++) {
        if (((const recording_part *)parts->pdata[i])->failure == NULL)
            place(&self, parts->pdata[i]);
    }
    recent_zip_clear(&self.recent);
    for (guint i = 0; i < plan->chains->len; i++)
        find_holes(plan->chains->pdata[i]);
    if (plan->chains->len == 1)
        number_parts(plan_chain(plan, 0));
    return g_steal_pointer(&plan);
}

bool plan_refuse_chains(const part_chain *earlier, const part_chain *later, GError **error)
{
    const recording_part *b = chain_part(later, 0), *a = chain_part(earlier, 0);
    for (guint i = 1; i < earlier->parts->len && chain_part(earlier, i)->first_ns <= b->first_ns;
         i++)
        a = chain_part(earlier, i);
    if (is_dated(a) != is_dated(b))
        return fail(
            error,
            "the times of %s have a date and those of %s have none, so their order is unknown",
            is_dated(a) ? a->path : b->path, is_dated(a) ? b->path : a->path);
    if (!is_dated(a))
        return fail(
            error,
            "%s (%s to %s s) and %s (%s to %s s) have no dates and do not continue each other, so "
            "their order is unknown: each may count from its own start",
            a->path, seconds_label(a->first_ns).text, seconds_label(a->last_ns).text, b->path,
            seconds_label(b->first_ns).text, seconds_label(b->last_ns).text);
    return fail(error,
                "%s begins %s before %s ends, with other records, so they are not one logger's "
                "parts, or its clock was set back",
                b->path, duration_label(a->last_ns - b->first_ns).text, a->path);
}

void plan_free(join_plan *plan)
{
    if (plan == NULL)
        return;
    g_ptr_array_unref(plan->chains);
    g_ptr_array_unref(plan->parts);
    g_free(plan);
}
