/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The causes, and the scale on which findings speak for them. docs/findings.md lists them. */
#pragma once

#include <stdbool.h>

/* The causes of bus errors come first, up to CAUSE_DUPLICATE_ID. Where two weigh the same, the
 * earlier one leads. */
typedef enum {
    CAUSE_NO_ACK,
    CAUSE_SHORT,
    CAUSE_BIT_RATE,
    CAUSE_SIGNAL_QUALITY,
    CAUSE_BIT_TIMING,
    CAUSE_FAULTY_NODE,
    CAUSE_DUPLICATE_ID,
    CAUSE_OVERLOAD,
    CAUSE_NODE_FAILURE,
    CAUSE_HOST_OVERRUN,
    CAUSE_LOOPBACK,
    CAUSE_ADAPTER,
    CAUSE_BROKEN_CABLE, /* only two views of the bus show it */
    CAUSE_COUNT,
    CAUSE_NONE = CAUSE_COUNT
} cause_id;

/* A cause of bus errors has several faults, since it looks different from the node that has it and
 * from the others. "Own" is the capturing node. */
typedef enum {
    FAULT_OWN_ALONE,
    FAULT_OTHER_ALONE,
    FAULT_UNDRIVEN,
    FAULT_HELD,
    FAULT_OWN_RATE,
    FAULT_LISTENER_RATE,
    FAULT_OTHER_RATE,
    FAULT_OWN_CLASSIC,
    FAULT_OTHER_CLASSIC,
    FAULT_STRAY_NOISE,
    FAULT_NOISE_BURSTS,
    FAULT_SLOW_EDGES,
    FAULT_OWN_TIMING,
    FAULT_OTHER_TIMING,
    FAULT_OWN_DATA_PHASE,
    FAULT_OTHER_DATA_PHASE,
    FAULT_OWN_TRANSMITTER,
    FAULT_OTHER_TRANSMITTER,
    FAULT_OWN_RECEIVER,
    FAULT_OTHER_RECEIVER,
    FAULT_OWN_MARGINAL,
    FAULT_OTHER_MARGINAL,
    FAULT_OWN_DUPLICATE,
    FAULT_OTHER_DUPLICATE,
    FAULT_COUNT
} fault_id;

/* What a finding says of a cause. Weights add up. */
typedef enum {
    WEIGHT_NONE = 0,
    WEIGHT_HINT = 1,     /* the cause does this, as do many others */
    WEIGHT_FITS = 2,     /* the cause does this, as do one or two others */
    WEIGHT_STRONG = 4,   /* little else does this: alone, it makes the cause likely */
    WEIGHT_DECISIVE = 10 /* no bus works so */
} clue_weight;

typedef enum {
    CONFIDENCE_POSSIBLE,
    CONFIDENCE_LIKELY,
    CONFIDENCE_CERTAIN
} confidence;

const char *cause_name(cause_id id);
const char *confidence_name(confidence level);

/* While it lasts, messages come late or not at all. */
static inline bool cause_hides_messages(cause_id id)
{
    return id <= CAUSE_OVERLOAD || id == CAUSE_LOOPBACK || id == CAUSE_BROKEN_CABLE;
}

/* So a list of suspects makes sense. */
static inline bool cause_blames_a_node(cause_id id)
{
    return id == CAUSE_BIT_RATE || id == CAUSE_BIT_TIMING || id == CAUSE_FAULTY_NODE ||
           id == CAUSE_DUPLICATE_ID;
}
