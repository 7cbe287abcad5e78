/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/room.h"

#include <math.h>

#include "diagnosis/check/bus.h"
#include "diagnosis/check/content.h"
#include "diagnosis/check/timing.h"
#include "result/on_demand.h"

#define LEARNT_GAPS_MIN 5 /* fewer may be even by chance */
#define DRIFT 0.02        /* between two runs of a node on an RC oscillator */
#define LOSS_MIN 0.01     /* a logger that loses frames at all may lose so many */

static double round_to(double value, int digits, double (*how)(double))
{
    const double step = pow(10, floor(log10(value)) + 1 - digits);
    return value > 0 ? how(value / step) * step : 0;
}

double round_up(double value)
{
    return round_to(value, 2, ceil);
}

static int64_t time_with_room(int64_t ns)
{
    return (int64_t)MIN(round_up(ROOM * (double)MAX(ns, NS_PER_US)), (double)TIME_MAX / 4);
}

/* ---- The bus ---- */

int64_t pause_with_room(const bus_check *check)
{
    const bus_result *bus = check->bus;
    const bool has_brief_pauses = check->whole.heard_ns < gap_length_ns(&check->whole.gap);
    int64_t needed_ns = has_brief_pauses ? OUTAGE_MIN_NS : 0, longest_ns = 0;
    for (guint i = 0; i < check->pauses->len; i++) {
        const counted_pause *each = &g_array_index(check->pauses, counted_pause, i);
        if (!each->is_hole)
            longest_ns = MAX(longest_ns, gap_length_ns(&each->gap));
    }
    if (longest_ns > 0)
        needed_ns = MAX(needed_ns, time_with_room(longest_ns));
    const bool is_given_and_kept = check->limits->pause_ns > longest_ns;
    return bus_is_timed(bus) && !is_given_and_kept ? needed_ns : 0;
}

double loss_with_room(const bus_check *check)
{
    const double lost = check_lost_share(check);
    return lost > check->limits->lost ? CLAMP(round_up(ROOM * lost), LOSS_MIN, 1) : 0;
}

/* ---- A message ---- */

static int64_t longest_absence_ns(const bus_check *check, const message_conformance *measured)
{
    return MAX(MAX(measured->longest_heard.heard_ns, gap_after_last(check, measured).heard_ns),
               measured->all.shortest_ns);
}

/* From the start of the capture to its end. */
static bool keeps_a_period(const bus_check *check, const message_result *message,
                           const message_conformance *measured)
{
    if (message->timing.pattern < PATTERN_MIXED || measured->all.gaps < LEARNT_GAPS_MIN ||
        message_is_on_demand(message))
        return false;
    const int64_t overdue_ns =
        MAX(overdue_after_ns(time_value(message->timing.period_ns)), OUTAGE_MIN_NS);
    return gap_before_first(check, measured).heard_ns <= overdue_ns &&
           gap_after_last(check, measured).heard_ns <= overdue_ns;
}

/* The slowest and the fastest mean gap of its windows. */
static value_range paces_of(const message_conformance *measured)
{
    value_range paces = {pace_window_mean_ns(&measured->latest),
                         pace_window_least_ns(&measured->latest)};
    if (measured->slowest.gaps > 0)
        paces = (value_range){MIN(paces.min, pace_window_mean_ns(&measured->fastest)),
                              MAX(paces.max, pace_window_least_ns(&measured->slowest))};
    return paces;
}

static int64_t period_near(double ns)
{
    return MAX(NS_PER_US, llround(round_to(ns, 3, round) / NS_PER_US) * NS_PER_US);
}

static void allow_paces(const check_spec *limits, message_spec *spec, value_range paces)
{
    const double needed = paces.max / (double)spec->period_ns - 1 + DRIFT;
    if (needed > period_tolerance(limits, spec) && !spec->if_active)
        spec->limits.tolerance = round_up(needed);
    if (paces.min * (1 - DRIFT) < period_limits(limits, spec).min)
        spec->fast_period_ns = MIN(period_near(paces.min), spec->period_ns - NS_PER_US);
}

