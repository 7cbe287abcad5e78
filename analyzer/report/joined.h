/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every view says of the files that were joined. */
#pragma once

#include "capture/join/part.h"
#include "report/report.h"

/* "Joined from 12 files, with 1 hole of 3 s.", or where a file that was analysed alone continues.
 * NULL if neither applies. The caller frees this and the next. */
char *joining_sentence(const file_report *report);
/* "after a hole of 3 s", "a copy", or NULL if it simply follows the one before. */
char *part_remark(const recording_part *part);
/* "2026-03-01 13:44:31.250", or "130.412 s" without a date. */
label part_time_label(int64_t ns);
