/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a cut says about each of its buses, apart from the records. */
#pragma once

#include "result/result.h"

/* How much of a bus went into the cut. */
typedef struct {
    uint64_t kept;     /* records */
    uint64_t frames;   /* among those */
    uint64_t left_out; /* frames of other identifiers, in its time */
    uint32_t cuts;     /* records with RECORD_AFTER_CUT */
    uint32_t dropped;  /* by the host, after its last record */
    bool reaches_end;
    int64_t runs_on_ns;    /* as in excerpt_facts */
    uint64_t silent_after; /* the record after which the bus's `silence` began, or 0 */
} bus_share;

bus_info cut_facts_of(const bus_result *whole, const bus_share *share);
