/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges the counters and the checksums in the payloads. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

void diagnose_payloads(bus_diagnosis *self);
