/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the sender of a frame among a waveform's other channels. A sender's TX pin has the edges of
 * the frame after the arbitration, and none in the ACK slot. A receiver's TX pin has only the ACK,
 * and an RX pin has both. Names and polarity play no part. */
#pragma once

#include "can/bus_info.h"
#include "capture/wave/input.h"

/* The part of a frame that only its sender drives, and the tail that it leaves to the others. */
typedef struct {
    double from_ns; /* 0 if the record is no valid frame */
    double tail_ns;
    double end_ns;
    unsigned edges; /* of the bus, from `from_ns` to `tail_ns` */
} sender_part;

typedef struct pin_watch pin_watch;

/* Makes the input deliver these logic channels too. NULL if there are none. */
pin_watch *pins_new(wave_input *input, const bool channels[LOGIC_CHANNELS_MAX]);
void pins_free(pin_watch *self);
void pins_take_level(pin_watch *self, unsigned channel, double ns, logic_level level);
/* Gives the record MEASURE_TX_PIN, and the bus that pin's name. The input must have been read
 * beyond the frame, and frames come in their order. */
void pins_name_sender(pin_watch *self, const sender_part *part, can_record *record, bus_info *bus);
