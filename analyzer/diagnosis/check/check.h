/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signs a bus off against its description. */
#pragma once

#include "diagnosis/check/verdict.h"

typedef bool (*key_filter)(uint32_t key, const void *context);

/* NULL if the bus was not measured for it, or if nothing describes a message of it. With `keeps`,
 * only those identifiers are checked. */
bus_check *check_bus(const bus_diagnosis *diagnosis, key_filter keeps, const void *context);
void bus_check_free(bus_check *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bus_check, bus_check_free)

/* Whether any message came that was to be checked. */
bool check_heard_any(const bus_check *self);
/* It passes if no rule fails and some rule of some message passes. */
check_outcome check_outcome_of(const bus_check *self);

/* NULL if the message is NULL, or is not checked. */
const message_check *check_of_message(const bus_check *self, const message_result *message);
/* Whether the record is one of those that fail a verdict of the bus, or of its own message. */
bool record_fails(const bus_check *self, const check_verdict *verdict, const can_record *record,
                  const engine_row *row);
