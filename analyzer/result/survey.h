/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of a bus before its records are judged: its clock, its bit rate, how far its
 * timestamps can be trusted, and what its driver reports. */
#pragma once

#include "can/bus_info.h"
#include "config/description.h"
#include "result/evidence.h"

/* A smaller step of the clock disturbs only the fastest messages. */
#define LARGE_JUMP_NS (100 * NS_PER_MS)

typedef struct {
    evidence frames;
    uint64_t large;
    uint64_t detours;   /* how often the clock soon came back */
    int64_t largest_ns; /* negative if backwards */
    int64_t undone_ns;  /* the last jump, if no later one has cancelled it */
} jump_log;

/* Why timestamps that advance are of no use. */
typedef enum {
    TIMES_USABLE,
    TIMES_TOO_DENSE,  /* no CAN bus carries so many frames in that time */
    TIMES_COUNT_ROWS, /* the same, and they rise by one from each record to the next */
    TIMES_JUMP_ABOUT
} time_flaw;

typedef struct {
    uint64_t records;
    bool advances; /* some timestamps differ */
    time_flaw flaw;
    int64_t span_ns;
    jump_log jumps;
    int64_t disorder_ns; /* by how much a record was at most older than the one before it */
    uint64_t stale;      /* records at the start whose times belong to an earlier recording */
    uint64_t untimed;    /* records without a timestamp among those that have one */
} clock_result;

typedef enum {
    RATE_UNKNOWN,
    RATE_GIVEN,
    RATE_FILE,
    RATE_INFERRED,
    RATE_ASSUMED /* likely but not proven, so no finding may rest on it */
} rate_source;

/* What speaks most directly for an assumed rate. */
typedef enum {
    GROUND_CLOSEST_FRAMES,
    GROUND_DENSEST_RUNS,
    GROUND_PROTOCOL,
    GROUND_OBD,
    GROUND_CAR,
    GROUND_NO_SLOWER,
    GROUND_WHOLE_RECORDING
} rate_ground;

typedef struct {
    bit_rates rates;
    rate_source source;
    rate_source data_source;
    bool stamps_start;     /* a timestamp marks the start of its frame */
    double bit_ns;         /* 0 if unknown */
    double fast_saving_ns; /* how much shorter a bit at the data rate is */
    bool has_fast_frames;
    bit_rates inferred;         /* from the spacing of the frames, whatever was given */
    rate_ground ground;         /* only of an assumed rate */
    const char *protocol_title; /* only with GROUND_PROTOCOL */
    double least_rate;          /* in bit/s: the densest stretch of traffic takes this much */
    uint32_t revision;          /* rises whenever a rate or `stamps_start` changes */
} bitrate_result;

typedef enum {
    QUALITY_NONE,
    QUALITY_UNVERIFIED, /* no frames back to back, or no bit rate to check them with */
    QUALITY_HARDWARE,
    QUALITY_COARSE,
    QUALITY_BATCHED
} timestamp_quality;

typedef struct {
    timestamp_quality quality;
    int64_t error_ns;       /* for the current block */
    int64_t worst_error_ns; /* for any block */
    int64_t mean_frame_ns;  /* 0 if unknown */
    bool hides_waits;       /* in the current block, the error is as long as a frame */
    uint64_t frames;
    int64_t divisor_ns; /* of all gaps */
    bool has_equal_times;
} timestamp_result;

/* How a family of drivers departs from the plain reading of its reports. */
typedef struct {
    bool merges_errors;          /* one report may stand for several errors */
    bool detail_names_side;      /* a detailed error that is not marked as sent was received */
    bool idle_states_mean_clean; /* it logs every error, so states at zero show a clean bus */
    bool state_precedes_frame;   /* it logs a new state just before the frame that brought it */
    bool warning_may_be_passive;
    bool filter_may_hide_frames; /* a capture of errors alone may have left the frames out */
    bool reports_recovery_at_once;
    bool overload_may_be_overrun;
} driver_quirks;

typedef struct {
    driver_quirks quirks;
    report_style style;  /* never REPORTS_AUTO once settled */
    bool has_controller; /* an instrument on the wire has none */
    bool listens_only;
    bool other_reports; /* the capture has error records of any kind */
    bool names_classes; /* some error record has one */
    bool bus_errors;
    bool states;
    bool recoveries; /* back to active */
    bool counters;
    bool counters_with_errors;
    bool error_direction; /* it marks errors during transmission */
    bool counts_errors;   /* the counters move, so the node is not listen-only */
    bool frames;
    bool sent_frames;
    bool marked_frames;   /* with a direction */
    unsigned frame_flags; /* the RECORD_ flags of all frames together */
} driver_traits;

/* What its records have shown, as a list of words for a cut; and back, into those of the cut. */
void driver_list_traits(const driver_traits *driver, char list[WORD_LIST_SIZE]);
void driver_add_traits(driver_traits *driver, const char *list);

/* Whether anything can be said of the error counters. */
static inline bool driver_shows_counters(const driver_traits *driver)
{
    return driver->style != REPORTS_NONE && driver->has_controller;
}

typedef struct {
    const bus_info *info;
    const bus_description *description;
    clock_result clock;
    bitrate_result bitrate;
    timestamp_result timestamps;
    driver_traits driver;
} survey_result;

static inline int64_t bitrate_duration_ns(const bitrate_result *rate, wire_length wire)
{
    return (int64_t)(wire.bits * rate->bit_ns - wire.fast_bits * rate->fast_saving_ns);
}

/* 0 if the rate is unknown. */
static inline int64_t bitrate_bits_ns(const bitrate_result *rate, int bits)
{
    return (int64_t)(bits * rate->bit_ns);
}

/* Whether the records have times that differ, and that can be used. */
static inline bool survey_is_timed(const survey_result *survey)
{
    return survey->clock.advances && survey->clock.flaw == TIMES_USABLE && !survey->info->untimed;
}

/* Whether the duration of every frame on the bus is known, which it is not of those that a filter
 * has left out. */
static inline bool survey_knows_durations(const survey_result *survey)
{
    return survey->bitrate.bit_ns > 0 && !bus_is_filtered(survey->info) &&
           (survey->bitrate.rates.data != 0 || !survey->bitrate.has_fast_frames);
}

/* Whether a finding may rest on the bit rate. */
static inline bool survey_rate_is_sure(const survey_result *survey)
{
    return survey->bitrate.source != RATE_UNKNOWN && survey->bitrate.source != RATE_ASSUMED;
}

/* A frame waits for other frames, so timestamps that are off by a whole frame cannot show it. */
static inline bool survey_resolves_waits(const survey_result *survey)
{
    return survey->timestamps.worst_error_ns < survey->timestamps.mean_frame_ns;
}

/* Why the frames cannot be laid out in time, or why their waits cannot be measured; or NULL. */
const char *survey_why_no_durations(const survey_result *survey);
const char *survey_why_no_responses(const survey_result *survey);
/* Errors further apart than this belong to different bursts. */
int64_t survey_burst_gap_ns(const survey_result *survey);
/* The longest frame of the kinds that the bus carries. Needs a bit rate. */
int64_t survey_longest_frame_ns(const survey_result *survey);

int64_t timestamps_resolution_ns(const timestamp_result *timestamps);
const char *timestamp_quality_name(timestamp_quality quality);
const char *rate_source_name(rate_source source);
