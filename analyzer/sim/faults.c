/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/faults.h"

#include <math.h>

#include "sim/host.h"
#include "sim/protocols.h"
#include "sim/queue.h"

#define NOISE_HORIZON_NS 1e18 /* 31 years: later times could overflow */

/* ---- Faults that strike a frame ---- */

static bool suits(const fault_plan *plan, const sim_node *sender)
{
    if (plan->type == FAULT_DATA_PHASE)
        return (sender->current.frame.flags & RECORD_BRS) != 0;
    if (plan->type == FAULT_FAILED_RECEIVER)
        return plan->node != sender->index;
    return fault_concerns(plan, sender);
}

static bool strikes(sim_world *world, sim_fault *each, const sim_node *sender)
{
    const fault_plan *plan = each->plan;
    const can_record *frame = &sender->current.frame;
    if (!each->in_force || !FAULT_TRAITS[plan->type].strikes_frames || each->strikes_left == 0 ||
        (plan->key != NOT_GIVEN && plan->key != record_key(frame)))
        return false;
    if (!suits(plan, sender) ||
        (plan->probability < 1 && g_rand_double(world->fault_random) >= plan->probability))
        return false;
    each->strikes_left = plan->type == FAULT_CONSECUTIVE_ERRORS ? 0 : each->strikes_left - 1;
    return true;
}

void faults_forget_frame(disturbance *self, sim_world *world)
{
    self->strike.armed = false;
    for (size_t i = 0; i < world->fault_count; i++) {
        if (world->faults[i].plan->type == FAULT_FAILED_RECEIVER)
            world->nodes[world->faults[i].plan->node].controller.crc_always_bad = false;
    }
}

bool faults_aim(disturbance *self, sim_world *world, const sim_node *sender)
{
    bool disturbed = false;
    faults_forget_frame(self, world);
    self->next_bit = 0;
    for (sim_fault *each = world->faults; each < faults_end(world) && !self->strike.armed; each++) {
        if (!strikes(world, each, sender))
            continue;
        disturbed = true;
        if (each->plan->type == FAULT_FAILED_RECEIVER)
            world->nodes[each->plan->node].controller.crc_always_bad = true;
        else
            self->strike = strike_make(world, each->plan, sender);
    }
    return disturbed;
}

/* ---- The wire ---- */

static void plan_noise(sim_world *world, sim_fault *each, int64_t after_ns)
{
    const fault_plan *plan = each->plan;
    int64_t wait = (int64_t)(-log(1 - g_rand_double(world->fault_random)) / plan->rate * 1e9) + 1;
    int64_t due = after_ns + wait;
    if (plan->period_ns != 0) {
        /* The wait runs only during the bursts. */
        const int64_t phase = (after_ns - plan->at_ns) % plan->period_ns;
        wait += MIN(phase, plan->length_ns);
        const double periods = floor((double)wait / (double)plan->length_ns);
        due = periods * (double)plan->period_ns > NOISE_HORIZON_NS
                  ? NEVER
                  : after_ns - phase + wait / plan->length_ns * plan->period_ns +
                        wait % plan->length_ns;
    }
    each->noise_due_ns = due < plan->until_ns ? due : NEVER;
}

int64_t faults_quiet_until(const sim_world *world)
{
    int64_t until = NEVER;
    for (size_t i = 0; i < world->fault_count; i++) {
        const sim_fault *each = &world->faults[i];
        if (each->in_force &&
            (each->plan->type == FAULT_SHORT || each->plan->type == FAULT_STUCK_DOMINANT))
            return world->now_ns;
        until = MIN(until, MIN(each->noise_due_ns, each->switch_due_ns));
    }
    return until;
}

void faults_begin_bit(disturbance *self, sim_world *world, int64_t end_ns)
{
    strike *blow = &self->strike;
    self->striking = blow->armed && self->next_bit++ == blow->bit;
    self->spoiling = blow->armed && blow->spoiled_delimiters > 0 &&
                     blow->sender->controller.phase == PHASE_DELIMITER &&
                     blow->sender->controller.count == 2;
    blow->spoiled_delimiters -= self->spoiling;
    for (sim_fault *each = world->faults; each < faults_end(world); each++) {
        each->noise_now = each->noise_due_ns < end_ns;
        if (each->noise_now)
            plan_noise(world, each, end_ns);
    }
}

/* A node that is cut off reads what is driven on its own piece of the cable. */
static unsigned level_in_isolation(const sim_world *world, const sim_node *node, unsigned own)
{
    if (fault_in_force(world, FAULT_DEAD_TRANSCEIVER, node) != NULL)
        return RECESSIVE;
    if (node->controller.phase == PHASE_ACK_SLOT &&
        fault_in_force(world, FAULT_LOOPBACK, node) != NULL)
        return DOMINANT;
    return own;
}

