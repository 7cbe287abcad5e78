/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The limits and exceptions under which a capture that is known to be good passes, with room for
 * ordinary variation. They move a limit where they can, so that a rule still catches a change. What
 * is 0 stays as the description has it. */
#pragma once

#include "diagnosis/check/verdict.h"

typedef struct {
    const message_result *message;
    bool sets_length;
    bool sets_format;
    int64_t period_ns;
    int64_t fast_period_ns;
    int64_t timeout_ns;
    int64_t deadline_ns;
    message_rules rules;
    /* What was learnt from this capture is then required of the next. */
    counter_spec counter;
    checksum_spec checksum;
} message_exception;

typedef struct {
    const message_spec *message;
    const signal_spec *signal;
    value_range range;
    GArray *also; /* double */
} signal_exception;

typedef struct {
    double max_load;
    double lost;
    uint32_t errors;
    error_state worst_state;
    int64_t pause_ns;
    int64_t min_duration_ns;
    rule_set skipped;
    GPtrArray *absent_nodes; /* their names */
    GPtrArray *optional;     /* message_spec, which never came though their senders did */
    GPtrArray *unknown;      /* message_result, which keep no period */
    GArray *messages;        /* message_exception */
    GArray *signals;         /* signal_exception */
} check_exceptions;

/* They borrow from the check. */
check_exceptions exceptions_of(const bus_check *check);
void exceptions_clear(check_exceptions *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(check_exceptions, exceptions_clear)
