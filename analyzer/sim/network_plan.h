/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Splits a scenario into one for each of its buses. */
#pragma once

#include "sim/gateway_plan.h"

/* Appends a scenario for each bus, after those that feed it, and a gateway_plan for each [route].
 * It takes the `bus` keys out of the file. */
bool network_plan_read(ini_file *file, GPtrArray *buses, GArray *gateways, GError **error);
