/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/timing/period.h"

#include <math.h>

/* The shares below were set on the corpus and on simulated message sets; docs/accuracy.md has the
 * accuracy that they give. */

/* How far a gap may be from the period, as a share of it, to support it, and to do so sharply. */
#define CLOSE_SHARE 0.05
#define SHARP_SHARE 0.02
#define SHORT_GAP_SHARE 0.7 /* below this share of the period, a gap holds an extra frame */
#define WANDER_SHARE_MAX 0.5
#define WIDE_WINDOW_SHARE 0.25 /* of the period: where an instance is looked for */
#define WIDEST_WINDOW_SHARE 0.45
#define POOR_TIMES_SHARE 0.125  /* of the period: a larger error hides every idle time */
#define DRIFT_SHARE (1.0 / 512) /* 0.2%: what a ceramic resonator may gain in a period */
#define LOST_INSTANCES_MAX 8    /* a longer gap starts a new phase */

/* Frames back to back have no period of their own. */
#define PERIOD_MIN_NS 50e3 /* the shortest frame at 1 Mbit/s */
#define PERIOD_MIN_FRAMES 1.5

/* A regular period: the share of the gaps that fit it, and of the time that single steps fill. */
#define REGULAR_GAP_SHARE 0.8
#define REGULAR_TIME_SHARE 0.4
#define REGULAR_TIME_SHARE_OF_FEW 0.5
/* A period among extra frames shows in many sharp gaps, or in a few that fill most of the time. */
#define MANY_SHARP_GAPS 5
#define MIXED_SHARE 0.25
#define MIXED_STRENGTH_MAX 0.99
#define LASTING_SHARP_GAPS 3
#define LASTING_TIME_SHARE 0.8
#define LASTING_SHARP_SHARE 0.7

#define FEW_GAPS 8 /* below this, all but one must fit */
#define GAPS_TO_SEE_WANDER 16
#define EXTRA_FRAMES_SHARE 0.05 /* of the gaps: with more, the window narrows */
#define FIT_LEAD_MIN 0.03       /* by which a later candidate must beat an earlier one */
#define FIT_CONCLUSIVE 0.95     /* no other candidate is tried */

/* ---- Finding the period ---- */

/* The earliest release that is worth considering. With poor timestamps the bus never looks idle. */
static int64_t earliest_release(const timing_sample *sample, double period_ns, int64_t error_ns)
{
    return (double)error_ns > period_ns * POOR_TIMES_SHARE && (sample->flags & SAMPLE_UNTIMED) == 0
               ? MAX(sample->busy_since_ns, sample->start_ns - error_ns)
               : sample->busy_since_ns;
}

void period_note_gap(period_tracker *tracker, const timing_sample *sample, int64_t error_ns)
{
    const int64_t gap = sample->start_ns - tracker->previous_start_ns;
    const int64_t earliest =
        MAX(earliest_release(sample, (double)gap, error_ns),
            sample->sender != NULL ? sample->earliest_ns : sample->by_priority_ns);
    if (tracker->has_previous && (sample->flags & SAMPLE_AFTER_BREAK) == 0) {
        if (tracker->gaps == NULL)
            tracker->gaps = g_new(queuing_gap, PERIOD_GAPS_MAX);
        tracker->gaps[tracker->gap_count++ % PERIOD_GAPS_MAX] =
            (queuing_gap){(float)gap, (float)(earliest - tracker->previous_start_ns),
                          (float)(sample->start_ns - tracker->previous_earliest_ns)};
    }
    tracker->has_previous = true;
    tracker->previous_start_ns = sample->start_ns;
    tracker->previous_earliest_ns = earliest;
}

typedef struct {
    double period_ns;
    double singles, multiples, sharp, short_gaps; /* numbers of gaps */
    double time_share;                            /* of the singles, the longest gap aside */
    double wander_ns; /* the range of the frames' distance from a strict period */
} support;

