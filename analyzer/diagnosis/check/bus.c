/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/bus.h"

#include <math.h>

#include "diagnosis/check/timing.h"
#include "diagnosis/recording.h"

/* ---- The capture ---- */

double check_lost_share(const bus_check *self)
{
    const bus_result *bus = self->bus;
    const bus_totals *totals = &bus->totals;
    const uint64_t reported = totals->overflows.count + totals->dropped + totals->cuts +
                              bus->info.dropped + bus->info.unread.skipped;
    const guint count = self->pauses->len;
    const int64_t holes_ns =
        count > 0 ? g_array_index(self->pauses, counted_pause, count - 1).holes_ns : 0;
    const double shown = self->diagnosis->completeness.scattered +
                         share_of((uint64_t)holes_ns, (uint64_t)gap_length_ns(&self->whole.gap));
    return MIN(1, MAX(shown, share_of(reported, totals->frames + reported)));
}

static void place_first_loss(const bus_check *self, check_verdict *verdict)
{
    const bus_totals *totals = &self->bus->totals;
    for (guint i = 0; i < self->pauses->len; i++) {
        const counted_pause *each = &g_array_index(self->pauses, counted_pause, i);
        if (each->is_hole)
            verdict_fail(verdict, each->gap.back_frame, each->gap.last_ns);
    }
    const evidence *const reports[] = {&totals->overflows, &totals->drops};
    for (size_t i = 0; i < G_N_ELEMENTS(reports); i++) {
        if (reports[i]->count > 0)
            verdict_fail(verdict, reports[i]->frames[0],
                         time_or(bus_span_of(self->bus, reports[i]).first_ns, 0));
    }
}

static bool has_doubt(const message_check *message, check_doubt doubt)
{
    for (guint i = 0; i < message->verdicts->len; i++) {
        const check_verdict *each = &g_array_index(message->verdicts, check_verdict, i);
        if (each->doubt == doubt && each->outcome == CHECK_UNCHECKED)
            return true;
    }
    return false;
}

/* How long the capture must be for the expected messages that have this doubt; 0 if none has. */
static int64_t time_needed_ns(const bus_check *self, check_doubt doubt)
{
    int64_t needed_ns = 0;
    for (guint i = 0; i < self->messages->len; i++) {
        const message_check *each = &g_array_index(self->messages, message_check, i);
        if (message_is_expected(self->limits, each->spec) && has_doubt(each, doubt))
            needed_ns = MAX(needed_ns, first_frame_limit_ns(self->limits, each->spec));
    }
    return needed_ns;
}

static check_verdict *add_flaw(bus_check *self, check_doubt flaw, check_quantity quantity,
                               double measured, value_range limits)
{
    check_verdict *verdict = add_verdict(self->verdicts, RULE_CAPTURE, quantity, measured, limits);
    if (flaw == DOUBT_LOST)
        place_first_loss(self, verdict);
    verdict->outcome = CHECK_FAIL;
    verdict->doubt = flaw;
    return verdict;
}

void check_capture(bus_check *self)
{
    const check_spec *limits = self->limits;
    const value_range any = at_most(INFINITY);
    const int64_t length_ns = gap_length_ns(&self->whole.gap);
    const int64_t needed_ns = limits->min_duration_ns != 0 ? limits->min_duration_ns
                                                           : time_needed_ns(self, DOUBT_TOO_SHORT);
    const bool is_too_short =
        length_ns < needed_ns || (limits->min_duration_ns == 0 && needed_ns > 0);
    const double lost = check_lost_share(self);
    if (!unread_is_trifling(&self->bus->info.unread))
        add_flaw(self, DOUBT_UNREAD, QUANTITY_FRAMES, (double)self->bus->totals.frames, any);
    else if (lost > limits->lost)
        add_flaw(self, DOUBT_LOST, QUANTITY_SHARE, lost, at_most(limits->lost));
    else if (time_needed_ns(self, DOUBT_FILTERED) > 0)
        add_flaw(self, DOUBT_FILTERED, QUANTITY_NS, NAN, any);
    else if (time_needed_ns(self, DOUBT_UNTIMED) > 0)
        add_flaw(self, DOUBT_UNTIMED, QUANTITY_NS, NAN, any);
    else if (is_too_short)
        add_flaw(self, DOUBT_TOO_SHORT, QUANTITY_NS, (double)length_ns,
                 length_ns < needed_ns ? at_least((double)needed_ns) : any);
    else
        verdict_doubt(
            add_verdict(self->verdicts, RULE_CAPTURE, QUANTITY_SHARE, lost, at_most(limits->lost)),
            bus_is_filtered(&self->bus->info) ? DOUBT_FILTERED : DOUBT_NONE);
}

/* ---- The bus ---- */

