/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/align.h"

#include <math.h>

#include "capture/join/abreast.h"
#include "capture/views/links.h"
#include "capture/views/naming.h"

/* Where forwarded frames come this close by the files' own times, the two have one clock, and the
 * rest is the gateway's latency. */
#define GATEWAY_LATENCY_MAX_NS (100 * NS_PER_MS)

/* ---- Chains of two loggers ---- */

static void free_run(void *element)
{
    g_ptr_array_unref(((part_chain *)element)->parts);
    g_free(element);
}

/* The chain's stretches between holes, each as a chain that borrows the buses. */
static GPtrArray *runs_of(const part_chain *chain)
{
    GPtrArray *runs = g_ptr_array_new_with_free_func(free_run);
    part_chain *run = NULL;
    for (guint i = 0; i < chain->parts->len; i++) {
        if (run == NULL || chain_part(chain, i)->hole_ns != 0) {
            run = g_memdup2(chain, sizeof *chain);
            run->parts = g_ptr_array_new();
            g_ptr_array_add(runs, run);
        }
        g_ptr_array_add(run->parts, chain->parts->pdata[i]);
    }
    return runs;
}

static bool repeats_a_run(const GArray *links, guint first, guint run)
{
    for (guint i = 0; i < links->len; i++) {
        const bus_link *each = &g_array_index(links, bus_link, i);
        if (each->is_one_wire && each->is_close && each->chains[0] >= first &&
            each->chains[1] == run)
            return true;
    }
    return false;
}

/* What follows a hole and shows the same frames again is another logger's. */
static void part_loggers(join_plan *plan, part_chain *chain)
{
    g_autoptr(GPtrArray) runs = runs_of(chain);
    if (runs->len < 2)
        return;
    g_autoptr(GArray) links = links_find(plan, runs);
    for (guint run = 1, first = 0; run < runs->len; run++) {
        if (repeats_a_run(links, first, run)) {
            chain = plan_split_chain(plan, chain, chain_part(runs->pdata[run], 0));
            first = run;
        }
    }
}

/* ---- Clocks ---- */

typedef struct {
    part_chain *chain;
    bool is_tied;
    clock_line line; /* from the first logger's clock to its own */
    view_facts facts;
} logger;

static bool has_own_times_right(const bus_link *link, const logger *a, const logger *b)
{
    return !link->is_one_wire && link->fit.line.drift == 0 &&
           ABS(link->fit.line.offset_ns) <= GATEWAY_LATENCY_MAX_NS &&
           chains_have_one_clock(a->chain, b->chain);
}

static void tie_by_times(logger *self, const logger *known)
{
    self->is_tied = true;
    self->line = known->line;
    self->facts = known->facts;
    self->facts.tie = CLOCK_BY_ITS_TIMES;
    self->facts.anchors = 0;
}

static void tie_by_frames(logger *self, const logger *known, const bus_link *link, bool is_second)
{
    const clock_line step = is_second ? link->fit.line : clock_line_inverse(&link->fit.line);
    self->is_tied = true;
    self->line = clock_line_chain(&known->line, &step);
    self->facts = (view_facts){
        .tie = link->is_one_wire ? CLOCK_BY_FRAMES : CLOCK_BY_GATEWAY,
        .anchors = link->fit.pairs,
        .drift_error_ppb = known->facts.drift_error_ppb + llround(link->fit.drift_error * 1e9),
        .error_ns = MIN(known->facts.error_ns + link->fit.error_ns, NS_PER_DAY)};
}

static bool tie_one_by_link(logger *all, const GArray *links)
{
    for (guint i = 0; i < links->len; i++) {
        const bus_link *link = &g_array_index(links, bus_link, i);
        logger *a = &all[link->chains[0]], *b = &all[link->chains[1]];
        if (a->is_tied == b->is_tied)
            continue;
        logger *known = a->is_tied ? a : b, *other = a->is_tied ? b : a;
        if (has_own_times_right(link, a, b))
            tie_by_times(other, known);
        else
            tie_by_frames(other, known, link, other == b);
        return true;
    }
    return false;
}