static support support_for_period(const period_tracker *tracker, double period_ns, double error_ns)
{
    const size_t count = (size_t)MIN(tracker->gap_count, PERIOD_GAPS_MAX);
    const double slack = CLOSE_SHARE * period_ns + MIN(error_ns, period_ns);
    support found = {0};
    double single_ns = 0, total_ns = 0, longest_ns = 0, phase = 0, least = 0, most = 0;
    for (size_t i = 0; i < count; i++) {
        const queuing_gap *gap = &tracker->gaps[(tracker->gap_count - count + i) % PERIOD_GAPS_MAX];
        const double multiple = rint(gap->gap_ns / period_ns);
        total_ns += gap->gap_ns;
        longest_ns = MAX(longest_ns, gap->gap_ns);
        if (gap->low_ns - slack <= period_ns && period_ns <= gap->high_ns + slack) {
            found.singles++;
            single_ns += gap->gap_ns;
            found.sharp += fabs(gap->gap_ns - period_ns) <=
                           SHARP_SHARE * period_ns + MIN(error_ns, CLOSE_SHARE * period_ns);
        } else if (multiple >= 2 && multiple <= LOST_INSTANCES_MAX) {
            found.multiples += gap->low_ns - slack <= multiple * period_ns &&
                               multiple * period_ns <= gap->high_ns + slack;
        } else {
            found.short_gaps += gap->gap_ns < SHORT_GAP_SHARE * period_ns;
        }
        phase += gap->gap_ns - period_ns;
        least = MIN(least, phase);
        most = MAX(most, phase);
    }
    found.period_ns = found.singles > 0 ? single_ns / found.singles : period_ns;
    found.time_share = single_ns / MAX(total_ns - longest_ns, 1);
    found.wander_ns = most - least;
    return found;
}

typedef enum {
    FIT_NONE,
    FIT_AMONG_EXTRAS, /* some frames keep the period, and others come between them */
    FIT_JITTERY,      /* single gaps are blurred, but unlike random gaps they do not add up */
    FIT_REGULAR
} fit_kind;

/* How well the gaps bear a period out. */
typedef struct {
    fit_kind kind;
    double strength; /* from 0 to 1: the share of the gaps, or of the time, that keeps it */
} period_fit;

static bool is_regular(const support *found, double count)
{
    const double fitting = found->singles + found->multiples;
    if (count < FEW_GAPS)
        return found->singles >= 2 && fitting >= count - (count >= FEW_GAPS / 2.0) &&
               found->time_share >= REGULAR_TIME_SHARE_OF_FEW;
    return fitting / count >= REGULAR_GAP_SHARE && found->singles >= count / 2 &&
           found->time_share >= REGULAR_TIME_SHARE;
}

static bool stands_out_among_extras(const support *found, double count)
{
    const bool many = found->sharp >= MANY_SHARP_GAPS && found->sharp >= count * MIXED_SHARE &&
                      found->time_share >= MIXED_SHARE;
    const bool lasting = found->sharp >= LASTING_SHARP_GAPS &&
                         found->time_share >= LASTING_TIME_SHARE &&
                         found->sharp >= LASTING_SHARP_SHARE * found->singles;
    return many || lasting;
}

static period_fit fit_of(const support *found, double count)
{
    if (found->period_ns < PERIOD_MIN_NS)
        return (period_fit){.kind = FIT_NONE};
    if (is_regular(found, count))
        return (period_fit){.kind = FIT_REGULAR, .strength = found->singles / count};
    if (count >= GAPS_TO_SEE_WANDER && found->wander_ns <= WANDER_SHARE_MAX * found->period_ns)
        return (period_fit){.kind = FIT_JITTERY};
    if (count >= FEW_GAPS && stands_out_among_extras(found, count))
        return (period_fit){.kind = FIT_AMONG_EXTRAS,
                            .strength = MIN(found->time_share, MIXED_STRENGTH_MAX)};
    return (period_fit){.kind = FIT_NONE};
}

