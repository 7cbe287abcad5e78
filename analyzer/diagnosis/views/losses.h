/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells a logger's losses from the bus's, by whether another view has the frames. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Also sets the counts in `self->views`. `splits` is the set of view_stretch that are no losses. */
void diagnose_view_losses(bus_diagnosis *self, GHashTable *splits);
