/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stages of the analysis, in their order. */
#pragma once

#include "engine/timing/samples.h"
#include "result/result.h"
#include "stage/stage.h"

#define STAGE_COUNT 26

/* What the buses of one capture share. */
typedef struct {
    const capture_window *window;
    sample_pool samples;
    GArray *strikes; /* of the bus whose block is ending */
    size_t message_count;
    void *recognition; /* of the bus that is being opened, until its protocols take it */
} shared_parts;

typedef struct {
    const stage *hooks;
    /* Hands the stage its own part of the result, and the parts that it reads. */
    void *(*open)(bus_result *bus, shared_parts *shared);
    size_t message_part; /* the offset of its own part in a message_result; 0 if it has none */
    /* It goes on after the reported part, since what comes then tells how an outage ended. */
    bool sees_all;
} stage_entry;

extern const stage_entry STAGES[STAGE_COUNT];

/* The hooks that every frame passes through. `states` are the stages', in their order. */
void stages_survey(void *const *states, slot *added, slot *first_waiting);
void stages_analyse_frame(void *const *states, step *now);
