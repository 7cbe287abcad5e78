/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/check.h"

#include "report/text/parts.h"
#include "util/text.h"

#define NAMES_MAX 20 /* in one paragraph, unless no list is to be shortened */

static const struct {
    const char *word;
    ink style;
} OUTCOMES[] = {[CHECK_PASS] = {"PASS", INK_GREEN},
                [CHECK_UNCHECKED] = {"NOT CHECKED", INK_YELLOW},
                [CHECK_FAIL] = {"FAIL", INK_RED}};

/* The messages of which one rule says the same. */
typedef struct {
    const worded_verdict *earliest;
    GString *titles;
    guint count;
} verdict_group;

static void free_group(void *element)
{
    g_string_free(((verdict_group *)element)->titles, TRUE);
    g_free(element);
}

static void join_group(verdict_group *group, const terminal *term, const checked_message *message,
                       const worded_verdict *verdict)
{
    if (group->count++ < NAMES_MAX || term->complete)
        text_append_item(group->titles, message->title);
    if (verdict->data.first_frame < group->earliest->data.first_frame)
        group->earliest = verdict;
}

static GPtrArray *group_verdicts(const terminal *term, const checked_message *messages, guint count,
                                 check_rule rule, check_outcome outcome)
{
    GPtrArray *groups = g_ptr_array_new_with_free_func(free_group);
    g_autoptr(GHashTable) by_statement = g_hash_table_new(g_str_hash, g_str_equal);
    for (const checked_message *message = messages; message < messages + count; message++) {
        for (guint i = 0; i < message->verdicts->len && !message->is_excused; i++) {
            const worded_verdict *each = &g_array_index(message->verdicts, worded_verdict, i);
            if (each->data.rule != rule || each->data.outcome != outcome)
                continue;
            verdict_group *group = g_hash_table_lookup(by_statement, each->statement);
            if (group == NULL) {
                group = g_new(verdict_group, 1);
                *group = (verdict_group){.earliest = each, .titles = g_string_new(NULL)};
                g_hash_table_insert(by_statement, each->statement, group);
                g_ptr_array_add(groups, group);
            }
            join_group(group, term, message, each);
        }
    }
    return groups;
}

static void print_rule(const terminal *term, check_rule rule, const char *text)
{
    terminal_paragraph(term, label_printf("    %s", RULE_NAMES[rule]).text, FACT_INDENT, "%s",
                       text);
}

static void print_group(const terminal *term, const verdict_group *group)
{
    const worded_verdict *verdict = group->earliest;
    g_autoptr(GString) text = g_string_new(group->titles->str);
    if (group->count > NAMES_MAX && !term->complete)
        g_string_append_printf(text, " and %u more", group->count - NAMES_MAX);
    g_autofree char *summary = verdict_summary(verdict);
    g_string_append_printf(text, ": %s", group->count == 1 ? summary : verdict->statement);
    if (group->count > 1 && verdict->first != NULL)
        g_string_append_printf(text, "; first at %s", verdict->first);
    print_rule(term, verdict->data.rule, text->str);
}

static void print_messages(const terminal *term, const checked_message *messages, guint count,
                           check_outcome outcome)
{
    for (check_rule rule = 0; rule < RULE_FIRST_OF_BUS; rule++) {
        g_autoptr(GPtrArray) groups = group_verdicts(term, messages, count, rule, outcome);
        const guint shown = term->complete ? groups->len : MIN(groups->len, LIST_ROWS);
        for (guint i = 0; i < shown; i++)
            print_group(term, groups->pdata[i]);
        if (shown < groups->len)
            print_rule(term, rule,
                       label_printf("and %u more; --all lists them", groups->len - shown).text);
    }
}

static bool has_verdict(const GArray *verdicts, check_outcome outcome)
{
    for (guint i = 0; i < verdicts->len; i++) {
        if (g_array_index(verdicts, worded_verdict, i).data.outcome == outcome)
            return true;
    }
    return false;
}

static void print_bus_rules(const terminal *term, const checked_bus *bus, check_outcome outcome)
{
    if (has_verdict(bus->verdicts, outcome))
        terminal_print(term, INK_BOLD, "  The bus\n");
    for (guint i = 0; i < bus->verdicts->len; i++) {
        const worded_verdict *each = &g_array_index(bus->verdicts, worded_verdict, i);
        g_autofree char *summary = verdict_summary(each);
        if (each->data.outcome == outcome)
            print_rule(term, each->data.rule, summary);
    }
}

