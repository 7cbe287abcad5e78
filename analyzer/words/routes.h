/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words for routes and gateways. */
#pragma once

#include "words/wording.h"

/* Which frames it forwards: "all", "1 in 4", "changes", "every 100 ms". */
label route_rule_label(const route *self);

/* Why a route with `hides_latency` has none. */
#define HIDDEN_LATENCY_REASON "the files' clocks were aligned by the forwarded frames themselves"

/* For frames-lost, where the finding's peer has the same messages and lacks none. */
void describe_losses_beside_twins(draft *self);

/* That two channels are on one wire. The caller frees it. */
char *shared_wire_sentence(const capture_result *capture, const shared_wire *wire);
