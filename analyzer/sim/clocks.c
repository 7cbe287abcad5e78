/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/clocks.h"

#include <math.h>

#include "sim/queue.h"

/* One bit, at the nominal or at the data bit rate. */
typedef struct {
    double before_sample_ns;
    double after_sample_ns;
    double jump_ns; /* the most that one resynchronisation may correct */
} bit_shape;

typedef struct {
    sim_node *node;
    bit_shape nominal, fast;

    double start_ns, sample_ns, end_ns; /* of the current bit; the end is set at the sample */
    bool sampled;
    bool may_synchronise; /* once between two samples, and only after a recessive one */

    unsigned driven;
    double release_ns; /* when a transceiver with asymmetry lets go; or INFINITY */
    unsigned seen;
} bit_clock;

typedef struct {
    sim_bus *bus;
    sim_probe *probe;
    bit_clock *clocks, *clocks_end;
    double now_ns;
    const sim_node *lead; /* faults last for one of its bits; the latest winner */
    bool frame_started;
} clocked_wire;

static bit_shape shape_of(const node_plan *plan, uint32_t bitrate, bit_segments timing)
{
    const double bit_ns = NS_PER_S / (bitrate * (1 + plan->drift_ppm * 1e-6));
    const double after_sample_ns = bit_ns * (1 - timing.sample_point_percent / 100);
    return (bit_shape){
        .before_sample_ns = bit_ns - after_sample_ns,
        .after_sample_ns = after_sample_ns,
        .jump_ns = MIN(bit_ns * timing.jump_width_percent / 100, after_sample_ns),
    };
}

static bit_clock clock_of(sim_node *node, bit_rates rates)
{
    const node_plan *plan = node->plan;
    const uint32_t nominal = plan->bitrate != 0 ? plan->bitrate : rates.nominal;
    const uint32_t data = plan->data_bitrate != 0 ? plan->data_bitrate : rates.data;
    const bit_shape shape = shape_of(plan, nominal, plan->timing);
    return (bit_clock){
        .node = node,
        .nominal = shape,
        .fast = data != 0 ? shape_of(plan, data, plan->data_timing) : shape,
        .sampled = true,
        .driven = RECESSIVE,
        .release_ns = INFINITY,
        .seen = RECESSIVE,
    };
}

static const bit_shape *shape_now(const bit_clock *clock)
{
    return controller_is_fast(&clock->node->controller) ? &clock->fast : &clock->nominal;
}

/* ---- A node's bit ---- */

static void drive(clocked_wire *self, bit_clock *clock)
{
    const sim_node *node = clock->node;
    if (!node->plan->listen_only && controller_output(&node->controller) == DOMINANT) {
        clock->driven = DOMINANT;
        clock->release_ns = INFINITY;
    } else if (clock->driven == DOMINANT && isinf(clock->release_ns)) {
        clock->release_ns = self->now_ns + (double)node->plan->asymmetry_ns;
    }
}

static void disturb_bit(clocked_wire *self)
{
    const bit_shape *shape = shape_now(&self->clocks[self->lead->index]);
    faults_begin_bit(&self->bus->disturbance, &self->bus->world,
                     llround(self->now_ns + shape->before_sample_ns + shape->after_sample_ns));
}

/* Begins the next bit, or begins the current one anew if it has not been sampled. */
static void begin_bit(clocked_wire *self, bit_clock *clock)
{
    sim_bus *bus = self->bus;
    sim_node *node = clock->node;
    if (clock->sampled) {
        bus_follow_inaccessibility(bus);
        if (self->probe != NULL)
            probe_on_bit(self->probe, &bus->world);
        if (node == bus->observer.node)
            observer_settle(&bus->observer, &bus->world);
        if (node == self->lead)
            disturb_bit(self);
    }
    if (node->controller.phase == PHASE_IDLE && bus_begin_sending(&bus->world, node))
        self->frame_started |= !node->isolated;
    bus_note_idle(bus);
    clock->start_ns = self->now_ns;
    clock->sample_ns = self->now_ns + shape_now(clock)->before_sample_ns;
    clock->sampled = false;
    drive(self, clock);
}

/* The bit rate switches here, at the sample point, so the rest of the bit has the new shape. */
static void sample(clocked_wire *self, bit_clock *clock)
{
    const unsigned events = controller_sample(&clock->node->controller, clock->seen);
    if (events != 0 && self->probe != NULL)
        probe_on_events(self->probe, &self->bus->world, clock->node, events);
    if (events != 0)
        bus_handle(self->bus, clock->node, events);
    clock->sampled = true;
    clock->may_synchronise = clock->seen == RECESSIVE;
    clock->end_ns = self->now_ns + shape_now(clock)->after_sample_ns;
}

/* The node sees an edge from recessive to dominant. ISO 11898-1, clause 11.3.2. */
static void synchronise(clocked_wire *self, bit_clock *clock)
{
    const controller *chip = &clock->node->controller;
    const bool own_edge = clock->driven == DOMINANT && !clock->sampled;
    if (!clock->may_synchronise || own_edge || (chip->sending && controller_is_fast(chip)))
        return;
    clock->may_synchronise = false;
    const double jump_ns = shape_now(clock)->jump_ns;
    if (controller_synchronises_hard(chip) ||
        (clock->sampled && clock->end_ns - self->now_ns <= jump_ns))
        begin_bit(self, clock);
    else if (clock->sampled)
        clock->end_ns -= jump_ns;
    else
        clock->sample_ns += MIN(self->now_ns - clock->start_ns, jump_ns);
}

/* ---- The wire ---- */

