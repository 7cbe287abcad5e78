/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A host stamps a batch of frames at once, and the last of them is the least late. So a run from
 * the end of one batch to the end of another holds what the bus carried in that time, give or take
 * a frame. No run is faster than the bit rate, and a run is as fast if the bus was busy throughout.
 * Fine timestamps show that on single frames, and coarse ones on longer runs.
 *
 * The thresholds were set on half of the real logs and on simulated buses: see docs/accuracy.md. */
#include "engine/survey/rate_fit.h"

#include <math.h>

#define CLASSIC_BITS_MAX 160
#define BATCH_NS_PER_BIT 600 /* too fast for any bus: the host stamped both frames at once */

/* A run is at a rate if it is off by no more than these shares of a frame, of which the first
 * grows with the root of the number of frames. */
#define SCATTER_SHARE 0.3
#define ROUNDING_SHARE_MAX 0.6
#define BAND_WIDTHS 3 /* the band of slower runs reaches this far */

/* A run passes a rate if it gains more than a frame and this share of its time. A host that was
 * held up makes a few such runs at the true rate too, so it takes so many to be common. */
#define PASSING_SHARE 0.05
#define PASSING_PER_RUN_AT_RATE 0.1
#define PASSING_PER_RUN 0.003
#define PASSING_BY_CHANCE 3
#define PASSING_IF_CEILING 0.03 /* with more for each run at the rate, it is no ceiling */

/* Few busy periods fill a longer batch, which then reaches a rate only by chance. */
#define BATCH_FRAMES_MAX 12
#define MESSAGE_SLOTS 4096 /* one for each 11-bit identifier; longer ones share them */

/* The pile of single frames at a rate. */
#define PILE_RUNS_MIN 12
#define PILE_ONE_IN 100 /* of all runs, at least */
#define CONTRAST_MIN 1.5
#define SHARP_CONTRAST 4
#define FASTER_MAX 0.25 /* for each in the pile, unless that is sharp: a logger may catch up */
#define FASTER_IF_PROVEN_MAX 0.02
#define SPARE_MIN (-0.04) /* of the mean gap over the mean duration */
#define SPARE_MAX 0.12    /* senders leave a few bits between their frames */
#define SHARP_SPARE 0.02

/* The pile of short runs, in which a host's scatter is a smaller share. */
#define RUN_CONTRAST_MIN 2
#define RUN_SPARE_MIN (-0.02)
#define RUN_SPARE_MAX 0.05

/* The gaps of a bus grow with its frames, and those of a timer do not. */
#define SLOPE_MIN 0.7
#define SLOPE_MAX 1.3
#define SLOPE_DEVIATION_MAX 0.15
#define SLOPE_DEVIATION_IF_PROVEN_MAX 0.05
#define LENGTH_DEVIATION_MIN 0.05 /* the deviation of the durations, as a share of their mean */
#define TIMER_TICK_NS 500e3
#define TIMER_SHARE 0.05

enum {
    EACH_BATCH,
    SHORT_RUNS,
    LONGER_RUNS,
    LONGEST_RUNS,
    SCALE_COUNT
};

/* The least lengths of the runs that are tried, and what a message in one at the rate counts. */
static const struct {
    size_t frames;
    double weight;
} SCALES[SCALE_COUNT] = {
    [EACH_BATCH] = {.frames = 1},
    [SHORT_RUNS] = {.frames = 4, .weight = 0.5},
    [LONGER_RUNS] = {.frames = 8, .weight = 1},
    [LONGEST_RUNS] = {.frames = 16},
};

typedef struct {
    size_t first; /* in the sample */
    size_t frames;
    double bits; /* at the nominal rate */
    double elapsed_ns;
    bool has_fd_frames; /* whose time at a data rate is not known */
} frame_run;

typedef struct {
    frame_run *runs;
    size_t count;
} run_list;

typedef enum {
    PACE_PASSES,
    PACE_FASTER,
    PACE_AT_RATE,
    PACE_SLOWER,
    PACE_OTHER,
    PACE_COUNT
} run_pace;

typedef struct {
    double runs;
    double paces[PACE_COUNT];
    double frames;           /* these sums are over the runs at the rate */
    double x, y, xx, xy, yy; /* of their durations and their elapsed times */
} pace_tally;

typedef struct {
    bool is_told;
    bool grows;
    bool is_level; /* as under a timer */
    double error;  /* of the slope */
} growth;

static double nominal_bits(const spaced_pair *gap)
{
    return gap->later.bits - gap->later.fast_bits;
}

static bool begins_batch(const spaced_pair *gap)
{
    return gap->gap_ns >= BATCH_NS_PER_BIT * nominal_bits(gap);
}

double frames_per_batch(const gap_sample *sample)
{
    size_t batches = 0;
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++)
        batches += begins_batch(gap);
    return (double)sample->count / (double)MAX(batches, 1);
}

