/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges everything that was missed on a bus. Only evidence accounts for an outage: a protocol
 * announced it, the counters ran on through a hole, a flood took the bus, or most of the bus
 * stopped or changed. docs/methods.md has the rules. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Sets `outages` and `completeness`, and adds their findings. */
void diagnose_outages(bus_diagnosis *self);
