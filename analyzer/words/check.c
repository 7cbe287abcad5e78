/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/check.h"

#include <math.h>

#include "util/text.h"
#include "words/times.h"

#define NAMED_IDENTIFIERS_MAX 20

static const struct {
    const char *name;
    const char *reason;
} DOUBTS[DOUBT_COUNT] = {
    [DOUBT_NOT_EXPECTED] = {"not-expected", "it did not come, and need not"},
    [DOUBT_SKIPPED] = {"skipped", "the description skips this rule"},
    [DOUBT_UNREAD] = {"input-incomplete", "only a part of the file was read"},
    [DOUBT_LOST] = {"frames-lost", "the logger may have lost the frames that would tell"},
    [DOUBT_TOO_SHORT] = {"too-short", "the capture is too short to tell"},
    [DOUBT_FILTERED] = {"filtered", "the capture holds only some of the identifiers"},
    [DOUBT_UNTIMED] = {"no-times", "the capture has no usable timestamps"},
    [DOUBT_INEXACT_TIMES] = {"inexact-times",
                             "it is beyond the limit by less than the timestamps' error"},
    [DOUBT_IN_PIECES] = {"in-pieces", "a transport protocol carries the message in pieces"},
    [DOUBT_UNTRACKED] = {"untracked",
                         "the capture has CAN XL frames, or too many identifiers to follow"},
    [DOUBT_NO_RATE] = {"no-bitrate", "the bit rate is not known for sure; give it with --bitrate"},
    [DOUBT_NO_REPORTS] = {"no-reports", "the capture does not show bus errors; if its logger "
                                        "would record them, say so with --reports each"},
    [DOUBT_NO_COUNTER] = {"no-counter", "its counter does not count, or too few frames came; if it "
                                        "must count, give it with the message's key counter"},
    [DOUBT_NO_CHECKSUM] = {"no-checksum", "the checksum's function could not be learnt; give it "
                                          "with the message's key checksum"},
    [DOUBT_FEW_PAYLOADS] = {"few-payloads",
                            "too few different payloads came to learn the checksum from"},
    [DOUBT_SOME_FRAMES] = {"some-frames", "what was learnt does not hold for all of its frames; "
                                          "give it in the description to have them all checked"},
    [DOUBT_NO_QUEUING] = {"no-response-times",
                          "the capture cannot show how long each frame waited"},
};

const char *check_doubt_name(check_doubt doubt)
{
    return DOUBTS[doubt].name;
}

/* ---- Values ---- */

static const char *format_name(unsigned flags)
{
    if ((flags & RECORD_FD) == 0)
        return "classic CAN";
    return (flags & RECORD_BRS) != 0 ? "CAN FD with BRS" : "CAN FD without BRS";
}

static label value_label(const check_verdict *verdict, double value)
{
    switch (verdict->quantity) {
    case QUANTITY_FRAMES:
        return counted((uint64_t)value, "frame");
    case QUANTITY_BYTES:
        return counted((uint64_t)value, "byte");
    case QUANTITY_FORMAT:
        return label_printf("%s", format_name((unsigned)value));
    case QUANTITY_NS:
        return duration_label((int64_t)MIN(value, (double)TIME_MAX));
    case QUANTITY_SHARE:
        return label_printf("%.3g%%", 100 * value);
    case QUANTITY_VALUE:
        return label_printf("%.10g", value);
    case QUANTITY_SIGNALS:
        return label_printf("%s outside", counted((uint64_t)value, "signal").text);
    case QUANTITY_IDENTIFIERS:
        return counted((uint64_t)value, "identifier");
    case QUANTITY_ERRORS:
        return counted((uint64_t)value, "error");
    case QUANTITY_STATE:
        return label_printf("%s", error_state_name((error_state)value));
    }
    g_assert_not_reached();
}

static char *with_unit(const check_verdict *verdict, char *text)
{
    if (verdict->signal == NULL || *verdict->signal->unit == '\0')
        return text;
    g_autofree char *number = text;
    return g_strdup_printf("%s %s", number, verdict->signal->unit);
}

static char *measured_text(const check_verdict *verdict)
{
    if (isnan(verdict->measured) && verdict->signal == NULL)
        return NULL;
    return with_unit(verdict, g_strdup(value_label(verdict, verdict->measured).text));
}

static char *limit_text(const check_verdict *verdict)
{
    const value_range limits = verdict->limits;
    const bool has_min = isfinite(limits.min) && (limits.min > 0 || verdict->rule != RULE_PRESENT);
    const bool has_max = isfinite(limits.max);
    const label min = value_label(verdict, has_min ? limits.min : 0);
    const label max = value_label(verdict, has_max ? limits.max : 0);
    if (!has_min && !has_max)
        return NULL;
    if (limits.min == limits.max || (!has_min && limits.max == 0 && verdict->signal == NULL))
        return with_unit(verdict, g_strdup(max.text));
    if (has_min && has_max)
        return with_unit(verdict, g_strdup_printf("%s to %s", min.text, max.text));
    if (verdict->quantity == QUANTITY_STATE)
        return g_strdup_printf("%s%s", max.text, limits.max > STATE_ACTIVE ? " or better" : "");
    return with_unit(verdict, has_min ? g_strdup_printf("at least %s", min.text)
                                      : g_strdup_printf("at most %s", max.text));
}

/* ---- Statements ---- */