/* From each batch on, the fewest whole batches that hold so many frames. */
static void list_runs(const gap_sample *sample, size_t frames, run_list *list)
{
    list->count = 0;
    for (size_t first = 0; first < sample->count; first++) {
        frame_run run = {.first = first};
        for (size_t i = first; i < sample->count && begins_batch(&sample->gaps[first]); i++) {
            const spaced_pair *gap = &sample->gaps[i];
            if (run.frames >= frames && begins_batch(gap)) {
                list->runs[list->count++] = run;
                break;
            }
            run.frames++;
            run.bits += nominal_bits(gap);
            run.elapsed_ns += gap->gap_ns;
            run.has_fd_frames |= gap->later.fast_bits != 0 || gap->later.bits > CLASSIC_BITS_MAX;
        }
    }
}

static run_pace pace_of(const gap_sample *sample, const frame_run *run, double duration_ns)
{
    const double frame_ns = duration_ns / (double)run->frames;
    const double spare_ns = run->elapsed_ns - duration_ns;
    if (-spare_ns > frame_ns + PASSING_SHARE * duration_ns)
        return PACE_PASSES;
    if (run->has_fd_frames)
        return PACE_OTHER;
    const double rounding_ns = MIN((double)sample->resolution_ns, ROUNDING_SHARE_MAX * frame_ns);
    const double width_squared =
        rounding_ns * rounding_ns + SCATTER_SHARE * SCATTER_SHARE * frame_ns * duration_ns;
    if (spare_ns * spare_ns <= width_squared)
        return PACE_AT_RATE;
    if (spare_ns < 0)
        return PACE_FASTER;
    return spare_ns * spare_ns <= BAND_WIDTHS * BAND_WIDTHS * width_squared ? PACE_SLOWER
                                                                            : PACE_OTHER;
}

static pace_tally tally_paces(const gap_sample *sample, const run_list *list, double bit_ns,
                              size_t frames_max)
{
    pace_tally sum = {0};
    for (const frame_run *run = list->runs; run < list->runs + list->count; run++) {
        if (run->frames > frames_max)
            continue;
        const double duration_ns = run->bits * bit_ns;
        const run_pace pace = pace_of(sample, run, duration_ns);
        sum.runs++;
        sum.paces[pace]++;
        if (pace != PACE_AT_RATE)
            continue;
        sum.frames += (double)run->frames;
        sum.x += duration_ns;
        sum.y += run->elapsed_ns;
        sum.xx += duration_ns * duration_ns;
        sum.xy += duration_ns * run->elapsed_ns;
        sum.yy += run->elapsed_ns * run->elapsed_ns;
    }
    return sum;
}

/* Periodic traffic repeats itself, so the size of the evidence is in messages and not in runs. */
static double count_messages_at_rate(const gap_sample *sample, const run_list *list, double bit_ns)
{
    bool seen[MESSAGE_SLOTS] = {0};
    double count = 0;
    size_t next = 0;
    for (const frame_run *run = list->runs; run < list->runs + list->count; run++) {
        if (pace_of(sample, run, run->bits * bit_ns) != PACE_AT_RATE)
            continue;
        for (next = MAX(next, run->first); next < run->first + run->frames; next++) {
            bool *slot = &seen[sample->gaps[next].key % (MESSAGE_SLOTS - 1)];
            count += !*slot;
            *slot = true;
        }
    }
    return count;
}

static growth growth_of(const gap_sample *sample, uint32_t nominal, const pace_tally *singles)
{
    const double n = MAX(singles->paces[PACE_AT_RATE], 1);
    const double spread = fmax(singles->xx - singles->x * singles->x / n, 1);
    const double slope = (singles->xy - singles->x * singles->y / n) / spread;
    const double scatter =
        fmax(0, singles->yy - singles->y * singles->y / n - slope * slope * spread);
    const double error = sqrt(scatter / n / spread);
    const bool is_told = n > 2 && sqrt(spread / n) >= LENGTH_DEVIATION_MIN * singles->x / n &&
                         error <= SLOPE_DEVIATION_MAX;
    const gap_cluster cluster = {.mean_ns = singles->x / n,
                                 .deviation_ns = sqrt(spread / n),
                                 .scatter_ns = SCATTER_SHARE * singles->x / n};
    const bool is_level =
        is_told && spacing_ignores_lengths(sample, (hypothesis){.rates.nominal = nominal}, cluster);
    return (growth){.is_told = is_told,
                    .grows = is_told && !is_level && slope >= SLOPE_MIN && slope <= SLOPE_MAX,
                    .is_level = is_level,
                    .error = error};
}

static bool is_timer_tick(double gap_ns)
{
    return fabs(remainder(gap_ns, TIMER_TICK_NS)) <= TIMER_SHARE * gap_ns;
}

static double count_faster(const pace_tally *sum)
{
    return sum->paces[PACE_PASSES] + sum->paces[PACE_FASTER];
}

