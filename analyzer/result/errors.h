/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bus errors in time. A run is errors with no good frame between them. A burst is two or more
 * errors, of one run or of several, with no long gap. An episode is trouble on the bus, from its
 * first error or state report until it has been quiet for a while. */
#pragma once

#include "bounds/inaccessibility.h"
#include "result/counters.h"
#include "result/messages.h"
#include "result/series.h"
#include "result/symptoms.h"
#include "result/traffic.h"

#define BURST_STARTS_MAX 64

typedef struct {
    uint64_t errors;
    uint64_t kinds[ERROR_KIND_COUNT];
    uint64_t transmit_errors;
    uint64_t in_error_frames; /* errors that hit the signalling of the previous one */
    int64_t first_ns;
    int64_t last_ns;
} error_run;

/* How long errors kept the bus from carrying frames. */
typedef struct {
    int64_t low_ns;
    int64_t best_ns;
    int64_t high_ns;
} lost_time;

typedef struct {
    uint64_t first_frame;
    uint64_t last_frame;
    int64_t first_ns;
    int64_t last_ns;
    uint64_t errors;
    uint64_t kinds[ERROR_KIND_COUNT];
    uint64_t degree; /* its longest run */
    uint64_t runs;
    uint64_t destroyed;      /* attempts at a frame, most likely */
    uint64_t harmless;       /* errors of the capturing node alone, which cost the bus nothing */
    error_scenario scenario; /* SCENARIO_COUNT where the evidence does not tell */
    lost_time inaccessible;  /* zero without a bit rate */
    maybe_time bound_ns;     /* of the scenario; unknown without a bit rate */
} error_burst;

typedef struct {
    uint64_t count;
    GArray *list;      /* error_burst */
    error_burst worst; /* by errors */
    series timeline;   /* the errors so far in the current burst, at each error */
    lost_time total;   /* single errors included */
    int64_t worst_inaccessible_ns;
    evidence holds; /* errors at which a counter shows that the bus stayed dominant */
    int64_t longest_hold_ns;
    int64_t closest_starts_ns; /* of two bursts or single errors; 0 if there is only one */

    /* The latest times at which errors began anew. */
    int64_t starts_ns[BURST_STARTS_MAX];
    evidence starts;
} burst_result;

/* Faults of these kinds often come one upon another, as when a plug is pulled from a noisy bus. An
 * episode keeps their errors apart, so that each is judged alone. */
typedef enum {
    FAMILY_UNANSWERED, /* runs of ACK errors */
    FAMILY_UNDRIVEN,   /* runs of dominant bits that were read as recessive */
    FAMILY_OTHER,
    FAMILY_COUNT
} error_family;

typedef struct {
    int64_t first_ns;
    int64_t last_ns;
    symptoms families[FAMILY_COUNT];
    uint64_t repeats; /* later episodes of the same shape, whose symptoms are added to these */

    error_state worst_state;
    uint64_t warning_frame;
    bool passive_at_start;
    evidence state_frames; /* where it entered or left passive */
    error_side passive_side;
    int64_t passive_ns;
    bool recovered;
    counter_peak tec_peak;
    counter_peak rec_peak;
    evidence bus_offs;
    uint64_t restarts;
    int64_t first_restart_ns; /* after the bus-off; 0 if unknown */
} episode;

/* The transceiver's reports of one fault. */
typedef struct {
    unsigned status;
    evidence reports;
} wiring_fault;

typedef struct {
    GArray *closed; /* episode */
    bool is_open;
    episode open; /* as it would be if it ended now */
    /* The errors that formed no long chain and took the controller to no worse state. They are in
     * no episode, since only all of them together can show a pattern. */
    symptoms scattered;
    GArray *stretches; /* symptoms: the finished runs of FAMILY_OTHER, in the order of time */
    GArray *wiring;    /* wiring_fault */
    evidence overloads;
    double pace_bits_per_s; /* of the densest few frames; 0 if the bit rate is known */
} episode_result;

static inline uint64_t episode_errors(const episode *self)
{
    uint64_t errors = 0;
    for (error_family family = 0; family < FAMILY_COUNT; family++)
        errors += self->families[family].errors.count;
    return errors;
}
