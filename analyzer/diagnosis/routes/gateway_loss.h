/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The findings about what reaches a bus from other buses of the capture. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

void diagnose_gateways(bus_diagnosis *self);
