/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/clock_fit.h"

#include <math.h>

#include "can/view.h"
#include "util/line_fit.h"

#define FITTED_PAIRS_MIN 6
#define CRYSTAL_DRIFT 200e-6 /* between two crystals of 100 ppm */
#define DRIFT_MAX 0.05       /* two RC oscillators are closer */
#define DRIFT_SIGMAS 3
/* Of the median distance from the line; for a normal error it is five standard deviations. */
#define REACH_MEDIANS 7.5
#define REACH_MIN_NS NS_PER_MS /* one logger may stamp a frame's start, and the other its end */
#define RIVAL_SHARE 0.5
#define ERROR_PERCENTILE 95

/* ---- Lines ---- */

static int64_t within_times(int64_t time_ns)
{
    return CLAMP(time_ns, -TIME_MAX, TIME_MAX);
}

static int64_t offset_at(const clock_line *self, int64_t time_ns)
{
    const double gained_ns = self->drift * (double)(time_ns - self->at_ns);
    return within_times(self->offset_ns + llround(CLAMP(gained_ns, -1e18, 1e18)));
}

int64_t clock_line_apply(const clock_line *self, int64_t time_ns)
{
    return within_times(time_ns + offset_at(self, time_ns));
}

clock_line clock_line_inverse(const clock_line *self)
{
    return (clock_line){.at_ns = clock_line_apply(self, self->at_ns),
                        .offset_ns = -self->offset_ns,
                        .drift = -self->drift / (1 + self->drift)};
}

clock_line clock_line_chain(const clock_line *first, const clock_line *then)
{
    const int64_t end_ns = clock_line_apply(then, clock_line_apply(first, first->at_ns));
    return (clock_line){.at_ns = first->at_ns,
                        .offset_ns = within_times(end_ns - first->at_ns),
                        .drift = first->drift + then->drift + first->drift * then->drift};
}

static int64_t residual_ns(const clock_line *line, time_pair pair)
{
    return pair.second_ns - clock_line_apply(line, pair.first_ns);
}

/* ---- The offset on which most pairs agree ---- */

static int compare_pairs(const void *left, const void *right)
{
    const int64_t a = ((const time_pair *)left)->first_ns, b = ((const time_pair *)right)->first_ns;
    return (a > b) - (a < b);
}

/* How many of the values lie within `width`, at most; `middle` gets their median. It sorts them. */
static guint densest(GArray *values, int64_t width, int64_t *middle)
{
    int64_t *all = (int64_t *)(void *)values->data;
    guint most = 0;
    sort_times(all, values->len);
    for (guint first = 0, last = 0; last < values->len; last++) {
        while (all[last] > within_times(all[first]) + width)
            first++;
        if (last - first + 1 > most) {
            most = last - first + 1;
            *middle = all[first + most / 2];
        }
    }
    return most;
}

static GArray *pairs_near(const GArray *pairs, const clock_line *line, int64_t reach_ns)
{
    GArray *near = g_array_new(FALSE, FALSE, sizeof(time_pair));
    for (guint i = 0; i < pairs->len; i++) {
        if (ABS(residual_ns(line, g_array_index(pairs, time_pair, i))) <= reach_ns)
            g_array_append_val(near, g_array_index(pairs, time_pair, i));
    }
    return near;
}

/* Those that exceed `beyond_ns` either way. */
static GArray *residuals_of(const GArray *pairs, const clock_line *line, int64_t beyond_ns)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (guint i = 0; i < pairs->len; i++) {
        const int64_t each = within_times(residual_ns(line, g_array_index(pairs, time_pair, i)));
        if (ABS(each) > beyond_ns)
            g_array_append_val(all, each);
    }
    return all;
}

static int64_t percentile(int64_t *values, guint count, unsigned percent)
{
    sort_times(values, count);
    return values[(size_t)count * percent / 100];
}

static int64_t distance_ns(const GArray *pairs, const clock_line *line, unsigned percent)
{
    g_autofree int64_t *all = g_new(int64_t, pairs->len);
    for (guint i = 0; i < pairs->len; i++)
        all[i] = ABS(residual_ns(line, g_array_index(pairs, time_pair, i)));
    return percentile(all, pairs->len, percent);
}

/* ---- The line through them ---- */

