/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The most bus time that CANELy's protocols can take in one cycle. Identical failure-signs merge,
 * so there is the first, the echo of all others, and one more for each of the j inconsistent
 * omissions. Each value of a vector is sent until more than j copies were heard. Nodes that react
 * at different speeds send more failure-signs than this, up to one each. */
#pragma once

#include "config/description.h"

typedef struct {
    uint32_t life_signs;
    uint32_t failures;
    uint32_t joins; /* and leaves */
} cycle_events;

typedef struct {
    uint32_t els;
    uint32_t fda;
    uint32_t requests;
    uint32_t rha;
} protocol_frames;

protocol_frames canely_worst_frames(const canely_spec *canely, cycle_events events);

typedef struct {
    int64_t els_ns;
    int64_t fda_ns;
    int64_t requests_ns; /* JOIN and LEAVE */
    int64_t rha_ns;
    int64_t total_ns;
} protocol_time;

protocol_time canely_worst_case(const canely_spec *canely, bit_rates rates, cycle_events events,
                                unsigned vector_length);
