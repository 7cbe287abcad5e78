/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/gateway.h"

#include "sim/queue.h"

#define GATEWAY_QUEUE_MAX 64

void gateway_run_timers(sim_world *world)
{
    GArray *frames = world->plan->forwarded;
    for (; frames != NULL && world->next_forwarded < frames->len; world->next_forwarded++) {
        forwarded_frame *next = &g_array_index(frames, forwarded_frame, world->next_forwarded);
        int64_t due_ns = next->queued_ns;
        if (!timer_fires(world, &due_ns))
            return;
        sim_node *node = &world->nodes[world->plan->gateway];
        if (node->powered && node->queue->len < GATEWAY_QUEUE_MAX)
            queue_add(world, node,
                      (queued_frame){.frame = next->frame, .release_ns = next->release_ns});
    }
}
