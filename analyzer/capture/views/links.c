/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/links.h"

#include <math.h>

#include "capture/views/anchors.h"

/* Of the anchors that follow a shared one, this share is shared too. A logger that loses a quarter
 * of the frames still reaches the first, and one that loses a tenth the second. */
#define CONTINUITY_MIN 0.5
#define CLOSE_CONTINUITY_MIN 0.8
/* On one wire, this share of each bus's frames is of messages that the other has too, and this
 * share of the anchors has the same identifier in both. */
#define COMMON_FRAMES_MIN 0.75
#define SAME_KEYS_MIN 0.9
/* The better of two loggers lacks no more than this share of the other's frames. */
#define LACKING_MAX 0.1

typedef struct {
    const anchor_site *sites[2];
    GArray *pairs; /* time_pair */
    guint same_keys;
} candidate;

static void free_candidate(void *element)
{
    g_array_unref(((candidate *)element)->pairs);
    g_free(element);
}

static guint hash_candidate(const void *element)
{
    const candidate *self = element;
    return g_direct_hash(self->sites[0]) * 31 + g_direct_hash(self->sites[1]);
}

static gboolean candidates_are_equal(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    return a->sites[0] == b->sites[0] && a->sites[1] == b->sites[1];
}

static void add_pair(GHashTable *candidates, const sighting *first, const sighting *second)
{
    candidate wanted = {.sites = {first->site, second->site}};
    candidate *found = g_hash_table_lookup(candidates, &wanted);
    if (found == NULL) {
        wanted.pairs = g_array_new(FALSE, FALSE, sizeof(time_pair));
        found = g_memdup2(&wanted, sizeof wanted);
        g_hash_table_add(candidates, found);
    }
    const time_pair pair = {.first_ns = first->time_ns, .second_ns = second->time_ns};
    g_array_append_val(found->pairs, pair);
    found->same_keys += first->key == second->key;
}

static void add_pairs(void *element, void *value G_GNUC_UNUSED, void *candidates)
{
    const GArray *sightings = ((const anchor *)element)->sightings;
    for (guint i = 0; sightings != NULL && i < sightings->len; i++) {
        const sighting *second = &g_array_index(sightings, sighting, i);
        for (guint k = 0; k < i && !second->recurs; k++) {
            const sighting *first = &g_array_index(sightings, sighting, k);
            if (!first->recurs && first->site->chain != second->site->chain)
                add_pair(candidates, first, second);
        }
    }
}

/* ---- What a candidate is ---- */

/* A break or the end of a file takes many anchors in a row, which hardly lowers this. Frames that
 * agree by chance, as counters do, stand among others that do not. */
static double continuity(const candidate *self, const clock_fit *fit, unsigned side)
{
    const anchor_site *own = self->sites[side], *other = self->sites[!side];
    uint64_t chances = 0, kept = 0;
    bool was_shared = false;
    for (guint i = 0; i < own->sample->len; i++) {
        const sighting *here = anchor_at(own->sample->pdata[i], own);
        const sighting *there = anchor_at(own->sample->pdata[i], other);
        if (here == NULL ||
            (there == NULL && !g_hash_table_contains(other->messages, GUINT_TO_POINTER(here->key))))
            continue;
        const sighting *both[] = {here, there};
        const bool is_shared =
            there != NULL && clock_fit_holds(fit, (time_pair){.first_ns = both[side]->time_ns,
                                                              .second_ns = both[!side]->time_ns});
        chances += was_shared;
        kept += was_shared && is_shared;
        was_shared = is_shared;
    }
    return share_of(kept, chances);
}

