/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/exceptions.h"

#include <math.h>

#include "config/check_keys.h"
#include "diagnosis/check/content.h"
#include "diagnosis/check/room.h"
#include "diagnosis/check/timing.h"
#include "result/fit.h"

#define LOAD_ROOM 1.1
#define RANGE_ROOM 0.25    /* of the span of a signal's values */
#define RARE_EVENTS_ROOM 4 /* a count of one or two says little of the next capture's */

/* A rule that is required, and could not be checked, is nothing to make an exception for. */
static const check_verdict *failure_of(const GArray *verdicts, check_rule rule)
{
    const check_verdict *found = verdicts_find(verdicts, rule);
    return found != NULL && found->outcome == CHECK_FAIL && found->doubt == DOUBT_NONE ? found
                                                                                       : NULL;
}

/* ---- Messages that came ---- */

static double share_with_room(const check_verdict *failure, uint64_t frames)
{
    return failure != NULL
               ? MIN(1, round_up(ROOM * failure->measured + share_of(RARE_EVENTS_ROOM, frames)))
               : 0;
}

static void except_shape(message_exception *self, const GArray *verdicts)
{
    const message_counts *counts = &self->message->counts;
    const bool is_new = verdicts == NULL;
    const unsigned varying = (counts->flags ^ counts->common_flags) & (RECORD_FD | RECORD_BRS);
    const bool has_other_format = is_new || failure_of(verdicts, RULE_FORMAT) != NULL;
    self->sets_format = has_other_format && varying == 0;
    self->rules.skipped = has_other_format && varying != 0 ? 1U << RULE_FORMAT : 0;
    self->sets_length = is_new || failure_of(verdicts, RULE_LENGTH) != NULL;
    self->rules.has_min_length = self->sets_length && counts->shortest < counts->length;
    self->rules.min_length = self->rules.has_min_length ? counts->shortest : 0;
}

static bool holds_checksum(const sequence_field *field, const message_checksum *checksum)
{
    return checksum_is_known(checksum) &&
           (checksum_bits_in(&checksum->rule, field->byte) >> field->bit & 1) != 0;
}

/* A field that has not gone round may be a value that rises for a while. And while the data stands,
 * a sum counts along with the counter. */
static counter_spec counter_to_require(const bus_result *bus, const message_result *message)
{
    const message_sequence *sequence = sequence_of(&bus->sequences, message);
    if (sequence == NULL || sequence->field.is_given ||
        (!sequence_keeps_time(sequence) && sequence->field.signal == NULL) ||
        sequence->frames < message_data_frames(message) ||
        (!sequence->wrap_is_known && sequence->field.signal == NULL))
        return (counter_spec){0};
    const sequence_field *field = &sequence->field;
    if (holds_checksum(field, &message->checksum))
        field = &sequence->rival;
    if (field->modulus == 0)
        return (counter_spec){0};
    return (counter_spec){.presence = SWITCH_ON,
                          .place = {field->byte, field->bit, field->width, field->signal},
                          .takes_any_step = field->takes_any_step,
                          .first = field->first,
                          .modulus = sequence->wrap_is_known ? field->modulus : 0};
}

/* The constant of a sum depends on the bytes that it leaves out. So it is required only of one that
 * has been seen to cover several, and to fit every frame. */
static checksum_spec checksum_to_require(const message_result *message)
{
    const message_checksum *checksum = &message->checksum;
    const checksum_rule *rule = &checksum->rule;
    if (!checksum_is_sure(checksum) ||
        checksum->checked + checksum->out_of_scope < message_data_frames(message))
        return (checksum_spec){0};
    const bool has_one_constant =
        rule->kind != CHECKSUM_PROFILE_2 && rule->kind != CHECKSUM_SIGNAL_SUM;
    const bool covers_all =
        checksum_is_crc(rule->kind) || checksum_tried_bytes(checksum) >= SUM_BYTES_MIN;
    return (checksum_spec){
        .presence = SWITCH_ON,
        .kind = rule->kind,
        .place = {rule->byte, rule->bit, (uint8_t)checksum_width(rule->kind), checksum->signal},
        .has_constant = has_one_constant && covers_all && checksum->out_of_scope == 0,
        .constant = rule->constants[0]};
}