static bool piles_up(const pace_tally *sum, double contrast)
{
    const double n = sum->paces[PACE_AT_RATE];
    return n >= fmax(PILE_RUNS_MIN, sum->runs / PILE_ONE_IN) &&
           n >= contrast * sum->paces[PACE_SLOWER] && count_faster(sum) <= n;
}

static pile_kind judge_single_frames(const pace_tally *singles, growth grown, double batches)
{
    if (!piles_up(singles, CONTRAST_MIN))
        return PILE_NONE;
    const double n = singles->paces[PACE_AT_RATE], spare = singles->y / singles->x - 1;
    const bool sharp = grown.grows && piles_up(singles, SHARP_CONTRAST);
    const bool may_catch_up = sharp && fabs(spare) <= SHARP_SPARE;
    if (spare < SPARE_MIN || spare > SPARE_MAX ||
        (count_faster(singles) > FASTER_MAX * n && !may_catch_up))
        return PILE_NONE;
    if (!grown.grows)
        return grown.is_told || is_timer_tick(singles->y / n) ? PILE_NONE : PILE_LEVEL;
    const double impossible = count_faster(singles) + batches - singles->runs;
    return sharp && grown.error <= SLOPE_DEVIATION_IF_PROVEN_MAX &&
                   impossible <= FASTER_IF_PROVEN_MAX * n
               ? PILE_PROVEN
               : PILE_GROWING;
}

static bool short_runs_pile_up(const pace_tally *sum)
{
    return piles_up(sum, RUN_CONTRAST_MIN) && sum->y >= (1 + RUN_SPARE_MIN) * sum->x &&
           sum->y <= (1 + RUN_SPARE_MAX) * sum->x && !is_timer_tick(sum->y / sum->frames);
}

/* Sets the pile, where frames have times of their own. Returns whether a run that reaches the rate
 * speaks for it: such times must show that the bus set the pace, and batches must be short. */
static bool fit_pile(const gap_sample *sample, const run_list *batches, const pace_tally *sums,
                     rate_fit *fit)
{
    const pace_tally singles = tally_paces(sample, batches, 1e9 / fit->nominal, 1);
    const double full = sums[EACH_BATCH].paces[PACE_AT_RATE], n = singles.paces[PACE_AT_RATE];
    if (n <= full / 2 || (double)sample->resolution_ns * n > singles.y / 2)
        return full > 0 && sums[EACH_BATCH].frames <= BATCH_FRAMES_MAX * full;
    const growth grown = growth_of(sample, fit->nominal, &singles);
    fit->pile = judge_single_frames(&singles, grown, (double)batches->count);
    if (fit->pile == PILE_NONE && !grown.is_level && short_runs_pile_up(&sums[SHORT_RUNS]))
        fit->pile = PILE_LEVEL;
    return grown.grows;
}

static void fit_rate(const gap_sample *sample, const run_list *lists, rate_fit *fit)
{
    const double bit_ns = 1e9 / fit->nominal;
    pace_tally sums[SCALE_COUNT];
    double passed = 0;
    for (size_t i = 0; i < SCALE_COUNT; i++) {
        sums[i] = tally_paces(sample, &lists[i], bit_ns, SIZE_MAX);
        const double passing = sums[i].paces[PACE_PASSES];
        const double at_rate = sums[i].paces[PACE_AT_RATE];
        const double common =
            PASSING_PER_RUN_AT_RATE * at_rate + PASSING_PER_RUN * sums[i].runs + PASSING_BY_CHANCE;
        fit->excess = fmax(fit->excess, fmin(1, passing / common));
        passed = fmax(passed, fmin(1, passing / (PASSING_IF_CEILING * at_rate + 1)));
    }
    if (!fit_pile(sample, &lists[EACH_BATCH], sums, fit))
        return;
    for (size_t i = SHORT_RUNS; i <= LONGER_RUNS; i++)
        fit->messages_at_rate +=
            (1 - passed) * SCALES[i].weight * count_messages_at_rate(sample, &lists[i], bit_ns);
}

static double mean_bits_per_s(const gap_sample *sample)
{
    double bits = 0, elapsed_ns = BACKLOG_NS;
    for (const spaced_pair *gap = sample->gaps; gap < sample->gaps + sample->count; gap++) {
        bits += nominal_bits(gap);
        elapsed_ns += gap->gap_ns;
    }
    return bits * 1e9 / elapsed_ns;
}

void rates_fit(const gap_sample *sample, rate_fit *fits, size_t count)
{
    run_list lists[SCALE_COUNT];
    for (size_t i = 0; i < SCALE_COUNT; i++) {
        lists[i].runs = g_new(frame_run, sample->count);
        list_runs(sample, SCALES[i].frames, &lists[i]);
    }
    const double bits_per_s = mean_bits_per_s(sample);
    for (rate_fit *fit = fits; fit < fits + count; fit++) {
        *fit = (rate_fit){.nominal = fit->nominal, .load = bits_per_s / fit->nominal};
        fit_rate(sample, lists, fit);
    }
    for (size_t i = 0; i < SCALE_COUNT; i++)
        g_free(lists[i].runs);
}
