/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a simulation hands out: records, and what was really so at each. */
#pragma once

#include "can/error_report.h"
#include "sim/plan.h"

/* The time of day at which every simulation starts. */
#define SIMULATION_EPOCH_NS (INT64_C(1700000000) * NS_PER_S)

typedef struct {
    unsigned tec;
    unsigned rec;
    uint64_t timeouts; /* that its eCAN mailboxes have flagged */
} node_truth;

/* What was really so, just after a record. Times count from the start of the simulation. */
typedef struct {
    int64_t time_ns;       /* for a frame, the end of its intermission */
    maybe_time release_ns; /* when it was due, before jitter; unknown in an error record */
    maybe_time queued_ns;
    uint32_t sender; /* the first, of merged remote frames; or ANY_NODE */
    /* For the first frame after errors, how long they kept the bus inaccessible; else 0. */
    int64_t inaccessible_ns;
    const node_truth *nodes; /* in the scenario's order */

    node_set view;     /* of the first correct CANELy member */
    bool view_settled; /* no round or failure-sign is under way */
    bool views_agree;  /* at all correct members */
    /* The promises of CANELy that were broken since the last record, each as "fault:number" with
     * the node that it concerns. NULL without CANELy. */
    const char *breaches;

    /* Only for the attempts on a waveform, where a destroyed frame keeps its sender. */
    maybe_time start_ns;
    error_kind error; /* as the first node to flag it saw it */
    bool is_overload;
} sim_truth;

static inline sim_truth truth_without_sender(int64_t time_ns)
{
    return (sim_truth){.time_ns = time_ns, .sender = ANY_NODE};
}

/* The pins of a waveform: the observer's RX, and then each node's TX. */
enum {
    RX_PIN,
    FIRST_TX_PIN,
    PIN_COUNT_MAX = FIRST_TX_PIN + NODE_COUNT_MAX
};

/* The level is 1 for recessive. */
typedef void (*sim_edge_sink)(double time_ns, unsigned pin, unsigned level, void *context);
typedef void (*sim_sink)(const can_record *record, const sim_truth *truth, void *context);

typedef struct {
    uint64_t records;
    uint64_t frames; /* sent with success, captured or not */
    int64_t first_inaccessible_ns;
    int64_t worst_inaccessible_ns;
    int64_t first_bus_off_ns; /* or NEVER */
} sim_summary;
