/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How much room the next capture gets in time, beyond what a good one shows. */
#pragma once

#include "diagnosis/check/verdict.h"

/* The next capture may stray twice as far. docs/accuracy.md has how often real logs stray more. */
#define ROOM 2

/* To two digits. */
double round_up(double value);

/* These two return 0 if the description's limit leaves room enough. */
int64_t pause_with_room(const bus_check *check);
double loss_with_room(const bus_check *check);

/* The message with the period, the tolerance, the timeout and the start-up that it needs. One that
 * has no period gets the one that it keeps. `verdicts` is NULL if nothing describes it. Its strings
 * are borrowed. */
message_spec spec_with_room(const bus_check *check, const message_result *message,
                            const GArray *verdicts);