void check_unknown(bus_check *self)
{
    const bus_totals *totals = &self->bus->totals;
    check_verdict *verdict = add_verdict(self->verdicts, RULE_UNKNOWN, QUANTITY_IDENTIFIERS,
                                         self->unknown->len, at_most(0));
    for (guint i = 0; i < self->unknown->len; i++) {
        const message_counts *counts = &((const message_result *)self->unknown->pdata[i])->counts;
        verdict->failures += counts->frames;
        verdict_fail(verdict, counts->first_frame, counts->first_ns);
    }
    if (totals->untracked_frames + totals->xl_frames > 0)
        verdict_doubt(verdict, DOUBT_UNTRACKED);
    if (bus_is_filtered(&self->bus->info))
        verdict_doubt(verdict, DOUBT_FILTERED);
}

static void take_second(check_verdict *verdict, const busy_second *second, double bit_ns)
{
    const double load = MIN(1, second->bits * bit_ns / NS_PER_S);
    verdict->measured = MAX(verdict->measured, load);
    if (load > verdict->limits.max)
        verdict_fail(verdict, second->start.frame, second->start.time_ns);
}

void check_load(bus_check *self)
{
    const bus_result *bus = self->bus;
    const conformance_result *measured = bus->conformance;
    const double bit_ns = bus->survey.bitrate.bit_ns;
    check_verdict *verdict = add_verdict(self->verdicts, RULE_LOAD, QUANTITY_SHARE, NAN,
                                         at_most(self->limits->max_load));
    if (!bus_is_timed(bus))
        verdict_doubt(verdict, DOUBT_UNTIMED);
    else if (bus_is_filtered(&bus->info))
        verdict_doubt(verdict, DOUBT_FILTERED);
    else if (!survey_knows_durations(&bus->survey) || !survey_rate_is_sure(&bus->survey) ||
             (bus_contradicts_rate(bus) && !bus->load.exceeds_capacity))
        verdict_doubt(verdict, DOUBT_NO_RATE);
    else if (bus->load.why_unknown != NULL)
        verdict_doubt(verdict, DOUBT_TOO_SHORT);
    if (verdict->outcome != CHECK_PASS)
        return;
    verdict->measured = 0;
    for (guint i = 0; i < measured->busiest->len; i++)
        take_second(verdict, &g_array_index(measured->busiest, busy_second, i), bit_ns);
    take_second(verdict, &measured->open_second, bit_ns);
    if (measured->busiest->len == 0)
        take_second(verdict,
                    &(busy_second){measured->open_second.start, bus->load.mean * NS_PER_S / bit_ns},
                    bit_ns);
}

void check_errors(bus_check *self)
{
    const bus_result *bus = self->bus;
    const occasion excess = bus->conformance->excess_error;
    const report_style style = bus->survey.driver.style;
    const bool shows_errors = style == REPORTS_EACH || style == REPORTS_MERGED;
    check_verdict *verdict = add_verdict(
        self->verdicts, RULE_ERRORS, QUANTITY_ERRORS,
        shows_errors || bus->totals.bus_errors > 0 ? (double)bus->totals.bus_errors : NAN,
        at_most(self->limits->errors));
    if (excess.frame != 0)
        verdict_fail(verdict, excess.frame, excess.time_ns);
    else if (!shows_errors)
        verdict_doubt(verdict, DOUBT_NO_REPORTS);
}

static void take_state(check_verdict *verdict, error_state state, occasion first,
                       const bus_node *node)
{
    if (!((double)state <= verdict->measured)) {
        verdict->measured = state;
        verdict->node = node;
    }
    if ((double)state > verdict->limits.max)
        verdict_fail(verdict, first.frame, first.time_ns);
}

void check_state(bus_check *self)
{
    const occasion *states = self->bus->conformance->states;
    const GArray *findings = self->diagnosis->findings;
    const bool shows_states = self->bus->survey.driver.style != REPORTS_NONE;
    check_verdict *verdict =
        add_verdict(self->verdicts, RULE_STATE, QUANTITY_STATE, shows_states ? STATE_ACTIVE : NAN,
                    at_most(self->limits->worst_state));
    for (error_state state = STATE_WARNING; state < STATE_COUNT; state++) {
        if (states[state].frame != 0)
            take_state(verdict, state, states[state], NULL);
    }
    for (guint i = 0; i < findings->len; i++) {
        const finding *each = &g_array_index(findings, finding, i);
        const occasion first = {each->frames.frames[0], time_or(each->span.first_ns, 0)};
        if (each->code == FINDING_SENDER_PASSIVE || each->code == FINDING_SENDER_BUS_OFF)
            take_state(verdict,
                       each->code == FINDING_SENDER_PASSIVE ? STATE_PASSIVE : STATE_BUS_OFF, first,
                       each->node);
    }
    if (!shows_states)
        verdict_doubt(verdict, DOUBT_NO_REPORTS);
}
