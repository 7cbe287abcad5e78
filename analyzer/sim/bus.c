/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/bus.h"

#include "sim/gateway.h"
#include "sim/host.h"
#include "sim/queue.h"

void bus_advance(sim_bus *bus, int64_t time_ns)
{
    sim_world *world = &bus->world;
    g_assert(time_ns >= world->now_ns);
    while (world->next_timer_ns <= time_ns) {
        world->now_ns = MAX(world->now_ns, world->next_timer_ns);
        world->next_timer_ns = NEVER;
        hosts_run_timers(world);
        gateway_run_timers(world);
        faults_run_timers(world);
        observer_run_timers(&bus->observer, world);
    }
    world->now_ns = time_ns;
}

/* ---- Inaccessibility: from the start of a destroyed frame until the bus is free again ---- */

static void begin_inaccessibility(sim_bus *bus, const sim_node *node)
{
    sim_world *world = &bus->world;
    if (node->isolated || node->plan->listen_only || node->controller.phase == PHASE_PASSIVE_FLAG)
        return;
    const bool overload = node->controller.phase == PHASE_OVERLOAD_FLAG;
    const int64_t since = overload ? world->now_ns - world->bit_ns : bus->frame_start_ns;
    if (bus->inaccessible_since_ns == NEVER)
        bus->inaccessible_since_ns = since;
    bus->recovering = true;
}

void bus_end_inaccessibility(sim_bus *bus)
{
    sim_world *world = &bus->world;
    if (bus->inaccessible_since_ns == NEVER)
        return;
    sim_summary *summary = &world->summary;
    const int64_t duration = bus->inaccessible_until_ns - bus->inaccessible_since_ns;
    world->unreported_inaccessible_ns += duration;
    summary->worst_inaccessible_ns = MAX(summary->worst_inaccessible_ns, duration);
    if (summary->first_inaccessible_ns == 0)
        summary->first_inaccessible_ns = duration;
    bus->inaccessible_since_ns = NEVER;
}

void bus_follow_inaccessibility(sim_bus *bus)
{
    sim_world *world = &bus->world;
    if (!bus->recovering)
        return;
    bus->inaccessible_until_ns = world->now_ns;
    bus->recovering = false;
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++)
        bus->recovering |= !node->isolated && node->controller.phase >= PHASE_INTERMISSION;
}

void bus_note_idle(sim_bus *bus)
{
    for (const sim_node *node = bus->world.nodes; node < nodes_end(&bus->world); node++) {
        if (!node->isolated && node->controller.phase > PHASE_SUSPEND)
            return;
    }
    bus_end_inaccessibility(bus);
    bus->frame_start_ns = bus->world.now_ns;
}

/* ---- Starting frames ---- */

bool bus_begin_sending(sim_world *world, sim_node *node)
{
    queued_frame *entry = node->plan->listen_only ? NULL : queue_next(node);
    if (entry == NULL)
        return false;
    entry->in_flight = true;
    node->current = *entry;
    if ((entry->frame.flags & RECORD_FD) != 0 &&
        controller_state(&node->controller) == STATE_PASSIVE)
        node->current.frame.flags |= RECORD_ESI;
    node->frame_start_ns = world->now_ns;
    controller_send(&node->controller, &node->current.frame);
    return true;
}

int bus_compare_arbitration(const sim_node *a, const sim_node *b)
{
    const bitstream *left = &a->controller.stream, *right = &b->controller.stream;
    for (unsigned bit = 0; bit < MIN(left->arbitration_end, right->arbitration_end); bit++) {
        if (left->levels[bit] != right->levels[bit])
            return left->levels[bit] == DOMINANT ? -1 : 1;
    }
    return 0;
}

sim_node *bus_start_frames(sim_world *world)
{
    sim_node *winner = NULL;
    for (sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (node->controller.phase == PHASE_IDLE && bus_begin_sending(world, node) &&
            !node->isolated && (winner == NULL || bus_compare_arbitration(node, winner) < 0))
            winner = node;
    }
    return winner;
}

/* ---- Events ---- */

void bus_handle(sim_bus *bus, sim_node *node, unsigned events)
{
    sim_world *world = &bus->world;
    if ((events & EVENT_FLAG) != 0)
        begin_inaccessibility(bus, node);
    if ((events & EVENT_SENT) != 0 && !node->isolated && bus->counted_frame_ns != world->now_ns) {
        bus->counted_frame_ns = world->now_ns; /* merged frames count once */
        world->summary.frames++;
        bus_end_inaccessibility(bus);
    }
    if (node == bus->observer.node)
        observer_on_events(&bus->observer, world, events);
    host_on_events(world, node, events);
    faults_on_events(&bus->disturbance, world, node, events);
    if ((events & EVENT_MAY_JOIN) != 0 && node->controller.phase == PHASE_FRAME)
        bus_begin_sending(world, node);
}

bool bus_is_at_rest(const sim_world *world)
{
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (node->controller.phase != PHASE_OFF && node->controller.phase != PHASE_IDLE)
            return false;
    }
    return faults_quiet_until(world) > world->now_ns;
}

void bus_pause(sim_bus *bus)
{
    sim_world *world = &bus->world;
    bus_end_inaccessibility(bus);
    faults_forget_frame(&bus->disturbance, world);
    bus_advance(
        bus, MIN(MIN(world->next_timer_ns, faults_quiet_until(world)), world->plan->duration_ns));
}
