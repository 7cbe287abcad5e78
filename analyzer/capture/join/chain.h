/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the parts of a chain, one after the other, as one capture. */
#pragma once

#include "capture/join/plan.h"

/* The reader knows all its buses from the start, and keeps one file open. The plan must outlive it.
 * It has no warnings and no `unread`, which join_open adds for the whole recording. */
capture_reader *chain_open(const join_plan *plan, const part_chain *chain);
