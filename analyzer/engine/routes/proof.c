/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/proof.h"

#include <math.h>
#include <stdlib.h>

#define SAMPLE_MAX 256
/* So much of a copy's changes must be the original's. A gateway may rewrite the others. */
#define EXPLAINED_SHARE_MIN 0.5

/* Payloads that came once and do not count: so many, and such a part of all that came once. */
#define TELLING_MIN 6
#define TELLING_ONE_IN 4

/* A copy is late when its original is. Unrelated senders agree in half of their gaps, and must
 * exceed that by so many standard deviations, and reach this share. */
#define AGREEMENT_SIGMAS 5
#define AGREEMENT_SHARE_MIN 0.75
/* With a jitter half as large as the copy's, a true original agrees in two thirds. */
#define DISAGREEMENT_SHARE 0.58
#define SUPPORT_SIGMAS 3
/* Neighbouring comparisons share frames, so their count varies more than that of coins. */
#define AGREEMENT_VARIANCE 1.5

/* An unrelated cycle is as close behind by chance once in so many times. */
#define SAME_ID_ONE_IN 20
#define OTHER_ID_ONE_IN 200
#define LOOKALIKE_GAP_ONE_IN 8
/* Two crystals differ by tens of ppm, but the least latency of a copy stays as it is. */
#define COMMON_CLOCK_DRIFT 3e-6
#define DRIFT_SLACK_NS (10 * NS_PER_US)
#define FLOOR_STEPS 8
#define FLOOR_DOUBT_STEPS 3

/* A frame is forwarded only once it has been received, so a copy is at least one frame later. The
 * shares leave room for timestamps that mark different points of a frame. */
#define MEAN_LAG_FRAMES_MIN 0.9
#define LOW_LAG_FRAMES_MIN 0.75
/* A node with a controller on each bus sends on both within a few frames, and only the rare times
 * at which the second comes first tell it from a gateway. */
#define NEAR_LAG_FRAMES 4
#define TOO_EARLY_ONE_IN 500
#define SPREAD_BETTER_SHARE 0.8
/* Less tells nothing: stuff bits alone vary a frame at 250 kbit/s by nearly this much. */
#define SPREAD_MIN_NS (100 * NS_PER_US)

/* The ends of a common span may hide one frame each. */
#define LACKING_MIN 3
/* A gateway that adds as much jitter as the sender has gives a ratio of 1.4. */
#define COPY_JITTER_RATIO_MIN 1.25

typedef struct {
    const sighting *originals[SAMPLE_MAX];
    const sighting *copies[SAMPLE_MAX];
    int64_t lags_ns[SAMPLE_MAX]; /* sorted by lag_of */
    size_t count;
    size_t tried;
} matches;

/* The latest changes of `to` from the time that `from` covers, each with its like there. */
static void match_changes(matches *self, const track *from, const track *to)
{
    const trail *originals = &from->changes, *copies = &to->changes;
    self->count = self->tried = 0;
    if (originals->count == 0)
        return;
    const size_t end = trail_count_until(copies, originals->all[originals->count - 1].time_ns +
                                                     ROUTE_LATENCY_MAX_NS);
    const size_t first = trail_count_until(copies, originals->all[0].time_ns - 1);
    for (size_t i = MAX(first, end - MIN(end, SAMPLE_MAX)); i < end; i++) {
        const sighting *found = trail_nearest(originals, &copies->all[i], ROUTE_LATENCY_MAX_NS);
        self->tried++;
        if (found == NULL || (self->count > 0 && found == self->originals[self->count - 1]))
            continue;
        self->originals[self->count] = found;
        self->copies[self->count] = &copies->all[i];
        self->lags_ns[self->count++] = copies->all[i].time_ns - found->time_ns;
    }
}

static int64_t shorter_frame_ns(const track *one, const track *other)
{
    return MIN(track_frame_ns(one), track_frame_ns(other));
}

/* That the timestamps can show for a copy. */
static int64_t least_lag_ns(const track *one, const track *other)
{
    return (int64_t)(LOW_LAG_FRAMES_MIN * (double)shorter_frame_ns(one, other)) -
           MAX(lane_error_ns(one->lane), lane_error_ns(other->lane));
}

