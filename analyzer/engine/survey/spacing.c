/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames that queue behind one another follow without a gap, so at the true rate many gaps equal
 * the frame's duration, and grow and shrink with its stuff bits. A timer that paces frames, or a
 * host that batches them, also makes a cluster of gaps, but one that ignores the frame's length. */
#include "engine/survey/spacing.h"

#include "config/description.h"
#include "util/line_fit.h"

#include <math.h>

/* What the gaps that match a rate must show, beyond the tolerances below. */
#define BAND_WIDTHS 3          /* the bands on either side reach this far */
#define MATCHES_ONE_IN 100     /* of all gaps, at least */
#define MEAN_EXCESS_MAX 0.035  /* as a share of the duration */
#define LENGTH_SPREAD_MIN 1e-6 /* the variance of their durations over the mean square */
#define SLOPE_ERROR_MAX 0.3    /* a gap grows as its frame does, by a factor this close to 1 */
#define SLOPE_SIGMAS_MIN 4
#define TIMER_SLOPE_MAX 0.4
#define CLUSTER_SIGMAS 2
#define FEW_MESSAGES 4       /* so many may be at the right offsets by chance */
#define START_STAMP_LEAD 1.3 /* times the matches, since most drivers stamp the end */

/* An uncommon rate comes from the first cluster of gaps per bit. */
#define OUTLIERS_ONE_IN 200
#define CLUSTER_WIDTH_ONE_IN 100
#define COMMON_RATE_SHARE 0.025 /* this close to a common rate, it is that one */
#define UNCOMMON_MATCHES_MIN 30
#define NEAR_COMMON_SHARE 0.1 /* a host's scatter may shift a few gaps this far */
#define NEAR_COMMON_MATCHES_MIN 200
#define SCATTERED_RATE_MIN 125000 /* slower frames are long beside a host's scatter */
#define MINORITY_ONE_IN 10
#define DATA_RATE_RESOLUTION_MAX_NS (2 * NS_PER_US) /* one bit at 500 kbit/s */

/* How close a gap must be to the duration, beyond the clock's resolution, and what then counts. */
typedef struct {
    double bits;
    double share_of_duration;
    double matches_min;
    double contrast;       /* against as wide a band on either side */
    double shorter_max;    /* impossible gaps per match */
    double resolution_max; /* per frame: a coarser clock cannot tell one rate from the next */
} tolerance;

/* Both were set on the corpus and on simulated buses; docs/accuracy.md has their success. */
static const tolerance HARDWARE = {
    .bits = 0.6,
    .matches_min = 5,
    .contrast = 3,
    .shorter_max = 0.02,
    .resolution_max = 0.45,
};
static const tolerance SOFTWARE = {
    .share_of_duration = 0.06,
    .matches_min = 30,
    .contrast = 1.5,
    .shorter_max = 1.5,
    .resolution_max = 0.2,
};

typedef struct {
    line_sums matches; /* of the excess over the duration */
    double fast_matches, longer, shorter, nearly;
} tally;

static wire_length spanned_frame(const spaced_pair *gap, hypothesis guess)
{
    return guess.stamps_start ? gap->earlier : gap->later;
}

static double duration_of(wire_length wire, bit_rates rates)
{
    const double bit_ns = 1e9 / rates.nominal;
    const double saving_ns = rates.data != 0 ? bit_ns - 1e9 / rates.data : 0;
    return wire.bits * bit_ns - wire.fast_bits * saving_ns;
}

static double slope_of(const line_sums *sum)
{
    return 1 + line_slope(sum);
}

static double slope_error_of(const line_sums *sum)
{
    return sqrt(fmax(0, line_spread_y(sum)) / sum->count / line_spread_x(sum));
}

/* Gaps that are picked for being close to their frame's duration grow with it, even if a timer with
 * some scatter made them. So these are picked without regard to their frames. */
bool spacing_ignores_lengths(const gap_sample *sample, hypothesis guess, gap_cluster cluster)
{
    const double reach_ns = CLUSTER_SIGMAS * cluster.deviation_ns + cluster.scatter_ns;
    line_sums sum = {0};
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++) {
        const double duration = duration_of(spanned_frame(gap, guess), guess.rates);
        if (fabs(duration - cluster.mean_ns) <= reach_ns &&
            fabs(gap->gap_ns - cluster.mean_ns) <= reach_ns)
            line_add(&sum, duration, gap->gap_ns - duration);
    }
    return sum.count > 2 && line_spread_x(&sum) > LENGTH_SPREAD_MIN * sum.xx &&
           slope_of(&sum) + CLUSTER_SIGMAS * slope_error_of(&sum) < TIMER_SLOPE_MAX;
}

/* How far a gap may be from its frame's duration. */
static double width_of(const gap_sample *sample, bit_rates rates, const tolerance *allowed,
                       double duration)
{
    return (double)sample->resolution_ns + allowed->bits * 1e9 / rates.nominal +
           allowed->share_of_duration * duration;
}

