/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The buses of a chain of parts: which of a part's is which, and what all parts say of each. */
#pragma once

#include "capture/join/part.h"

#define NEW_BUS UINT16_MAX

/* Sets the `index` of each of the part's buses to its place in `buses` (bus_info), or to NEW_BUS.
 * A bus is known by its name. Where another format has other names, it is known by having the
 * messages of a bus of `tail`, which is the part before or NULL. False if all are new. */
bool buses_match(const GArray *buses, const recording_part *tail, recording_part *part);

/* Adds the new buses of a matched part, and its facts. A bus beyond the limit stays NEW_BUS. */
void buses_add(GArray *buses, recording_part *part);