/* The share of the frames around the shared anchors that the better logger lacks. */
static double least_lacking(const candidate *self, const clock_fit *fit)
{
    const int64_t tolerance_ns = stamp_tolerance_ns(fit->error_ns);
    const GPtrArray *sample =
        self->sites[self->sites[1]->sample->len < self->sites[0]->sample->len]->sample;
    agreement_tally tallies[2] = {0};
    for (guint i = 0; i < sample->len; i++) {
        const sighting *a = anchor_at(sample->pdata[i], self->sites[0]),
                       *b = anchor_at(sample->pdata[i], self->sites[1]);
        if (a == NULL || b == NULL ||
            !clock_fit_holds(fit, (time_pair){.first_ns = a->time_ns, .second_ns = b->time_ns}))
            continue;
        surroundings_compare(&a->before, &b->before, b->site->messages, tolerance_ns, &tallies[0]);
        surroundings_compare(&b->before, &a->before, a->site->messages, tolerance_ns, &tallies[1]);
    }
    return fmin(share_of(tallies[0].lacking, tallies[0].frames),
                share_of(tallies[1].lacking, tallies[1].frames));
}

static double common_share(const anchor_site *own, const anchor_site *other)
{
    uint64_t all = 0, common = 0;
    GHashTableIter each;
    g_hash_table_iter_init(&each, own->messages);
    for (void *key, *trail; g_hash_table_iter_next(&each, &key, &trail);) {
        const uint64_t frames = ((const message_trail *)trail)->frames;
        all += frames;
        common += g_hash_table_contains(other->messages, key) ? frames : 0;
    }
    return share_of(common, all);
}

static uint32_t bitrate_of(const GPtrArray *chains, const anchor_site *site)
{
    const part_chain *chain = chains->pdata[site->chain];
    return g_array_index(chain->buses, bus_info, site->bus).rates.nominal;
}

static bool is_one_wire(const candidate *self, const GPtrArray *chains)
{
    const anchor_site *a = self->sites[0], *b = self->sites[1];
    const uint32_t rate_a = bitrate_of(chains, a), rate_b = bitrate_of(chains, b);
    return (rate_a == 0 || rate_b == 0 || rate_a == rate_b) &&
           share_of(self->same_keys, self->pairs->len) >= SAME_KEYS_MIN &&
           fmin(common_share(a, b), common_share(b, a)) >= COMMON_FRAMES_MIN;
}

static void add_link(GArray *links, const candidate *self, const GPtrArray *chains)
{
    bus_link link = {.chains = {self->sites[0]->chain, self->sites[1]->chain},
                     .buses = {self->sites[0]->bus, self->sites[1]->bus}};
    if (!clock_fit_find(self->pairs, &link.fit))
        return;
    const double kept = fmax(continuity(self, &link.fit, 0), continuity(self, &link.fit, 1));
    link.is_one_wire = is_one_wire(self, chains);
    link.is_close = kept >= CLOSE_CONTINUITY_MIN;
    if (kept >= CONTINUITY_MIN &&
        (!link.is_one_wire || least_lacking(self, &link.fit) <= LACKING_MAX))
        g_array_append_val(links, link);
}

static int compare_links(const void *left, const void *right)
{
    const bus_link *a = left, *b = right;
    const int64_t orders[] = {b->is_one_wire - a->is_one_wire,
                              (int64_t)b->fit.pairs - a->fit.pairs,
                              (int64_t)a->chains[0] - b->chains[0],
                              (int64_t)a->chains[1] - b->chains[1],
                              a->buses[0] - b->buses[0],
                              a->buses[1] - b->buses[1]};
    for (size_t i = 0; i < G_N_ELEMENTS(orders); i++) {
        if (orders[i] != 0)
            return orders[i] < 0 ? -1 : 1;
    }
    return 0;
}

GArray *links_find(const join_plan *plan, const GPtrArray *chains)
{
    g_auto(anchor_survey) survey = anchors_survey(plan, chains);
    g_autoptr(GHashTable) candidates =
        g_hash_table_new_full(hash_candidate, candidates_are_equal, free_candidate, NULL);
    g_hash_table_foreach(survey.anchors, add_pairs, candidates);
    GArray *links = g_array_new(FALSE, FALSE, sizeof(bus_link));
    GHashTableIter each;
    g_hash_table_iter_init(&each, candidates);
    for (void *found; g_hash_table_iter_next(&each, &found, NULL);)
        add_link(links, found, chains);
    g_array_sort(links, compare_links);
    return links;
}
