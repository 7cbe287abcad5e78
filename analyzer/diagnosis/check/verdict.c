/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/check/verdict.h"

#include <math.h>

const char *check_outcome_name(check_outcome outcome)
{
    static const char *const names[] = {
        [CHECK_PASS] = "pass", [CHECK_UNCHECKED] = "unchecked", [CHECK_FAIL] = "fail"};
    return names[outcome];
}

check_verdict *add_verdict(GArray *verdicts, check_rule rule, check_quantity quantity,
                           double measured, value_range limits)
{
    const check_verdict added = {
        .rule = rule, .quantity = quantity, .measured = measured, .limits = limits};
    g_array_append_val(verdicts, added);
    return &g_array_index(verdicts, check_verdict, verdicts->len - 1);
}

void verdict_fail(check_verdict *self, uint64_t frame, int64_t time_ns)
{
    if (!time_is_at_most(self->first_ns, time_ns)) {
        self->first_frame = frame;
        self->first_ns = known_time(time_ns);
    }
    self->outcome = CHECK_FAIL;
    self->doubt = DOUBT_NONE;
}

void verdict_doubt(check_verdict *self, check_doubt doubt)
{
    if (self->outcome == CHECK_PASS && doubt != DOUBT_NONE) {
        self->outcome = CHECK_UNCHECKED;
        self->doubt = doubt;
    }
}

void verdict_fail_on(check_verdict *self, const wrong_frames *wrong)
{
    self->failures += wrong->frames.count;
    if (wrong->frames.count > 0)
        verdict_fail(self, wrong->frames.frames[0], wrong->first_ns);
}

const check_verdict *verdicts_find(const GArray *verdicts, check_rule rule)
{
    for (guint i = 0; i < verdicts->len; i++) {
        if (g_array_index(verdicts, check_verdict, i).rule == rule)
            return &g_array_index(verdicts, check_verdict, i);
    }
    return NULL;
}

bool verdicts_fail(const GArray *verdicts, check_rule rule)
{
    const check_verdict *found = verdicts_find(verdicts, rule);
    return found != NULL && found->outcome == CHECK_FAIL;
}

check_outcome verdicts_outcome(const GArray *verdicts)
{
    check_outcome worst = CHECK_PASS;
    for (guint i = 0; i < verdicts->len; i++)
        worst = MAX(worst, g_array_index(verdicts, check_verdict, i).outcome);
    return worst;
}

value_range at_most(double limit)
{
    return (value_range){-INFINITY, limit};
}

value_range at_least(double limit)
{
    return (value_range){limit, INFINITY};
}
