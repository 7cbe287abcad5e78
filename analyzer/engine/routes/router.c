/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/router.h"

#include <string.h>

#include "engine/routes/candidates.h"
#include "engine/routes/proof.h"
#include "engine/routes/silence.h"
#include "engine/routes/twins.h"
#include "engine/routes/wires.h"
#include "util/text.h"

/* The frames of the last four rounds are held: some seconds of several busy buses. */
#ifndef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define ROUND_FRAMES 16384
#else
#define ROUND_FRAMES 16
#endif
#define ROUNDS_HELD 4
#define ROUTES_MAX 4096

struct router {
    routes_result *own;
    const capture_result *capture;
    passage_sink sink;
    void *sink_context;
    GPtrArray *lanes;     /* by the bus's index */
    GPtrArray *followers; /* in the order of the routes */
    candidates *candidates;
    size_t since_round;               /* records */
    uint64_t round_ends[ROUNDS_HELD]; /* their last frames; the oldest first */
    int64_t now_ns;
    size_t listed_runs;
};

router *router_new(routes_result *own, const capture_result *capture, passage_sink sink,
                   void *sink_context)
{
    router *self = g_new(router, 1);
    *self = (router){.own = own,
                     .capture = capture,
                     .sink = sink,
                     .sink_context = sink_context,
                     .lanes = g_ptr_array_new_with_free_func(lane_free),
                     .followers = g_ptr_array_new_with_free_func(route_follower_free),
                     .candidates = candidates_new()};
    return self;
}

void router_free(router *self)
{
    if (self == NULL)
        return;
    candidates_free(self->candidates);
    g_ptr_array_unref(self->followers);
    g_ptr_array_unref(self->lanes);
    g_free(self);
}

/* ---- New routes ---- */

/* A message has one original, and is never its own. */
static bool can_add(const router *self, const track *from, const track *to)
{
    while (from != NULL && from != to)
        from = from->origin;
    return from == NULL && to->origin == NULL && self->followers->len < ROUTES_MAX;
}

static void add_route(router *self, track *from, track *to, int64_t low_ns, bool is_named)
{
    if (!can_add(self, from, to))
        return;
    route *added = routes_add(self->own, track_end(from), track_end(to));
    added->hides_latency = !lanes_show_latency(from->lane, to->lane);
    added->is_named = is_named;
    g_ptr_array_add(self->followers, route_follower_new(added, from, to, low_ns));
}

static lane *lane_named(const router *self, const char *name)
{
    for (guint i = 0; i < self->lanes->len; i++) {
        lane *each = self->lanes->pdata[i];
        if (view_name_is_of(each->bus->info.name, name))
            return each;
    }
    return NULL;
}

static void add_named_routes(router *self, const GArray *specs)
{
    for (guint i = 0; i < specs->len; i++) {
        const route_spec *spec = &g_array_index(specs, route_spec, i);
        lane *from_lane = lane_named(self, spec->from), *to_lane = lane_named(self, spec->to);
        if (from_lane == NULL || to_lane == NULL || from_lane == to_lane ||
            to_lane->frames.count == 0)
            continue;
        track *from = lane_track(from_lane, spec->key), *to = lane_track(to_lane, spec->to_key);
        if (!can_add(self, from, to))
            continue;
        const proof found = proof_of_pair(self->lanes, from, to);
        add_route(self, from, to, found.from == from ? found.low_ns : 0, true);
    }
}

static void find_shared_wires(router *self)
{
    for (guint second = 0; second < self->lanes->len; second++) {
        lane *later = self->lanes->pdata[second];
        for (guint first = 0; first < self->lanes->len && !later->is_second_view; first++) {
            const lane *earlier = self->lanes->pdata[first];
            const bus_info *a = &earlier->bus->info, *b = &later->bus->info;
            const bool are_joined_views = a->view.wire != 0 && a->view.wire == b->view.wire;
            later->is_second_view = !earlier->is_second_view &&
                                    text_compare_numbered(a->name, b->name) < 0 &&
                                    (are_joined_views || lanes_share_wire(earlier, later));
            if (later->is_second_view && !are_joined_views)
                g_array_append_vals(self->own->wires,
                                    &(shared_wire){(uint16_t)first, (uint16_t)second}, 1);
        }
    }
}

static bool has_latency(const proof *self, int64_t low_ns, int64_t high_ns)
{
    return self->median_ns >= low_ns / 2 && self->median_ns <= 2 * high_ns;
}

