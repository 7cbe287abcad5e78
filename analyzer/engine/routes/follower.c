/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/follower.h"

#include "engine/routes/pairing.h"
#include "engine/routes/silence.h"

/* Each bus's records are in order to within this. */
#define DISORDER_NS LARGE_JUMP_NS
/* A copy is looked for until twice the route's 99th percentile, and this much more. */
#define REACH_SLACK_NS NS_PER_MS
/* The same for a named route, until its first copy. */
#define UNKNOWN_REACH_NS (100 * NS_PER_MS)
/* Once all routes together list LISTED_RUNS_MAX runs of misses, each lists only its first few, its
 * latest, and those that are long enough to be an outage. */
#define LISTED_RUNS_MAX 32768
#define FIRST_RUNS 16
#define SHORT_RUN_MAX 2

struct route_follower {
    pairing pairs;
    bool has_begun;        /* a copy has come, or the route is named */
    uint64_t since_copy;   /* originals */
    uint64_t sent_payload; /* of the latest original that got through or was missed */
    int64_t last_turn_ns;  /* of a route with a period of its own, that was missed */

    /* For this round. */
    trail_pace source;
    int64_t reach_ns;
};

route_follower *route_follower_new(route *own, track *from, track *to, int64_t low_ns)
{
    const int64_t lead_ns = own->hides_latency ? EARLY_MAX_NS : 0;
    route_follower *self = g_new(route_follower, 1);
    *self =
        (route_follower){.pairs = {.own = own,
                                   .from = from,
                                   .to = to,
                                   .lead_ns = lead_ns,
                                   .low_ns = MAX(low_ns + lead_ns, 0),
                                   .next_original = from->frames.dropped,
                                   .copy_frames = g_array_new(FALSE, TRUE, sizeof(paired_copy))},
                         .has_begun = own->is_named,
                         .last_turn_ns = -TIME_MAX};
    to->origin = from;
    return self;
}

void route_follower_free(void *element)
{
    g_array_unref(((route_follower *)element)->pairs.copy_frames);
    g_free(element);
}

static void announce(const follow_round *round, route_passage passage)
{
    if (round->sink != NULL)
        round->sink(&passage, round->sink_context);
}

/* ---- Frames that got through ---- */

static void note_copy(route_follower *self, const sighting *original, paired_copy copy)
{
    route *own = self->pairs.own;
    const int64_t latency_ns = copy.time_ns - original->time_ns;
    if (own->copies++ == 0 || latency_ns > own->latency.max_ns)
        own->slowest_frame = copy.number;
    histogram_add(&own->latency, latency_ns);
}

static void take_copy(route_follower *self, const follow_round *round, const sighting *original,
                      paired_copy copy, bool is_altered)
{
    route *own = self->pairs.own;
    self->has_begun = true;
    own->copies_in_all++;
    self->since_copy = 0;
    self->sent_payload = original->payload;
    if (!time_is_known(own->followed_from_ns))
        own->followed_from_ns = known_time(lane_steady_ns(self->pairs.to->lane, copy.time_ns));
    if ((original->flags & SIGHTING_OUTSIDE) == 0) {
        note_copy(self, original, copy);
        own->altered += is_altered;
    }
    announce(round, (route_passage){.route = own,
                                    .original = original->number,
                                    .copy = copy.number,
                                    .latency_ns = copy.time_ns - original->time_ns,
                                    .is_altered = is_altered});
}

/* A frame of the target that came when the copy was due, and is no copy of another; or NULL. A
 * gateway that sends more often than it receives repeats an old payload, which does not count. */
static sighting *find_stand_in(const route_follower *self, const sighting *original)
{
    const trail *frames = &self->pairs.to->frames;
    const int64_t early_ns = lane_error_ns(self->pairs.to->lane);
    for (size_t i = trail_count_until(frames, original->time_ns - early_ns);
         i < frames->count && frames->all[i].time_ns <= original->time_ns + self->reach_ns; i++) {
        sighting *each = &frames->all[i];
        if ((each->flags & SIGHTING_PLACED) == 0 && each->payload != self->sent_payload)
            return each;
        if (each->time_ns > original->time_ns + self->pairs.low_ns + self->source.usual_ns &&
            self->source.is_steady)
            break;
    }
    return NULL;
}

