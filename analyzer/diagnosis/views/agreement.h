/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Has the views of a wire name each cause once, and tell once what they all saw. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Where both name a cause for one time, the better founded stays, in the view that names it. */
void agree_on_causes(bus_diagnosis *earlier, bus_diagnosis *later);
/* The findings about the traffic stay with the earlier view, and each keeps those about its own
 * node. The channels of one file keep all, since a filter may choose one of them alone. */
void drop_repeated_findings(const bus_diagnosis *earlier, bus_diagnosis *later);
