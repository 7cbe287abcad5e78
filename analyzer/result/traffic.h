/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How much went over a bus, and how full it was. */
#pragma once

#include "can/error_report.h"
#include "config/check_spec.h"
#include "result/evidence.h"
#include "result/frame_index.h"
#include "result/series.h"
#include "result/tally.h"
#include "result/window.h"

/* From this time on the steady clock, the file's timestamps are ahead of it by so much. */
typedef struct {
    int64_t from_ns;
    int64_t offset_ns;
} clock_setting;

/* Counts within the reported part. */
typedef struct {
    uint64_t records;
    uint64_t first_frame;
    uint64_t last_frame;
    int64_t first_ns;
    int64_t last_ns;
    uint64_t frames;
    uint64_t remote_frames;
    uint64_t fd_frames;
    uint64_t xl_frames;
    uint64_t untracked_frames; /* beyond the limit of identifiers */
    uint64_t error_records;
    uint64_t bus_errors;
    uint64_t error_kinds[ERROR_KIND_COUNT];
    uint64_t overloads;
    uint64_t dropped;
    uint64_t cuts;
    int64_t cut_ns; /* the time in them, of which the capture shows nothing */
    evidence overflows;
    evidence drops;
    evidence damaged_reports; /* data frames 0x200 that look like state reports */
    frame_index frame_times;
    GArray *clock_settings; /* of the whole capture: the first, and one after each jump */

    /* These two count from the start of the capture: the times that records went missing, and
     * those of them after which the time is unknown too. */
    uint32_t losses;
    uint32_t breaks;
    int64_t hidden_ns; /* likewise `cut_ns` */

    time_tally errors_over_time; /* the bus errors, from `first_ns` */
} bus_totals;

#define LOAD_STEPS 10
#define LOAD_STEP_NS (10 * NS_PER_MS)
#define LOAD_WINDOW_NS (LOAD_STEPS * LOAD_STEP_NS)

/* The share of time that frames occupy the bus. Destroyed frames and error frames are in it only
 * for a waveform, since a log does not show their length. */
typedef struct {
    const char *why_unknown; /* NULL if mean and peak hold */
    double mean;
    double peak;
    double mean_low; /* the range of the mean when only the data rate is unknown; else 0 */
    double mean_high;
    double bits_per_s; /* the mean, whatever the bit rate; 0 without times */
    bool exceeds_capacity;
    series timeline;   /* in bits per second, at the nominal rate */
    time_span busiest; /* the longest run of seconds above HIGH_LOAD, at the rate or else at any */
    double busiest_load; /* its mean; 0 if there is none */

    uint64_t bits;
    uint64_t fast_bits;
    uint64_t destroyed_bits;  /* the time of errors, where a waveform shows it */
    uint64_t fast_frame_bits; /* all the bits of frames with BRS */
    int64_t first_ns;         /* of the frames and bus errors */
    int64_t last_ns;
} load_result;

/* One frame, again and again, spaced as retransmissions are. */
typedef struct {
    uint32_t key;
    evidence frames; /* all but the first */
} retry_chain;

/* A row's load as every view rounds it. */
static inline int64_t load_hundredths_of_percent(float load)
{
    return (int64_t)(load * 10000 + 0.5F);
}
