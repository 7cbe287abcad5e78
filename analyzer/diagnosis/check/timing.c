/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/timing.h"

#include <math.h>
#include <stdlib.h>

#include "diagnosis/deadlines.h"
#include "diagnosis/outages/expected.h"

#define PERIOD_GAPS_MIN 2
/* By so many standard deviations, a window may lose more frames than the logger does on average. */
#define LOSS_DEVIATIONS 4

/* ---- The time that was checked ---- */

/* The bus may have been silent after its last frame while the capture is known to have gone on. */
static int64_t end_of_capture_ns(const bus_diagnosis *diagnosis)
{
    const bus_result *bus = diagnosis->bus;
    int64_t end_ns = MAX(bus->presence.last_ns, bus->totals.last_ns);
    if (gap_length_ns(&diagnosis->early_end.gap) > 0)
        end_ns = MAX(end_ns, diagnosis->early_end.gap.back_ns);
    if (bus->info.silence.lasts)
        end_ns = MAX(end_ns, bus->presence.last_ns + bus->info.silence.duration_ns);
    return MIN(end_ns, diagnosis->capture->window.to_ns);
}

static void add_pause(bus_check *self, const frame_gap *gap, bool is_hole)
{
    const guint count = self->pauses->len;
    const int64_t length_ns = gap_length_ns(gap);
    counted_pause added =
        count > 0 ? g_array_index(self->pauses, counted_pause, count - 1) : (counted_pause){0};
    added.gap = *gap;
    added.is_hole = is_hole;
    added.holes_ns += is_hole ? length_ns : 0;
    added.forbidden_ns += !is_hole && length_ns > self->limits->pause_ns ? length_ns : 0;
    added.listed_ns += length_ns;
    g_array_append_val(self->pauses, added);
}

static void list_pauses(bus_check *self)
{
    const GArray *judged = self->diagnosis->outages;
    const outage_list *pauses = &self->bus->presence.pauses;
    const frame_gap *whole = &self->whole.gap;
    g_autoptr(GHashTable) holes = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < judged->len; i++) {
        const judged_outage *each = &g_array_index(judged, judged_outage, i);
        if (each->reason == REASON_HOLE)
            g_hash_table_add(holes, (void *)each->measured);
    }
    for (guint i = 0; i < pauses->list->len; i++) {
        const outage *each = outage_at(pauses, i);
        frame_gap gap = each->gap;
        gap.last_ns = MAX(gap.last_ns, whole->last_ns);
        gap.back_ns = MIN(gap.back_ns, whole->back_ns);
        if (gap_length_ns(&gap) > 0)
            add_pause(self, &gap, g_hash_table_contains(holes, each));
    }
    const int64_t last_ns = MAX(self->bus->presence.last_ns, whole->last_ns);
    if (whole->back_ns > last_ns)
        add_pause(self, &(frame_gap){.last_ns = last_ns, .back_ns = whole->back_ns}, false);
}

static outage gap_until_end(const bus_check *self, const bus_mark *from)
{
    outage gap = outage_between(from, &self->bus->conformance->end, 0);
    gap.gap.back_frame = 0;
    gap.gap.back_ns = MAX(end_of_capture_ns(self->diagnosis), from->time_ns);
    return gap;
}

void check_measure_time(bus_check *self)
{
    bus_mark start = self->bus->conformance->start;
    if (start.frame == 0)
        start.time_ns = MAX(self->diagnosis->capture->window.from_ns, self->bus->totals.first_ns);
    self->whole = gap_until_end(self, &start);
    self->whole.heard_ns = MAX(self->whole.heard_ns, 0);
    self->pauses = g_array_new(FALSE, FALSE, sizeof(counted_pause));
    list_pauses(self);
}

outage gap_before_first(const bus_check *self, const message_conformance *measured)
{
    return outage_between(&self->bus->conformance->start, &measured->first, 0);
}

outage gap_after_last(const bus_check *self, const message_conformance *measured)
{
    return gap_until_end(self, &measured->last);
}

/* ---- One gap ---- */

static counted_pause pauses_until(const GArray *pauses, int64_t time_ns)
{
    guint low = 0;
    for (guint high = pauses->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(pauses, counted_pause, middle).gap.back_ns <= time_ns)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 ? g_array_index(pauses, counted_pause, low - 1) : (counted_pause){0};
}

typedef struct {
    check_outcome outcome;
    check_doubt doubt;
    int64_t counted_ns; /* its length without the pauses that are allowed */
} gap_verdict;