/* A logger's file of another bus, which shares nothing. */
static bool tie_one_by_times(logger *all, guint count)
{
    for (logger *other = all; other < all + count; other++) {
        for (const logger *known = all; !other->is_tied && known < all + count; known++) {
            if (known->is_tied && chains_are_abreast(known->chain, other->chain) &&
                MAX(known->chain->first_ns, other->chain->first_ns) <=
                    MIN(known->chain->last_ns, other->chain->last_ns)) {
                tie_by_times(other, known);
                return true;
            }
        }
    }
    return false;
}

/* The recording keeps the first clock that has a date, moved on if a time would be negative. */
static void set_clocks(logger *all, guint count)
{
    const logger *kept = all;
    for (const logger *each = all + count; each-- > all;)
        kept = each->is_tied && each->chain->last_ns >= DATED_FROM_NS ? each : kept;
    int64_t earliest_ns = 0;
    for (logger *each = all; each < all + count; each++) {
        const clock_line back = clock_line_inverse(&each->line);
        if (each->is_tied && each != kept)
            each->chain->clock = clock_line_chain(&back, &kept->line);
        earliest_ns =
            MIN(earliest_ns, clock_line_apply(&each->chain->clock, each->chain->first_ns));
    }
    for (logger *each = all; each < all + count; each++)
        each->chain->clock.offset_ns = MIN(each->chain->clock.offset_ns - earliest_ns, TIME_MAX);
}

static void describe_buses(const logger *self, guint number)
{
    part_chain *chain = self->chain;
    view_facts facts = self->facts;
    facts.logger = number;
    facts.offset_ns = self->line.offset_ns;
    facts.drift_ppb = llround(self->line.drift * 1e9);
    view_set_file(&facts, chain_part(chain, 0)->path);
    chain->aligned_buses = g_array_copy(chain->buses);
    for (guint i = 0; i < chain->buses->len; i++)
        g_array_index(chain->aligned_buses, bus_info, i).view = facts;
}

static guint first_given(const part_chain *chain)
{
    guint first = G_MAXUINT;
    for (guint i = 0; i < chain->parts->len; i++)
        first = MIN(first, chain_part(chain, i)->given_as);
    return first;
}

static int compare_given(const void *left, const void *right)
{
    const guint a = first_given(*(part_chain *const *)left),
                b = first_given(*(part_chain *const *)right);
    return (a > b) - (a < b);
}

static void align(const GPtrArray *chains, const GArray *links)
{
    g_autofree logger *all = g_new0(logger, chains->len);
    for (guint i = 0; i < chains->len; i++)
        all[i].chain = chains->pdata[i];
    all[0].is_tied = true;
    all[0].line.at_ns = all[0].chain->first_ns;
    while (tie_one_by_link(all, links) || tie_one_by_times(all, chains->len))
        continue;
    bool needs_frames = false;
    for (guint i = 0; i < chains->len; i++)
        needs_frames |=
            all[i].facts.anchors > 0 ||
            (all[i].is_tied && i > 0 && !chains_are_abreast(all[0].chain, all[i].chain));
    if (!needs_frames)
        return;
    set_clocks(all, chains->len);
    for (guint i = 0; i < chains->len; i++) {
        if (all[i].is_tied)
            describe_buses(&all[i], i + 1);
    }
    name_views(chains, links);
}

void align_chains(join_plan *plan)
{
    for (guint i = 0, count = plan->chains->len; i < count; i++)
        part_loggers(plan, plan->chains->pdata[i]);
    if (plan->chains->len < 2 || plan->chains->len > BUS_COUNT_MAX)
        return;
    g_autoptr(GPtrArray) chains = g_ptr_array_copy(plan->chains, NULL, NULL);
    g_ptr_array_set_free_func(chains, NULL);
    g_ptr_array_sort(chains, compare_given);
    g_autoptr(GArray) links = links_find(plan, chains);
    align(chains, links);
}
