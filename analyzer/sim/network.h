/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Buses that gateways join: a scenario with [route] sections. Frames flow one way, so each bus is
 * simulated after those that feed it, and the records of all are then put in the order of time. */
#pragma once

#include "sim/scenario.h"
#include "sim/truth.h"

typedef struct network network;

/* NULL with an error if the file is no valid scenario. It may well have only one bus. */
network *network_read(byte_source *source, const char *name, GError **error);
void network_free(network *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(network, network_free)

guint network_bus_count(const network *self);
scenario *network_bus(const network *self, guint index);

typedef struct {
    sim_truth own;    /* without `nodes` and `breaches` */
    uint64_t copy_of; /* the record of the frame that the gateway forwards here, or 0 */
    GString *lost_to; /* the buses that a gateway should have brought it to, and did not; or NULL */
} network_truth;

typedef void (*network_sink)(const can_record *record, const network_truth *truth, void *context);

/* Returns the number of records. */
uint64_t network_simulate(const network *self, network_sink sink, void *context);
