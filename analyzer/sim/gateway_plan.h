/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a simulated gateway does with the frames of one [route] section. */
#pragma once

#include "sim/plan.h"

typedef struct {
    GArray *routes; /* route_spec: all from one bus to one other */
    int64_t delay_ns;
    int64_t jitter_ns;
    uint32_t every;
    bool on_change;
    int64_t period_ns;
    int64_t start_ns;
    double loss;
    int64_t loss_at_ns;
    int64_t loss_until_ns;
    uint32_t loss_count;
} gateway_plan;

/* A frame that the gateway received, with the time of its end. */
typedef struct {
    can_record frame;
    int64_t time_ns;
    int64_t queued_ns; /* by its sender; with the identifier, it tells the frame from all others */
} heard_frame;

/* What became of a frame that was meant to be forwarded. */
typedef struct {
    const heard_frame *original;
    uint32_t to_key;
    int64_t queued_ns; /* on the other bus; NEVER if it is lost */
} gateway_deed;

GArray *gateway_plans_new(void);
bool gateway_plans_read(GArray *plans, const ini_section *section, GError **error);

/* Appends a gateway_deed for each of the heard_frame that the plan takes. */
void gateway_plan_apply(const gateway_plan *self, const GArray *heard, int64_t duration_ns,
                        GRand *random, GArray *deeds);
