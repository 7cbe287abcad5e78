/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words for several views of one bus. */
#pragma once

#include "words/wording.h"

#define BROKEN_CABLE_TEST                                                                          \
    "Check the cable and the connectors where the two sides meet. With the power off, measure "    \
    "between CAN_H and CAN_L on each side: 60 ohm is a whole bus, and 120 or more a piece of one."

/* How the bus's clock was tied to the first file's, and how well. The caller frees it. */
char *view_clock_sentence(const view_facts *view);
/* What it has in common with the other views of its wire. The caller frees it. */
char *view_frames_sentence(const bus_diagnosis *diagnosis);

/* For FINDING_FRAMES_LOST in the forms that another view gives it. */
void describe_losses_by_views(draft *self);
