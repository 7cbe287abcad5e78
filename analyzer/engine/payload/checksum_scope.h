/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Widens the scope of a learnt checksum, as payloads with new bits prove right. */
#pragma once

#include "result/checksums.h"

/* For each bit outside the scope: the right payloads that had it changed, less the wrong ones. */
typedef struct {
    int16_t leads[CAN_FD_LENGTH_MAX][CHAR_BIT];
} scope_trial;

/* Begins with one right payload, or at once with all that the rule covers. */
void scope_begin(message_checksum *checksum, scope_trial *trial, const uint8_t *model,
                 bool covers_all);
/* Takes a payload that is outside the scope. */
void scope_try(message_checksum *checksum, scope_trial *trial, const uint8_t *data, bool is_right);
