/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the line of an input that carries CAN, its polarity and its bit rates, by which choice
 * gives valid CRCs. Names only break ties. */
#pragma once

#include "capture/format.h"
#include "capture/wave/line.h"
#include "capture/wave/retry.h"

typedef struct {
    wave_line line;
    bool dominant_high;
    line_timing timing; /* without a nominal rate for CAN_H and CAN_L that carry no bits */
    double sample_ns;
    bool may_be_tx[LOGIC_CHANNELS_MAX]; /* the other channels that are no bus and no clock */
} line_choice;

/* Doubts about the choice become the reader's warnings. */
bool survey_input(capture_reader *reader, wave_input *input, line_choice *choice, GError **error);
