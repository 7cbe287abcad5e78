/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sign-off of one capture, as every view takes it. It outlives the analysis, but not the
 * configuration. */
#pragma once

#include "report/report.h"
#include "words/check.h"

typedef struct {
    uint32_t key;
    const char *name; /* or NULL */
    char *title;      /* "0x123 (WheelSpeed)" */
    char *node;       /* its sender, or NULL */
    check_outcome outcome;
    bool is_excused;  /* it did not come, and need not */
    GArray *verdicts; /* worded_verdict */
} checked_message;

typedef struct {
    char *name;
    check_outcome outcome;
    char *summary;      /* "3 of 53 messages fail" */
    char *tested_nodes; /* NULL if all are */
    char *start_clock;  /* as clock_text gives it */
    maybe_time duration_ns;
    uint64_t frames;
    GArray *verdicts; /* worded_verdict: those of the bus itself */
    GArray *messages; /* checked_message: by node, those without one last */
    GArray *unknown;  /* uint32_t: the keys that nothing describes */
    /* Of the messages. Those that are excused count only as that. */
    unsigned counts[CHECK_OUTCOME_COUNT];
    unsigned excused;
} checked_bus;

typedef struct {
    char *file;
    check_outcome outcome; /* unchecked if no rule of any message could be */
    bool is_unreadable;
    const bus_config *config; /* or NULL */
    GPtrArray *options;       /* those that change what is checked: "--id=0x100-0x1FF" */
    GPtrArray *problems;      /* clauses: what fails the capture before any rule */
    GPtrArray *remarks;       /* clauses too, which fail nothing */
    GArray *buses;            /* checked_bus */
} check_report;

check_report *check_report_new(const file_report *report);
/* For a file that cannot be read. */
check_report *check_report_of_failure(const char *file, const char *reason);
/* Fails it if a live run that was to last so long has ended early, or heard a bus only late. */
void check_report_require_duration(check_report *self, int64_t duration_ns, int64_t slack_ns);
void check_report_free(void *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(check_report, check_report_free)
