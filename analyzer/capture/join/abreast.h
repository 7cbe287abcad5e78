/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads chains side by side that one clock has stamped: a logger's files for each of its buses. */
#pragma once

#include "capture/join/plan.h"

/* The records come in the order of their times, and are numbered so. Fails if two chains have a
 * bus of the same name, which one logger does not write, or may have different clocks. */
capture_reader *abreast_open(const join_plan *plan, GError **error);
