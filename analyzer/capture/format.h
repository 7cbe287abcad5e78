/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a format's reader sees of a capture_reader, and the services that all formats share. */
#pragma once

#include "capture/info.h"
#include "util/source.h"

#define NO_BUS (-1)
/* Of the lines, packets or objects that were skipped, so many are named in the warning. */
#define SKIP_REASONS_MAX 10

typedef struct capture_reader capture_reader;

struct capture_reader {
    capture_info info;
    reader_options options;
    byte_source *source;
    const byte_source *raw; /* the start of the chain that ends in `source` */

    /* Set by the format. `next` gets a record whose members before `data` are zero, and may
     * leave `number` at zero to have the records counted. It never clamps a time: one that is
     * negative, or TIME_MAX or more, is taken as missing. */
    bool (*next)(capture_reader *reader, can_record *record);
    void (*finish)(capture_reader *reader);               /* optional */
    uint64_t (*bytes_read)(const capture_reader *reader); /* of one that reads other readers */
    GDestroyNotify free_state;
    void *state;
    const char *unit; /* "line", "packet" or "object" */
    char *refusal;    /* why the format has stopped, and takes back what it has read; or NULL */
    char *why_empty;  /* what the file holds instead of CAN records */

    GString *skip_reasons;
    uint64_t skipped_prose; /* of info.skipped: lines that cannot have been records */
    unread_input unread; /* a format adds what it neither gives to reader_skip nor to reader_lose */
    uint64_t over_bus_limit;
    uint64_t wide_identifiers;
    uint64_t lost_times;
    int64_t last_time_ns;
    bool has_invalid_name;
    bool took_time_unit; /* set by a format that follows options.time_unit_ns */
    int last_bus;
    uint32_t last_channel;
    int last_channel_bus;
};

/* A format that knows its files by their first bytes, and reads them in its own way. */
typedef struct {
    /* Looks at the beginning, after decompression, and consumes nothing. A pipe may be live, so
     * it asks for no more bytes than it needs. */
    bool (*recognises)(byte_source *source);
    /* Takes its place for a live pipe, if it would wait for more than a frame. Optional. */
    bool (*recognises_live)(byte_source *source);
    /* Sets the reader's `next`, `unit`, `info.format` and state. */
    bool (*open)(capture_reader *reader, GError **error);
    bool decoded_text; /* both see the content as UTF-8 without a byte-order mark */
} signed_format;

/* A reader without a format. It takes over `source`. */
capture_reader *reader_new(byte_source *source, const reader_options *options);

void reader_warn(capture_reader *reader, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Warns of a cut, damage or a limit that hides any number of records. */
void reader_lose(capture_reader *reader, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Warns that a text ends within this line, which was skipped. */
void reader_lose_last_line(capture_reader *reader, uint64_t number);
/* Counts the unreadable line, packet or object with this number. */
void reader_skip(capture_reader *reader, uint64_t number, const char *reason);

/* The index of a bus, which is added if new. NO_BUS beyond BUS_COUNT_MAX. */
int reader_bus(capture_reader *reader, const char *name);
int reader_channel(capture_reader *reader, uint32_t channel, bus_origin origin); /* "chN" */
bus_info *reader_bus_info(capture_reader *reader, int bus);

/* Sets an identifier from a format that keeps its flags apart from it. Call it after setting
 * `kind`. Bits above the 29th are dropped and counted. */
void reader_set_id(capture_reader *reader, can_record *record, uint32_t id, bool extended);

/* A date and time of day in this machine's time zone, since no log names one. 0 if invalid. */
typedef struct {
    unsigned year, month, day;
    int64_t time_of_day_ns;
} local_time;

int64_t local_time_ns(local_time time);

static inline int64_t add_times(int64_t a, int64_t b)
{
    return MIN(a + b, TIME_MAX);
}
