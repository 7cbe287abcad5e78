/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the buses of different chains that share traffic. */
#pragma once

#include "capture/join/plan.h"
#include "capture/views/clock_fit.h"

typedef struct {
    guint chains[2]; /* the earlier in the list first */
    uint16_t buses[2];
    clock_fit fit;
    bool is_one_wire; /* otherwise a gateway lies between them, or a filter */
    /* Nearly all that one saw, the other saw too. Two starts of one machine have less in common. */
    bool is_close;
} bus_link;

/* `chains` holds part_chain. Returns bus_link: those of one wire first, and then the best founded.
 */
GArray *links_find(const join_plan *plan, const GPtrArray *chains);