static void print_failures(const terminal *term, const checked_bus *bus)
{
    const checked_message *messages = (const checked_message *)(void *)bus->messages->data;
    text_heading(term, "Failures");
    print_bus_rules(term, bus, CHECK_FAIL);
    for (guint first = 0, end = 0; first < bus->messages->len; first = end) {
        const char *node = messages[first].node;
        bool fails = false;
        for (; end < bus->messages->len && g_strcmp0(messages[end].node, node) == 0; end++)
            fails |= messages[end].outcome == CHECK_FAIL;
        if (fails)
            terminal_print(term, INK_BOLD, "  %s\n", node != NULL ? node : "Unknown sender");
        print_messages(term, messages + first, end - first, CHECK_FAIL);
    }
}

static void print_unchecked(const terminal *term, const checked_bus *bus)
{
    const checked_message *messages = (const checked_message *)(void *)bus->messages->data;
    bool of_messages = false;
    for (guint i = 0; i < bus->messages->len; i++)
        of_messages |=
            !messages[i].is_excused && has_verdict(messages[i].verdicts, CHECK_UNCHECKED);
    if (!of_messages && !has_verdict(bus->verdicts, CHECK_UNCHECKED))
        return;
    text_heading(term, "Could not be checked");
    print_bus_rules(term, bus, CHECK_UNCHECKED);
    if (of_messages) {
        terminal_print(term, INK_BOLD, "  Messages\n");
        print_messages(term, messages, bus->messages->len, CHECK_UNCHECKED);
    }
}

static void print_every_verdict(const terminal *term, const checked_bus *bus)
{
    text_table *table = table_new("~message|~node|<rule|<verdict|<measured|<limit");
    for (guint i = 0; i < bus->messages->len; i++) {
        const checked_message *message = &g_array_index(bus->messages, checked_message, i);
        for (guint k = 0; k < message->verdicts->len && !message->is_excused; k++) {
            const worded_verdict *each = &g_array_index(message->verdicts, worded_verdict, k);
            table_add(table, "%s\t%s\t%s\t%s\t%s\t%s", message->title,
                      message->node != NULL ? message->node : "", RULE_NAMES[each->data.rule],
                      check_outcome_name(each->data.outcome),
                      each->measured != NULL ? each->measured : "-",
                      each->limit != NULL ? each->limit : "-");
        }
    }
    table_print(table, term, G_MAXUINT);
}

static void print_passes(const terminal *term, const checked_bus *bus)
{
    text_heading(term, "Checked");
    terminal_paragraph(term, "  Capture", FACT_INDENT, "%s%s%s", counted(bus->frames, "frame").text,
                       time_is_known(bus->duration_ns) ? " in " : "",
                       time_is_known(bus->duration_ns) ? maybe_duration_label(bus->duration_ns).text
                                                       : "");
    if (bus->tested_nodes != NULL)
        terminal_paragraph(term, "  Under test", FACT_INDENT, "%s", bus->tested_nodes);
    if (bus->excused > 0)
        terminal_paragraph(term, "  Absent", FACT_INDENT, "%s that need not come",
                           counted(bus->excused, "message").text);
    print_bus_rules(term, bus, CHECK_PASS);
    if (term->complete)
        print_every_verdict(term, bus);
}

static void print_outcome(const terminal *term, const char *subject, check_outcome outcome)
{
    terminal_print(term, INK_BOLD, "%s: ", subject);
    terminal_print(term, OUTCOMES[outcome].style, "%s\n", OUTCOMES[outcome].word);
}

void check_write_text(const terminal *term, const check_report *report)
{
    print_outcome(term, report->file, report->outcome);
    for (guint i = 0; i < report->problems->len; i++)
        terminal_paragraph(term, "", 2, "%s", (const char *)report->problems->pdata[i]);
    for (guint i = 0; i < report->remarks->len; i++)
        terminal_paragraph(term, "", 2, "%s", (const char *)report->remarks->pdata[i]);
    for (guint i = 0; i < report->buses->len; i++) {
        const checked_bus *bus = &g_array_index(report->buses, checked_bus, i);
        fputc('\n', term->out);
        print_outcome(term, bus->name, bus->outcome);
        terminal_paragraph(term, "", 2, "%s", bus->summary);
        if (bus->outcome == CHECK_FAIL)
            print_failures(term, bus);
        print_unchecked(term, bus);
        print_passes(term, bus);
    }
}