lag_kind lag_of(const track *first, const track *second, int64_t *lags_ns, size_t count)
{
    sort_times(lags_ns, count);
    const size_t tail = count / 10;
    double mean_ns = 0;
    for (size_t i = tail; i < count - tail; i++)
        mean_ns += (double)lags_ns[i] / (double)(count - 2 * tail);
    const double frame_ns = (double)shorter_frame_ns(first, second);
    const int64_t low_ns = mean_ns > 0 ? lags_ns[tail] : -lags_ns[count - 1 - tail];
    if (fabs(mean_ns) < MEAN_LAG_FRAMES_MIN * frame_ns || low_ns < least_lag_ns(first, second))
        return LAG_NONE;
    return mean_ns > 0 ? LAG_BEHIND : LAG_AHEAD;
}

/* ---- What the payloads prove ---- */

typedef struct {
    unsigned single;  /* payloads that the original had only once */
    unsigned telling; /* those of them that no counter would give */
    int64_t cycle_ns; /* after which a payload commonly comes again */
} payload_facts;

static payload_facts study_payloads(const matches *self, const trail *changes)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(g_int64_hash, g_int64_equal);
    for (size_t i = 0; i < self->count; i++)
        g_hash_table_insert(counts, (void *)&self->originals[i]->payload, NULL);
    for (size_t i = 0; i < changes->count; i++) {
        void *key, *count;
        if (g_hash_table_lookup_extended(counts, &changes->all[i].payload, &key, &count))
            g_hash_table_insert(counts, key, GUINT_TO_POINTER(GPOINTER_TO_UINT(count) + 1));
    }
    const int64_t span_ns = changes->all[changes->count - 1].time_ns - changes->all[0].time_ns;
    payload_facts facts = {0};
    int64_t cycles_ns[SAMPLE_MAX];
    for (size_t i = 0; i < self->count; i++) {
        const sighting *each = self->originals[i];
        const guint count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, &each->payload));
        facts.single += count == 1;
        facts.telling += count == 1 && (each->flags & SIGHTING_COUNTS) == 0;
        cycles_ns[i] = span_ns / MAX(count, 1);
    }
    sort_times(cycles_ns, self->count);
    facts.cycle_ns = cycles_ns[self->count / 2];
    return facts;
}

/* ---- What the times prove ---- */

typedef struct {
    unsigned compared; /* pairs of gaps in a row that differ on both buses */
    unsigned agreeing; /* the later is the longer on both, or on neither */
    double original_jitter_ns;
    double copy_jitter_ns;
} rhythm;

/* Gaps in which either bus lacks a frame would agree whoever sends. */
static rhythm compare_rhythms(const matches *self)
{
    rhythm found = {0};
    for (size_t i = 2; i < self->count; i++) {
        const sighting *original = self->originals[i], *copy = self->copies[i];
        if (original - self->originals[i - 2] != 2 || copy - self->copies[i - 2] != 2)
            continue;
        const int64_t a_ns = original[0].time_ns - 2 * original[-1].time_ns + original[-2].time_ns;
        const int64_t b_ns = copy[0].time_ns - 2 * copy[-1].time_ns + copy[-2].time_ns;
        found.original_jitter_ns += fabs((double)a_ns);
        found.copy_jitter_ns += fabs((double)b_ns);
        if (llabs(a_ns) > 2 * NS_PER_US && llabs(b_ns) > 2 * NS_PER_US) {
            found.compared++;
            found.agreeing += (a_ns > 0) == (b_ns > 0);
        }
    }
    return found;
}

static double agreement_sigmas(rhythm self)
{
    return (2.0 * self.agreeing - self.compared) / sqrt(AGREEMENT_VARIANCE * MAX(self.compared, 1));
}

static bool rhythms_agree(rhythm self)
{
    return share_of(self.agreeing, self.compared) >= AGREEMENT_SHARE_MIN &&
           agreement_sigmas(self) >= AGREEMENT_SIGMAS;
}

/* Whether the jitter is large enough to show a link, and does not. */
static bool rhythms_differ(rhythm self)
{
    return self.compared >= PROOF_COPIES_MIN &&
           2 * self.original_jitter_ns >= self.copy_jitter_ns &&
           (share_of(self.agreeing, self.compared) < DISAGREEMENT_SHARE ||
            agreement_sigmas(self) < SUPPORT_SIGMAS);
}

typedef struct {
    int64_t least_ns; /* TIME_MAX if too few changes have an original */
    int64_t step_ns;  /* between the lags just above it, which tells how well it is known */
} lag_floor;