static char *flaw_statement(const worded_verdict *self)
{
    if (self->data.doubt == DOUBT_LOST)
        return g_strdup_printf("the logger lost %s of the frames, but may lose %s", self->measured,
                               self->limit);
    if (self->data.doubt == DOUBT_TOO_SHORT && self->limit != NULL)
        return g_strdup_printf("it is %s long, but must be %s to show every message",
                               self->measured, self->limit);
    if (self->data.doubt == DOUBT_TOO_SHORT)
        return g_strdup("it holds too few frames of some messages");
    return g_strdup(DOUBTS[self->data.doubt].reason);
}

static char *unknown_statement(const bus_check *check, const worded_verdict *self)
{
    const GPtrArray *unknown = check->unknown;
    g_autoptr(GString) list = g_string_new(NULL);
    for (guint i = 0; i < MIN(unknown->len, NAMED_IDENTIFIERS_MAX); i++)
        text_append_item(list, key_label(((const message_result *)unknown->pdata[i])->key).text);
    if (unknown->len > NAMED_IDENTIFIERS_MAX)
        g_string_append_printf(list, " and %u more", unknown->len - NAMED_IDENTIFIERS_MAX);
    return g_strdup_printf("nothing describes %s: %s", self->measured, list->str);
}

static char *failure_statement(const bus_check *check, const check_verdict *verdict,
                               const worded_verdict *self)
{
    const char *measured = self->measured, *limit = self->limit;
    switch (verdict->rule) {
    case RULE_PRESENT:
        return g_strdup_printf("never came in %s",
                               duration_label(gap_length_ns(&check->whole.gap)).text);
    case RULE_PERIOD:
        return g_strdup_printf("the period is %s, but must be %s", measured, limit);
    case RULE_GAP:
        return g_strdup_printf("stayed away for %s, but may for %s", measured, limit);
    case RULE_COUNTER:
        return g_strdup_printf("the counter %s in %s of the frames, where the limit is %s",
                               verdict->stands ? "stands still" : "is out of step", measured,
                               limit);
    case RULE_CHECKSUM:
        return g_strdup_printf("the checksum is wrong in %s of the frames, where the limit is %s",
                               measured, limit);
    case RULE_RANGE:
        return g_strdup_printf("%s is %s, but must be %s", verdict->signal->name, measured, limit);
    case RULE_DEADLINE:
        return g_strdup_printf("took %s or more, but may take %s", measured, limit);
    case RULE_UNKNOWN:
        return unknown_statement(check, self);
    case RULE_LOAD:
        return g_strdup_printf("%s in its busiest second, but must be %s", measured, limit);
    case RULE_ERRORS:
        return g_strdup_printf("%s, where the limit is %s", measured, limit);
    case RULE_STATE:
        return g_strdup_printf("%s became %s, but must stay %s",
                               verdict->node != NULL ? verdict->node->title : "the controller",
                               measured, limit);
    default:
        return g_strdup_printf("%s, but must be %s", measured, limit);
    }
}

static char *statement_of(const bus_check *check, const check_verdict *verdict,
                          const worded_verdict *self)
{
    const char *reason = DOUBTS[verdict->doubt].reason;
    if (verdict->outcome == CHECK_UNCHECKED)
        return g_strdup(reason);
    if (verdict->outcome == CHECK_PASS)
        return self->limit == NULL
                   ? g_strdup(self->measured)
                   : g_strdup_printf("%s%s (limit: %s)", self->measured,
                                     verdict->rule == RULE_CAPTURE ? " lost" : "", self->limit);
    if (verdict->rule == RULE_CAPTURE)
        return flaw_statement(self);
    return reason != NULL ? g_strdup_printf("the rule is required, but %s", reason)
                          : failure_statement(check, verdict, self);
}

static char *first_text(const check_verdict *verdict)
{
    if (verdict->first_frame == 0)
        return NULL;
    if (!time_is_known(verdict->first_ns))
        return g_strdup_printf("frame %" G_GUINT64_FORMAT, verdict->first_frame);
    return g_strdup_printf("%.3f s (frame %" G_GUINT64_FORMAT ")",
                           (double)time_value(verdict->first_ns) / NS_PER_S, verdict->first_frame);
}

worded_verdict word_verdict(const bus_check *check, const check_verdict *verdict)
{
    worded_verdict self = {
        .data = *verdict, .measured = measured_text(verdict), .limit = limit_text(verdict)};
    self.data.node = NULL;
    if (!bus_is_timed(check->bus))
        self.data.first_ns = NO_TIME;
    self.statement = statement_of(check, verdict, &self);
    self.first = first_text(&self.data);
    if (time_is_known(self.data.first_ns))
        self.clock = clock_text(check->bus, time_value(self.data.first_ns));
    return self;
}

void worded_verdict_clear(void *verdict)
{
    worded_verdict *self = verdict;
    g_free(self->measured);
    g_free(self->limit);
    g_free(self->statement);
    g_free(self->first);
    g_free(self->clock);
}

char *verdict_summary(const worded_verdict *self)
{
    const uint64_t count = self->data.failures;
    if (self->first == NULL)
        return g_strdup(self->statement);
    if (count <= 1)
        return g_strdup_printf("%s; %s %s", self->statement, count == 1 ? "at" : "first at",
                               self->first);
    return g_strdup_printf("%s; %s, first at %s", self->statement,
                           counted(count, self->data.rule == RULE_GAP ? "gap" : "frame").text,
                           self->first);
}
