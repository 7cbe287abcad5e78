/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the records that one logger wrote into two files. */
#pragma once

#include "capture/join/part.h"

/* How many of the first records of `later` are exact copies of those of `earlier`, up to the end
 * of either. 0 if the two differ anywhere in what they both cover. It reads both files.
 * *last_number gets the number in `later` of the last copy, if there is one. */
uint64_t count_repeated(const recording_part *earlier, const recording_part *later,
                        const reader_options *options, recent_zip *recent, uint64_t *last_number);
