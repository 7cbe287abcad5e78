/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the writers of all formats are given, and what they keep between records. */
#pragma once

#include <stdio.h>

#include "can/bus_info.h"

typedef enum {
    WRITE_CANDUMP,
    WRITE_PCAPNG,
    WRITE_ASC
} write_format;

typedef enum {
    LOG_WITH_NOTES,
    LOG_PLAIN /* only lines of frames, since python-can stops at any other */
} log_style;

/* What a plain log was not given. */
typedef struct {
    bool bus_facts;
    bool record_notes;
    bool losses;   /* the marks of dropped frames and of cuts */
    bool counters; /* those that a cut has taken from the whole */
    bool filter;   /* the mark of a bus that holds only some identifiers */
    uint64_t queued;
} log_omissions;

typedef struct {
    bool has_head;
    int64_t start_ns;
    uint16_t channels[BUS_COUNT_MAX]; /* 0 until one is given */
    bool without_direction[BUS_COUNT_MAX];
} asc_progress;

typedef struct {
    FILE *stream;
    write_format format;
    log_style style;
    const bus_info *buses;
    size_t bus_count;
    const char *comment;            /* for the head of the file, or NULL */
    const GPtrArray *more_comments; /* the same, in pcapng only */
    bool nanoseconds;               /* a log needs nine decimals, which older tools misread */
    bool knows_earliest;            /* otherwise, ASC's times count from the first record's */
    int64_t earliest_ns;

    /* The writer's own. */
    const GPtrArray *comments; /* of the record that is being written */
    uint32_t interface_count;
    uint32_t interfaces[BUS_COUNT_MAX];
    uint32_t cooked_interfaces[BUS_COUNT_MAX]; /* 0 until needed */
    uint64_t drops[BUS_COUNT_MAX];
    asc_progress asc;
    log_omissions left_out;
    uint64_t shortened; /* XL frames whose records hold only a part of the payload */
} capture_writer;
