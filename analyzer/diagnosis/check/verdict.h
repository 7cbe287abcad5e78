/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a sign-off says of one rule, of one message and of one bus, as data. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* The worst comes last. */
typedef enum {
    CHECK_PASS,
    CHECK_UNCHECKED,
    CHECK_FAIL,
    CHECK_OUTCOME_COUNT
} check_outcome;

/* Why a rule could not be checked. On a failure: why the capture, or a required rule, fails. */
typedef enum {
    DOUBT_NONE,
    DOUBT_NOT_EXPECTED, /* it did not come, and need not */
    DOUBT_SKIPPED,      /* the description says so */
    DOUBT_UNREAD,       /* only a part of the file was read */
    DOUBT_LOST,         /* the logger lost frames */
    DOUBT_TOO_SHORT,
    DOUBT_FILTERED, /* the capture holds only some of the identifiers */
    DOUBT_UNTIMED,
    DOUBT_INEXACT_TIMES,
    DOUBT_IN_PIECES,
    DOUBT_UNTRACKED, /* the bus has too many identifiers */
    DOUBT_NO_RATE,
    DOUBT_NO_REPORTS,
    DOUBT_NO_COUNTER,
    DOUBT_NO_CHECKSUM,
    DOUBT_FEW_PAYLOADS,
    DOUBT_SOME_FRAMES, /* the counter or checksum was not checked in all */
    DOUBT_NO_QUEUING,  /* the capture does not show how long frames waited */
    DOUBT_COUNT
} check_doubt;

typedef enum {
    QUANTITY_FRAMES,
    QUANTITY_BYTES,
    QUANTITY_FORMAT, /* RECORD_FD and RECORD_BRS */
    QUANTITY_NS,
    QUANTITY_SHARE,
    QUANTITY_VALUE, /* of the verdict's signal */
    QUANTITY_SIGNALS,
    QUANTITY_IDENTIFIERS,
    QUANTITY_ERRORS,
    QUANTITY_STATE /* error_state */
} check_quantity;

typedef struct {
    check_rule rule;
    check_outcome outcome;
    check_doubt doubt;
    check_quantity quantity;
    double measured; /* NAN if there is none */
    value_range limits;
    uint64_t failures;    /* how many frames, gaps or windows fail; 0 if they are not counted */
    uint64_t first_frame; /* of the first failure, or 0 */
    maybe_time first_ns;
    const signal_spec *signal; /* that fails; or NULL */
    const bus_node *node;      /* another than the capturing one, whose state fails; or NULL */
    bool stands;               /* the counter that fails stood still */
} check_verdict;

typedef struct {
    uint32_t key;
    const message_spec *spec;
    const message_result *message; /* NULL if it never came */
    GArray *verdicts;              /* check_verdict, in the order of the rules */
} message_check;

/* It holds as long as its diagnosis. */
typedef struct {
    const bus_diagnosis *diagnosis;
    const bus_result *bus;
    const check_spec *limits;
    outage whole;       /* the time that was checked, as if a message had never come */
    GArray *pauses;     /* counted_pause, in order */
    GArray *verdicts;   /* check_verdict: those of the bus itself */
    GArray *messages;   /* message_check, in the order of arbitration */
    GPtrArray *unknown; /* message_result, of the identifiers that nothing describes or allows */
} bus_check;

const char *check_outcome_name(check_outcome outcome);

/* Adds a verdict that passes, until one of the next two says otherwise. It is valid until the next
 * call. */
check_verdict *add_verdict(GArray *verdicts, check_rule rule, check_quantity quantity,
                           double measured, value_range limits);
/* Keeps the earliest of several failures. */
void verdict_fail(check_verdict *self, uint64_t frame, int64_t time_ns);
/* It changes only a verdict that passes. */
void verdict_doubt(check_verdict *self, check_doubt doubt);
/* Fails it, if there are such frames. */
void verdict_fail_on(check_verdict *self, const wrong_frames *wrong);

/* The first for this rule, or NULL. */
const check_verdict *verdicts_find(const GArray *verdicts, check_rule rule);
bool verdicts_fail(const GArray *verdicts, check_rule rule);
check_outcome verdicts_outcome(const GArray *verdicts); /* the worst */

value_range at_most(double limit);
value_range at_least(double limit);
