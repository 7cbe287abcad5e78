/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames that were sent but are not in the capture, and whose loss that is. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

#define LOSSY_SHARE 0.05   /* missing from a capture: its load and its gaps mislead */
#define TOLERATED_LOSSES 2 /* as for a timeout */

/* Frames that the logger loses here and there. */
completeness scattered_losses(const bus_result *bus, const GArray *routes);
/* The same share for the messages that no gateway brings, and how many frames those have. */
double own_messages_loss_rate(const bus_result *bus, const GArray *routes, uint64_t *frames);
/* Completes that with the holes among the judged outages. */
void add_holes(completeness *self, const bus_result *bus, const GArray *outages);

void diagnose_lost_frames(bus_diagnosis *self, const GArray *switchings);
