/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/silence.h"

#define PAUSE_WITNESSES_MAX 16
/* A bus of nothing but copies that is silent for longer may have been switched off: the nodes of
 * vehicles answer a key within this time. */
#define STALL_MAX_NS (2 * NS_PER_S)
/* A driver reports an overflow with the next frames that it reads. */
#define LOSS_REPORT_WITHIN_NS (10 * NS_PER_MS)

/* A steady message. Where it misses a turn in a silence, the whole bus has paused. */
typedef struct {
    const track *track;
    int64_t pace_ns;
    bool is_local; /* it cannot have come through a gateway from another bus of the capture */
} witness;

void silence_forget_witnesses(const GPtrArray *lanes)
{
    for (guint i = 0; i < lanes->len; i++)
        g_clear_pointer(&((lane *)lanes->pdata[i])->witnesses, g_array_unref);
}

static int compare_witnesses(const void *left, const void *right)
{
    const witness *a = left, *b = right;
    if (a->is_local != b->is_local)
        return b->is_local - a->is_local;
    return (a->pace_ns > b->pace_ns) - (a->pace_ns < b->pace_ns);
}

static const GArray *witnesses_of(lane *self)
{
    if (self->witnesses != NULL)
        return self->witnesses;
    self->witnesses = g_array_new(FALSE, FALSE, sizeof(witness));
    for (guint i = 0; i < self->tracks->len; i++) {
        track *each = self->tracks->pdata[i];
        if (each == NULL || !track_pace(each).is_steady)
            continue;
        const witness added = {each, each->pace.usual_ns,
                               each->origin == NULL && each->twin == NULL};
        g_array_append_val(self->witnesses, added);
    }
    g_array_sort(self->witnesses, compare_witnesses);
    return g_array_set_size(self->witnesses, MIN(self->witnesses->len, PAUSE_WITNESSES_MAX));
}

/* Between the frames before and after that time; -TIME_MAX and TIME_MAX where there is none. */
static time_span gap_around(const trail *frames, int64_t time_ns)
{
    const size_t before = trail_count_until(frames, time_ns);
    return (time_span){.first_ns = before > 0 ? frames->all[before - 1].time_ns : -TIME_MAX,
                       .last_ns = before < frames->count ? frames->all[before].time_ns : TIME_MAX};
}

static bool misses_turn(const witness *self, time_span silence)
{
    const time_span gap = gap_around(&self->track->frames, silence.first_ns);
    const int64_t turn_ns = gap.first_ns + self->pace_ns;
    return turn_ns + self->pace_ns / 4 >= silence.first_ns && turn_ns <= silence.last_ns &&
           gap.last_ns > turn_ns + self->pace_ns / 2;
}

static bool bus_pauses(const GArray *witnesses, time_span silence, bool by_local_ones)
{
    for (guint i = 0; i < witnesses->len; i++) {
        const witness *each = &g_array_index(witnesses, witness, i);
        if ((each->is_local || !by_local_ones) && misses_turn(each, silence))
            return true;
    }
    return false;
}

static bool loss_is_reported(const lane *self, time_span silence)
{
    return trail_count_until(&self->losses, silence.first_ns - LOSS_REPORT_WITHIN_NS) !=
           trail_count_until(&self->losses, silence.last_ns + LOSS_REPORT_WITHIN_NS);
}

static miss_kind judge_moment(lane *from, lane *to, int64_t time_ns, int64_t now_ns)
{
    time_span silence = gap_around(&to->frames, time_ns);
    const bool lasts = silence.last_ns == TIME_MAX;
    silence.last_ns = MIN(silence.last_ns, now_ns);
    if (silence.first_ns == -TIME_MAX || loss_is_reported(to, silence) ||
        bus_pauses(witnesses_of(to), silence, true))
        return MISS_IN_PAUSE;
    /* A logger's hole takes the same time from both buses. */
    const time_span other = gap_around(&from->frames, time_ns);
    const time_span both = {.first_ns = other.first_ns,
                            .last_ns = MIN(silence.last_ns, other.last_ns)};
    const GArray *witnesses = witnesses_of(from);
    if (bus_pauses(witnesses, both,
                   witnesses->len > 0 && g_array_index(witnesses, witness, 0).is_local))
        return MISS_IN_PAUSE;
    if (span_length_ns(silence) >= STALL_MAX_NS)
        return MISS_IN_SILENCE;
    if (lasts)
        return span_length_ns(silence) > ROUTE_LATENCY_MAX_NS ? MISS_IN_SILENCE : MISS_IN_PAUSE;
    return MISS_AMID_TRAFFIC;
}

miss_kind silence_judge_miss(lane *from, lane *to, time_span due, int64_t now_ns)
{
    const miss_kind at_first = judge_moment(from, to, due.first_ns, now_ns);
    return at_first != MISS_AMID_TRAFFIC ? at_first : judge_moment(from, to, due.last_ns, now_ns);
}
