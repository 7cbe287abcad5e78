/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A cut by identifier lacks frames that were on the bus. This takes back what rests on that. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Whether a missing frame is enough to bring such a finding about: an answer, a part of a transfer,
 * or the command that a node obeyed. */
bool finding_needs_all_frames(finding_code code);

/* After the judges: drops those that the whole recording did not have, as the cut tells. */
void drop_findings_of_the_filter(bus_diagnosis *self);
/* After the weighing: the frames between the errors are evidence too, so no cause is likely. */
void doubt_causes_behind_filter(bus_diagnosis *self);
