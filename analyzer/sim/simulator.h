/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A CAN bus, exact to the bit, whose insides are known. It is the engine's oracle and so uses
 * nothing of engine/. Each of its parts calls only those listed below it:
 *
 *   network      several buses, each with a run, and the rules of the gateways between them
 *   simulator    the run
 *   lockstep     steps all controllers by one common bit clock
 *   clocks       or steps each by its own; `probe` watches that wire, and `vcd` saves it
 *   bus          the timers, the start of frames, and who is told of a controller's events
 *   observer     the capturing node's clock and records; `driver` words its error reports
 *   faults       what goes wrong, and when; `strike` chooses the bit of a frame
 *   host         a node's application: its messages and its power
 *   gateway      the node that sends what comes from other buses
 *   protocols    CANELy
 *   queue        which frame a node offers next
 *   world        the nodes, the faults in force and the time
 *   controller   a CAN controller; `bitstream` codes its frames
 */
#pragma once

#include "sim/scenario.h"
#include "sim/truth.h"

typedef enum {
    STEP_WHOLE_FRAMES, /* where nothing disturbs a frame */
    STEP_EVERY_BIT     /* the same result, slowly; for tests */
} sim_stepping;

sim_summary simulate(const scenario *plan, sim_stepping stepping, sim_sink sink, void *context);

/* Hands out the edges on the observer's RX pin, and in place of its driver's records one for each
 * attempt on the wire. Every node has its own clock, whatever the scenario says. */
sim_summary simulate_waveform(const scenario *plan, sim_edge_sink edge_sink, sim_sink sink,
                              void *context);
