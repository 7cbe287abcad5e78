/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges the counters and the checksums in the payloads. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

void diagnose_payloads(bus_diagnosis *self);
/* Whether its checksum is narrow, and neither a counter nor its place in the last byte suggests
 * that it is one. */
bool checksum_may_be_chance(const bus_result *bus, const message_result *message);
