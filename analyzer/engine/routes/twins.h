/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Messages that prove no route, but look like one on another bus: a constant payload or a bare
 * counter may well be forwarded. Such a message cannot show what the logger or the bus itself did.
 */
#pragma once

#include "engine/routes/candidates.h"

/* Sets each track's `twin`. */
void twins_find(const GPtrArray *lanes, const candidates *pairs);
/* Replaces the message_twin in the list with those found last. */
void twins_list(const GPtrArray *lanes, GArray *twins);