static void fit_steady_period(const check_spec *limits, double usual_ns, value_range paces,
                              message_spec *spec)
{
    const double near = period_tolerance(limits, spec) / ROOM, declared = (double)spec->period_ns;
    const bool may_be_fast =
        spec->fast_period_ns != 0 && usual_ns >= period_limits(limits, spec).min;
    if (usual_ns > declared * (1 + near) || (usual_ns < declared * (1 - near) && !may_be_fast))
        spec->period_ns = period_near(usual_ns);
    allow_paces(limits, spec,
                (value_range){MAX(paces.min / ROOM, usual_ns - ROOM * MAX(0, usual_ns - paces.min)),
                              usual_ns + ROOM * MAX(0, paces.max - usual_ns)});
}

/* Events add frames to a cycle, so the next capture may have nothing but the cycle. Where no cycle
 * shows, it is as long as the longest gap at most. */
static void fit_period(const check_spec *limits, const message_result *message,
                       const message_conformance *measured, message_spec *spec)
{
    const message_timing *timing = &message->timing;
    const value_range paces = paces_of(measured);
    const double mean_ns = pace_window_mean_ns(&measured->all);
    if (timing->pattern == PATTERN_PERIODIC) {
        fit_steady_period(limits, (double)time_value(timing->period_ns), paces, spec);
        return;
    }
    const double longest_ns =
        (double)MAX(measured->longest_heard.heard_ns, measured->all.shortest_ns);
    const double cycle_ns = MAX(MAX(paces.max, mean_ns), (double)time_or(timing->period_ns, 0));
    const bool shows_cycle = timing->pattern == PATTERN_MIXED && measured->slowest.gaps > 0;
    if (spec->period_ns == 0 || (cycle_ns > period_limits(limits, spec).max && !spec->if_active))
        spec->period_ns = period_near(cycle_ns);
    allow_paces(limits, spec,
                (value_range){paces.min / ROOM, shows_cycle
                                                    ? MIN(longest_ns, ROOM * cycle_ns - mean_ns)
                                                    : longest_ns});
}

static void fit_gaps(const bus_check *check, const message_conformance *measured,
                     message_spec *spec, bool keeps_timeout)
{
    const int64_t limit_ns = gap_limit_ns(check->limits, spec);
    const int64_t longest_ns = longest_absence_ns(check, measured);
    const int64_t lead_ns = gap_before_first(check, measured).heard_ns;
    if (limit_ns == 0)
        return;
    if (ROOM * longest_ns > limit_ns && !keeps_timeout)
        spec->timeout_ns = time_with_room(longest_ns);
    if ((keeps_timeout ? 1 : ROOM) * lead_ns > first_frame_limit_ns(check->limits, spec))
        spec->limits.startup_ns = time_with_room(lead_ns);
}

/* A limit that the user has given stays, unless the capture breaks it. */
message_spec spec_with_room(const bus_check *check, const message_result *message,
                            const GArray *verdicts)
{
    const check_spec *limits = check->limits;
    const message_conformance *measured = conformance_of(check->bus->conformance, message);
    message_spec spec = verdicts != NULL ? *message->spec : (message_spec){.key = message->key};
    if (!bus_is_timed(check->bus) || measured->first.frame == 0 || spec.in_pieces)
        return spec;
    const bool has_period =
        spec.period_ns != 0 || (!spec.if_active && keeps_a_period(check, message, measured));
    const bool keeps_tolerance =
        spec.period_ns != 0 && !verdicts_fail(verdicts, RULE_PERIOD) &&
        (spec.limits.tolerance != 0 || limits->tolerance != DECLARED_PERIOD_SHARE);
    const bool keeps_timeout = gap_limit_ns(limits, &spec) != 0 &&
                               !verdicts_fail(verdicts, RULE_GAP) &&
                               (spec.timeout_ns != 0 || limits->gap_periods != TIMEOUT_PERIODS);
    if (has_period && measured->all.gaps > 1 && !keeps_tolerance)
        fit_period(limits, message, measured, &spec);
    fit_gaps(check, measured, &spec, keeps_timeout);
    const message_sequence *sequence = sequence_of(&check->bus->sequences, message);
    if (sequence != NULL && counter_wait_ns(check, sequence) > spec.limits.startup_ns)
        spec.limits.startup_ns = time_with_room(counter_wait_ns(check, sequence));
    return spec;
}
