/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gateway's node on a bus: it queues the frames that it has received elsewhere. */
#pragma once

#include "sim/world.h"

void gateway_run_timers(sim_world *world);
