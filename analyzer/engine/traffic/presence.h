/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The detector of outages. It keeps the bus's mark, by which the later stages watch their nodes,
 * and notes the pauses of the bus and the outages of each message. */
#pragma once

#include "result/traffic.h"
#include "stage/stage.h"

extern const stage PRESENCE_STAGE;

void *presence_open(presence_result *own, const bus_totals *totals, const bus_info *info);