/* Among so many changes of the copy. */
static lag_floor floor_of_lags(const proof *self, size_t first, size_t count)
{
    int64_t lags_ns[SAMPLE_MAX];
    size_t found = 0;
    for (size_t i = first; i < first + count; i++) {
        const sighting *copy = &self->to->changes.all[i];
        const sighting *like = trail_nearest(&self->from->changes, copy, ROUTE_LATENCY_MAX_NS);
        if (like != NULL)
            lags_ns[found++] = llabs(copy->time_ns - like->time_ns);
    }
    if (found < 2)
        return (lag_floor){.least_ns = TIME_MAX};
    sort_times(lags_ns, found);
    const size_t steps = MIN(found / 2, FLOOR_STEPS);
    return (lag_floor){lags_ns[0], (lags_ns[steps] - lags_ns[0]) / (int64_t)steps};
}

static bool drifts(const proof *self)
{
    const trail *changes = &self->to->changes;
    const size_t count = MIN(changes->count / 3, SAMPLE_MAX);
    const lag_floor early = floor_of_lags(self, 0, count);
    const lag_floor late = floor_of_lags(self, changes->count - count, count);
    const int64_t span_ns = trail_latest(changes)->time_ns - changes->all[0].time_ns;
    if (early.least_ns == TIME_MAX || late.least_ns == TIME_MAX)
        return true;
    const int64_t doubt_ns = DRIFT_SLACK_NS + FLOOR_DOUBT_STEPS * (early.step_ns + late.step_ns);
    return (double)(llabs(late.least_ns - early.least_ns) - doubt_ns) >
           COMMON_CLOCK_DRIFT * (double)span_ns;
}

static bool has_one_sender(const proof *self)
{
    const int64_t near_ns = NEAR_LAG_FRAMES * shorter_frame_ns(self->from, self->to);
    const int64_t least_ns = least_lag_ns(self->from, self->to);
    const trail *copies = &self->to->changes;
    size_t early = 0;
    for (size_t i = 0; self->median_ns < near_ns && i < copies->count; i++) {
        const sighting *found = trail_nearest(&self->from->changes, &copies->all[i], near_ns);
        early += found != NULL && copies->all[i].time_ns - found->time_ns < least_ns;
    }
    return early > copies->count / TOO_EARLY_ONE_IN;
}

static int64_t mean_gap_ns(const trail *self)
{
    return (trail_latest(self)->time_ns - self->all[0].time_ns) / (int64_t)(self->count - 1);
}

/* Messages that go through the original's payloads at its pace, itself included; up to `most`. Each
 * is one more chance to lie just ahead of the copy. */
static int64_t count_lookalikes(const GPtrArray *lanes, const proof *self, int64_t cycle_ns,
                                int64_t most)
{
    const int64_t gap_ns = mean_gap_ns(&self->from->changes);
    int64_t count = 1;
    for (guint i = 0; i < lanes->len; i++) {
        const lane *bus = lanes->pdata[i];
        if (bus == self->to->lane || bus->is_second_view)
            continue;
        for (guint k = 0; k < bus->tracks->len && count < most; k++) {
            const track *each = bus->tracks->pdata[k];
            count +=
                each != NULL && each != self->from && each->origin == NULL &&
                each->changes.count >= PROOF_COPIES_MIN &&
                llabs(mean_gap_ns(&each->changes) - gap_ns) <= gap_ns / LOOKALIKE_GAP_ONE_IN &&
                trail_nearest(&each->changes, trail_latest(&self->from->changes), cycle_ns) != NULL;
        }
    }
    return count;
}

static proof_grade grade_of(const GPtrArray *lanes, const proof *self, const matches *found)
{
    const payload_facts payloads = study_payloads(found, &self->from->changes);
    const rhythm times = compare_rhythms(found);
    const bool is_same_id = self->from->key == self->to->key;
    if (payloads.telling >= MAX(TELLING_MIN, payloads.single / TELLING_ONE_IN) ||
        rhythms_agree(times))
        return PROOF_FIRM;
    const int64_t one_in = payloads.cycle_ns / MAX(self->median_ns, 1);
    if (!lanes_show_latency(self->from->lane, self->to->lane) || one_in < SAME_ID_ONE_IN ||
        (!is_same_id && rhythms_differ(times)) || drifts(self))
        return PROOF_NONE;
    if (is_same_id)
        return PROOF_FIRM;
    const int64_t among_all =
        one_in / count_lookalikes(lanes, self, payloads.cycle_ns, one_in / SAME_ID_ONE_IN + 1);
    if (among_all < SAME_ID_ONE_IN)
        return PROOF_NONE;
    return among_all >= OTHER_ID_ONE_IN ? PROOF_FIRM : PROOF_IN_STEP;
}

/* ---- Both together ---- */

static lag_kind try_direction(matches *found, const track *from, const track *to)
{
    match_changes(found, from, to);
    return found->count >= PROOF_COPIES_MIN ? lag_of(from, to, found->lags_ns, found->count)
                                            : LAG_NONE;
}

