/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of a recording. */
#pragma once

#include "report/json/values.h"
#include "report/report.h"

/* Writes `,"parts":[...]` for joined files, and `,"continued_in":...` for one that the next
 * continues. The page gets a sentence too. */
void json_put_joining(FILE *out, const file_report *report, bool for_page);
