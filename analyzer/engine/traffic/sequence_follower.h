/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows the fields that may be a message's counter, and notes where they break. */
#pragma once

#include "engine/traffic/sequence_search.h"

/* When a frame came. */
typedef struct {
    uint64_t frame;
    int64_t time_ns;
    int64_t paused_ns; /* the bus's total */
    bool follows;      /* the previous frame is known to be the one before it in the capture */
    bool is_repeat;    /* a retransmission */
    bool outside;      /* the reported part */
} sequence_moment;

typedef struct sequence_follower sequence_follower;

/* How many entries all followers together may still list. */
typedef struct {
    size_t breaks; /* and standstills */
    size_t missteps;
} follower_room;

sequence_follower *follower_new(const sequence_guess *guess, uint8_t length, follower_room *room);
void follower_free(sequence_follower *self);
void follower_take(sequence_follower *self, const sequence_moment *now, const uint8_t *data);
/* A new copy of what the best field showed, or NULL if none is reliable. */
message_sequence *follower_conclude(const sequence_follower *self);
