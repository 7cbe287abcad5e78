/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a bus keeps to its description: what a sign-off needs beyond the rest of the result. It is
 * measured only on request, and covers the reported part of the capture. */
#pragma once

#include "result/mark.h"

#define SIGNAL_CODES_MAX 4

/* Some gaps of one message that follow one another. */
typedef struct {
    frame_gap span;
    uint64_t gaps;
    int64_t clock_ns; /* their sum */
    int64_t heard_ns; /* the part of it in which the bus did not pause */
    int64_t longest_heard_ns;
    int64_t shortest_ns;
} pace_window;

void pace_window_merge(pace_window *self, const pace_window *later);
/* The mean gap. It is at least the second, even if the logger missed frames in a pause or the
 * message stayed away once. */
double pace_window_mean_ns(const pace_window *self);
double pace_window_least_ns(const pace_window *self);

/* A signal that can leave its range, and the frames in which it did. */
typedef struct {
    const signal_spec *signal;
    signal_limits limits;
    wrong_frames wrong;
    double first_value;
    /* The wrong values: those at the ends of the raw range, which often mean "not available", and
     * the extremes of the others. */
    double codes[SIGNAL_CODES_MAX];
    unsigned code_count;
    value_range others; /* min is above max if there are none */
} watched_signal;

typedef struct {
    uint64_t frames;
    bus_mark first; /* these two hold if a frame had a time */
    bus_mark last;
    outage longest; /* these two have no frames while there is no gap */
    outage longest_heard;
    GArray *long_gaps; /* outage: those beyond its limit, in order; or NULL */
    uint64_t unlisted; /* further ones, for which there was no room */
    pace_window all;   /* these three have no gaps while there is none */
    pace_window slowest;
    pace_window fastest;
    pace_window latest; /* the last full window with the gaps after it, once concluded */
    GArray *odd_paces;  /* pace_window: the first ones outside the tolerance, in order; or NULL */
    wrong_frames wrong_format;
    uint8_t wrong_flags; /* of the first of those */
    GArray *signals;     /* watched_signal; or NULL */
} message_conformance;

/* When something first happened. */
typedef struct {
    uint64_t frame; /* 0 if it never did */
    int64_t time_ns;
} occasion;

typedef struct {
    occasion start;
    double bits; /* fast bits count by their duration */
} busy_second;

typedef struct {
    GPtrArray *messages; /* message_conformance, by the message's index */
    bus_mark start;      /* of the reported part */
    bus_mark end;
    GArray *busiest; /* busy_second: each that was busier than all before it */
    busy_second open_second;
    occasion excess_error; /* the first beyond those allowed */
    occasion states[STATE_COUNT];
} conformance_result;

conformance_result *conformance_new(void);
void conformance_free(conformance_result *self);

static inline const message_conformance *conformance_of(const conformance_result *self,
                                                        const message_result *message)
{
    return self->messages->pdata[message->index];
}

/* ---- The limits of a message ---- */

/* The longest gap that is allowed, or 0 if any is. */
int64_t gap_limit_ns(const check_spec *check, const message_spec *spec);
double period_tolerance(const check_spec *check, const message_spec *spec);
/* Of its mean gap, in nanoseconds. It must have a period. */
value_range period_limits(const check_spec *check, const message_spec *spec);

/* A database that does not say otherwise describes classic frames. */
bool message_has_format(const message_spec *spec);
/* Unlike format_fits, it also compares the switch of the bit rate. */
bool format_conforms(const message_spec *spec, unsigned flags);

/* Whether some raw value of it lies outside the limits. */
bool signal_can_leave(const signal_spec *signal, const signal_limits *limits);
/* Whether the frame carries the signal with a value that is not allowed, which is then `*raw`. */
bool signal_is_wrong(const watched_signal *self, const message_spec *spec, const can_record *frame,
                     uint64_t *raw);
/* Whether the raw value is at an end of those that the signal can have. */
bool signal_raw_is_extreme(const signal_spec *signal, uint64_t raw);
