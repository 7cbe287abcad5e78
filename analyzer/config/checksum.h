/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checksums that senders put into a payload. */
#pragma once

#include "can/record.h"

typedef enum {
    CHECKSUM_NONE,
    CHECKSUM_XOR,
    CHECKSUM_SUM,
    CHECKSUM_SUM_COMPLEMENT,
    CHECKSUM_NIBBLE_SUM,
    CHECKSUM_NIBBLE_SUM_COMPLEMENT,
    CHECKSUM_CRC8,
    CHECKSUM_E2E_PROFILE_2,
    CHECKSUM_CRC16,
    CHECKSUM_KIND_COUNT
} checksum_kind;

/* As a description and the JSON have them; ended by NULL. */
extern const char *const CHECKSUM_KIND_NAMES[];

/* Where a checksum stands, and how it is made. */
typedef struct {
    checksum_kind kind;
    uint8_t byte; /* its first */
} checksum_rule;
