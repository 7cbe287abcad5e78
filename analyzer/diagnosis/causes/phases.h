/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two faults that overlap leave one group of errors, but they seldom begin and end together. So the
 * first errors of a group, and the last, are also weighed alone. */
#pragma once

#include "diagnosis/causes/ballot.h"

/* Adds to `causes`, as second faults, those that explain only such a part. */
void add_causes_of_phases(const GArray *ballots, GArray *causes);
