/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts the chains of several loggers on one clock, by the frames that they share. */
#pragma once

#include "capture/join/plan.h"

/* Parts the chains that two loggers' files have formed, since their clocks were far apart. Then it
 * sets `clock` and `aligned_buses` of the chains that it can tie to each other. It reads nothing if
 * the plan is one chain without a hole. */
void align_chains(join_plan *plan);
