/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two channels of a logger that are plugged into one wire. */
#pragma once

#include "engine/routes/lane.h"

/* Whether nearly all frames of each are on the other too, and too close in time to be copies. */
bool lanes_share_wire(const lane *one, const lane *other);