static gap_verdict judge_gap(const bus_check *self, const message_spec *spec, const outage *gap,
                             int64_t limit_ns)
{
    const counted_pause before = pauses_until(self->pauses, gap->gap.last_ns);
    const counted_pause after = pauses_until(self->pauses, gap->gap.back_ns);
    const int64_t holes_ns = after.holes_ns - before.holes_ns;
    const int64_t forbidden_ns = after.forbidden_ns - before.forbidden_ns;
    const int64_t brief_ns =
        gap_length_ns(&gap->gap) - gap->heard_ns - (after.listed_ns - before.listed_ns);
    const int64_t sure_ns =
        gap->heard_ns + forbidden_ns + (self->limits->pause_ns < PAUSE_MIN_NS ? brief_ns : 0);
    const int64_t pace_ns = spec->period_ns != 0 ? spec->period_ns : limit_ns;
    const double loss_rate = self->diagnosis->completeness.scattered;
    gap_verdict verdict = {CHECK_UNCHECKED, DOUBT_LOST, sure_ns + holes_ns};
    if (verdict.counted_ns <= limit_ns)
        return (gap_verdict){CHECK_PASS, DOUBT_NONE, verdict.counted_ns};
    if (sure_ns <= limit_ns || (gap->has_losses && gap->heard_ns <= limit_ns) ||
        ((loss_rate > 0 || gap->has_losses) &&
         losses_may_explain(self->bus, gap, pace_ns, loss_rate)))
        return verdict;
    if (sure_ns <= limit_ns + self->bus->survey.timestamps.worst_error_ns)
        return (gap_verdict){CHECK_UNCHECKED, DOUBT_INEXACT_TIMES, sure_ns};
    return (gap_verdict){CHECK_FAIL, DOUBT_NONE, sure_ns};
}

/* ---- Present ---- */

bool message_is_expected(const check_spec *limits, const message_spec *spec)
{
    return !spec->limits.is_optional && gap_limit_ns(limits, spec) != 0;
}

int64_t first_frame_limit_ns(const check_spec *limits, const message_spec *spec)
{
    return spec->limits.startup_ns + gap_limit_ns(limits, spec);
}

static check_doubt doubt_of_absence(const bus_check *self, const message_spec *spec)
{
    if (!message_is_expected(self->limits, spec))
        return DOUBT_NOT_EXPECTED;
    if (spec->in_pieces)
        return DOUBT_IN_PIECES;
    if (self->bus->totals.untracked_frames > 0)
        return DOUBT_UNTRACKED;
    if (bus_is_filtered(&self->bus->info))
        return DOUBT_FILTERED;
    if (!bus_is_timed(self->bus))
        return DOUBT_UNTIMED;
    const gap_verdict whole =
        judge_gap(self, spec, &self->whole, first_frame_limit_ns(self->limits, spec));
    return whole.outcome == CHECK_FAIL ? DOUBT_NONE : DOUBT_TOO_SHORT;
}

void check_presence(const bus_check *self, message_check *message)
{
    const message_spec *spec = message->spec;
    const uint64_t frames = message->message != NULL
                                ? conformance_of(self->bus->conformance, message->message)->frames
                                : 0;
    check_verdict *verdict =
        add_verdict(message->verdicts, RULE_PRESENT, QUANTITY_FRAMES, (double)frames,
                    at_least(message_is_expected(self->limits, spec)));
    if (frames > 0)
        return;
    verdict_doubt(verdict, doubt_of_absence(self, spec));
    if (verdict->outcome == CHECK_PASS)
        verdict_fail(verdict, 0,
                     self->whole.gap.last_ns + first_frame_limit_ns(self->limits, spec));
}

/* ---- Gap ---- */

static void take_gap(const bus_check *self, const message_spec *spec, const outage *gap,
                     int64_t limit_ns, check_verdict *verdict)
{
    const gap_verdict judged = judge_gap(self, spec, gap, limit_ns);
    verdict_doubt(verdict, judged.doubt);
    /* A failure shows the longest of the gaps that fail. */
    if (judged.outcome == CHECK_FAIL && verdict->outcome != CHECK_FAIL)
        verdict->measured = 0;
    if (judged.outcome == CHECK_FAIL || verdict->outcome != CHECK_FAIL)
        verdict->measured = fmax(verdict->measured, (double)judged.counted_ns);
    if (judged.outcome == CHECK_FAIL) {
        verdict->failures++;
        verdict_fail(verdict, gap_lasts(&gap->gap) ? gap->gap.last_frame : gap->gap.back_frame,
                     gap->gap.last_ns + limit_ns);
    }
}

