/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/check.h"

#include <stdlib.h>

#include "diagnosis/check/bus.h"
#include "diagnosis/check/content.h"
#include "diagnosis/check/timing.h"

static GArray *new_verdicts(void)
{
    return g_array_new(FALSE, FALSE, sizeof(check_verdict));
}

static void clear_message(void *element)
{
    g_array_unref(((message_check *)element)->verdicts);
}

/* ---- The messages ---- */

static void add_message(bus_check *self, uint32_t key, const message_spec *spec,
                        const message_result *message)
{
    static void (*const rules[])(const bus_check *, message_check *) = {
        check_length,  check_format,   check_period, check_gaps,
        check_counter, check_checksum, check_ranges, check_deadline};
    if (spec->limits.is_ignored)
        return;
    message_check added = {
        .key = key, .spec = spec, .message = message, .verdicts = new_verdicts()};
    check_presence(self, &added);
    for (size_t i = 0; message != NULL && i < G_N_ELEMENTS(rules); i++)
        rules[i](self, &added);
    g_array_append_val(self->messages, added);
}

static int compare_priority(const void *left, const void *right)
{
    const uint32_t a = arbitration_rank(((const message_check *)left)->key, RECORD_DATA);
    const uint32_t b = arbitration_rank(((const message_check *)right)->key, RECORD_DATA);
    return (a > b) - (a < b);
}

static void list_messages(bus_check *self, key_filter keeps, const void *context)
{
    const bus_result *bus = self->bus;
    const GPtrArray *described = bus->description->messages;
    g_autoptr(GHashTable) covered = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < bus->messages.list->len; i++) {
        message_result *message = bus->messages.list->pdata[i];
        const message_spec *spec = message->spec;
        if (keeps != NULL && !keeps(message->key, context))
            continue;
        if (spec == NULL && message->counts.frames > 0 &&
            !check_allows_unknown(self->limits, message->key))
            g_ptr_array_add(self->unknown, message);
        if (spec == NULL || conformance_of(bus->conformance, message)->frames == 0)
            continue;
        g_hash_table_add(covered, (void *)spec);
        add_message(self, message->key, spec, message);
    }
    /* A parameter group is checked in the sections for its senders, if it has any. */
    for (guint i = 0; i < described->len; i++)
        g_hash_table_add(covered, (void *)((const message_spec *)described->pdata[i])->group);
    for (guint i = 0; i < described->len; i++) {
        const message_spec *spec = described->pdata[i];
        if (!g_hash_table_contains(covered, spec) && (keeps == NULL || keeps(spec->key, context)))
            add_message(self, spec->key, spec, NULL);
    }
    g_array_sort(self->messages, compare_priority);
}

/* ---- What overrules a verdict ---- */

static void skip_rules(GArray *verdicts, rule_set skipped)
{
    for (guint i = 0; i < verdicts->len; i++) {
        check_verdict *each = &g_array_index(verdicts, check_verdict, i);
        if (!rule_is_in(each->rule, skipped) || each->doubt == DOUBT_NOT_EXPECTED)
            continue;
        *each = (check_verdict){.rule = each->rule,
                                .outcome = CHECK_UNCHECKED,
                                .doubt = DOUBT_SKIPPED,
                                .quantity = each->quantity,
                                .measured = each->measured,
                                .limits = each->limits,
                                .signal = each->signal};
    }
}

/* The frames that a capture lacks may break any rule, and the unread ones may be of any message. */
static void allow_for_flaw(GArray *verdicts, check_doubt flaw)
{
    for (guint i = 0; i < verdicts->len; i++) {
        check_verdict *each = &g_array_index(verdicts, check_verdict, i);
        if (each->rule == RULE_PRESENT && each->outcome == CHECK_FAIL && flaw == DOUBT_UNREAD)
            *each = (check_verdict){.rule = RULE_PRESENT, .limits = each->limits};
        else if (each->rule == RULE_PRESENT)
            continue;
        verdict_doubt(each, flaw);
    }
}

static void require_rules(GArray *verdicts, rule_set required)
{
    for (guint i = 0; i < verdicts->len; i++) {
        check_verdict *each = &g_array_index(verdicts, check_verdict, i);
        if (rule_is_in(each->rule, required) && each->doubt > DOUBT_SKIPPED)
            each->outcome = CHECK_FAIL;
    }
}

static void overrule(bus_check *self)
{
    const check_verdict *capture = verdicts_find(self->verdicts, RULE_CAPTURE);
    const check_doubt flaw = capture->doubt == DOUBT_UNREAD || capture->doubt == DOUBT_LOST
                                 ? capture->doubt
                                 : DOUBT_NONE;
    for (guint i = 0; i < self->messages->len; i++) {
        GArray *verdicts = g_array_index(self->messages, message_check, i).verdicts;
        allow_for_flaw(verdicts, flaw);
        require_rules(verdicts, self->limits->required);
    }
    allow_for_flaw(self->verdicts, flaw);
    require_rules(self->verdicts, self->limits->required);
}

