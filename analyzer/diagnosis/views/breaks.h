/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reports the splits of a wire, and makes all that they brought about their effects. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* `views` holds the wire's bus_diagnosis, and the first of them gets the findings. `taken` gets
 * every view_stretch that is a split, whichever two views it lies between. */
void diagnose_breaks(const GPtrArray *views, GHashTable *taken);
