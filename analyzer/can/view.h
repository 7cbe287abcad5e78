/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a bus of joined files stands to the others: whose clock it had, and whether it is one of
 * several views of one wire. docs/recordings.md explains it. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/units.h"

#define VIEW_FILE_SIZE 160
/* A view is named after its bus and its file, as in "can0@pump". */
#define VIEW_NAME_MARK '@'
/* A host stamps a frame up to this late without a stall: Windows has ticks of 15.6 ms. */
#define HOST_SCATTER_NS (20 * NS_PER_MS)

/* Two timestamps of one frame differ by up to this, where the clocks fit to `error_ns`. One logger
 * may stamp a frame's start, and the other its end. */
static inline int64_t stamp_tolerance_ns(int64_t error_ns)
{
    return MIN(NS_PER_MS + 2 * error_ns, NS_PER_S / 4);
}

/* What tied a file's clock to that of the first file. */
typedef enum {
    CLOCK_IS_FIRST,
    CLOCK_BY_FRAMES,   /* that both saw on one wire */
    CLOCK_BY_GATEWAY,  /* frames that were forwarded, so the offset holds their usual latency */
    CLOCK_BY_ITS_TIMES /* it is taken to be the clock of another file */
} clock_tie;

typedef struct {
    uint32_t logger; /* from 1, in the order in which the files were given; 0 unless aligned */
    uint32_t wire;   /* the views of one wire have one number, from 1; 0 if no other shows it */
    clock_tie tie;
    uint32_t anchors;  /* the frames that the clock was fitted to */
    int64_t offset_ns; /* its clock less the first file's, at that file's first record */
    int64_t drift_ppb; /* positive if it is faster; 0 where the frames show none */
    int64_t drift_error_ppb;
    int64_t error_ns;          /* 95% of those frames lie this close to the fit */
    char file[VIEW_FILE_SIZE]; /* the logger's first; printable, and shortened from the front */
} view_facts;

void view_set_file(view_facts *self, const char *path);
const char *clock_tie_name(clock_tie tie);

/* As facts of a note; see note.h. The second is false for another key. */
void view_format_facts(const view_facts *self, GString *note);
bool view_take_fact(view_facts *self, const char *key, const char *value);

/* Whether `name` is `bus`, or a view of it. */
bool view_name_is_of(const char *name, const char *bus);