/* Sets the ends, and `found` for them. False if neither can be the copy. */
static bool orient_by_lag(proof *self, matches *found)
{
    /* A gateway may leave changes out, so the copy is likely to have fewer. */
    if (self->from->changes.count < self->to->changes.count)
        *self = (proof){.from = self->to, .to = self->from};
    const lag_kind lag = try_direction(found, self->from, self->to);
    if (lag != LAG_AHEAD)
        return lag == LAG_BEHIND;
    *self = (proof){.from = self->to, .to = self->from};
    return try_direction(found, self->from, self->to) == LAG_BEHIND;
}

static ptrdiff_t frames_within(const track *self, const track *other)
{
    const trail *span = &other->frames;
    return (ptrdiff_t)(trail_count_until(&self->frames, trail_latest(span)->time_ns) -
                       trail_count_until(&self->frames, span->all[0].time_ns));
}

/* The same where the times do not tell which came first. The copy is the one that lacks frames, or
 * else the less regular one. */
static bool orient_by_quality(proof *self, matches *found)
{
    match_changes(found, self->from, self->to);
    if (found->count < PROOF_COPIES_MIN)
        return false;
    const ptrdiff_t lacking =
        frames_within(self->from, self->to) - frames_within(self->to, self->from);
    const rhythm times = compare_rhythms(found);
    const double jitter_ratio = (times.copy_jitter_ns + 1) / (times.original_jitter_ns + 1);
    const bool one_lacks = ABS(lacking) >= LACKING_MIN;
    if (!one_lacks && MAX(jitter_ratio, 1 / jitter_ratio) < COPY_JITTER_RATIO_MIN)
        return false;
    if (one_lacks ? lacking < 0 : jitter_ratio < 1) {
        *self = (proof){.from = self->to, .to = self->from};
        match_changes(found, self->from, self->to);
    }
    sort_times(found->lags_ns, found->count);
    return found->count >= PROOF_COPIES_MIN;
}

proof proof_of_pair(const GPtrArray *lanes, track *one, track *other)
{
    const bool shows_lag = lanes_show_latency(one->lane, other->lane);
    proof self = {.from = one, .to = other};
    matches found;
    if (!(shows_lag ? orient_by_lag(&self, &found) : orient_by_quality(&self, &found)) ||
        share_of(found.count, found.tried) < EXPLAINED_SHARE_MIN)
        return self;
    self.copies = (unsigned)found.count;
    self.unexplained = (unsigned)(found.tried - found.count);
    self.skipped = (unsigned)MAX(
        found.originals[found.count - 1] - found.originals[0] + 1 - (ptrdiff_t)found.count, 0);
    self.low_ns = found.lags_ns[found.count / 10];
    self.median_ns = found.lags_ns[found.count / 2];
    self.high_ns = found.lags_ns[found.count - 1 - found.count / 10];
    self.grade = grade_of(lanes, &self, &found);
    if (self.grade != PROOF_NONE && shows_lag && has_one_sender(&self))
        self.grade = PROOF_NONE;
    return self;
}

/* A copy that skips many frames anyway may skip one more by chance. */
static bool skips_tell(const proof *self, const proof *rival)
{
    const unsigned fewer = MIN(self->skipped, rival->skipped);
    const unsigned more = MAX(self->skipped, rival->skipped);
    return 2 * more < self->copies && more > fewer + (fewer > 0);
}

/* The original has every frame that the copy has, and a copy that takes most frames lacks what
 * the original lacks. If that leaves both, the delay of one step varies less than that of two. If
 * nothing tells, one gateway for all buses is the commoner design. */
bool proof_is_better(const proof *self, const proof *rival)
{
    if (self->unexplained != rival->unexplained)
        return self->unexplained < rival->unexplained;
    if (skips_tell(self, rival))
        return self->skipped < rival->skipped;
    const bool keeps_id = self->from->key == self->to->key;
    if (self->from->lane == rival->from->lane && keeps_id != (rival->from->key == rival->to->key))
        return keeps_id;
    const double spread_ns = (double)MAX(self->high_ns - self->low_ns, SPREAD_MIN_NS);
    const double rivals_ns = (double)MAX(rival->high_ns - rival->low_ns, SPREAD_MIN_NS);
    if (MIN(spread_ns, rivals_ns) < SPREAD_BETTER_SHARE * MAX(spread_ns, rivals_ns))
        return spread_ns < rivals_ns;
    return self->median_ns > rival->median_ns;
}
