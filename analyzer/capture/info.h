/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a reader is told, and what it has learnt. */
#pragma once

#include "can/bus_info.h"
#include "can/wave_pictures.h"
#include "capture/comments.h"

/* candump's console output looks the same with -tz and -td. */
typedef enum {
    TIMES_AUTO,
    TIMES_ABSOLUTE,
    TIMES_DELTA
} time_reading;

typedef struct {
    time_reading times;
    int64_t time_unit_ns; /* of a text's times, where its format leaves that open; or 0 */
    bool without_times;   /* read the records as if they had none */
    char *columns;        /* a table's, as --columns spells them; borrowed */
    const char *encoding; /* of a text, or NULL; borrowed */
    bool live; /* tell the format from the first frame instead of waiting for more input */
    const bool *stopped; /* optional: set when the caller ends a pipe, whose cut is then no loss */
    capture_comments *comments; /* optional: it gets those of a pcapng file */
    /* For a waveform, where the reader would otherwise find them. */
    char *channels; /* "NAME" or "HIGH,LOW"; borrowed */
    bit_rates rates;
    /* Optional, for joined files: so many more bytes were read, or 0 when reading pauses. */
    void (*progress)(void *context, uint64_t bytes);
    void *progress_context;
} reader_options;

/* What is known about a capture so far. It is complete after reader_finish. */
typedef struct {
    const char *format;
    GArray *buses;       /* bus_info */
    GPtrArray *warnings; /* printable text */
    uint64_t records;
    uint64_t skipped;              /* lines, packets or objects that could not be read */
    bool weak;                     /* only the shape of its rows says that this text is CAN */
    bool other_traffic;            /* it also holds Ethernet, LIN or the like */
    const wave_pictures *pictures; /* of a waveform's one bus; otherwise NULL */
    int64_t added_ns;              /* to the file's own times, so that none is negative */
    int64_t date_step_ns;   /* the date from which they count is cut to this; 0 if it is exact */
    const GPtrArray *parts; /* recording_part, of files that were joined; otherwise NULL */
} capture_info;

static inline const bus_info *capture_buses(const capture_info *info)
{
    return (const bus_info *)(const void *)info->buses->data;
}
