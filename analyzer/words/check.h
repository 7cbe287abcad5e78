/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words of a sign-off. */
#pragma once

#include "diagnosis/check/verdict.h"

/* It outlives the analysis, but not the configuration. */
typedef struct {
    check_verdict data; /* without `node` */
    char *measured;     /* "4 bytes"; these two are NULL if there is none */
    char *limit;        /* "8 bytes" */
    char *statement;    /* "4 bytes, but must be 8 bytes": a clause without a time */
    char *first;        /* "1.200 s (frame 7)"; NULL if no frame fails */
    char *clock;        /* of the first failure, as clock_text gives it */
} worded_verdict;

worded_verdict word_verdict(const bus_check *check, const check_verdict *verdict);
void worded_verdict_clear(void *verdict);
/* The statement and its time, as a clause. The caller frees it. */
char *verdict_summary(const worded_verdict *self);

const char *check_doubt_name(check_doubt doubt); /* "too-short"; NULL for none */
