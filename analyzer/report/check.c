/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/check.h"

#include "diagnosis/check/check.h"
#include "report/warnings.h"
#include "util/text.h"
#include "words/times.h"

static GArray *word_verdicts(const bus_check *check, const GArray *verdicts)
{
    GArray *worded = g_array_new(FALSE, FALSE, sizeof(worded_verdict));
    g_array_set_clear_func(worded, worded_verdict_clear);
    for (guint i = 0; i < verdicts->len; i++) {
        const worded_verdict each = word_verdict(check, &g_array_index(verdicts, check_verdict, i));
        g_array_append_val(worded, each);
    }
    return worded;
}

/* ---- Messages ---- */

static const char *sender_of(const message_check *message)
{
    const bus_node *heard = message->message != NULL ? message->message->origin.sender : NULL;
    return heard != NULL && (message->spec->sender == NULL || message->key != message->spec->key)
               ? heard->label
               : message->spec->sender;
}

static checked_message word_message(const bus_check *check, const message_check *message)
{
    const char *name = message->spec->name;
    return (checked_message){
        .key = message->key,
        .name = name,
        .title = name != NULL ? g_strdup_printf("%s (%s)", key_label(message->key).text, name)
                              : g_strdup(key_label(message->key).text),
        .node = g_strdup(sender_of(message)),
        .outcome = verdicts_outcome(message->verdicts),
        .is_excused = verdicts_find(message->verdicts, RULE_PRESENT)->doubt == DOUBT_NOT_EXPECTED,
        .verdicts = word_verdicts(check, message->verdicts)};
}

static void clear_message(void *element)
{
    checked_message *self = element;
    g_free(self->title);
    g_free(self->node);
    g_array_unref(self->verdicts);
}

static int compare_nodes(const void *left, const void *right)
{
    const char *a = ((const checked_message *)left)->node;
    const char *b = ((const checked_message *)right)->node;
    return a == NULL || b == NULL ? (a == NULL) - (b == NULL) : strcmp(a, b);
}

/* ---- Buses ---- */

static char *bus_summary(const checked_bus *self)
{
    static const char *const singular[] = {"passes", "could not be checked in full", "fails"};
    static const char *const plural[] = {"pass", "could not be checked in full", "fail"};
    GString *text = g_string_new(NULL);
    for (int outcome = CHECK_FAIL; outcome >= CHECK_PASS; outcome--) {
        const unsigned count = self->counts[outcome];
        g_autofree char *part = g_strdup_printf(
            "%s %s", (text->len == 0 ? counted(count, "message") : count_label(count)).text,
            (count == 1 ? singular : plural)[outcome]);
        if (count > 0)
            text_append_item(text, part);
    }
    if (text->len == 0)
        g_string_append(text, "no message could be checked");
    g_autoptr(GString) rules = g_string_new(NULL);
    for (guint i = 0; i < self->verdicts->len; i++) {
        const check_verdict *each = &g_array_index(self->verdicts, worded_verdict, i).data;
        if (each->outcome == CHECK_FAIL)
            text_append_item(rules, RULE_NAMES[each->rule]);
    }
    if (rules->len > 0)
        g_string_append_printf(text, "; the bus fails on %s", rules->str);
    return g_string_free(text, FALSE);
}

static char *joined_names(const GPtrArray *names)
{
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < names->len; i++)
        text_append_item(text, names->pdata[i]);
    return g_string_free(text, names->len == 0);
}

static bool keeps_key(uint32_t key, const void *filter)
{
    return filter_keeps_id(filter, key);
}

