/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ranks the causes of a bus by the ballots that they have won, or come close in. */
#pragma once

#include "diagnosis/causes/ballot.h"

GArray *ranked_causes_new(void);
/* Puts the gravest ballot first, and fills `causes`. */
void rank_causes(GArray *ballots, GArray *causes);
/* Lists the ballot's leader as a fault that may hide behind `first`, unless it is listed. */
void rank_second_fault(const ballot *from, cause_id first, GArray *causes);
