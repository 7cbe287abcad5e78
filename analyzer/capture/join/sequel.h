/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Among files that are analysed one by one, finds and reads those that continue another. */
#pragma once

#include "capture/reader.h"

/* The files of a batch. Each is opened once, when its first time is first wanted. Any number of
 * threads may share them. */
typedef struct neighbours neighbours;

neighbours *neighbours_new(char *const *paths, const reader_options *options);
neighbours *neighbours_ref(neighbours *self);
void neighbours_unref(neighbours *self); /* takes NULL too */
G_DEFINE_AUTOPTR_CLEANUP_FUNC(neighbours, neighbours_unref)

/* Where a capture ends. */
typedef struct {
    const char *path;
    const capture_info *info;
    can_record last;
    int64_t gap_max_ns;   /* a file that begins later than this after it does not continue it */
    int64_t usual_gap_ns; /* after a longer gap, records may be missing */
} capture_end;

/* The records after that end, from the files of its folder that follow without a gap. They have the
 * capture's buses and go on with its numbers. NULL if no file follows; else *path is the first. */
capture_reader *sequel_open(neighbours *files, const capture_end *end, const char **path);
