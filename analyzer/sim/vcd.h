/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A logic analyser that saves its pins as a value change dump (IEEE 1364). Write errors stay in
 * the stream for its owner to find. */
#pragma once

#include <stdio.h>

#include "sim/truth.h"

typedef struct {
    FILE *stream;
    const observer_plan *plan;
    GRand *random;
    unsigned pin_count;
    bool written[PIN_COUNT_MAX]; /* true for dominant */
    /* An edge is held back, since another in the same sample would undo it. */
    int64_t held_ns;
    bool held[PIN_COUNT_MAX];
} vcd_writer;

void vcd_begin(vcd_writer *self, FILE *stream, const scenario *plan);
void vcd_add_edge(vcd_writer *self, double time_ns, unsigned pin, unsigned level);
void vcd_end(vcd_writer *self, int64_t end_ns);
