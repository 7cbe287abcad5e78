/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells whether a stretch without a shared frame was a split of the bus, and what lay on each side.
 */
#pragma once

#include "diagnosis/views/bus_split.h"

/* NULL if the stretch is no split. */
bus_split *split_of(const capture_result *capture, const view_pair *pair,
                    const view_stretch *stretch);
void split_free(void *split);

/* Whether they lie between the same views, with no message on different sides. */
bool splits_are_alike(const bus_split *a, const bus_split *b);