static checked_bus word_bus(const bus_check *check)
{
    const bus_result *bus = check->bus;
    checked_bus self = {.name = g_strdup(bus->info.name),
                        .outcome = check_outcome_of(check),
                        .tested_nodes = joined_names(check->limits->tested_nodes),
                        .start_clock = clock_text(bus, check->whole.gap.last_ns),
                        .duration_ns = time_if(bus_is_timed(bus), gap_length_ns(&check->whole.gap)),
                        .frames = bus->totals.frames,
                        .verdicts = word_verdicts(check, check->verdicts),
                        .messages = g_array_new(FALSE, FALSE, sizeof(checked_message)),
                        .unknown = g_array_new(FALSE, FALSE, sizeof(uint32_t))};
    g_array_set_clear_func(self.messages, clear_message);
    for (guint i = 0; i < check->messages->len; i++) {
        const checked_message each =
            word_message(check, &g_array_index(check->messages, message_check, i));
        self.excused += each.is_excused;
        self.counts[each.outcome] += !each.is_excused;
        g_array_append_val(self.messages, each);
    }
    g_array_sort(self.messages, compare_nodes); /* stable */
    for (guint i = 0; i < check->unknown->len; i++)
        g_array_append_val(self.unknown, ((const message_result *)check->unknown->pdata[i])->key);
    self.summary = bus_summary(&self);
    return self;
}

static void clear_bus(void *element)
{
    checked_bus *self = element;
    g_free(self->name);
    g_free(self->summary);
    g_free(self->tested_nodes);
    g_free(self->start_clock);
    g_array_unref(self->verdicts);
    g_array_unref(self->messages);
    g_array_unref(self->unknown);
}

/* ---- The file ---- */

static check_report *new_report(const char *file)
{
    check_report *self = g_new(check_report, 1);
    *self = (check_report){.file = text_printable(file),
                           .problems = g_ptr_array_new_with_free_func(g_free),
                           .options = g_ptr_array_new_with_free_func(g_free),
                           .remarks = g_ptr_array_new_with_free_func(g_free),
                           .buses = g_array_new(FALSE, FALSE, sizeof(checked_bus))};
    g_array_set_clear_func(self->buses, clear_bus);
    return self;
}

check_report *check_report_new(const file_report *report)
{
    check_report *self = new_report(report->file);
    self->config = report->config;
    g_autoptr(GPtrArray) buses = report_buses(report);
    for (guint i = 0; i < buses->len; i++) {
        const bus_diagnosis *diagnosis = buses->pdata[i];
        g_autoptr(bus_check) check = check_bus(diagnosis, keeps_key, report->filter);
        if (check == NULL) {
            g_ptr_array_add(
                self->remarks,
                g_strdup_printf("%s is not checked, since no message of it is described",
                                diagnosis->bus->info.name));
            continue;
        }
        const checked_bus worded = word_bus(check);
        self->outcome = MAX(self->outcome, worded.outcome);
        g_array_append_val(self->buses, worded);
    }
    g_ptr_array_extend_and_steal(self->problems, report_misses(report));
    g_ptr_array_extend_and_steal(self->problems, report_misfits(report));
    if (self->buses->len == 0)
        self->outcome = CHECK_UNCHECKED;
    if (self->problems->len > 0)
        self->outcome = CHECK_FAIL;
    return self;
}

check_report *check_report_of_failure(const char *file, const char *reason)
{
    check_report *self = new_report(file);
    g_ptr_array_add(self->problems, text_printable(reason));
    self->is_unreadable = true;
    self->outcome = CHECK_UNCHECKED;
    return self;
}

void check_report_require_duration(check_report *self, int64_t duration_ns, int64_t slack_ns)
{
    for (guint i = 0; i < self->buses->len; i++) {
        const checked_bus *bus = &g_array_index(self->buses, checked_bus, i);
        if (!time_is_at_most(bus->duration_ns, duration_ns - slack_ns))
            continue;
        g_ptr_array_add(self->problems,
                        g_strdup_printf("%s was checked for only %s of %s", bus->name,
                                        maybe_duration_label(bus->duration_ns).text,
                                        duration_label(duration_ns).text));
        self->outcome = CHECK_FAIL;
    }
}

void check_report_free(void *report)
{
    check_report *self = report;
    g_free(self->file);
    g_ptr_array_unref(self->problems);
    g_ptr_array_unref(self->options);
    g_ptr_array_unref(self->remarks);
    g_array_unref(self->buses);
    g_free(self);
}
