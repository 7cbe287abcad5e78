/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which findings are only the effect of a cause. */
#pragma once

#include "diagnosis/causes/ballot.h"

/* A node that is silent because the bus is down has not failed, so its silence does not compete.
 * Returns the ballots that it takes out. */
GArray *take_ballots_of_effects(const bus_diagnosis *self, GArray *ballots);
/* Those silences among them that go on after their cause has ended are listed as second faults. */
void add_causes_of_effects(const bus_diagnosis *self, const GArray *ballots, const GArray *effects);
/* Sets `effect_of`. The ballots must be ranked. */
void mark_effects(bus_diagnosis *self, const GArray *ballots);
/* Removes what was found of the states that these errors brought, since that is no fault. */
void effects_of_wake_up(bus_diagnosis *self, const symptoms *seen);
