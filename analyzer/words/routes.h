/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words for routes and gateways. */
#pragma once

#include "diagnosis/routes/judged_route.h"

/* Which frames it forwards: "all", "1 in 4", "changes", "every 100 ms". */
label route_rule_label(const route *self);

/* That two channels are on one wire. The caller frees it. */
char *shared_wire_sentence(const capture_result *capture, const shared_wire *wire);