static tally count_gaps(const gap_sample *sample, hypothesis guess, const tolerance *allowed)
{
    tally sum = {0};
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++) {
        const wire_length wire = spanned_frame(gap, guess);
        const double duration = duration_of(wire, guess.rates);
        const double excess = gap->gap_ns - duration;
        const double width = width_of(sample, guess.rates, allowed, duration);
        if (excess > width) {
            sum.longer += excess <= BAND_WIDTHS * width;
        } else if (excess < -width) {
            sum.shorter++;
            sum.nearly += excess >= -BAND_WIDTHS * width;
        } else {
            line_add(&sum.matches, duration, excess);
            sum.fast_matches += wire.fast_bits != 0;
        }
    }
    return sum;
}

static bool gaps_prove_rate(const gap_sample *sample, const tally *sum, const tolerance *allowed)
{
    const double n = sum->matches.count;
    if ((double)sample->resolution_ns * n > allowed->resolution_max * sum->matches.x)
        return false;
    if (n < fmax(allowed->matches_min, (double)sample->count / MATCHES_ONE_IN) ||
        n < allowed->contrast * fmax(sum->longer, sum->nearly) ||
        sum->shorter > allowed->shorter_max * n ||
        fabs(sum->matches.y) > MEAN_EXCESS_MAX * sum->matches.x)
        return false;
    if (line_spread_x(&sum->matches) < LENGTH_SPREAD_MIN * sum->matches.xx)
        return false; /* frames of one length cannot tell the bus from a timer */
    const double slope = slope_of(&sum->matches);
    return fabs(slope - 1) < SLOPE_ERROR_MAX &&
           slope > SLOPE_SIGMAS_MIN * slope_error_of(&sum->matches);
}

/* The rate that the shortest gaps imply, to three digits, for a bus at an uncommon rate. */
static uint32_t rate_of_shortest_gaps(const gap_sample *sample, stamp_point stamp)
{
    int64_t *ratios = g_new(int64_t, sample->count);
    size_t count = 0;
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++) {
        const wire_length wire = stamp == STAMP_START ? gap->earlier : gap->later;
        if (wire.fast_bits == 0)
            ratios[count++] = (int64_t)(gap->gap_ns * 1000 / (float)wire.bits);
    }
    sort_times(ratios, count);
    /* The middle of the first cluster, which the clock's rounding has spread. */
    size_t end = count / OUTLIERS_ONE_IN + 2;
    const size_t first = end;
    while (end < count && ratios[end] <= ratios[first] + ratios[first] / CLUSTER_WIDTH_ONE_IN)
        end++;
    const size_t middle = (first + end) / 2;
    const double rate = first < count && ratios[middle] > 0 ? 1e12 / (double)ratios[middle] : 0;
    g_free(ratios);
    if (rate < BITRATE_MIN || rate > NOMINAL_BITRATE_MAX ||
        nearest_common_bitrate(rate, COMMON_RATE_SHARE) != 0)
        return 0;
    const double unit = pow(10, floor(log10(rate)) - 2);
    return (uint32_t)(round(rate / unit) * unit);
}

typedef struct {
    hypothesis guess;
    tally sum;
} candidate;

static void try_nominal(const gap_sample *sample, uint32_t nominal, const tolerance *allowed,
                        candidate *best)
{
    const bool fast = sample->has_fast_frames;
    for (const uint32_t *data = COMMON_BITRATES; *data != 0; data++) {
        if (fast && *data != nominal && *data < NOMINAL_BITRATE_MAX)
            continue;
        hypothesis guess = {.rates = {.nominal = nominal, .data = fast ? *data : 0}};
        const tally at_end = count_gaps(sample, guess, allowed);
        if (at_end.matches.count > best->sum.matches.count &&
            gaps_prove_rate(sample, &at_end, allowed))
            *best = (candidate){guess, at_end};
        guess.stamps_start = true;
        const tally at_start = count_gaps(sample, guess, allowed);
        if (at_start.matches.count >
                fmax(best->sum.matches.count, START_STAMP_LEAD * at_end.matches.count) &&
            gaps_prove_rate(sample, &at_start, allowed))
            *best = (candidate){guess, at_start};
        if (!fast)
            break;
    }
}

/* Periodic messages at fixed offsets can mimic a slower bus. Then the gaps that are too short for
 * it are not the host's scatter, but frames back to back at the true rate. */
static bool faster_rate_fits(const gap_sample *sample, const candidate *best)
{
    hypothesis guess = best->guess;
    for (const uint32_t *rate = COMMON_BITRATES; *rate <= NOMINAL_BITRATE_MAX; rate++) {
        guess.rates.nominal = *rate;
        const tally sum = count_gaps(sample, guess, &HARDWARE);
        if (*rate > best->guess.rates.nominal &&
            best->sum.shorter > best->sum.matches.count / MINORITY_ONE_IN && sum.shorter == 0 &&
            sum.matches.count >= HARDWARE.matches_min)
            return true;
    }
    return false;
}

