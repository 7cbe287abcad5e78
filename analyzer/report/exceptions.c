/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/exceptions.h"

#include "config/check_keys.h"
#include "diagnosis/check/exceptions.h"
#include "util/text.h"

#define LINE_COLUMNS 100

/* ---- Values. Those that are 0 are left out. ---- */

static void write_duration(FILE *out, const char *key, int64_t ns)
{
    if (ns > 0)
        fprintf(out, "%s = %s\n", key, exact_duration_label(ns).text);
}

static label number_label(const char *format, double value)
{
    label number;
    g_ascii_formatd(number.text, sizeof number.text, format, value);
    return number;
}

/* With every digit that it needs to be read back the same. */
static label exact_label(double value)
{
    const label brief = number_label("%.15g", value);
    return g_ascii_strtod(brief.text, NULL) == value ? brief : number_label("%.17g", value);
}

static void write_share(FILE *out, const char *key, double share)
{
    if (share > 0)
        fprintf(out, "%s = %s%%\n", key, number_label("%.6g", 100 * share).text);
}

static void write_list(FILE *out, const char *comment, const char *key, const GPtrArray *items)
{
    if (items->len == 0)
        return;
    if (comment != NULL)
        fprintf(out, "\n# %s\n", comment);
    size_t column = (size_t)fprintf(out, "%s =", key);
    for (guint i = 0; i < items->len; i++) {
        const char *item = items->pdata[i];
        if (i > 0 && column + strlen(item) + 2 > LINE_COLUMNS)
            column = (size_t)fprintf(out, "\n   ");
        column += (size_t)fprintf(out, " %s%s", item, i + 1 < items->len ? "," : "\n");
    }
}

static void write_skipped(FILE *out, rule_set skipped)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (check_rule rule = 0; rule < RULE_COUNT; rule++) {
        if (rule_is_in(rule, skipped))
            g_ptr_array_add(names, (char *)RULE_NAMES[rule]);
    }
    write_list(out, NULL, "skip", names);
}

/* Its name if that can stand for it alone, or else its identifier. The caller frees it. */
static char *reference_to(const bus_description *description, const message_spec *spec)
{
    bool is_usable =
        spec->name != NULL && name_suits_a_list(spec->name) && !g_ascii_isdigit(*spec->name);
    for (guint i = 0; is_usable && i < description->messages->len; i++) {
        const message_spec *other = description->messages->pdata[i];
        is_usable = other == spec || other->name == NULL || !text_is(other->name, spec->name);
    }
    return g_strdup(is_usable ? spec->name : key_label(spec->key).text);
}

/* ---- Sections ---- */

static void write_check(FILE *out, const bus_check *check, const check_exceptions *self)
{
    g_autoptr(GPtrArray) optional = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) unknown = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < self->optional->len; i++)
        g_ptr_array_add(optional, reference_to(check->bus->description, self->optional->pdata[i]));
    for (guint i = 0; i < self->unknown->len; i++)
        g_ptr_array_add(unknown,
                        g_strdup(key_label(((message_result *)self->unknown->pdata[i])->key).text));
    fputs("\n[check]\n", out);
    write_share(out, "max_load", self->max_load);
    if (self->errors > 0)
        fprintf(out, "errors = %u\n", self->errors);
    if (self->worst_state != STATE_UNKNOWN)
        fprintf(out, "state = %s\n", error_state_name(self->worst_state));
    write_share(out, "lost", self->lost);
    write_duration(out, "pause", self->pause_ns);
    write_duration(out, "min_duration", self->min_duration_ns);
    write_skipped(out, self->skipped);
    write_list(out, "No message of these nodes came.", "absent", self->absent_nodes);
    write_list(out, "These never came.", "optional", optional);
    write_list(out, "The database lacks these, and they keep no period.", "unknown", unknown);
}

