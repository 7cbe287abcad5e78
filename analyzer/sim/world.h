/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state that all parts of a running simulation share: the nodes, the faults and the time. */
#pragma once

#include "sim/controller.h"
#include "sim/member.h"
#include "sim/truth.h"

typedef struct {
    can_record frame;
    const message_plan *message; /* NULL for a protocol's or a fault's frame */
    int64_t release_ns;
    int64_t queued_ns;
    bool in_mailbox; /* of a node with CONTROLLER_MAILBOXES */
    bool in_flight;
    bool aborted; /* while in flight: it gets no second attempt */
} queued_frame;

typedef struct {
    const node_plan *plan;
    uint32_t index;
    bool powered;
    bool has_started;
    controller controller;
    GArray *queue; /* queued_frame, oldest first */
    queued_frame current;
    int64_t frame_start_ns;
    int64_t restart_due_ns;
    int64_t join_due_ns, leave_due_ns, rejoin_due_ns;
    int64_t receive_due_ns[ECAN_MAILBOXES];
    uint64_t timeouts;
    bool isolated;           /* it is off the main cable */
    uint64_t piece;          /* of the cable, by the breaks that it lies beyond; 0 if it is alone */
    unsigned piece_level;    /* on that piece, in the current bit of the common clock */
    double bit_debt;         /* at a wrong bit rate: how far into its own bit it is */
    member_state *protocols; /* NULL if it has no part in CANELy */
} sim_node;

typedef struct {
    const message_plan *plan;
    int64_t instance;
    int64_t offset_ns;
    int64_t release_ns;
    int64_t due_ns; /* of the next periodic instance, with its jitter */
    int64_t event_due_ns;
} message_state;

typedef struct {
    const fault_plan *plan;
    uint32_t strikes_left;
    bool in_force;
    int64_t switch_due_ns;
    int64_t noise_due_ns;
    bool noise_now;
} sim_fault;

typedef struct {
    const scenario *plan;
    int64_t now_ns;
    int64_t next_timer_ns; /* no timer is due earlier */
    int64_t bit_ns;
    int64_t fast_bit_ns;
    sim_node *nodes;
    uint32_t node_count;
    message_state *messages;
    guint next_forwarded;
    GRand *random;
    sim_fault *faults;
    size_t fault_count;
    GRand *fault_random; /* apart from `random`, so that a fault leaves the traffic as it is */
    node_truth *node_truths;
    GString *breaches; /* since the last record */
    sim_summary summary;
    int64_t unreported_inaccessible_ns; /* since the observer's last frame */
} sim_world;

/* Every timer is set through here. */
static inline void set_timer(sim_world *world, int64_t *timer, int64_t due_ns)
{
    *timer = due_ns;
    world->next_timer_ns = MIN(world->next_timer_ns, due_ns);
}

/* Whether the timer has run out, which stops it. Otherwise it is counted for the next look. */
static inline bool timer_fires(sim_world *world, int64_t *timer)
{
    const bool fires = *timer <= world->now_ns;
    set_timer(world, timer, fires ? NEVER : *timer);
    return fires;
}

static inline sim_node *nodes_end(const sim_world *world)
{
    return world->nodes + world->node_count;
}

static inline sim_fault *faults_end(const sim_world *world)
{
    return world->faults + world->fault_count;
}

static inline bool nodes_are_connected(const sim_node *a, const sim_node *b)
{
    return a == b ||
           (a->isolated == b->isolated && a->piece == b->piece && (!a->isolated || a->piece != 0));
}

static inline bool fault_concerns(const fault_plan *plan, const sim_node *node)
{
    return plan->node == ANY_NODE || plan->node == node->index;
}

/* Every node is off, and no fault is in force yet. */
void world_start(sim_world *world, const scenario *plan);
void world_stop(sim_world *world);

/* As they are now; valid until the next call. */
const node_truth *world_node_truths(sim_world *world);

/* The true length of a time that the node measures with its drifting clock. */
int64_t node_time(const sim_node *node, int64_t by_its_clock_ns);

/* The fault of this type that holds now for the node, or NULL. */
const fault_plan *fault_in_force(const sim_world *world, fault_type type, const sim_node *node);