/* Few buses run at such a rate, so it takes more evidence. */
static void try_uncommon(const gap_sample *sample, uint32_t nominal, candidate *best)
{
    tolerance strict = HARDWARE;
    strict.matches_min = nearest_common_bitrate(nominal, NEAR_COMMON_SHARE) != 0
                             ? NEAR_COMMON_MATCHES_MIN
                             : UNCOMMON_MATCHES_MIN;
    try_nominal(sample, nominal, &strict, best);
}

/* A schedule that repeats has gaps that fit some slow rate by chance. Then the frames that really
 * follow each other are too close for that rate. */
static void try_roughly(const gap_sample *sample, uint32_t nominal, candidate *best)
{
    tolerance allowed = SOFTWARE;
    if (nominal < SCATTERED_RATE_MIN)
        allowed.shorter_max = HARDWARE.shorter_max;
    try_nominal(sample, nominal, &allowed, best);
}

static bool may_be_a_timer(const gap_sample *sample, const candidate *best)
{
    const double mean_ns = best->sum.matches.x / best->sum.matches.count;
    const gap_cluster cluster = {
        .mean_ns = mean_ns,
        .deviation_ns = sqrt(line_spread_x(&best->sum.matches) / best->sum.matches.count),
        .scatter_ns = BAND_WIDTHS * SOFTWARE.share_of_duration * mean_ns};
    return spacing_ignores_lengths(sample, best->guess, cluster);
}

/* Lists the messages whose gaps match, and returns how many there are. It stops beyond a few. */
static size_t list_matching_messages(const gap_sample *sample, hypothesis guess,
                                     const tolerance *allowed, uint32_t keys[FEW_MESSAGES + 1])
{
    size_t count = 0;
    for (size_t i = 0; i < sample->count && count <= FEW_MESSAGES; i++) {
        const spaced_pair *gap = &sample->gaps[i];
        const double duration = duration_of(spanned_frame(gap, guess), guess.rates);
        bool is_new =
            fabs(gap->gap_ns - duration) <= width_of(sample, guess.rates, allowed, duration);
        for (size_t k = 0; k < count; k++)
            is_new &= keys[k] != gap->key;
        if (is_new)
            keys[count++] = gap->key;
    }
    return count;
}

/* If only a few messages match, a schedule may have put them there. On a faster bus such a gap
 * grows with its frame too, but by less. So it must clearly keep pace with the stuff bits of each
 * message, in the bands beside the matches as well. */
static bool may_be_a_schedule(const gap_sample *sample, hypothesis guess, const tolerance *allowed)
{
    uint32_t keys[FEW_MESSAGES + 1];
    const size_t count = list_matching_messages(sample, guess, allowed, keys);
    if (count > FEW_MESSAGES)
        return false;
    line_sums sums[FEW_MESSAGES] = {0};
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++) {
        const double duration = duration_of(spanned_frame(gap, guess), guess.rates);
        const double excess = gap->gap_ns - duration;
        if (fabs(excess) > BAND_WIDTHS * width_of(sample, guess.rates, allowed, duration))
            continue;
        for (size_t k = 0; k < count; k++) {
            if (keys[k] == gap->key)
                line_add(&sums[k], duration, excess);
        }
    }
    line_sums within = {0};
    for (const line_sums *sum = sums; sum < sums + count; sum++)
        line_pool(&within, sum);
    return within.xx < 1 || slope_of(&within) < 1 - SLOPE_ERROR_MAX / 2 ||
           CLUSTER_SIGMAS * slope_error_of(&within) > SLOPE_ERROR_MAX / 2;
}

bool spacing_infer_rates(const gap_sample *sample, hypothesis *proven)
{
    candidate best = {0};
    for (const uint32_t *rate = COMMON_BITRATES; *rate <= NOMINAL_BITRATE_MAX; rate++)
        try_nominal(sample, *rate, &HARDWARE, &best);
    for (stamp_point stamp = STAMP_START; stamp <= STAMP_END; stamp++) {
        const bool may_be = sample->resolution_ns <= NS_PER_US &&
                            best.sum.matches.count < (double)sample->count / MINORITY_ONE_IN;
        const uint32_t uncommon = may_be ? rate_of_shortest_gaps(sample, stamp) : 0;
        if (uncommon != 0)
            try_uncommon(sample, uncommon, &best);
    }
    /* Only exact times tell one data rate from the next. */
    const bool exact = best.sum.matches.count > 0;
    for (const uint32_t *rate = COMMON_BITRATES; !exact && *rate <= NOMINAL_BITRATE_MAX; rate++)
        try_roughly(sample, *rate, &best);
    const bool fine = exact && sample->resolution_ns <= DATA_RATE_RESOLUTION_MAX_NS;
    if (best.sum.matches.count == 0 ||
        (!exact && (faster_rate_fits(sample, &best) || may_be_a_timer(sample, &best))) ||
        (!fine && best.sum.fast_matches > best.sum.matches.count / 2))
        return false;
    if (!fine && may_be_a_schedule(sample, best.guess, exact ? &HARDWARE : &SOFTWARE))
        return false;
    *proven = best.guess;
    if (!fine || best.sum.fast_matches < HARDWARE.matches_min)
        proven->rates.data = 0;
    return true;
}