static unsigned wire_level(clocked_wire *self)
{
    unsigned wire = RECESSIVE;
    for (bit_clock *clock = self->clocks; clock < self->clocks_end; clock++) {
        if (clock->release_ns <= self->now_ns) {
            clock->driven = RECESSIVE;
            clock->release_ns = INFINITY;
        }
        wire &= clock->node->isolated ? RECESSIVE : clock->driven;
    }
    return wire;
}

static unsigned level_of_piece(const clocked_wire *self, const sim_node *node)
{
    unsigned level = RECESSIVE;
    for (const bit_clock *clock = self->clocks; clock < self->clocks_end; clock++)
        level &= nodes_are_connected(node, clock->node) ? clock->driven : RECESSIVE;
    return level;
}

static void show_probe(const clocked_wire *self)
{
    const sim_bus *bus = self->bus;
    probe_on_level(self->probe, self->now_ns, RX_PIN, self->clocks[bus->observer.node->index].seen);
    for (uint32_t i = 0; bus->observer.plan->tx_pins && i < bus->world.node_count; i++)
        probe_on_level(self->probe, self->now_ns, FIRST_TX_PIN + i, self->clocks[i].driven);
}

/* Shows each node the wire. An edge may begin a node's next bit, which changes the wire again. */
static void settle(clocked_wire *self)
{
    const sim_bus *bus = self->bus;
    for (bool edge = true; edge;) {
        const unsigned wire = wire_level(self);
        edge = false;
        for (bit_clock *clock = self->clocks; clock < self->clocks_end; clock++) {
            const unsigned before = clock->seen;
            clock->seen =
                faults_distort(&bus->disturbance, &bus->world, clock->node,
                               clock->node->isolated ? level_of_piece(self, clock->node) : wire);
            if (before == RECESSIVE && clock->seen == DOMINANT) {
                synchronise(self, clock);
                edge = true;
            }
        }
    }
    if (self->probe != NULL)
        show_probe(self);
}

/* Every node that joins this start of frame has done so. A node that starts in the middle of
 * another's frame only disturbs that. */
static void aim_at_frame(clocked_wire *self)
{
    sim_world *world = &self->bus->world;
    const sim_node *winner = NULL;
    self->frame_started = false;
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (!node->controller.sending || node->isolated)
            continue;
        if (node->controller.position > 0)
            return;
        if (winner == NULL || bus_compare_arbitration(node, winner) < 0)
            winner = node;
    }
    g_assert(winner != NULL);
    self->lead = winner;
    self->bus->frame_start_ns = world->now_ns;
    if (self->probe != NULL)
        probe_on_frame(self->probe, world, winner);
    faults_aim(&self->bus->disturbance, world, winner);
    disturb_bit(self);
    settle(self);
}

/* ---- The run ---- */

static double bit_event_ns(const bit_clock *clock)
{
    return clock->sampled ? clock->end_ns : clock->sample_ns;
}

static double next_event_ns(const bit_clock *clock)
{
    return MIN(bit_event_ns(clock), clock->release_ns);
}

static void run_next_event(clocked_wire *self)
{
    bit_clock *first = self->clocks;
    for (bit_clock *clock = first + 1; clock < self->clocks_end; clock++) {
        if (next_event_ns(clock) < next_event_ns(first))
            first = clock;
    }
    g_assert(next_event_ns(first) >= self->now_ns);
    self->now_ns = next_event_ns(first);
    bus_advance(self->bus, llround(self->now_ns));
    if (first->release_ns > self->now_ns) {
        if (!first->sampled) {
            sample(self, first);
            return;
        }
        begin_bit(self, first);
    }
    settle(self);
    if (self->frame_started)
        aim_at_frame(self);
}

static bool may_pause(const clocked_wire *self)
{
    for (const bit_clock *clock = self->clocks; clock < self->clocks_end; clock++) {
        const sim_node *node = clock->node;
        if (clock->sampled || clock->seen == DOMINANT || !isinf(clock->release_ns) ||
            (node->controller.phase == PHASE_IDLE && !node->plan->listen_only &&
             queue_next(node) != NULL))
            return false;
    }
    return bus_is_at_rest(&self->bus->world);
}

/* The clocks run on through a pause. */
static void pass_pause(clocked_wire *self)
{
    bus_pause(self->bus);
    self->now_ns = (double)self->bus->world.now_ns;
    for (bit_clock *clock = self->clocks; clock < self->clocks_end; clock++) {
        const double bit_ns = clock->nominal.before_sample_ns + clock->nominal.after_sample_ns;
        clock->end_ns = self->now_ns + bit_ns - fmod(self->now_ns - clock->start_ns, bit_ns);
        clock->sampled = clock->may_synchronise = true;
    }
}

void clocks_run(sim_bus *bus, sim_probe *probe)
{
    sim_world *world = &bus->world;
    g_autofree bit_clock *clocks = g_new(bit_clock, world->node_count);
    clocked_wire self = {
        .bus = bus,
        .probe = probe,
        .clocks = clocks,
        .clocks_end = clocks + world->node_count,
        .lead = world->nodes,
    };
    sim_node *node = world->nodes;
    for (bit_clock *clock = clocks; clock < self.clocks_end; clock++, node++) {
        *clock = clock_of(node, world->plan->bus->rates);
        if (node->controller.phase == PHASE_IDLE)
            node->controller.phase = PHASE_INTEGRATING; /* so the wire starts with 11 idle bits */
    }
    while (world->now_ns < world->plan->duration_ns) {
        if (may_pause(&self))
            pass_pause(&self);
        else
            run_next_event(&self);
    }
}
