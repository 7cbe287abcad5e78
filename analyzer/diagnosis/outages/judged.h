/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the diagnosis says of outages, and of how much the capture holds. */
#pragma once

#include "result/sequences.h"

/* The evidence that accounts for an outage. */
typedef enum {
    REASON_NONE,     /* so it is a fault */
    REASON_HOLE,     /* the logger missed it: the counters ran on, or nothing was recorded */
    REASON_REPORTS,  /* errors, or frames that the host dropped, fill this pause of the bus */
    REASON_SWITCHED, /* most of the bus stopped or changed */
    REASON_SLEEP,    /* the nodes agreed on it */
    REASON_COMMAND,  /* a master or a tester stopped the sender */
    REASON_NODE,     /* it is part of what happened to its node */
    REASON_GATEWAY,  /* it lost the frames, or forwards only changes */
    REASON_FLOOD
} outage_reason;

typedef struct {
    const outage *measured;
    outage_reason reason;
    break_kind counters; /* what the sequence counters did meanwhile */
    /* Of a message. */
    bool is_promised;    /* a description forbids so long a gap */
    bool is_established; /* it had been running so reliably that its stop may be a fault */
} judged_outage;

static inline bool outage_is_a_pause(const judged_outage *self)
{
    return self->measured->message == NULL && self->measured->node == NULL;
}

const char *outage_reason_name(outage_reason reason); /* NULL for none */

typedef enum {
    BASIS_NONE,
    BASIS_PERIODS, /* steady messages miss turns, which a sender may do as well */
    BASIS_COUNTERS
} loss_basis;

/* How much of the bus's traffic the capture holds. */
typedef struct {
    loss_basis basis;
    unsigned counters; /* that it rests on */
    double share;
    double scattered; /* the share that the logger loses here and there, of most messages */
    uint64_t holes;
    int64_t holes_ns;
    uint64_t cuts; /* holes that the capture states itself, and that `share` leaves out */
    int64_t cuts_ns;
    bool lacks_frames; /* by this, or as the capture reports */
} completeness;