/* ---- Frames that did not ---- */

/* Whether the target missed a turn of its own period, and this frame was the one for it. */
static bool misses_turn(route_follower *self, const sighting *original)
{
    const trail *frames = &self->pairs.to->frames;
    const int64_t period_ns = self->pairs.own->period_ns;
    const int64_t due_ns = original->time_ns + self->pairs.low_ns;
    const int64_t gap_ns = MIN(self->source.usual_ns, period_ns);
    /* A gateway that counts frames sends at the frame's own time, and one with a timer after it. */
    const int64_t early_ns =
        self->pairs.own->rule == FORWARDS_NTH ? gap_ns / 2 : gap_ns + gap_ns / 4;
    const size_t before = trail_count_until(frames, due_ns + gap_ns / 4);
    const int64_t next_ns = before < frames->count ? frames->all[before].time_ns : TIME_MAX;
    int64_t last_ns =
        MAX(before > 0 ? frames->all[before - 1].time_ns : -TIME_MAX, self->last_turn_ns);
    /* After a pause of the original, the gateway's next turn may be a whole period away. */
    if (due_ns - last_ns > 2 * period_ns)
        last_ns = self->last_turn_ns = due_ns - period_ns / 2;
    if (due_ns - last_ns < period_ns - early_ns || next_ns - last_ns <= period_ns + period_ns / 2)
        return false;
    self->last_turn_ns = last_ns + period_ns;
    return true;
}

static bool is_due(route_follower *self, const sighting *original)
{
    const route *own = self->pairs.own;
    if (own->period_ns != 0)
        return misses_turn(self, original);
    if (own->rule == FORWARDS_NTH)
        return self->since_copy % own->every == 0;
    if (own->rule == FORWARDS_SOME)
        return false;
    return original->payload != self->sent_payload ||
           (own->rule == FORWARDS_ALL && pairing_forwards_repeats(&self->pairs));
}

static bool has_room_after(const route *self, const missed_run *last, size_t listed_runs)
{
    const size_t most = last->count > SHORT_RUN_MAX ? 2 * LISTED_RUNS_MAX : LISTED_RUNS_MAX;
    return self->runs->len < FIRST_RUNS || listed_runs < most;
}

static void note_miss(route_follower *self, const follow_round *round, const sighting *original,
                      miss_kind kind)
{
    route *own = self->pairs.own;
    const int64_t due_ns =
        lane_steady_ns(self->pairs.to->lane, original->time_ns + self->pairs.low_ns);
    missed_run *last =
        own->runs->len > 0 ? &g_array_index(own->runs, missed_run, own->runs->len - 1) : NULL;
    own->missed[kind]++;
    own->followed_from_ns = time_earlier(own->followed_from_ns, known_time(due_ns));
    if (last != NULL && last->kind == kind && last->copies_before == own->copies_in_all) {
        last->last_frame = original->number;
        last->span.last_ns = MAX(due_ns, last->span.last_ns);
        last->count++;
        return;
    }
    const missed_run added = {.first_frame = original->number,
                              .last_frame = original->number,
                              .span = {due_ns, due_ns},
                              .count = 1,
                              .copies_before = own->copies_in_all,
                              .kind = kind};
    if (last == NULL || has_room_after(own, last, *round->listed_runs)) {
        g_array_append_val(own->runs, added);
        ++*round->listed_runs;
    } else {
        *last = added;
    }
}

static void take_miss(route_follower *self, const follow_round *round, const sighting *original)
{
    const pairing *pairs = &self->pairs;
    if ((original->flags & SIGHTING_OUTSIDE) != 0)
        return;
    const time_span due = {original->time_ns + pairs->low_ns, original->time_ns + self->reach_ns};
    const miss_kind kind =
        silence_judge_miss(pairs->from->lane, pairs->to->lane, due, round->now_ns);
    note_miss(self, round, original, kind);
    announce(round,
             (route_passage){.route = pairs->own, .original = original->number, .miss = kind});
}

