/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One file of a recording: what a first reading shows of it, and its place among the others. */
#pragma once

#include "capture/reader.h"
#include "capture/zip_folder.h"

#define GAP_CLASSES 64
#define KEY_SET_WORDS 32
/* A log may begin with so many records that an adapter had kept from an earlier time. */
#define STALE_RECORDS_MAX 1024
/* Drivers reorder records by up to this, so a part may begin so much before the last ends. */
#define SEAM_DISORDER_NS (10 * NS_PER_MS)
/* Progress is told after so many records. */
#define PROGRESS_RECORDS 4096
/* A longer step back is the clock's, and no reordering by a driver or a logger. */
#define DISORDER_MAX_NS NS_PER_S

/* The messages of a bus, hashed to one bit each. */
typedef struct {
    uint64_t words[KEY_SET_WORDS];
} key_set;

typedef struct {
    bus_info info;
    key_set keys;
    uint16_t index; /* in its chain's list of buses; set by the plan */
} part_bus;

typedef struct {
    char *path;
    GError *failure; /* why it gives no records; then the members below are empty */
    bool is_empty;   /* it failed only because the logger wrote no record into it */
    const char *format;
    GArray *buses; /* part_bus */
    GPtrArray *warnings;
    uint64_t bytes;
    uint64_t records;
    uint64_t last_number; /* of its last record, as the file alone counts */
    bool weak;
    bool other_traffic;

    bool timed;
    int64_t first_ns; /* of its first and its last record that has a time */
    int64_t last_ns;
    int64_t last_record_ns; /* as read, to notice a file that changes */
    int64_t added_ns;       /* these two as in capture_info */
    int64_t date_step_ns;
    int64_t disorder_ns;        /* how far a record may be older than the one before it */
    bool has_twins;             /* two equal records in a row have the same time */
    uint64_t gaps[GAP_CLASSES]; /* between its records; class n is below 2^n ns */

    /* Set by the plan. */
    guint given_as;         /* its place among the files as they were given */
    uint64_t repeated;      /* its first records, which an earlier part has too */
    uint64_t last_repeated; /* the number of the last of those, as the file alone counts */
    int64_t hole_ns;        /* the time before it that no part covers; 0 if there is none */
    int64_t shift_ns;       /* added to its times as read; `first_ns` and `last_ns` include it */
    int64_t moved_ns;       /* of that, what makes up for a date in whole seconds */
    int64_t number_offset;  /* a record's number in its chain, less that in the file */
    /* The numbers of its records in the recording; 0 where several chains take turns. */
    uint64_t first_frame;
    uint64_t last_frame;
} recording_part;

/* Reads the file to its end. A file that cannot be read gives a part with a `failure`. */
recording_part *part_survey(const char *path, const reader_options *options, recent_zip *recent);
void part_free(void *part);

static inline part_bus *part_bus_at(const recording_part *part, guint index)
{
    return &g_array_index(part->buses, part_bus, index);
}

static inline bool part_gives_records(const recording_part *part)
{
    return part->failure == NULL && part->repeated < part->records;
}

/* Tells the options' hook of the bytes between *told and `read`. */
void tell_progress(const reader_options *options, uint64_t *told, uint64_t read);

unsigned key_set_size(const key_set *self);
unsigned key_sets_count_common(const key_set *a, const key_set *b);
