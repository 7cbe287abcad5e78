/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/content.h"

#include <math.h>

#include "diagnosis/check/bus.h"
#include "diagnosis/payloads.h"
#include "result/fit.h"

/* A lost frame can pass for a misstep. Up to so many times the logger's share may be such. */
#define MISSTEPS_PER_LOSS 2

static const message_conformance *measured_of(const bus_check *self, const message_check *message)
{
    return conformance_of(self->bus->conformance, message->message);
}

void check_length(const bus_check *self G_GNUC_UNUSED, message_check *message)
{
    const message_spec *spec = message->spec;
    const message_counts *counts = &message->message->counts;
    if (spec->length == NOT_GIVEN || spec->in_pieces || message_data_frames(message->message) == 0)
        return;
    const unsigned longest = message_spec_length(spec);
    check_verdict *verdict = add_verdict(
        message->verdicts, RULE_LENGTH, QUANTITY_BYTES,
        length_fits(spec, counts->shortest) ? counts->length : counts->shortest,
        (value_range){spec->limits.has_min_length ? spec->limits.min_length : longest, longest});
    verdict_fail_on(verdict, &counts->wrong_length);
}

void check_format(const bus_check *self, message_check *message)
{
    if (!message_has_format(message->spec))
        return;
    const message_conformance *measured = measured_of(self, message);
    const unsigned mask = RECORD_FD | RECORD_BRS, wanted = message_spec_flags(message->spec) & mask;
    const unsigned found =
        measured->wrong_format.frames.count > 0 ? measured->wrong_flags & mask : wanted;
    verdict_fail_on(add_verdict(message->verdicts, RULE_FORMAT, QUANTITY_FORMAT, found,
                                (value_range){wanted, wanted}),
                    &measured->wrong_format);
}

/* ---- Counter and checksum ---- */

/* Lets the failures pass if they are no larger a share of the frames than is allowed. */
static void weigh_failures(check_verdict *verdict, uint64_t frames)
{
    verdict->measured = MIN(1, share_of(verdict->failures, frames));
    if (verdict->measured <= verdict->limits.max)
        *verdict = (check_verdict){.rule = verdict->rule,
                                   .quantity = verdict->quantity,
                                   .measured = verdict->measured,
                                   .limits = verdict->limits};
}

/* For a rule that holds in the frames that it has seen. */
static void doubt_the_rest(check_verdict *verdict, const message_check *message, uint64_t seen)
{
    const uint64_t frames = message_data_frames(message->message);
    if (share_of(frames - MIN(seen, frames), frames) > verdict->limits.max)
        verdict_doubt(verdict, DOUBT_SOME_FRAMES);
}

static void take_standstill(const bus_check *self, const standstill *stood, check_verdict *verdict)
{
    const capture_window *window = &self->diagnosis->capture->window;
    if (!window_shows(window, stood->first_ns, stood->last_ns))
        return;
    verdict->stands = true;
    verdict->failures += stood->frames;
    verdict_fail(verdict, stood->first_frame, MAX(stood->first_ns, window->from_ns));
}

static void take_standstills(const bus_check *self, const standstills *stuck,
                             check_verdict *verdict)
{
    const guint listed = stuck->list != NULL ? stuck->list->len : 0;
    for (guint i = 0; i < listed; i++)
        take_standstill(self, &g_array_index(stuck->list, standstill, i), verdict);
    if (listed < stuck->count) {
        take_standstill(self, &stuck->longest, verdict);
        verdict->failures = verdict->stands ? stuck->frames : 0;
    }
}

/* The analysis has already told the skips of a sender from those of a logger. */
static const finding *skips_of(const bus_check *self, const message_result *message)
{
    const GArray *findings = self->diagnosis->findings;
    for (guint i = 0; i < findings->len; i++) {
        const finding *each = &g_array_index(findings, finding, i);
        if (each->code == FINDING_SEQUENCE_GAP && each->message == message)
            return each;
    }
    return NULL;
}

int64_t counter_wait_ns(const bus_check *self, const message_sequence *sequence)
{
    const standstill *wait = &sequence->wait;
    const int64_t from_ns = MAX(wait->first_ns, self->diagnosis->capture->window.from_ns);
    return wait->frames > 0 ? wait->last_ns - from_ns : 0;
}

static bool waits_too_long(const bus_check *self, const message_spec *spec,
                           const message_sequence *sequence)
{
    return counter_wait_ns(self, sequence) > spec->limits.startup_ns;
}

static bool declares_counter(const message_spec *spec)
{
    if (spec->counter.presence != SWITCH_AUTO)
        return spec->counter.presence == SWITCH_ON;
    return !spec->in_pieces && signal_called_counter(spec->signals) != NULL;
}

