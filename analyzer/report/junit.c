/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/junit.h"

typedef struct {
    GString *xml;
    unsigned tests;
    unsigned counts[CHECK_OUTCOME_COUNT];
    unsigned errors;
} test_list;

/* XML has no way to write these two characters, which are valid UTF-8. */
static G_GNUC_PRINTF(2, 3) void append_xml(GString *xml, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *markup = g_markup_vprintf_escaped(format, args);
    va_end(args);
    g_autoptr(GString) text = g_string_new(markup);
    g_string_replace(text, "\xEF\xBF\xBE", "\\uFFFE", 0);
    g_string_replace(text, "\xEF\xBF\xBF", "\\uFFFF", 0);
    g_string_append(xml, text->str);
}

static void open_case(test_list *self, const char *group, const char *name, check_outcome outcome)
{
    self->tests++;
    self->counts[outcome]++;
    append_xml(self->xml, "    <testcase classname=\"%s\" name=\"%s\" time=\"0\">\n", group, name);
}

static void add_case(test_list *self, const char *group, const char *name, const char *title,
                     check_outcome outcome, const worded_verdict *verdicts, guint count)
{
    g_autoptr(GString) reasons = g_string_new(NULL);
    g_autoptr(GString) all = g_string_new(NULL);
    const char *first_rule = NULL;
    for (const worded_verdict *each = verdicts; each < verdicts + count; each++) {
        const char *rule = RULE_NAMES[each->data.rule];
        g_autofree char *summary = verdict_summary(each);
        g_string_append_printf(all, "%s: %s: %s\n", rule, check_outcome_name(each->data.outcome),
                               summary);
        if (each->data.outcome != outcome)
            continue;
        g_string_append_printf(reasons, "%s%s: %s", first_rule != NULL ? ". " : "", rule, summary);
        first_rule = first_rule != NULL ? first_rule : rule;
    }
    open_case(self, group, name, outcome);
    if (outcome == CHECK_FAIL)
        append_xml(self->xml, "      <failure type=\"%s\" message=\"%s\">%s\n%s</failure>\n",
                   first_rule, reasons->str, title, all->str);
    else if (outcome == CHECK_UNCHECKED)
        append_xml(self->xml, "      <skipped message=\"%s\"/>\n", reasons->str);
    if (outcome != CHECK_FAIL)
        append_xml(self->xml, "      <system-out>%s\n%s</system-out>\n", title, all->str);
    g_string_append(self->xml, "    </testcase>\n");
}

/* Servers tell test cases apart by their names, so a name that recurs gets its identifier. */
static void add_messages(test_list *self, const checked_bus *bus)
{
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < bus->messages->len; i++) {
        const checked_message *each = &g_array_index(bus->messages, checked_message, i);
        g_autofree char *group =
            g_strdup_printf("%s.%s", bus->name, each->node != NULL ? each->node : "messages");
        const bool is_new = each->name != NULL && g_hash_table_add(names, (char *)each->name);
        add_case(self, group, is_new ? each->name : each->title, each->title, each->outcome,
                 &g_array_index(each->verdicts, worded_verdict, 0), each->verdicts->len);
    }
}

static void add_trouble(test_list *self, const char *group, const char *name, bool is_error,
                        const char *text)
{
    open_case(self, group, name, is_error ? CHECK_PASS : CHECK_FAIL);
    self->errors += is_error;
    append_xml(self->xml, "      <%s type=\"input\" message=\"%s\"/>\n    </testcase>\n",
               is_error ? "error" : "failure", text);
}

static void append_counts(GString *xml, const test_list *list)
{
    g_string_append_printf(xml, " tests=\"%u\" failures=\"%u\" errors=\"%u\"", list->tests,
                           list->counts[CHECK_FAIL], list->errors);
}

/* Takes over the text of `cases`. */
static void add_suite(test_list *all, const char *name, test_list *cases)
{
    append_xml(all->xml, "  <testsuite name=\"%s\"", name);
    append_counts(all->xml, cases);
    g_string_append_printf(all->xml, " skipped=\"%u\" time=\"0\">\n%s  </testsuite>\n",
                           cases->counts[CHECK_UNCHECKED], cases->xml->str);
    g_string_free(cases->xml, TRUE);
    all->tests += cases->tests;
    all->counts[CHECK_FAIL] += cases->counts[CHECK_FAIL];
    all->errors += cases->errors;
}

static void add_bus(test_list *all, const check_report *report, const checked_bus *bus)
{
    test_list cases = {.xml = g_string_new(NULL)};
    g_autofree char *name = g_strdup_printf("%s: %s", report->file, bus->name);
    g_autofree char *group = g_strdup_printf("%s.bus", bus->name);
    for (guint i = 0; i < bus->verdicts->len; i++) {
        const worded_verdict *each = &g_array_index(bus->verdicts, worded_verdict, i);
        add_case(&cases, group, RULE_NAMES[each->data.rule], bus->name, each->data.outcome, each,
                 1);
    }
    add_messages(&cases, bus);
    add_suite(all, name, &cases);
}

/* Whatever fails the command fails a test case too, since a server may look only at those. */
static void add_report(test_list *all, const check_report *report)
{
    if (report->problems->len > 0 || report->outcome == CHECK_UNCHECKED) {
        test_list cases = {.xml = g_string_new(NULL)};
        g_autoptr(GString) text = g_string_new(NULL);
        for (guint i = 0; i < report->problems->len; i++)
            g_string_append_printf(text, "%s%s", i > 0 ? "; " : "",
                                   (const char *)report->problems->pdata[i]);
        add_trouble(&cases, "input", report->file, report->is_unreadable,
                    text->len > 0 ? text->str : "no message could be checked");
        add_suite(all, report->file, &cases);
    }
    for (guint i = 0; i < report->buses->len; i++)
        add_bus(all, report, &g_array_index(report->buses, checked_bus, i));
}

void junit_write(FILE *out, const GPtrArray *reports)
{
    test_list all = {.xml = g_string_new(NULL)};
    for (guint i = 0; i < reports->len; i++)
        add_report(&all, reports->pdata[i]);
    g_autoptr(GString) head =
        g_string_new("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" JUNIT_MARK);
    append_counts(head, &all);
    fprintf(out, "%s>\n%s</testsuites>\n", head->str, all.xml->str);
    g_string_free(all.xml, TRUE);
}
