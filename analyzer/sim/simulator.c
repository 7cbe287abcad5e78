/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/simulator.h"

#include "sim/clocks.h"
#include "sim/host.h"
#include "sim/lockstep.h"

static sim_summary run(const scenario *plan, sim_stepping stepping, sim_probe *probe, sim_sink sink,
                       void *context)
{
    sim_bus bus = {.inaccessible_since_ns = NEVER};
    sim_world *world = &bus.world;
    world_start(world, plan);
    faults_start(world);
    hosts_start(world);
    observer_start(&bus.observer, world, sink, context);
    bus_advance(&bus, 0);
    if (probe != NULL || plan->clocks == CLOCKS_OWN)
        clocks_run(&bus, probe);
    while (world->now_ns < plan->duration_ns)
        lockstep_step(&bus, stepping == STEP_WHOLE_FRAMES);
    bus_end_inaccessibility(&bus);
    observer_stop(&bus.observer);
    world_stop(world);
    return world->summary;
}

sim_summary simulate(const scenario *plan, sim_stepping stepping, sim_sink sink, void *context)
{
    return run(plan, stepping, NULL, sink, context);
}

sim_summary simulate_waveform(const scenario *plan, sim_edge_sink edge_sink, sim_sink sink,
                              void *context)
{
    sim_probe probe = {.edge_sink = edge_sink, .sink = sink, .context = context};
    sim_summary summary = run(plan, STEP_EVERY_BIT, &probe, NULL, NULL);
    summary.records = probe.attempts;
    return summary;
}