void check_counter(const bus_check *self, message_check *message)
{
    const message_sequence *sequence = sequence_of(&self->bus->sequences, message->message);
    if (sequence == NULL && !declares_counter(message->spec))
        return;
    check_verdict *verdict = add_verdict(message->verdicts, RULE_COUNTER, QUANTITY_SHARE, NAN,
                                         at_most(message->spec->limits.counter_errors));
    if (sequence == NULL) {
        verdict_doubt(verdict, bus_is_timed(self->bus) ? DOUBT_NO_COUNTER : DOUBT_UNTIMED);
        return;
    }
    take_standstills(self, &sequence->stuck, verdict);
    if (waits_too_long(self, message->spec, sequence))
        take_standstill(self, &sequence->wait, verdict);
    const uint64_t frames = measured_of(self, message)->frames;
    const missteps *wrong = &sequence->wrong;
    uint64_t doubted = 0; /* failures that may be the logger's */
    if (share_of(wrong->count, frames) > MISSTEPS_PER_LOSS * check_lost_share(self)) {
        verdict->failures += wrong->count;
        verdict_fail(verdict, wrong->first_frame, wrong->first_ns);
    } else {
        doubted += wrong->count;
    }
    const finding *skips = skips_of(self, message->message);
    if (skips != NULL && skips->form == FORM_USUAL) {
        verdict->failures += skips->size;
        verdict_fail(verdict, skips->frames.frames[0], time_or(skips->span.first_ns, 0));
    } else if (skips != NULL) {
        doubted += skips->size;
    }
    weigh_failures(verdict, frames);
    if (share_of(doubted, frames) > verdict->limits.max)
        verdict_doubt(verdict, DOUBT_LOST);
    doubt_the_rest(verdict, message, sequence->frames);
}

void check_checksum(const bus_check *self, message_check *message)
{
    const message_checksum *checksum = &message->message->checksum;
    if ((!checksum_is_known(checksum) && !checksum->is_declared) ||
        checksum_may_be_chance(self->bus, message->message))
        return;
    check_verdict *verdict = add_verdict(message->verdicts, RULE_CHECKSUM, QUANTITY_SHARE, NAN,
                                         at_most(message->spec->limits.checksum_errors));
    if (!checksum_is_known(checksum) || checksum->checked == 0) {
        verdict_doubt(verdict,
                      checksum->source == CHECKSUM_NO_FIT ? DOUBT_NO_CHECKSUM : DOUBT_FEW_PAYLOADS);
        return;
    }
    verdict_fail_on(verdict, &checksum->errors);
    weigh_failures(verdict, checksum->checked);
    doubt_the_rest(verdict, message, checksum->checked);
}

/* ---- Ranges ---- */

void check_ranges(const bus_check *self, message_check *message)
{
    const GArray *watched = measured_of(self, message)->signals;
    const guint before = message->verdicts->len;
    for (guint i = 0; watched != NULL && i < watched->len; i++) {
        const watched_signal *each = &g_array_index(watched, watched_signal, i);
        if (each->wrong.frames.count == 0)
            continue;
        check_verdict *verdict = add_verdict(message->verdicts, RULE_RANGE, QUANTITY_VALUE,
                                             each->first_value, each->limits.range);
        verdict->signal = each->signal;
        verdict_fail_on(verdict, &each->wrong);
    }
    if (watched != NULL && watched->len > 0 && message->verdicts->len == before)
        add_verdict(message->verdicts, RULE_RANGE, QUANTITY_SIGNALS, 0, at_most(0));
}

/* ---- One frame ---- */

static bool has_wrong_signal(const GArray *watched, const signal_spec *signal,
                             const message_spec *spec, const can_record *frame)
{
    uint64_t raw;
    for (guint i = 0; i < watched->len; i++) {
        const watched_signal *each = &g_array_index(watched, watched_signal, i);
        if (each->signal == signal)
            return signal_is_wrong(each, spec, frame, &raw);
    }
    return false;
}

static bool has_wrong_counter(const bus_check *self, const message_check *message, uint64_t frame)
{
    const message_sequence *sequence = sequence_of(&self->bus->sequences, message->message);
    const sequence_break *found = sequence_break_from(sequence, frame);
    const standstill *wait = &sequence->wait;
    return sequence_standstill_at(sequence, frame) != NULL ||
           sequence_lists_misstep(sequence, frame) ||
           (frame >= wait->first_frame && frame <= wait->last_frame &&
            waits_too_long(self, message->spec, sequence)) ||
           (found != NULL && found->gap.back_frame == frame && found->kind == BREAK_LOST &&
            !found->in_pause);
}

bool frame_fails_content(const bus_check *self, const message_check *message,
                         const check_verdict *verdict, const can_record *frame)
{
    const message_spec *spec = message->spec;
    switch (verdict->rule) {
    case RULE_LENGTH:
        return !length_fits(spec, frame->length);
    case RULE_FORMAT:
        return !format_conforms(spec, frame->flags);
    case RULE_COUNTER:
        return has_wrong_counter(self, message, frame->number);
    case RULE_CHECKSUM:
        return checksum_status_at(&message->message->checksum, frame) == CHECKSUM_WRONG;
    case RULE_RANGE:
        return has_wrong_signal(measured_of(self, message)->signals, verdict->signal, spec, frame);
    default:
        return false;
    }
}