/* Whether a route, or a firm proof of one, joins the same buses with such a latency. */
static bool has_sibling(const GPtrArray *routes, const GArray *proofs, const proof *self)
{
    for (guint i = 0; i < proofs->len; i++) {
        const proof *each = &g_array_index(proofs, proof, i);
        if (each->grade == PROOF_FIRM && each->from->lane == self->from->lane &&
            each->to->lane == self->to->lane && has_latency(self, each->low_ns, each->high_ns))
            return true;
    }
    for (guint i = 0; i < routes->len; i++) {
        const route *each = routes->pdata[i];
        if (each->from.bus == track_end(self->from).bus &&
            each->to.bus == track_end(self->to).bus && each->copies > 0 &&
            has_latency(self, histogram_quantile(&each->latency, 0.1),
                        histogram_quantile(&each->latency, 0.9)))
            return true;
    }
    return false;
}

static void add_proven_routes(router *self, bool is_last)
{
    g_autoptr(GArray) due = candidates_due(self->candidates, is_last);
    g_autoptr(GArray) proofs = g_array_new(FALSE, FALSE, sizeof(proof));
    for (guint i = 0; i < due->len; i++) {
        const track_pair *pair = &g_array_index(due, track_pair, i);
        const proof found = proof_of_pair(self->lanes, pair->one, pair->other);
        if (found.grade != PROOF_NONE)
            g_array_append_val(proofs, found);
    }
    g_autoptr(GHashTable) best = g_hash_table_new(NULL, NULL); /* proof, by its target */
    for (guint i = 0; i < proofs->len; i++) {
        proof *each = &g_array_index(proofs, proof, i);
        const proof *rival = g_hash_table_lookup(best, each->to);
        if ((rival == NULL || proof_is_better(each, rival)) &&
            (each->grade == PROOF_FIRM || has_sibling(self->own->list, proofs, each)))
            g_hash_table_insert(best, each->to, each);
    }
    for (guint i = 0; i < proofs->len; i++) {
        const proof *each = &g_array_index(proofs, proof, i);
        if (g_hash_table_lookup(best, each->to) == each)
            add_route(self, each->from, each->to, each->low_ns, false);
    }
}

/* ---- Rounds ---- */

static void run_round(router *self, uint64_t stale_before, bool is_last)
{
    find_shared_wires(self);
    for (guint i = 0; i < self->lanes->len; i++)
        add_named_routes(self, ((const lane *)self->lanes->pdata[i])->bus->description->routes);
    add_proven_routes(self, is_last);
    if (self->followers->len > 0)
        twins_find(self->lanes, self->candidates);
    silence_forget_witnesses(self->lanes);
    const follow_round round = {.listed_runs = &self->listed_runs,
                                .now_ns = self->now_ns,
                                .stale_before = stale_before,
                                .is_last = is_last,
                                .sink = self->sink,
                                .sink_context = self->sink_context};
    for (guint i = 0; i < self->followers->len; i++)
        route_follower_advance(self->followers->pdata[i], &round);
}

static void end_round(router *self, uint64_t last_frame)
{
    const uint64_t stale_before = self->round_ends[0];
    memmove(self->round_ends, self->round_ends + 1, (ROUNDS_HELD - 1) * sizeof *self->round_ends);
    self->round_ends[ROUNDS_HELD - 1] = last_frame;
    self->since_round = 0;
    run_round(self, stale_before, false);
    for (guint i = 0; i < self->lanes->len; i++)
        lane_trim(self->lanes->pdata[i], stale_before);
}

/* The times before a step back cannot be compared with those after it. */
static G_GNUC_NO_INLINE void restart_clock(router *self)
{
    run_round(self, 0, true);
    for (guint i = 0; i < self->lanes->len; i++)
        lane_empty(self->lanes->pdata[i]);
    self->now_ns = 0;
}

void router_take(router *self, const slot *slots, size_t count)
{
    while (self->lanes->len < self->capture->buses->len)
        g_ptr_array_add(self->lanes, lane_new(result_bus(self->capture, self->lanes->len)));
    for (const slot *each = slots; each < slots + count; each++) {
        lane *own = self->lanes->pdata[each->record.bus];
        if (!bus_is_timed(own->bus))
            continue;
        if (G_UNLIKELY((each->flags & SLOT_BREAK) != 0) &&
            (each->record.flags & RECORD_UNTIMED) == 0 &&
            each->record.time_ns < lane_latest_ns(own))
            restart_clock(self);
        track *changed = lane_take(own, each, &self->capture->window);
        if (changed != NULL)
            candidates_take(self->candidates, changed);
        self->now_ns = MAX(self->now_ns, lane_latest_ns(own));
    }
    self->since_round += count;
    if (self->since_round >= ROUND_FRAMES)
        end_round(self, slots[count - 1].record.number);
    else
        find_shared_wires(self); /* so that the views are compared from this block on */
}

void router_conclude(router *self, capture_progress progress)
{
    run_round(self, 0, progress == CAPTURE_ENDED);
    if (self->followers->len == 0)
        twins_find(self->lanes, self->candidates);
    twins_list(self->lanes, self->own->twins);
}
