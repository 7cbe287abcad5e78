/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules of when a message comes: present, period, gap and deadline. */
#pragma once

#include "diagnosis/check/verdict.h"

/* A pause of the whole bus. */
typedef struct {
    frame_gap gap;
    bool is_hole; /* the logger missed the frames */
    /* The sums of all pauses up to this one. */
    int64_t holes_ns;
    int64_t forbidden_ns; /* no hole, and longer than the description allows */
    int64_t listed_ns;
} counted_pause;

/* Sets `whole` and `pauses`, which the rest needs. */
void check_measure_time(bus_check *self);

bool message_is_expected(const check_spec *limits, const message_spec *spec);
/* Within which time an expected message must first come. */
int64_t first_frame_limit_ns(const check_spec *limits, const message_spec *spec);
/* The times before a message's first frame and after its last. */
outage gap_before_first(const bus_check *self, const message_conformance *measured);
outage gap_after_last(const bus_check *self, const message_conformance *measured);

void check_presence(const bus_check *self, message_check *message);
/* These are for a message that came. */
void check_period(const bus_check *self, message_check *message);
void check_gaps(const bus_check *self, message_check *message);
void check_deadline(const bus_check *self, message_check *message);

/* Whether the message's frame with this number ends a gap that is too long, and whether it is one
 * of those whose period is off. */
bool frame_fails_gap(const bus_check *self, const message_check *message, uint64_t frame);
bool frame_fails_period(const bus_check *self, const message_check *message, uint64_t frame);
