/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/twins.h"

#include <stdlib.h>

#include "engine/routes/proof.h"

#define NEIGHBOURS_MAX 32 /* on each side in the order; bounds the work for a message */

static int compare_keys(const void *left, const void *right)
{
    const uint32_t a = (*(track *const *)left)->key, b = (*(track *const *)right)->key;
    return (a > b) - (a < b);
}

static bool shares_key(const track *self, const track *other)
{
    return self->key == other->key;
}

static int compare_constants(const void *left, const void *right)
{
    const track *a = *(track *const *)left, *b = *(track *const *)right;
    const uint64_t x = trail_latest(&a->frames)->payload, y = trail_latest(&b->frames)->payload;
    if (x != y)
        return x < y ? -1 : 1;
    return (a->pace.usual_ns > b->pace.usual_ns) - (a->pace.usual_ns < b->pace.usual_ns);
}

static bool shares_constant(const track *self, const track *other)
{
    return trail_latest(&self->frames)->payload == trail_latest(&other->frames)->payload &&
           llabs(self->pace.usual_ns - other->pace.usual_ns) <=
               self->pace.usual_ns / SAME_PERIOD_ONE_IN;
}

static bool needs_twin(const track *self)
{
    return self->origin == NULL && self->twin == NULL;
}

static bool may_copy(const track *self, const track *original)
{
    return self->lane != original->lane && original->origin != self &&
           trail_nearest(&original->frames, trail_latest(&self->frames), ROUTE_LATENCY_MAX_NS) !=
               NULL;
}

/* The order puts those that are alike next to each other. */
static void pair_neighbours(GPtrArray *tracks, GCompareFunc order,
                            bool (*are_alike)(const track *, const track *))
{
    g_ptr_array_sort(tracks, order);
    for (guint i = 0; i < tracks->len; i++) {
        track *one = tracks->pdata[i];
        for (guint k = i + 1;
             k < MIN(tracks->len, i + NEIGHBOURS_MAX) && are_alike(one, tracks->pdata[k]); k++) {
            track *other = tracks->pdata[k];
            if (needs_twin(one) && may_copy(one, other))
                one->twin = other;
            if (needs_twin(other) && may_copy(other, one))
                other->twin = one;
        }
    }
}

void twins_find(const GPtrArray *lanes, const candidates *pairs)
{
    g_autoptr(GPtrArray) all = g_ptr_array_new();
    g_autoptr(GPtrArray) constant = g_ptr_array_new();
    for (guint i = 0; i < lanes->len; i++) {
        const lane *bus = lanes->pdata[i];
        for (guint k = 0; k < bus->tracks->len; k++) {
            track *each = bus->tracks->pdata[k];
            if (each == NULL)
                continue;
            each->twin = NULL;
            if (bus->is_second_view || each->frames.count < PROOF_COPIES_MIN)
                continue;
            g_ptr_array_add(all, each);
            if (each->changes.count < PROOF_COPIES_MIN && track_pace(each).is_steady)
                g_ptr_array_add(constant, each);
        }
    }
    pair_neighbours(all, compare_keys, shares_key);
    pair_neighbours(constant, compare_constants, shares_constant);
    g_autoptr(GArray) close = candidates_close(pairs);
    for (guint i = 0; i < close->len; i++) {
        const track_pair *each = &g_array_index(close, track_pair, i);
        if (needs_twin(each->one))
            each->one->twin = each->other;
        if (needs_twin(each->other))
            each->other->twin = each->one;
    }
}

void twins_list(const GPtrArray *lanes, GArray *twins)
{
    g_array_set_size(twins, 0);
    for (guint i = 0; i < lanes->len; i++) {
        const GPtrArray *tracks = ((const lane *)lanes->pdata[i])->tracks;
        for (guint k = 0; k < tracks->len; k++) {
            const track *each = tracks->pdata[k];
            if (each != NULL && each->twin != NULL)
                g_array_append_vals(twins, &(message_twin){track_end(each), track_end(each->twin)},
                                    1);
        }
    }
    g_array_sort(twins, compare_twins);
}