/* Theil's line, from the medians of slopes and offsets, which late timestamps do not move. */
static clock_line median_line(const GArray *pairs)
{
    const time_pair *all = &g_array_index(pairs, time_pair, 0);
    const guint half = pairs->len / 2;
    g_autofree int64_t *values = g_new(int64_t, pairs->len);
    for (guint i = 0; i < half; i++) {
        const double first_ns = (double)MAX(all[i + half].first_ns - all[i].first_ns, 1);
        const double drift = (double)(all[i + half].second_ns - all[i].second_ns) / first_ns - 1;
        values[i] = llround(CLAMP(drift, -DRIFT_MAX, DRIFT_MAX) * 1e12);
    }
    clock_line line = {.at_ns = all[half].first_ns,
                       .drift = (double)percentile(values, half, 50) / 1e12};
    for (guint i = 0; i < pairs->len; i++)
        values[i] = within_times(residual_ns(&line, all[i]));
    line.offset_ns = percentile(values, pairs->len, 50);
    return line;
}

static void fit_least_squares(const GArray *pairs, clock_fit *fit)
{
    clock_line *line = &fit->line;
    line_sums sums = {0};
    for (guint i = 0; i < pairs->len; i++) {
        const time_pair each = g_array_index(pairs, time_pair, i);
        line_add(&sums, (double)(each.first_ns - line->at_ns), (double)residual_ns(line, each));
    }
    const double spread = fmax(line_spread_x(&sums), 1), slope = line_spread_xy(&sums) / spread;
    const double squares = fmax(line_spread_y(&sums) - slope * line_spread_xy(&sums), 0);
    const int64_t mean_ns = line->at_ns + llround(sums.x / sums.count);
    const double drift = CLAMP(line->drift + slope, -DRIFT_MAX, DRIFT_MAX);
    fit->drift_error = fmin(DRIFT_SIGMAS * sqrt(squares / (sums.count - 2) / spread), DRIFT_MAX);
    *line = (clock_line){.at_ns = mean_ns,
                         .offset_ns =
                             within_times(offset_at(line, mean_ns) + llround(sums.y / sums.count)),
                         .drift = fabs(drift) > fit->drift_error ? drift : 0};
}

bool clock_fit_find(GArray *pairs, clock_fit *fit)
{
    if (pairs->len < FITTED_PAIRS_MIN)
        return false;
    g_array_sort(pairs, compare_pairs);
    const int64_t span_ns = g_array_index(pairs, time_pair, pairs->len - 1).first_ns -
                            g_array_index(pairs, time_pair, 0).first_ns;
    const int64_t width_ns = HOST_SCATTER_NS + llround(CRYSTAL_DRIFT * (double)span_ns);
    *fit = (clock_fit){0};
    g_autoptr(GArray) offsets = residuals_of(pairs, &fit->line, -1);
    if (densest(offsets, width_ns, &fit->line.offset_ns) < FITTED_PAIRS_MIN)
        return false;

    /* With a larger drift those are only the pairs of some while, whose line finds the rest. */
    g_autoptr(GArray) first = pairs_near(pairs, &fit->line, width_ns);
    fit->line = median_line(first);
    g_autoptr(GArray) near = pairs_near(pairs, &fit->line, width_ns);
    if (near->len < FITTED_PAIRS_MIN)
        return false;
    fit->line = median_line(near);
    fit->reach_ns = CLAMP(llround(REACH_MEDIANS * (double)distance_ns(near, &fit->line, 50)),
                          REACH_MIN_NS, width_ns);
    g_autoptr(GArray) agreeing = pairs_near(near, &fit->line, fit->reach_ns);
    g_autoptr(GArray) others = residuals_of(pairs, &fit->line, width_ns);
    int64_t rival_ns;
    if (agreeing->len < FITTED_PAIRS_MIN ||
        densest(others, width_ns, &rival_ns) >= RIVAL_SHARE * agreeing->len)
        return false;
    fit_least_squares(agreeing, fit);
    fit->pairs = agreeing->len;
    fit->error_ns = distance_ns(near, &fit->line, ERROR_PERCENTILE);
    return true;
}

bool clock_fit_holds(const clock_fit *self, time_pair pair)
{
    return ABS(residual_ns(&self->line, pair)) <= self->reach_ns;
}