unsigned faults_distort(const disturbance *self, const sim_world *world, const sim_node *node,
                        unsigned level)
{
    if (node->isolated)
        return level_in_isolation(world, node, level);
    if (self->striking && node_set_has(&self->strike.victims, node->index))
        level = self->strike.level == INVERTED ? !level : self->strike.level;
    if (self->spoiling)
        level = DOMINANT;
    for (const sim_fault *each = world->faults; each < faults_end(world); each++) {
        if (each->in_force &&
            (each->plan->type == FAULT_SHORT || each->plan->type == FAULT_STUCK_DOMINANT))
            return each->plan->type == FAULT_SHORT ? RECESSIVE : DOMINANT;
        if (each->noise_now && fault_concerns(each->plan, node))
            level = !level;
    }
    return level;
}

/* ---- Faults of a node ---- */

static void babble(sim_world *world, sim_node *node)
{
    const fault_plan *plan = fault_in_force(world, FAULT_BABBLE, node);
    if (plan == NULL || !node->powered || queue_holds(node, plan->key))
        return;
    queued_frame entry = {.release_ns = world->now_ns};
    record_set_id_word(&entry.frame, plan->key);
    record_set_dlc(&entry.frame, CAN_CLASSIC_LENGTH_MAX);
    for (unsigned i = 0; i < entry.frame.length; i++)
        entry.frame.data[i] = (uint8_t)g_rand_int(world->fault_random);
    queue_add(world, node, entry);
}

void faults_on_events(const disturbance *self, sim_world *world, sim_node *node, unsigned events)
{
    const strike *blow = &self->strike;
    if ((events & EVENT_SENT) != 0)
        babble(world, node);
    if ((events & EVENT_FLAG) != 0 && blow->armed && blow->crashes_sender && blow->sender == node)
        host_set_power(world, node, false);
}

/* A fault with a period comes and goes. For a burst, plan_noise() sees to that. */
static int64_t next_switch_ns(const sim_world *world, const sim_fault *each)
{
    const fault_plan *plan = each->plan;
    if (plan->period_ns == 0 || plan->type == FAULT_BURST)
        return each->in_force ? plan->until_ns : NEVER;
    if (each->in_force)
        return MIN(plan->until_ns, world->now_ns + plan->length_ns);
    const int64_t again_ns = world->now_ns + plan->period_ns - plan->length_ns;
    return again_ns < plan->until_ns ? again_ns : NEVER;
}

static void rewire(const sim_world *world, sim_node *node)
{
    const bool is_alone = fault_in_force(world, FAULT_DISCONNECT, node) != NULL ||
                          fault_in_force(world, FAULT_DEAD_TRANSCEIVER, node) != NULL ||
                          fault_in_force(world, FAULT_LOOPBACK, node) != NULL;
    node->piece = 0;
    for (const sim_fault *each = world->faults; each < faults_end(world) && !is_alone; each++) {
        if (each->in_force && each->plan->type == FAULT_BREAK)
            node->piece = node->piece << 1 | node_set_has(&each->plan->beyond, node->index);
    }
    node->isolated = is_alone || node->piece != 0;
}

static void switch_fault(sim_world *world, sim_fault *each)
{
    const fault_plan *plan = each->plan;
    each->in_force = !each->in_force;
    set_timer(world, &each->switch_due_ns, next_switch_ns(world, each));
    if (plan->type == FAULT_CRASH)
        host_set_power(world, &world->nodes[plan->node], !each->in_force);
    else if (plan->type == FAULT_BABBLE)
        babble(world, &world->nodes[plan->node]);
    else if (plan->type == FAULT_FALSE_ACCUSATION && each->in_force)
        protocols_accuse(world, &world->nodes[plan->node], &world->nodes[plan->target]);
    for (sim_node *node = world->nodes; node < nodes_end(world); node++)
        rewire(world, node);
}

void faults_run_timers(sim_world *world)
{
    for (size_t i = 0; i < world->fault_count; i++) {
        if (timer_fires(world, &world->faults[i].switch_due_ns))
            switch_fault(world, &world->faults[i]);
    }
}

unsigned faults_transceiver_status(const sim_world *world)
{
    unsigned status = 0;
    for (const sim_fault *each = world->faults; each < faults_end(world); each++)
        status |= each->in_force ? each->plan->transceiver : 0;
    return status;
}

void faults_start(sim_world *world)
{
    for (sim_fault *each = world->faults; each < faults_end(world); each++) {
        if (each->plan->type == FAULT_NOISE || each->plan->type == FAULT_BURST)
            plan_noise(world, each, each->plan->at_ns);
    }
}
