/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/sign_off.h"

#include "cli/complain.h"
#include "report/json/check.h"
#include "report/junit.h"
#include "report/page/html.h"
#include "report/text/check.h"
#include "util/error.h"
#include "util/system.h"
#include "util/text.h"

bool sign_off_open(sign_off *self, cli_options *options, char *const *files, GError **error)
{
    self->options = options;
    self->reports = g_ptr_array_new_with_free_func(check_report_free);
    options->engine.checks = true;
    if (options->descriptions == NULL)
        return fail(error, "give the database to check against, as in --bus vehicle.dbc");
    if (self->html_path != NULL)
        self->html = options_open_page(options, files, self->html_path, error);
    const output_rules rules = {
        .kind = "JUnit report", .mark = JUNIT_MARK, .other = self->html, .command_prints = true};
    if (self->junit_path != NULL && *error == NULL)
        self->junit = options_open_output(options, files, self->junit_path, rules, error);
    return *error == NULL;
}

/* A sign-off must show what was left out, and which limits were set beside the files. */
static void note_options(const cli_options *options, GPtrArray *noted)
{
    for (char **each = options->settings; *each != NULL; each++) {
        g_autofree char *setting = text_printable(*each);
        g_ptr_array_add(noted, g_strconcat("--set=", setting, NULL));
    }
    const GArray *ids = options->filter.ids;
    for (guint i = 0; ids != NULL && i < ids->len; i++) {
        const id_range range = g_array_index(ids, id_range, i);
        g_ptr_array_add(noted, g_strdup_printf("--id=0x%X-0x%X", range.first, range.last));
    }
}

void sign_off_add(sign_off *self, check_report *report)
{
    terminal term = terminal_for_stdout();
    term.complete = self->options->all;
    note_options(self->options, report->options);
    if (self->options->json) {
        check_write_json(stdout, report);
    } else if (!report->is_unreadable) {
        fputs(self->reports->len > 0 ? "\n" : "", stdout);
        check_write_text(&term, report);
    }
    fflush(stdout);
    g_ptr_array_add(self->reports, report);
}

static void write_page(const sign_off *self)
{
    g_autoptr(GPtrArray) data = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < self->reports->len; i++) {
        memory_file json;
        check_write_json(memory_file_open(&json), self->reports->pdata[i]);
        g_ptr_array_add(data, memory_file_close(&json));
    }
    html_write_check(self->html->stream, data);
}

int sign_off_finish(sign_off *self)
{
    int status = STATUS_DONE;
    guint passed = 0;
    for (guint i = 0; i < self->reports->len; i++) {
        const check_report *each = self->reports->pdata[i];
        passed += each->outcome == CHECK_PASS;
        if (each->outcome != CHECK_PASS)
            status = MAX(status, each->is_unreadable ? STATUS_TROUBLE : STATUS_FINDING);
    }
    if (self->reports->len > 1 && !self->options->json)
        printf("\n%u of %u captures passed.\n", passed, self->reports->len);
    if (self->junit != NULL)
        junit_write(self->junit->stream, self->reports);
    if (self->html != NULL)
        write_page(self);
    g_autoptr(GError) error = NULL;
    if ((self->junit != NULL && !output_commit(g_steal_pointer(&self->junit), &error)) ||
        (self->html != NULL && !output_commit(g_steal_pointer(&self->html), &error)))
        return complain("%s", error->message);
    return status;
}

void sign_off_clear(sign_off *self)
{
    output_discard(self->junit);
    output_discard(self->html);
    g_clear_pointer(&self->reports, g_ptr_array_unref);
    g_free(self->junit_path);
    g_free(self->html_path);
}
