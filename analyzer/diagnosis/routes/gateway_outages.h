/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Outages on a bus that are the doing of a gateway, which its own finding tells of. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Gives such outages REASON_GATEWAY. */
void mark_gateway_outages(bus_diagnosis *self);