static void take_unpaired(route_follower *self, const follow_round *round, const sighting *original)
{
    pairing *pairs = &self->pairs;
    self->since_copy++;
    if (!self->has_begun || (original->flags & SIGHTING_RETRY) != 0 || !is_due(self, original))
        return;
    sighting *stand_in = pairs->own->period_ns == 0 ? find_stand_in(self, original) : NULL;
    if (stand_in != NULL) {
        stand_in->flags |= SIGHTING_PLACED;
        pairs->own->strays -= (stand_in->flags & SIGHTING_CHANGED) != 0 && pairs->own->strays > 0;
        take_copy(self, round, original, (paired_copy){stand_in->number, stand_in->time_ns}, true);
        return;
    }
    if (!pairing_forwards_repeats(pairs))
        self->sent_payload = original->payload;
    take_miss(self, round, original);
}

/* ---- A round ---- */

/* From the copies that have just been paired. Without enough of them, what was known holds. */
static void measure_latency(route_follower *self)
{
    pairing *pairs = &self->pairs;
    const trail *frames = &pairs->from->frames;
    histogram recent = {0};
    for (guint i = 0; i < pairs->copy_frames->len; i++) {
        const paired_copy *copy = &g_array_index(pairs->copy_frames, paired_copy, i);
        if (copy->number != 0)
            histogram_add(&recent,
                          copy->time_ns + pairs->lead_ns -
                              frames->all[pairs->next_original - frames->dropped + i].time_ns);
    }
    const histogram *best =
        recent.count > pairs->own->latency.count ? &recent : &pairs->own->latency;
    self->reach_ns = UNKNOWN_REACH_NS;
    if (best->count > 0) {
        pairs->low_ns = MAX(histogram_quantile(best, 0.1), 0);
        pairs->spread_ns = histogram_quantile(best, 0.9) - pairs->low_ns;
        self->reach_ns =
            CLAMP(2 * histogram_quantile(best, 0.99), pairs->low_ns, ROUTE_LATENCY_MAX_NS) +
            REACH_SLACK_NS;
    }
    histogram_clear(&recent);
}

/* How many of the held originals can be judged now. */
static size_t count_ripe(const route_follower *self, const follow_round *round,
                         int64_t paired_until_ns)
{
    const trail *frames = &self->pairs.from->frames;
    if (round->is_last)
        return frames->count;
    const int64_t wait_ns = ROUTE_LATENCY_MAX_NS + 2 * MIN(self->pairs.own->period_ns, NS_PER_HOUR);
    return MAX(trail_count_until(frames, paired_until_ns - wait_ns),
               trail_count_stale(frames, round->stale_before));
}

void route_follower_advance(route_follower *self, const follow_round *round)
{
    pairing *pairs = &self->pairs;
    const trail *frames = &pairs->from->frames, *copies = &pairs->to->frames;
    int64_t until_ns = round->is_last ? TIME_MAX : lane_latest_ns(pairs->from->lane) - DISORDER_NS;
    const size_t stale = trail_count_stale(copies, round->stale_before);
    pairing_advance(pairs, stale > 0 ? MAX(until_ns, copies->all[stale - 1].time_ns) : until_ns);
    measure_latency(self);
    self->source = track_pace(pairs->from);
    pairing_find_rule(pairs, self->source);

    until_ns = MIN(until_ns, lane_latest_ns(pairs->to->lane));
    const size_t first = (size_t)(pairs->next_original - frames->dropped);
    const size_t end = MAX(count_ripe(self, round, until_ns), first);
    for (size_t i = first; i < end; i++) {
        const paired_copy copy = g_array_index(pairs->copy_frames, paired_copy, i - first);
        sighting original = frames->all[i];
        original.time_ns -= pairs->lead_ns;
        if (copy.number == 0) {
            take_unpaired(self, round, &original);
            continue;
        }
        /* The frame of a missed turn may still go out with the next. */
        if (pairs->own->rule == FORWARDS_PERIODICALLY && self->has_begun &&
            misses_turn(self, &original))
            take_miss(self, round, &original);
        take_copy(self, round, &original, copy, false);
    }
    if (end > first)
        g_array_remove_range(pairs->copy_frames, 0, (guint)(end - first));
    pairs->next_original += end - first;
}
