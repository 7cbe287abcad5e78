/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The buses of a chain of parts: which of a part's is which, and what all parts say of each. */
#pragma once

#include "capture/join/part.h"

#define NEW_BUS UINT16_MAX

typedef struct {
    GArray *infos;  /* bus_info, with the facts of all parts */
    GArray *traits; /* what else each is known by */
} chain_buses;

chain_buses buses_new(void);
void buses_clear(chain_buses *self);

/* Sets the `index` of each of the part's buses to its place in `infos`, or to NEW_BUS. A bus is
 * known by its name. It is known by its messages where another format has other names, and where
 * the names have changed places. False if all are new. */
bool buses_match(const chain_buses *self, recording_part *part);

/* Adds the new buses of a matched part, and its facts. A bus beyond the limit stays NEW_BUS. */
void buses_add(chain_buses *self, recording_part *part);
