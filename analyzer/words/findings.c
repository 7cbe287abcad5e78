/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/findings.h"

#include "words/times.h"
#include "words/verdict.h"
#include "words/wording.h"

#define WORDED_PER_CODE_MAX 32

/* NULL if it is not among the causes. */
static const char *own_test_of(const bus_diagnosis *diagnosis, cause_id id)
{
    for (guint i = 0; i < diagnosis->causes->len; i++) {
        const ranked_cause *each = &g_array_index(diagnosis->causes, ranked_cause, i);
        if (each->id != id)
            continue;
        g_autofree char *test = cause_test(diagnosis, each);
        return g_intern_string(test);
    }
    return NULL;
}

/* Of the views of one wire, only one names each cause. */
static const char *test_of(const bus_diagnosis *diagnosis, cause_id id)
{
    const GPtrArray *views = diagnosis->views.all;
    const char *test = own_test_of(diagnosis, id);
    for (guint i = 0; test == NULL && views != NULL && i < views->len; i++)
        test = own_test_of(views->pdata[i], id);
    return test;
}

/* The test of a node's failure is the advice of the finding that tells its story, and that of a
 * poor setting has the commands of its finding. */
static bool is_a_test(const bus_diagnosis *diagnosis, const finding *data, const char *advice)
{
    if (diagnosis->causes->len == 0)
        return false;
    const cause_id first = g_array_index(diagnosis->causes, ranked_cause, 0).id;
    const char *commands = strstr(advice, ": `");
    return data->weights[first] > 0 &&
           strstr(test_of(diagnosis, first), commands != NULL ? commands : advice) != NULL;
}

static worded_finding *word_finding(const bus_diagnosis *diagnosis, const finding *data,
                                    unsigned left_out)
{
    g_auto(draft) text = draft_of(diagnosis, data);
    /* A finding that restates a cause has no advice of its own either. */
    const cause_id cause =
        data->symptoms != NULL && data->cause != CAUSE_NONE ? data->cause : data->effect_of;
    const char *test = text.advice_suits_any_cause ? NULL : test_of(diagnosis, cause);
    g_autofree char *when = when_words(diagnosis->bus, data);
    const char *it = data->code == FINDING_BUS_IDLE ? "The bus paused or changed" : "It happened";
    if (data->repeats > 0 && data->parts != NULL)
        say(&text, "%s %s%s%s.", it, times_label(data->repeats + 1).text, *when != '\0' ? "," : "",
            when);
    else if (data->repeats > 0)
        say(&text, "It happened %s.", times_label(data->repeats + 1).text);
    if (data->is_withdrawn)
        say(&text, "The whole recording, from which this was cut, shows no fault in that.");
    if (left_out > 0)
        say(&text, "There are %u more of this kind.", left_out);
    worded_finding *worded = g_new(worded_finding, 1);
    *worded =
        (worded_finding){.data = data,
                         .summary = g_strdup(text.summary->str),
                         .advice = test != NULL ? test : text.advice,
                         .follows_cause = test != NULL || is_a_test(diagnosis, data, text.advice)};
    return worded;
}

static void free_worded(void *element)
{
    g_free(((worded_finding *)element)->summary);
    g_free(element);
}

static int compare_harm(const void *left, const void *right)
{
    return finding_compare_harm(*(finding *const *)left, *(finding *const *)right);
}

/* Words the worst of some findings of one code, in the order in which they are given. */
static void word_code(const bus_diagnosis *diagnosis, void *const *findings, guint count,
                      GPtrArray *worded)
{
    g_autoptr(GPtrArray) worst = g_ptr_array_sized_new(count);
    for (guint i = 0; i < count; i++)
        g_ptr_array_add(worst, findings[i]);
    g_ptr_array_sort(worst, compare_harm);
    g_ptr_array_set_size(worst, (gint)MIN(count, WORDED_PER_CODE_MAX));
    for (guint i = 0, kept = 0, rank; i < count; i++) {
        if (!g_ptr_array_find(worst, findings[i], &rank))
            continue;
        worded_finding *added =
            word_finding(diagnosis, findings[i], ++kept == worst->len ? count - kept : 0);
        added->harm_rank = rank;
        g_ptr_array_add(worded, added);
    }
}

/* Where the findings with the code of `first` end. */
static guint end_of_code(const GPtrArray *findings, guint first)
{
    const finding_code code = ((const finding *)findings->pdata[first])->code;
    guint end = first + 1;
    while (end < findings->len && ((const finding *)findings->pdata[end])->code == code)
        end++;
    return end;
}

GPtrArray *word_findings(const bus_diagnosis *diagnosis, finding_test wanted, const void *context)
{
    g_autoptr(GPtrArray) chosen = g_ptr_array_new();
    for (guint i = 0; i < diagnosis->findings->len; i++) {
        finding *each = &g_array_index(diagnosis->findings, finding, i);
        if (wanted == NULL || wanted(each, context))
            g_ptr_array_add(chosen, each);
    }
    GPtrArray *worded = g_ptr_array_new_with_free_func(free_worded);
    for (guint first = 0, end; first < chosen->len; first = end) {
        end = end_of_code(chosen, first);
        word_code(diagnosis, chosen->pdata + first, end - first, worded);
    }
    return worded;
}
