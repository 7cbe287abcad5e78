/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules of what a message's frames hold: length, format, counter, checksum and range. They are
 * for a message that came. */
#pragma once

#include "diagnosis/check/verdict.h"

void check_length(const bus_check *self, message_check *message);
void check_format(const bus_check *self, message_check *message);
void check_counter(const bus_check *self, message_check *message);
void check_checksum(const bus_check *self, message_check *message);
/* It adds a verdict for each signal that fails, or else one for all. */
void check_ranges(const bus_check *self, message_check *message);

/* For how long the counter stood in the checked time before it ran. */
int64_t counter_wait_ns(const bus_check *self, const message_sequence *sequence);

/* Whether this data frame of the message breaks one of these rules. */
bool frame_fails_content(const bus_check *self, const message_check *message,
                         const check_verdict *verdict, const can_record *frame);