/* ---- The interface ---- */

bus_check *check_bus(const bus_diagnosis *diagnosis, key_filter keeps, const void *context)
{
    const bus_result *bus = diagnosis->bus;
    if (bus->conformance == NULL || bus->description->messages->len == 0)
        return NULL;
    bus_check *self = g_new(bus_check, 1);
    *self = (bus_check){.diagnosis = diagnosis,
                        .bus = bus,
                        .limits = &bus->description->check,
                        .verdicts = new_verdicts(),
                        .messages = g_array_new(FALSE, FALSE, sizeof(message_check)),
                        .unknown = g_ptr_array_new()};
    g_array_set_clear_func(self->messages, clear_message);
    check_measure_time(self);
    list_messages(self, keeps, context);
    for (guint i = 0; i < self->messages->len; i++) {
        const message_check *each = &g_array_index(self->messages, message_check, i);
        skip_rules(each->verdicts, self->limits->skipped | each->spec->limits.skipped);
    }
    check_capture(self);
    check_unknown(self);
    check_load(self);
    check_errors(self);
    check_state(self);
    skip_rules(self->verdicts, self->limits->skipped);
    overrule(self);
    return self;
}

void bus_check_free(bus_check *self)
{
    if (self == NULL)
        return;
    g_array_unref(self->pauses);
    g_array_unref(self->verdicts);
    g_array_unref(self->messages);
    g_ptr_array_unref(self->unknown);
    g_free(self);
}

bool check_heard_any(const bus_check *self)
{
    for (guint i = 0; i < self->messages->len; i++) {
        if (g_array_index(self->messages, message_check, i).message != NULL)
            return true;
    }
    return false;
}

check_outcome check_outcome_of(const bus_check *self)
{
    bool fails = verdicts_outcome(self->verdicts) == CHECK_FAIL, passes = false;
    for (guint i = 0; i < self->messages->len; i++) {
        const GArray *verdicts = g_array_index(self->messages, message_check, i).verdicts;
        fails |= verdicts_outcome(verdicts) == CHECK_FAIL;
        for (guint k = 0; k < verdicts->len; k++)
            passes |= g_array_index(verdicts, check_verdict, k).outcome == CHECK_PASS;
    }
    if (fails)
        return CHECK_FAIL;
    return passes ? CHECK_PASS : CHECK_UNCHECKED;
}

const message_check *check_of_message(const bus_check *self, const message_result *message)
{
    if (message == NULL || self->messages->len == 0)
        return NULL;
    return bsearch(&(message_check){.key = message->key}, self->messages->data, self->messages->len,
                   sizeof(message_check), compare_priority);
}

/* ---- One record ---- */

static bool record_fails_bus(const bus_check *self, const check_verdict *verdict,
                             const can_record *record, const engine_row *row)
{
    if (verdict->rule == RULE_UNKNOWN)
        return row->message != NULL && row->message->spec == NULL &&
               !check_allows_unknown(self->limits, row->message->key);
    if (record->kind != RECORD_ERROR || record->number < verdict->first_frame)
        return false;
    return verdict->rule == RULE_ERRORS
               ? error_report_decode(record).kind != ERROR_NONE
               : verdict->rule == RULE_STATE && row->state > self->limits->worst_state;
}

static bool frame_fails_message(const bus_check *self, const message_check *message,
                                const check_verdict *verdict, const can_record *frame,
                                const engine_row *row)
{
    switch (verdict->rule) {
    case RULE_PERIOD:
        return frame_fails_period(self, message, frame->number);
    case RULE_GAP:
        return frame_fails_gap(self, message, frame->number);
    case RULE_DEADLINE:
        return time_is_above(row->response_low_ns, message->spec->deadline_ns);
    default:
        return frame_fails_content(self, message, verdict, frame);
    }
}

bool record_fails(const bus_check *self, const check_verdict *verdict, const can_record *record,
                  const engine_row *row)
{
    if (verdict->outcome != CHECK_FAIL || verdict->first_frame == 0)
        return false;
    if (record->number == verdict->first_frame)
        return true;
    if (row->outside)
        return false;
    if (verdict->rule >= RULE_FIRST_OF_BUS)
        return record_fails_bus(self, verdict, record, row);
    return record->kind == RECORD_DATA &&
           frame_fails_message(self, check_of_message(self, row->message), verdict, record, row);
}
