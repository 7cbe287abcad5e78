/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/candidates.h"

#include "engine/routes/proof.h"

/* The latest 32,768 new payloads are remembered, eight to a hash. */
#define BUCKET_COUNT 4096
#define BUCKET_WAYS 8
#define CANDIDATES_MAX 16384
/* The rest of the room is kept for pairs with one identifier. */
#define RENAMED_CANDIDATES_MAX 12288
/* A payload that so many other messages have just taken is a common one, as a bare counter's is. */
#define CROWD_MIN 4
#define SAME_GAP_ONE_IN 4
/* Bounds the work of a round. The other pairs stay due. */
#define TRIES_MAX 2048
/* A pair that has proved nothing is tried again at twice the meetings, or at this many more. */
#define RETRY_MEETINGS_MAX 4096

typedef struct {
    uint32_t tags[BUCKET_WAYS]; /* the upper half of the payload's hash */
    int64_t times_ns[BUCKET_WAYS];
    track *tracks[BUCKET_WAYS];
    unsigned next;
} bucket;

typedef struct {
    track_pair pair; /* first, so that it is its own key */
    uint64_t meetings;
    uint64_t tried_at; /* so many meetings */
} candidate;

struct candidates {
    bucket buckets[BUCKET_COUNT];
    GPtrArray *list; /* candidate */
    GHashTable *set; /* the same */
};

static guint hash_pair(const void *key)
{
    const track_pair *pair = key;
    return pair->one->key * 31U + pair->other->key * 8191U + pair->other->lane->bus->index;
}

static gboolean pairs_equal(const void *left, const void *right)
{
    const track_pair *a = left, *b = right;
    return a->one == b->one && a->other == b->other;
}

candidates *candidates_new(void)
{
    candidates *self = g_new0(candidates, 1);
    self->list = g_ptr_array_new();
    self->set = g_hash_table_new_full(hash_pair, pairs_equal, g_free, NULL);
    return self;
}

void candidates_free(candidates *self)
{
    g_ptr_array_unref(self->list);
    g_hash_table_unref(self->set);
    g_free(self);
}

/* Whether one of them could still turn out to be the copy of the other. */
static bool is_open(const track *one, const track *other)
{
    return one->lane != other->lane && one->origin != other && other->origin != one &&
           (one->origin == NULL || other->origin == NULL) && !one->lane->is_second_view &&
           !other->lane->is_second_view;
}

static void meet(candidates *self, track *one, track *other)
{
    const track_pair pair = one->lane->bus->index < other->lane->bus->index
                                ? (track_pair){one, other}
                                : (track_pair){other, one};
    candidate *found = g_hash_table_lookup(self->set, &pair);
    const guint room = one->key == other->key ? CANDIDATES_MAX : RENAMED_CANDIDATES_MAX;
    if (found == NULL && self->list->len < room) {
        found = g_new(candidate, 1);
        *found = (candidate){.pair = pair};
        g_hash_table_add(self->set, found);
        g_ptr_array_add(self->list, found);
    }
    if (found != NULL)
        found->meetings++;
}

static int64_t latest_gap_ns(const trail *changes)
{
    return changes->count > 1 ? trail_latest(changes)->time_ns - trail_latest(changes)[-1].time_ns
                              : 0;
}

static bool stands_out(const track *one, const track *other)
{
    const int64_t gap_ns = latest_gap_ns(&one->changes);
    return one->key == other->key ||
           ABS(gap_ns - latest_gap_ns(&other->changes)) <= gap_ns / SAME_GAP_ONE_IN;
}

void candidates_take(candidates *self, track *changed)
{
    const sighting *frame = trail_latest(&changed->changes);
    const uint32_t tag = (uint32_t)(frame->payload >> 32);
    bucket *home = &self->buckets[frame->payload % BUCKET_COUNT];
    track *takers[BUCKET_WAYS];
    unsigned place = BUCKET_WAYS, count = 0;
    for (unsigned way = 0; way < BUCKET_WAYS; way++) {
        if (home->tags[way] != tag || home->tracks[way] == NULL)
            continue;
        if (home->tracks[way] == changed)
            place = way;
        else if (ABS(frame->time_ns - home->times_ns[way]) <= ROUTE_LATENCY_MAX_NS)
            takers[count++] = home->tracks[way];
    }
    for (unsigned i = 0; i < count; i++) {
        if (is_open(changed, takers[i]) && (count < CROWD_MIN || stands_out(changed, takers[i])))
            meet(self, changed, takers[i]);
    }
    if (place == BUCKET_WAYS)
        place = home->next++ % BUCKET_WAYS;
    home->tags[place] = tag;
    home->times_ns[place] = frame->time_ns;
    home->tracks[place] = changed;
}

static uint64_t count_changes(const track *self)
{
    return self->changes.dropped + self->changes.count;
}

GArray *candidates_close(const candidates *self)
{
    GArray *close = g_array_new(FALSE, FALSE, sizeof(track_pair));
    for (guint i = 0; i < self->list->len; i++) {
        const candidate *each = self->list->pdata[i];
        const track *one = each->pair.one, *other = each->pair.other;
        if (each->meetings >= PROOF_COPIES_MIN && is_open(one, other) &&
            2 * each->meetings >= MIN(count_changes(one), count_changes(other)))
            g_array_append_val(close, each->pair);
    }
    return close;
}

static bool is_due(const candidate *self, bool is_last_chance)
{
    const uint64_t wanted = is_last_chance ? 1 : CLAMP(self->tried_at, 1, RETRY_MEETINGS_MAX);
    return self->meetings >= PROOF_COPIES_MIN && self->meetings - self->tried_at >= wanted;
}

/* In a full table the meetings fade, so that a route that begins late finds room. */
static void drop_stale(candidates *self)
{
    const bool is_full = self->list->len >= RENAMED_CANDIDATES_MAX;
    guint kept = 0;
    for (guint i = 0; i < self->list->len; i++) {
        candidate *each = self->list->pdata[i];
        if (is_full && each->pair.one->key != each->pair.other->key) {
            each->meetings /= 2;
            each->tried_at /= 2;
        }
        if (each->meetings > 0 && is_open(each->pair.one, each->pair.other))
            self->list->pdata[kept++] = each;
        else
            g_hash_table_remove(self->set, each);
    }
    g_ptr_array_set_size(self->list, (gint)kept);
}

GArray *candidates_due(candidates *self, bool is_last_chance)
{
    GArray *due = g_array_new(FALSE, FALSE, sizeof(track_pair));
    for (unsigned renamed = 0; renamed < 2; renamed++) {
        for (guint i = 0; i < self->list->len && due->len < TRIES_MAX; i++) {
            candidate *each = self->list->pdata[i];
            if (is_due(each, is_last_chance) &&
                (each->pair.one->key != each->pair.other->key) == renamed &&
                is_open(each->pair.one, each->pair.other)) {
                g_array_append_val(due, each->pair);
                each->tried_at = each->meetings;
            }
        }
    }
    drop_stale(self);
    return due;
}