static void write_shape(FILE *out, const message_exception *self)
{
    const message_counts *counts = &self->message->counts;
    if (self->sets_length)
        fprintf(out, "length = %u\n", counts->length);
    if (self->rules.has_min_length)
        fprintf(out, "min_length = %u\n", self->rules.min_length);
    if (self->sets_format && (counts->flags & RECORD_FD) != 0)
        fprintf(out, "fd = true\nbrs = %s\n", (counts->flags & RECORD_BRS) != 0 ? "true" : "false");
    else if (self->sets_format)
        fputs("fd = false\n", out);
}

static void write_place(FILE *out, payload_place place)
{
    if (place.signal != NULL && name_suits_a_list(place.signal))
        fputs(place.signal, out);
    else if (place.width < CHAR_BIT)
        fprintf(out, "byte %d bits %d-%d", place.byte, place.bit, place.bit + place.width - 1);
    else
        fprintf(out, "byte %d", place.byte);
}

static void write_counter(FILE *out, const counter_spec *counter)
{
    if (counter->presence != SWITCH_ON)
        return;
    fputs("counter = ", out);
    write_place(out, counter->place);
    if (counter->takes_any_step)
        fputs(" any-step", out);
    else if (counter->modulus != 0)
        fprintf(out, " values %d-%d", counter->first, counter->first + counter->modulus - 1);
    fputc('\n', out);
}

static void write_checksum(FILE *out, const checksum_spec *checksum)
{
    if (checksum->presence != SWITCH_ON)
        return;
    fprintf(out, "checksum = %s ", CHECKSUM_KIND_NAMES[checksum->kind]);
    write_place(out, checksum->place);
    if (checksum->has_constant)
        fprintf(out, " constant 0x%02X", checksum->constant);
    fputc('\n', out);
}

static void write_message(FILE *out, const message_exception *self)
{
    const message_result *message = self->message;
    const char *note = message->spec == NULL ? "not in the database" : message_name(message);
    fprintf(out, "\n[message %s]%s%s\n", key_label(message->key).text, note != NULL ? "  # " : "",
            note != NULL ? note : "");
    write_shape(out, self);
    write_duration(out, "period", self->period_ns);
    write_duration(out, "fast_period", self->fast_period_ns);
    write_share(out, "tolerance", self->rules.tolerance);
    write_duration(out, "timeout", self->timeout_ns);
    write_duration(out, "startup", self->rules.startup_ns);
    write_duration(out, "deadline", self->deadline_ns);
    write_counter(out, &self->counter);
    write_share(out, "counter_errors", self->rules.counter_errors);
    write_checksum(out, &self->checksum);
    write_share(out, "checksum_errors", self->rules.checksum_errors);
    write_skipped(out, self->rules.skipped);
}

static void write_signal(FILE *out, const bus_description *description,
                         const signal_exception *self)
{
    const value_range given = check_signal_limits(&description->check, self->signal).range;
    g_autofree char *message = reference_to(description, self->message);
    g_autoptr(GPtrArray) also = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < self->also->len; i++)
        g_ptr_array_add(also, g_strdup(exact_label(g_array_index(self->also, double, i)).text));
    fprintf(out, "\n[signal %s.%s]\n", message, self->signal->name);
    if (self->range.min != given.min)
        fprintf(out, "min = %s\n", number_label("%.12g", self->range.min).text);
    if (self->range.max != given.max)
        fprintf(out, "max = %s\n", number_label("%.12g", self->range.max).text);
    write_list(out, NULL, "also", also);
}

void exceptions_write(FILE *out, const bus_check *check, bool names_bus)
{
    g_auto(check_exceptions) self = exceptions_of(check);
    fputs("# Exceptions for `canely check`, from a capture that was taken to be good. Give this\n"
          "# file after the database. Read it, and delete whatever should fail.\n",
          out);
    if (names_bus)
        fprintf(out, "\n[bus]\ninterface = \"%s\"\n", check->bus->info.name);
    write_check(out, check, &self);
    for (guint i = 0; i < self.messages->len; i++)
        write_message(out, &g_array_index(self.messages, message_exception, i));
    for (guint i = 0; i < self.signals->len; i++)
        write_signal(out, check->bus->description,
                     &g_array_index(self.signals, signal_exception, i));
}
