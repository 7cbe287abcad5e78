/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/lockstep.h"

#define FRAME_TAIL_BITS 10 /* CRC delimiter through end of frame */

/* The time that worst-case stuffing would add to the frame. */
static int64_t padding_ns(const sim_world *world, const sim_node *sender)
{
    if (world->plan->stuffing != STUFFING_WORST)
        return 0;
    const can_record *frame = &sender->current.frame;
    const bit_rates rates = world->plan->bus->rates;
    return wire_duration_ns(wire_length_worst(frame->flags, frame->length), rates) -
           wire_duration_ns(wire_length_of(frame), rates);
}

/* ---- One bit at a time ---- */

static int64_t next_bit_ns(const sim_world *world)
{
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        const controller *chip = &node->controller;
        if (!chip->sending || chip->phase > PHASE_CRC_DELIMITER || node->plan->bitrate != 0)
            continue;
        return (chip->position >= chip->stream.fast_begin ? world->fast_bit_ns : world->bit_ns) +
               (chip->phase == PHASE_CRC_DELIMITER ? padding_ns(world, node) : 0);
    }
    return world->bit_ns;
}

/* A node at another bit rate reads the wire more or less often than the others. */
static unsigned samples_in_this_bit(const sim_world *world, sim_node *node)
{
    if (node->plan->bitrate == 0)
        return 1;
    node->bit_debt += (double)node->plan->bitrate / world->plan->bus->rates.nominal;
    const unsigned samples = (unsigned)node->bit_debt;
    node->bit_debt -= samples;
    return samples;
}

static unsigned output_of(const sim_node *node)
{
    return node->plan->listen_only ? RECESSIVE : controller_output(&node->controller);
}

/* What is driven on the piece of the cable that a cut-off node shares with others. */
static unsigned level_of_piece(const sim_world *world, const sim_node *node)
{
    unsigned level = RECESSIVE;
    for (const sim_node *other = world->nodes; other < nodes_end(world); other++)
        level &= nodes_are_connected(node, other) ? output_of(other) : RECESSIVE;
    return level;
}

/* Within one bit of the others, a fast node hears what it drives itself. */
static unsigned level_at(const sim_node *node, unsigned wire, unsigned sample)
{
    if (node->isolated && node->piece == 0)
        return output_of(node);
    if (node->isolated)
        wire = node->piece_level;
    return sample > 0 ? wire & output_of(node) : wire;
}

static void step_bit(sim_bus *bus)
{
    sim_world *world = &bus->world;
    unsigned wire = RECESSIVE;
    for (sim_node *node = world->nodes; node < nodes_end(world); node++) {
        wire &= node->isolated ? RECESSIVE : output_of(node);
        node->piece_level = node->piece != 0 ? level_of_piece(world, node) : RECESSIVE;
    }
    bus_note_idle(bus);
    const int64_t end_ns = world->now_ns + next_bit_ns(world);
    faults_begin_bit(&bus->disturbance, world, end_ns);
    bus_advance(bus, end_ns);
    for (sim_node *node = world->nodes; node < nodes_end(world); node++) {
        const unsigned samples = samples_in_this_bit(world, node);
        for (unsigned sample = 0; sample < samples; sample++) {
            const unsigned level =
                faults_distort(&bus->disturbance, world, node, level_at(node, wire, sample));
            const unsigned events = controller_sample(&node->controller, level);
            if (events != 0)
                bus_handle(bus, node, events);
        }
    }
    bus_follow_inaccessibility(bus);
    observer_settle(&bus->observer, world);
}

/* ---- A whole frame at a time ---- */

/* The time from the start of frame through the CRC delimiter. */
static int64_t body_ns(const sim_world *world, const sim_node *sender)
{
    const bitstream *stream = &sender->controller.stream;
    const int64_t bits = stream->length + 1;
    const int64_t slow = MIN(bits, stream->fast_begin);
    return slow * world->bit_ns + (bits - slow) * world->fast_bit_ns + padding_ns(world, sender);
}

static bool is_plain(const sim_bus *bus, const sim_node *winner)
{
    const sim_world *world = &bus->world;
    const int64_t end_ns = world->now_ns + body_ns(world, winner) +
                           (FRAME_TAIL_BITS + INTERMISSION_BITS) * world->bit_ns;
    const bool is_fd = (winner->current.frame.flags & RECORD_FD) != 0;
    bool acknowledged = false;
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        const controller *chip = &node->controller;
        if (chip->phase == PHASE_OFF) {
            if (node->restart_due_ns <= end_ns ||
                (!node->powered && world->next_timer_ns <= end_ns))
                return false;
            continue;
        }
        const bool starts = chip->sending && chip->position == 0 && chip->phase == PHASE_FRAME;
        const bool ties = starts && bus_compare_arbitration(node, winner) == 0;
        if ((!starts && chip->phase != PHASE_IDLE) || node->isolated || node->plan->bitrate != 0 ||
            (chip->classic && is_fd) || controller_state(chip) != STATE_ACTIVE ||
            (ties && node != winner))
            return false;
        acknowledged |= !ties && !node->plan->listen_only;
    }
    return acknowledged && faults_quiet_until(world) > end_ns &&
           !observer_is_waiting(&bus->observer);
}

static void pass_frame(sim_bus *bus, sim_node *winner)
{
    sim_world *world = &bus->world;
    const int64_t end_of_frame_ns =
        world->now_ns + body_ns(world, winner) + (FRAME_TAIL_BITS - 1) * world->bit_ns;
    for (sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (node != winner && node->controller.sending) {
            node->controller.sending = false;
            bus_handle(bus, node, EVENT_STOPPED);
        }
    }
    bus_advance(bus, end_of_frame_ns - world->bit_ns);
    for (sim_node *node = world->nodes; node < nodes_end(world); node++) {
        if (node == winner || node->controller.phase < PHASE_IDLE)
            continue;
        node->controller.phase = PHASE_IDLE;
        node->controller.sender = false;
        node->controller.decoder.frame = winner->current.frame;
        controller_count_received(&node->controller);
        bus_handle(bus, node, EVENT_RECEIVED);
    }
    bus_advance(bus, end_of_frame_ns);
    winner->controller.phase = PHASE_IDLE;
    winner->controller.sending = winner->controller.sender = false;
    controller_count_sent(&winner->controller);
    bus_handle(bus, winner, EVENT_SENT);
    observer_settle(&bus->observer, world);
    bus_advance(bus, end_of_frame_ns + INTERMISSION_BITS * world->bit_ns);
}

void lockstep_step(sim_bus *bus, bool whole_frames)
{
    sim_world *world = &bus->world;
    sim_node *winner = bus_start_frames(world);
    if (winner != NULL) {
        bus->frame_start_ns = world->now_ns;
        if (!faults_aim(&bus->disturbance, world, winner) && whole_frames && is_plain(bus, winner))
            pass_frame(bus, winner);
        else
            step_bit(bus);
    } else if (bus_is_at_rest(world)) {
        bus_pause(bus);
    } else {
        step_bit(bus);
    }
}