/* It judges by `spec`, the message as it will be, since nothing may describe it yet. */
static void except_protection(message_exception *self, const bus_check *check,
                              const message_spec *spec)
{
    const message_result *message = self->message;
    const rule_set skipped = check->limits->skipped | spec->limits.skipped;
    g_autoptr(GArray) verdicts = g_array_new(FALSE, FALSE, sizeof(check_verdict));
    message_check judged = {
        .key = message->key, .spec = spec, .message = message, .verdicts = verdicts};
    if (!rule_is_in(RULE_COUNTER, skipped)) {
        check_counter(check, &judged);
        self->counter = counter_to_require(check->bus, message);
    }
    if (!rule_is_in(RULE_CHECKSUM, skipped)) {
        check_checksum(check, &judged);
        self->checksum = checksum_to_require(message);
    }
    self->rules.counter_errors =
        share_with_room(failure_of(verdicts, RULE_COUNTER), message->counts.frames);
    self->rules.checksum_errors =
        share_with_room(failure_of(verdicts, RULE_CHECKSUM), message->counts.frames);
}

static message_exception changes_in_time(const message_result *message, const message_spec *to)
{
    const message_spec *from = message->spec != NULL ? message->spec : &(message_spec){0};
    const message_rules *before = &from->limits, *after = &to->limits;
    return (message_exception){
        .message = message,
        .period_ns = to->period_ns != from->period_ns ? to->period_ns : 0,
        .fast_period_ns = to->fast_period_ns != from->fast_period_ns ? to->fast_period_ns : 0,
        .timeout_ns = to->timeout_ns != from->timeout_ns ? to->timeout_ns : 0,
        .rules = {.tolerance = after->tolerance != before->tolerance ? after->tolerance : 0,
                  .startup_ns = after->startup_ns != before->startup_ns ? after->startup_ns : 0}};
}

static bool changes_anything(const message_exception *self)
{
    const message_rules *rules = &self->rules;
    return self->sets_length || self->sets_format || self->counter.presence == SWITCH_ON ||
           self->checksum.presence == SWITCH_ON || rules->skipped != 0 ||
           self->period_ns + self->fast_period_ns + self->timeout_ns + self->deadline_ns > 0 ||
           rules->startup_ns > 0 ||
           rules->tolerance + rules->counter_errors + rules->checksum_errors > 0;
}

static void except_signal(check_exceptions *self, const message_spec *spec,
                          const watched_signal *watched)
{
    signal_exception *added = NULL;
    for (guint i = 0; i < self->signals->len; i++) {
        if (g_array_index(self->signals, signal_exception, i).signal == watched->signal)
            added = &g_array_index(self->signals, signal_exception, i);
    }
    if (added == NULL) {
        const signal_exception fresh = {spec, watched->signal, watched->limits.range,
                                        g_array_new(FALSE, FALSE, sizeof(double))};
        g_array_append_val(self->signals, fresh);
        added = &g_array_index(self->signals, signal_exception, self->signals->len - 1);
    }
    g_array_append_vals(added->also, watched->codes, watched->code_count);
    const value_range range = added->range, seen = watched->others;
    const value_range both = {MIN(range.min, seen.min), MAX(range.max, seen.max)};
    const double span =
        isinf(both.max - both.min) ? MAX(fabs(seen.min), fabs(seen.max)) : both.max - both.min;
    if (seen.min < range.min)
        added->range.min = seen.min - RANGE_ROOM * span;
    if (seen.max > range.max)
        added->range.max = seen.max + RANGE_ROOM * span;
}

/* `verdicts` is NULL for an identifier that nothing describes. Returns false for such a one that
 * keeps no period. */
