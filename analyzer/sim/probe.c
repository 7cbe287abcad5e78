/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/probe.h"

#include "sim/protocols.h"

static bool is_on_the_wire(const sim_node *node)
{
    return !node->isolated && !node->plan->listen_only;
}

static void close_attempt(sim_probe *self, sim_world *world)
{
    if (!self->is_open)
        return;
    self->is_open = false;
    self->truth.time_ns = world->now_ns;
    if (!self->succeeded) {
        self->record.kind = RECORD_ERROR;
        self->truth.inaccessible_ns = world->now_ns - time_value(self->truth.start_ns);
    }
    self->record.number = ++self->attempts;
    self->record.time_ns = time_value(self->truth.start_ns);
    self->truth.nodes = world_node_truths(world);
    if (world->plan->canely)
        protocols_describe(world, &self->truth);
    self->sink(&self->record, &self->truth, self->context);
    g_string_truncate(world->breaches, 0);
}

static void open_attempt(sim_probe *self, sim_world *world, int64_t start_ns)
{
    close_attempt(self, world);
    self->is_open = true;
    self->succeeded = false;
    self->record = (can_record){0};
    self->truth = truth_without_sender(start_ns);
    self->truth.start_ns = known_time(start_ns);
}

static void name_sender(sim_probe *self, const sim_node *sender)
{
    self->record = sender->current.frame;
    self->truth.sender = sender->index;
    self->truth.start_ns = known_time(sender->frame_start_ns);
    self->truth.release_ns = known_time(sender->current.release_ns);
    self->truth.queued_ns = known_time(sender->current.queued_ns);
}

void probe_on_level(sim_probe *self, double time_ns, unsigned pin, unsigned level)
{
    if ((level == DOMINANT) != self->is_dominant[pin])
        self->edge_sink(time_ns, pin, level, self->context);
    self->is_dominant[pin] = level == DOMINANT;
}

void probe_on_frame(sim_probe *self, sim_world *world, const sim_node *sender)
{
    open_attempt(self, world, world->now_ns);
    name_sender(self, sender);
}

void probe_on_events(sim_probe *self, sim_world *world, const sim_node *node, unsigned events)
{
    const controller *chip = &node->controller;
    if (!is_on_the_wire(node))
        return;
    /* A passive receiver's flag is not seen on the wire. */
    if ((events & EVENT_FLAG) != 0 && (chip->sender || chip->phase != PHASE_PASSIVE_FLAG)) {
        if (!self->is_open || self->succeeded) {
            open_attempt(self, world, world->now_ns);
            self->truth.is_overload = chip->pending.kind == ERROR_NONE;
        }
        if (self->truth.error == ERROR_NONE)
            self->truth.error = chip->pending.kind;
    }
    if ((events & EVENT_SENT) != 0 && !(self->is_open && self->succeeded)) {
        if (!self->is_open)
            open_attempt(self, world, world->now_ns);
        name_sender(self, node);
        self->truth.error = ERROR_NONE;
        self->truth.is_overload = false;
        self->succeeded = true;
    }
}

void probe_on_bit(sim_probe *self, sim_world *world)
{
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (is_on_the_wire(node) && node->controller.phase > PHASE_SUSPEND)
            return;
    }
    close_attempt(self, world);
}
