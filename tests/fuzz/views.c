/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "views.h"

#include <jansson.h>
#include <stdlib.h>

#include "diagnosis/check/check.h"
#include "report/exceptions.h"
#include "report/json/check.h"
#include "report/json/json.h"
#include "report/json/theory.h"
#include "report/page/html.h"
#include "report/text/check.h"
#include "report/text/text.h"
#include "report/text/theory.h"

#define TERMINAL_WIDTH_MIN 40
#define TERMINAL_WIDTHS 128

typedef struct {
    terminal term;
    char *text;
    size_t size;
} memory_file;

static void memory_file_open(memory_file *file, const fuzz_plan *plan)
{
    file->term = (terminal){.out = open_memstream(&file->text, &file->size),
                            .width = TERMINAL_WIDTH_MIN + (int)(plan->spare / 8 % TERMINAL_WIDTHS),
                            .plots = true,
                            .colour = (plan->spare & 1) != 0,
                            .unicode = (plan->spare & 2) != 0,
                            .complete = (plan->spare & 4) != 0};
    g_assert_nonnull(file->term.out);
}

static void memory_file_check(memory_file *file, const fuzz_plan *plan)
{
    g_assert_cmpint(fclose(file->term.out), ==, 0);
    g_assert_true(g_utf8_validate(file->text, (gssize)file->size, NULL));
    if (plan->view != VIEW_TEXT && file->size > 0) {
        json_t *parsed = json_loadb(file->text, file->size, JSON_REJECT_DUPLICATES, NULL);
        g_assert_nonnull(parsed);
        json_decref(parsed);
    }
    free(file->text);
}

static void write_page(FILE *out, const file_report *report)
{
    g_autoptr(lead_ups) frames = html_plan_lead_ups(report, 1);
    html_write_data(out, report, frames, 1);
}

static void write_check(const fuzz_plan *plan, const file_report *report)
{
    g_autoptr(check_report) checked = check_report_new(report);
    g_autoptr(bus_check) first =
        report->buses->len > 0 ? check_bus(report->buses->pdata[0], NULL, NULL) : NULL;
    memory_file file;
    memory_file_open(&file, plan);
    if (plan->view == VIEW_TEXT)
        check_write_text(&file.term, checked);
    else
        check_write_json(file.term.out, checked);
    if (plan->view == VIEW_TEXT && first != NULL)
        exceptions_write(file.term.out, first, false);
    memory_file_check(&file, plan);
}

void fuzz_write_report(const fuzz_plan *plan, const file_report *report)
{
    memory_file file;
    memory_file_open(&file, plan);
    if (plan->view == VIEW_TEXT)
        text_write_report(&file.term, report);
    else if (plan->view == VIEW_JSON)
        json_write_report(file.term.out, report, NULL);
    else if (plan->view == VIEW_PAGE)
        write_page(file.term.out, report);
    memory_file_check(&file, plan);
    if (plan->view != VIEW_NONE)
        write_check(plan, report);
}

void fuzz_write_comparison(const fuzz_plan *plan, const comparison_report *report)
{
    memory_file file;
    memory_file_open(&file, plan);
    if (plan->view == VIEW_TEXT)
        comparison_write_text(&file.term, report);
    else if (plan->view != VIEW_NONE)
        comparison_write_json(file.term.out, report);
    memory_file_check(&file, plan);
}

void fuzz_write_bounds(const fuzz_plan *plan, const bus_description *description,
                       const bound_set *set)
{
    memory_file file;
    memory_file_open(&file, plan);
    if (plan->view == VIEW_TEXT)
        theory_write_text(&file.term, description, set);
    else if (plan->view != VIEW_NONE)
        theory_write_json(file.term.out, description, set);
    memory_file_check(&file, plan);
}
