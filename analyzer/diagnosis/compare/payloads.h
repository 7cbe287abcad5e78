/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes in a message's length, counter and checksum that neither capture shows by itself. */
#pragma once

#include "diagnosis/compare/change.h"

void compare_payload(GArray *changes, bus_pair buses, const message_result *earlier,
                     const message_result *later);
