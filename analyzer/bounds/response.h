/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Worst-case response times, after Davis, Burns, Bril and Lukkien (2007). docs/timing.md has the
 * assumptions. C is a message's longest frame, T its period and J its jitter; B is the longest
 * frame of lower priority, and b one bit. Each quotient is rounded up.
 *
 *   t = B + E(t) + sum of (t + Jk) / Tk * Ck               over this and higher priorities
 *   w = B + qC + E(w + C) + sum of (w + Jk + b) / Tk * Ck  over higher ones, for q < (t + J) / T
 *   R = the largest J + w - qT + C
 *
 * t is the longest busy time at this priority, w the wait of instance q in it, and R the bound.
 * In E, each error costs 31 bits and the longest frame of this or higher priority.
 *
 * A node that does not send by priority may offer a less urgent frame while the message waits, so
 * the message is bounded at the priority of the lowest such frame. Of the node's own frames,
 * these go first:
 *
 *   FIFO       those that were released before the message was queued
 *   mailboxes  the more urgent ones and one less urgent one, if those can fill all mailboxes
 *   any queue  all that are released before its frame starts
 *
 * A held message can reach the bus close to its next instance, so for the priorities above the
 * frame that holds it, its jitter is R - C. With offsets, a node's share of each sum is the most
 * that its pattern can release in such a window.
 *
 * Tindell's model looks only at the first instance. It takes 130 bits for a frame of 8 bytes, such
 * a frame for B, and 29 bits for an error, and knows neither queues nor offsets. */
#pragma once

#include "bounds/set.h"

/* Sorts the messages into arbitration order and fills in their results. */
void bounds_compute(bound_set *set);

/* All that a description lists, and CANELy's frames if it speaks of them; computed. */
bound_set *bounds_of_description(const bus_description *description, bound_model model);

/* Whether its `bound` holds only if the queues that are not sure are as they were taken. */
bool bound_needs_queues(const bound_message *message);
bool bound_is_conditional(const bound_message *message);

typedef enum {
    VERDICT_UNKNOWN, /* it has no deadline */
    VERDICT_MEETS,
    VERDICT_MEETS_IF, /* on a condition about queues or gaps */
    VERDICT_MISSES
} deadline_verdict;

deadline_verdict bound_verdict(const bound_set *set, const bound_message *message);

/* How many messages got each verdict. CANELy's own frames are not counted. */
typedef struct {
    unsigned messages;
    unsigned meets; /* with or without a condition */
    unsigned conditional;
    unsigned misses;
    unsigned unknown;
} verdict_counts;

verdict_counts bounds_count_verdicts(const bound_set *set);
