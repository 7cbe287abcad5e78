/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads several files as one recording. */
#pragma once

#include "capture/join/plan.h"

/* One reader for all the parts, whose info has their warnings and what could not be read of them.
 * The plan must outlive it, and may be opened any number of times. */
capture_reader *join_open(const join_plan *plan, GError **error);
