/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads chains side by side: a logger's files for each of its buses, or views that were aligned. */
#pragma once

#include "capture/join/plan.h"

/* The records come in the order of their times, and are numbered so. Fails if two chains were not
 * aligned, and cannot be one logger's. */
capture_reader *abreast_open(const join_plan *plan, GError **error);

/* By what their times alone suggest. */
bool chains_have_one_clock(const part_chain *a, const part_chain *b);
/* The same, and no bus of one has the name of a bus of the other. */
bool chains_are_abreast(const part_chain *a, const part_chain *b);