static bool came_too_late(const bus_check *self, const message_spec *spec, const outage *lead)
{
    return message_is_expected(self->limits, spec) &&
           judge_gap(self, spec, lead, first_frame_limit_ns(self->limits, spec)).outcome ==
               CHECK_FAIL;
}

void check_gaps(const bus_check *self, message_check *message)
{
    const message_spec *spec = message->spec;
    const message_conformance *measured = conformance_of(self->bus->conformance, message->message);
    const int64_t limit_ns = gap_limit_ns(self->limits, spec);
    if (limit_ns == 0)
        return;
    check_verdict *verdict =
        add_verdict(message->verdicts, RULE_GAP, QUANTITY_NS, NAN, at_most((double)limit_ns));
    if (!bus_is_timed(self->bus) || measured->first.frame == 0) {
        verdict_doubt(verdict, DOUBT_UNTIMED);
        return;
    }
    const outage lead = gap_before_first(self, measured), tail = gap_after_last(self, measured);
    if (came_too_late(self, spec, &lead))
        take_gap(self, spec, &lead, first_frame_limit_ns(self->limits, spec), verdict);
    for (guint i = 0; measured->long_gaps != NULL && i < measured->long_gaps->len; i++)
        take_gap(self, spec, &g_array_index(measured->long_gaps, outage, i), limit_ns, verdict);
    if (message_is_expected(self->limits, spec))
        take_gap(self, spec, &tail, limit_ns, verdict);
    /* The longest ones may not be listed, and the others are not known to fail. */
    const uint64_t listed_failures = verdict->failures;
    take_gap(self, spec, &measured->longest, limit_ns, verdict);
    take_gap(self, spec, &measured->longest_heard, limit_ns, verdict);
    verdict->failures = measured->unlisted == 0 ? listed_failures : 0;
    if (gap_length_ns(&self->whole.gap) <= limit_ns && measured->longest.gap.last_frame == 0)
        verdict_doubt(verdict, DOUBT_TOO_SHORT);
}

static int compare_frame_to_gap(const void *frame, const void *element)
{
    const uint64_t number = *(const uint64_t *)frame;
    const frame_gap *gap = element;
    return number <= gap->last_frame ? -1 : number > gap->back_frame;
}

/* Of the elements of `list`, whose gaps are at this offset: the one that this frame ends or is in.
 */
static const void *element_at_frame(GArray *list, size_t offset, uint64_t frame)
{
    const char *gap = list != NULL && list->len > 0
                          ? bsearch(&frame, list->data + offset, list->len,
                                    g_array_get_element_size(list), compare_frame_to_gap)
                          : NULL;
    return gap != NULL ? gap - offset : NULL;
}

bool frame_fails_gap(const bus_check *self, const message_check *message, uint64_t frame)
{
    const message_spec *spec = message->spec;
    const message_conformance *measured = conformance_of(self->bus->conformance, message->message);
    const int64_t limit_ns = gap_limit_ns(self->limits, spec);
    const outage lead = gap_before_first(self, measured), tail = gap_after_last(self, measured);
    const outage *ended = element_at_frame(measured->long_gaps, offsetof(outage, gap), frame);
    return (frame == measured->first.frame && came_too_late(self, spec, &lead)) ||
           (frame == measured->last.frame && message_is_expected(self->limits, spec) &&
            judge_gap(self, spec, &tail, limit_ns).outcome == CHECK_FAIL) ||
           (ended != NULL && ended->gap.back_frame == frame &&
            judge_gap(self, spec, ended, limit_ns).outcome == CHECK_FAIL);
}

/* ---- Period ---- */

typedef struct {
    check_outcome outcome;
    check_doubt doubt;
    double period_ns;
    double excess_ns; /* beyond the limits */
} pace_verdict;

