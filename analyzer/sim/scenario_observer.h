/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the [observer] sections of a scenario. */
#pragma once

#include "sim/plan.h"

GArray *observer_plans_new(void);
/* Sections of one name, or of none, add to each other. */
bool scenario_read_observer(scenario *plan, const ini_section *section, GError **error);
/* Fills in what was left out, except for the nodes. Without a section there is one observer. */
void scenario_complete_observers(scenario *plan);

/* Makes it the one that captures. An observer changes nothing on the bus, so the runs for all of a
 * scenario's observers show the same events. `name` may be NULL if there is only one. */
bool scenario_choose_observer(scenario *plan, const char *name, GError **error);