static bool except_message(check_exceptions *self, const bus_check *check,
                           const message_result *message, const GArray *verdicts)
{
    const message_spec timed = spec_with_room(check, message, verdicts);
    message_exception added = changes_in_time(message, &timed);
    if (verdicts == NULL && timed.period_ns == 0)
        return false;
    except_shape(&added, verdicts);
    except_protection(&added, check, &timed);
    const check_verdict *late = verdicts != NULL ? failure_of(verdicts, RULE_DEADLINE) : NULL;
    added.deadline_ns = late != NULL ? (int64_t)round_up(ROOM * late->measured) : 0;
    /* A database's parameter group may come from any sender. From now on, this one is expected. */
    const bool is_expected = message_is_expected(check->limits, &timed);
    if (changes_anything(&added) || (is_expected && timed.key != message->key))
        g_array_append_val(self->messages, added);

    const int64_t length_ns = gap_length_ns(&check->whole.gap);
    if (is_expected && first_frame_limit_ns(check->limits, &timed) > length_ns / ROOM &&
        check->limits->min_duration_ns == 0)
        self->min_duration_ns = MAX(NS_PER_US, (int64_t)round_up((double)length_ns / ROOM));

    const GArray *signals = conformance_of(check->bus->conformance, message)->signals;
    for (guint i = 0; signals != NULL && i < signals->len; i++) {
        const watched_signal *each = &g_array_index(signals, watched_signal, i);
        if (each->wrong.frames.count > 0 && failure_of(verdicts, RULE_RANGE) != NULL)
            except_signal(self, message->spec, each);
    }
    return true;
}

/* ---- Messages that never came ---- */

static void except_absences(check_exceptions *self, const bus_check *check)
{
    g_autoptr(GHashTable) heard = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) listed = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < check->messages->len; i++) {
        const message_check *each = &g_array_index(check->messages, message_check, i);
        if (each->message != NULL && each->spec->sender != NULL)
            g_hash_table_add(heard, g_ascii_strdown(each->spec->sender, -1));
    }
    for (guint i = 0; i < check->messages->len; i++) {
        const message_check *each = &g_array_index(check->messages, message_check, i);
        char *sender = each->spec->sender;
        if (each->message != NULL || !message_is_expected(check->limits, each->spec))
            continue;
        g_autofree char *folded = sender != NULL ? g_ascii_strdown(sender, -1) : NULL;
        if (sender == NULL || g_hash_table_contains(heard, folded) || !name_suits_a_list(sender))
            g_ptr_array_add(self->optional, (void *)each->spec);
        else if (g_hash_table_add(listed, sender))
            g_ptr_array_add(self->absent_nodes, sender);
    }
}

/* ---- The bus ---- */

static void except_bus(check_exceptions *self, const bus_check *check)
{
    const check_spec *limits = check->limits;
    const check_verdict *load = verdicts_find(check->verdicts, RULE_LOAD);
    const check_verdict *errors = failure_of(check->verdicts, RULE_ERRORS);
    const check_verdict *state = failure_of(check->verdicts, RULE_STATE);
    const double room = limits->max_load == HIGH_LOAD ? LOAD_ROOM : 1;
    if (load->measured * room > limits->max_load)
        self->max_load = MIN(1, round_up(load->measured * LOAD_ROOM));
    if (errors != NULL)
        self->errors = (uint32_t)MIN(ROOM * errors->measured + RARE_EVENTS_ROOM, UINT32_MAX);
    if (state != NULL)
        self->worst_state = (error_state)state->measured;
    self->lost = loss_with_room(check);
    self->pause_ns = pause_with_room(check);
    if (!bus_is_timed(check->bus))
        self->skipped = 1U << RULE_PERIOD | 1U << RULE_GAP;
}

static void clear_signal(void *element)
{
    g_array_unref(((signal_exception *)element)->also);
}

check_exceptions exceptions_of(const bus_check *check)
{
    check_exceptions self = {.absent_nodes = g_ptr_array_new(),
                             .optional = g_ptr_array_new(),
                             .unknown = g_ptr_array_new(),
                             .messages = g_array_new(FALSE, FALSE, sizeof(message_exception)),
                             .signals = g_array_new(FALSE, FALSE, sizeof(signal_exception))};
    g_array_set_clear_func(self.signals, clear_signal);
    except_bus(&self, check);
    except_absences(&self, check);
    for (guint i = 0; i < check->messages->len; i++) {
        const message_check *each = &g_array_index(check->messages, message_check, i);
        if (each->message != NULL)
            except_message(&self, check, each->message, each->verdicts);
    }
    for (guint i = 0; i < check->unknown->len; i++) {
        if (!except_message(&self, check, check->unknown->pdata[i], NULL))
            g_ptr_array_add(self.unknown, check->unknown->pdata[i]);
    }
    return self;
}

void exceptions_clear(check_exceptions *self)
{
    g_ptr_array_unref(self->absent_nodes);
    g_ptr_array_unref(self->optional);
    g_ptr_array_unref(self->unknown);
    g_array_unref(self->messages);
    g_array_unref(self->signals);
}
