/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sign-offs as JUnit's XML, which CI servers show: a suite for each bus of each capture, and a test
 * case for each message and for each rule of the bus. */
#pragma once

#include "report/check.h"

/* Every such file has this near its start. */
#define JUNIT_MARK "<testsuites name=\"canely check\""

void junit_write(FILE *out, const GPtrArray *reports);
