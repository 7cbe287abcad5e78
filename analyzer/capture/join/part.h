/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One file of a recording: what a first reading shows of it, and its place among the others. */
#pragma once

#include "capture/reader.h"
#include "capture/zip_folder.h"

#define GAP_CLASSES 64
#define KEY_SET_WORDS 32

/* The messages of a bus, hashed to one bit each. */
typedef struct {
    uint64_t words[KEY_SET_WORDS];
} key_set;

typedef struct {
    bus_info info;
    key_set keys;
    uint64_t records;
    uint16_t index; /* in its chain's list of buses; set by the plan */
} part_bus;

typedef struct {
    char *path;
    GError *failure; /* why it gives no records; then only `warnings` and `buses` are valid too */
    const char *format;
    GArray *buses; /* part_bus */
    GPtrArray *warnings;
    uint64_t bytes;
    uint64_t records;
    uint64_t skipped;
    uint64_t last_number; /* of its last record, as the file alone counts */
    bool weak;
    bool other_traffic;

    bool timed;
    int64_t first_ns; /* of its first and its last record that has a time */
    int64_t last_ns;
    int64_t last_record_ns;
    int64_t disorder_ns;        /* how far a record may be older than the one before it */
    bool has_twins;             /* two equal records in a row have the same time */
    uint64_t gaps[GAP_CLASSES]; /* between its records; class n is below 2^n ns */

    /* Set by the plan. */
    uint64_t repeated;     /* its first records, which an earlier part has too */
    int64_t hole_ns;       /* the time before it that no part covers; 0 if there is none */
    int64_t number_offset; /* a record's number in its chain, less that in the file */
} recording_part;

/* Reads the file to its end. A file that cannot be read gives a part with a `failure`. */
recording_part *part_survey(const char *path, const reader_options *options, recent_zip *recent);
void part_free(void *part);

static inline part_bus *part_bus_at(const recording_part *part, guint index)
{
    return &g_array_index(part->buses, part_bus, index);
}

/* Whether most of the messages of each are the other's too. */
bool key_sets_are_alike(const key_set *a, const key_set *b);
