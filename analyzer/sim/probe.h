/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A probe on the observer's RX pin. It hands out the edges, and a record with its truth for every
 * attempt on the wire: a good frame, a destroyed one with its error frames, or an overload. */
#pragma once

#include "sim/world.h"

typedef struct {
    sim_edge_sink edge_sink;
    sim_sink sink;
    void *context;
    bool is_dominant[PIN_COUNT_MAX];
    uint64_t attempts;

    bool is_open;
    bool succeeded;
    can_record record;
    sim_truth truth;
} sim_probe;

void probe_on_level(sim_probe *self, double time_ns, unsigned pin, unsigned level);
/* A frame starts, and `sender` is going to win the arbitration. */
void probe_on_frame(sim_probe *self, sim_world *world, const sim_node *sender);
void probe_on_events(sim_probe *self, sim_world *world, const sim_node *node, unsigned events);
/* Between two bits of any node. */
void probe_on_bit(sim_probe *self, sim_world *world);