static bool fits_better(period_fit fit, period_fit other)
{
    if (fit.kind == other.kind)
        return fit.strength > other.strength + FIT_LEAD_MIN;
    /* Mere jitter does not beat a period that fills nearly all of the time. */
    if (fit.kind == FIT_JITTERY && other.kind == FIT_AMONG_EXTRAS)
        return other.strength + FIT_LEAD_MIN < 1;
    return fit.kind > other.kind;
}

/* How far from its due time an instance may be. */
static double window_ns(const support *found, fit_kind kind, size_t gap_count)
{
    const double period = found->period_ns;
    if (kind == FIT_JITTERY)
        return CLAMP(found->wander_ns, WIDE_WINDOW_SHARE * period, WIDEST_WINDOW_SHARE * period);
    /* Among extra frames only a narrow window finds the periodic ones. */
    if (found->short_gaps > EXTRA_FRAMES_SHARE * (double)gap_count)
        return CLOSE_SHARE * period;
    return WIDE_WINDOW_SHARE * period;
}

/* The declared period, the median gap, the mean, and the median by time. */
static void list_candidates(const period_tracker *tracker, size_t count, double candidates[4])
{
    int64_t sorted[PERIOD_GAPS_MAX];
    double total = 0, sum = 0;
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (int64_t)tracker->gaps[i].gap_ns;
        total += tracker->gaps[i].gap_ns;
    }
    sort_times(sorted, count);
    const size_t middle = (count - 1) / 2;
    candidates[1] = (double)sorted[middle];
    candidates[2] = total / (double)count;
    for (size_t i = 0; i < count && sum < total / 2; i++) {
        sum += (double)sorted[i];
        candidates[3] = (double)sorted[i];
    }
}

bool period_search(period_tracker *tracker, int64_t declared_ns, int64_t frame_ns, int64_t error_ns)
{
    const size_t count = (size_t)MIN(tracker->gap_count, PERIOD_GAPS_MAX);
    if (count < 2 || tracker->gap_count - tracker->gaps_at_last_search <= count / 4)
        return false;
    double candidates[4] = {(double)declared_ns};
    list_candidates(tracker, count, candidates);
    support best = {0};
    period_fit best_fit = {.kind = FIT_NONE};
    for (size_t i = 0; i < G_N_ELEMENTS(candidates); i++) {
        if (best_fit.kind == FIT_REGULAR && best_fit.strength >= FIT_CONCLUSIVE)
            break;
        if (candidates[i] < MAX(PERIOD_MIN_FRAMES * (double)frame_ns, PERIOD_MIN_NS))
            continue;
        support found = support_for_period(tracker, candidates[i], (double)error_ns);
        if (found.wander_ns <= WANDER_SHARE_MAX * candidates[i] ||
            (i == 0 && fabs(found.period_ns / candidates[0] - 1) < CLOSE_SHARE))
            found.period_ns = candidates[i];
        else if (found.period_ns >= PERIOD_MIN_NS)
            found = support_for_period(tracker, found.period_ns, (double)error_ns);
        const period_fit fit = fit_of(&found, (double)count);
        if (fits_better(fit, best_fit)) {
            best = found;
            best_fit = fit;
        }
    }
    const double period = best.period_ns;
    tracker->gaps_at_last_search = tracker->gap_count;
    tracker->recent_on_period = tracker->recent_restarts = 0;
    tracker->has_previous = period == 0;
    tracker->tolerance_ns = window_ns(&best, best_fit.kind, count);
    if (tracker->period_ns != 0 && fabs(period / tracker->period_ns - 1) < SHARP_SHARE)
        return false;
    tracker->period_ns = period;
    tracker->locked = false;
    return true;
}

/* ---- Following it ---- */

static instance_kind lock(period_tracker *tracker, const timing_sample *sample, double earliest)
{
    tracker->locked = true;
    tracker->low_ns = earliest;
    tracker->high_ns = (double)sample->start_ns;
    tracker->instance_start_ns = sample->start_ns;
    tracker->instance_timed = (sample->flags & SAMPLE_UNTIMED) == 0;
    return INSTANCE_FIRST;
}