static pace_verdict judge_pace(const bus_check *self, const message_spec *spec,
                               const pace_window *window)
{
    if (window->gaps < PERIOD_GAPS_MIN)
        return (pace_verdict){.outcome = CHECK_PASS};
    const value_range limits = period_limits(self->limits, spec);
    const double gaps = (double)window->gaps;
    const double error_ns = (double)self->bus->survey.timestamps.worst_error_ns / gaps;
    const double rate = self->diagnosis->completeness.scattered;
    const double kept = 1 - rate - LOSS_DEVIATIONS * sqrt(rate / gaps);
    const double least_ns = pace_window_least_ns(window), mean_ns = pace_window_mean_ns(window);
    /* One that may pause is too slow only if it never keeps its period. */
    const double slow_ns = spec->if_active ? (double)window->shortest_ns : least_ns;
    if (slow_ns > limits.max && slow_ns * kept <= limits.max)
        return (pace_verdict){.outcome = CHECK_UNCHECKED, .doubt = DOUBT_LOST};
    const pace_verdict off =
        slow_ns > limits.max
            ? (pace_verdict){CHECK_FAIL, DOUBT_NONE, slow_ns, slow_ns - limits.max}
            : (pace_verdict){CHECK_FAIL, DOUBT_NONE, mean_ns, limits.min - mean_ns};
    if (off.excess_ns > error_ns)
        return off;
    return off.excess_ns > 0
               ? (pace_verdict){.outcome = CHECK_UNCHECKED, .doubt = DOUBT_INEXACT_TIMES}
               : (pace_verdict){.outcome = CHECK_PASS};
}

static void take_window(const bus_check *self, const message_spec *spec, const pace_window *window,
                        check_verdict *verdict, double *worst_excess_ns)
{
    const pace_verdict judged = judge_pace(self, spec, window);
    verdict_doubt(verdict, judged.doubt);
    if (judged.outcome != CHECK_FAIL)
        return;
    verdict_fail(verdict, window->span.last_frame, window->span.last_ns);
    if (judged.excess_ns > *worst_excess_ns) {
        *worst_excess_ns = judged.excess_ns;
        verdict->measured = judged.period_ns;
    }
}

void check_period(const bus_check *self, message_check *message)
{
    const message_spec *spec = message->spec;
    const message_conformance *measured = conformance_of(self->bus->conformance, message->message);
    if (spec->period_ns == 0)
        return;
    check_verdict *verdict = add_verdict(message->verdicts, RULE_PERIOD, QUANTITY_NS, NAN,
                                         period_limits(self->limits, spec));
    if (spec->in_pieces)
        verdict_doubt(verdict, DOUBT_IN_PIECES);
    if (!bus_is_timed(self->bus))
        verdict_doubt(verdict, DOUBT_UNTIMED);
    if (measured->all.gaps < PERIOD_GAPS_MIN)
        verdict_doubt(verdict, DOUBT_TOO_SHORT);
    if (verdict->outcome != CHECK_PASS)
        return;
    verdict->measured = (double)time_or(message->message->timing.period_ns,
                                        (int64_t)pace_window_mean_ns(&measured->all));
    double worst_ns = 0;
    for (guint i = 0; measured->odd_paces != NULL && i < measured->odd_paces->len; i++)
        take_window(self, spec, &g_array_index(measured->odd_paces, pace_window, i), verdict,
                    &worst_ns);
    take_window(self, spec, &measured->slowest, verdict, &worst_ns);
    take_window(self, spec, &measured->fastest, verdict, &worst_ns);
    take_window(self, spec, &measured->latest, verdict, &worst_ns);
}

bool frame_fails_period(const bus_check *self, const message_check *message, uint64_t frame)
{
    const message_conformance *measured = conformance_of(self->bus->conformance, message->message);
    const pace_window *window =
        element_at_frame(measured->odd_paces, offsetof(pace_window, span), frame);
    if (window == NULL && frame >= measured->latest.span.last_frame)
        window = &measured->latest;
    return window != NULL && judge_pace(self, message->spec, window).outcome == CHECK_FAIL;
}

/* ---- Deadline ---- */

void check_deadline(const bus_check *self, message_check *message)
{
    const deadline_state state = deadline_state_of(self->bus, message->message);
    const response_stats *stats = &message->message->timing.response;
    if (state == DEADLINE_NONE)
        return;
    const int64_t longest_ns =
        state == DEADLINE_MISSED ? stats->proven_max_ns : stats->possible_max_ns;
    check_verdict *verdict = add_verdict(message->verdicts, RULE_DEADLINE, QUANTITY_NS,
                                         longest_ns > 0 ? (double)longest_ns : NAN,
                                         at_most((double)message->spec->deadline_ns));
    if (state == DEADLINE_UNVERIFIED)
        verdict_doubt(verdict,
                      survey_rate_is_sure(&self->bus->survey) ? DOUBT_NO_QUEUING : DOUBT_NO_RATE);
    if (state != DEADLINE_MISSED)
        return;
    const evidence late = evidence_sorted(&stats->late);
    const evidence first = evidence_of(late.frames[0], 0);
    verdict->failures = late.count;
    verdict_fail(verdict, late.frames[0], time_or(bus_span_of(self->bus, &first).first_ns, 0));
}
