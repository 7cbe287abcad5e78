/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What became of the capturing controller's error counters. */
#pragma once

#include "can/error_report.h"
#include "result/series.h"

typedef enum {
    SOURCE_UNKNOWN, /* the capture reports no errors, so there is no best value */
    SOURCE_MODELLED,
    SOURCE_REPORTED
} value_source;

typedef struct {
    uint64_t frame;
    int64_t time_ns;
    error_state from;
    error_state to;
    uint16_t tec;
    uint16_t rec;
    bool reported; /* the record names the state or holds a reading */
} state_change;

typedef struct {
    uint64_t frame;
    int64_t time_ns;
    uint64_t recovery_frame; /* 0 if none was seen */
    maybe_time recovery_ns;  /* how long it took */
} bus_off_event;

typedef struct {
    counter_range value; /* the largest low, best and high */
    uint64_t frame;
    bool reported;
} counter_peak;

typedef struct {
    bool known; /* the capture reports errors, and has a record in the reported part */
    counter_peak tec;
    counter_peak rec;
    int64_t time_in_state_ns[STATE_COUNT];
    uint64_t change_count;
    GArray *changes; /* state_change */
    uint64_t bus_off_count;
    GArray *bus_offs; /* bus_off_event */
    uint64_t restarts;
    series tec_timeline;
    series rec_timeline;
    error_state final_state;
} counter_history;

static inline const char *value_source_name(value_source source)
{
    static const char *const names[] = {[SOURCE_UNKNOWN] = "unknown",
                                        [SOURCE_MODELLED] = "modelled",
                                        [SOURCE_REPORTED] = "reported"};
    return names[source];
}