instance_kind period_track(period_tracker *tracker, const timing_sample *sample, int64_t error_ns)
{
    const double period = tracker->period_ns;
    tracker->frames++;
    if (period == 0)
        return INSTANCE_NONE;
    const double start = (double)sample->start_ns;
    const double earliest = (double)earliest_release(sample, period, error_ns);
    const double tolerance = tracker->tolerance_ns + (double)error_ns;
    if (!tracker->locked || (sample->flags & (SAMPLE_AFTER_BREAK | SAMPLE_AFTER_PAUSE)) != 0) {
        tracker->excused += tracker->locked;
        return lock(tracker, sample, earliest);
    }

    /* Instances that were due before this frame can have been queued are lost. */
    double steps = 1;
    if (earliest - tolerance > tracker->high_ns + period)
        steps = ceil((earliest - tolerance - tracker->high_ns) / period);
    /* So are all but the last that were due by its start, if the capture has lost records since. */
    if (G_UNLIKELY((sample->flags & SAMPLE_AFTER_LOSS) != 0))
        steps = MAX(steps, floor((start + tolerance - tracker->high_ns) / period));
    const double advance = steps * period;
    if (start + tolerance < tracker->low_ns + advance || steps > LOST_INSTANCES_MAX) {
        if (steps == 1) {
            tracker->extras++;
            return INSTANCE_NONE;
        }
        tracker->restarts++;
        tracker->recent_restarts++;
        return lock(tracker, sample, earliest);
    }
    const double drift = advance * DRIFT_SHARE;
    const double gap = (double)(sample->start_ns - tracker->instance_start_ns);
    const double low = tracker->low_ns + advance - drift, high = tracker->high_ns + advance + drift;
    tracker->low_ns = MIN(MAX(low, earliest), start);
    tracker->high_ns = MIN(MAX(high, earliest), start);
    tracker->instance += (int64_t)steps;
    tracker->instance_start_ns = sample->start_ns;
    tracker->on_period++;
    tracker->recent_on_period++;
    tracker->span_ns += gap;
    tracker->steps += steps;
    tracker->single_step_ns += steps == 1 ? gap : 0;
    const bool timed = (sample->flags & SAMPLE_UNTIMED) == 0;
    if (timed && tracker->instance_timed)
        tracker->jitter_ns = MAX(tracker->jitter_ns, fabs(gap - advance));
    tracker->instance_timed = timed;
    return INSTANCE_NEXT;
}

/* A periodic message may miss a quarter of its first gaps, up to this many, and then one in 50. */
#define MISSES_EARLY_MAX 3
#define MISSES_ONE_IN 50
#define EXTRAS_ONE_IN 100
#define FRAMES_FOR_A_PATTERN 3
#define MIXED_INSTANCES_MIN 4

message_pattern period_pattern(const period_tracker *tracker, int64_t active_ns)
{
    if (tracker->frames < FRAMES_FOR_A_PATTERN)
        return PATTERN_RARE;
    const double gaps = (double)(tracker->frames - tracker->excused) - 1;
    const double regular = (double)tracker->on_period;
    const bool dense = tracker->steps <= 2 * regular;
    const double misses_allowed = MIN(gaps * MIXED_SHARE, MISSES_EARLY_MAX) + gaps / MISSES_ONE_IN;
    if (regular >= 2 && dense && gaps - regular <= misses_allowed &&
        (double)tracker->extras <= 1 + gaps / EXTRAS_ONE_IN)
        return PATTERN_PERIODIC;
    const bool covers =
        regular >= gaps * MIXED_SHARE || tracker->single_step_ns >= (double)active_ns / 2;
    if (regular >= MIXED_INSTANCES_MIN && dense && covers &&
        tracker->on_period > 2 * tracker->restarts)
        return PATTERN_MIXED;
    return PATTERN_SPORADIC;
}

void period_clear(period_tracker *tracker)
{
    g_free(tracker->gaps);
}
