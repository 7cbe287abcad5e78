/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checksums that senders put into a payload. */
#pragma once

#include "config/signal.h"

#define CHECKSUM_TERMS_MAX 6
#define PROFILE_2_COUNTERS 16
#define NIBBLE_BITS 4

typedef enum {
    CHECKSUM_NONE,
    CHECKSUM_XOR,
    CHECKSUM_SUM,
    CHECKSUM_SUM_COMPLEMENT,
    CHECKSUM_NIBBLE_XOR,
    CHECKSUM_NIBBLE_SUM,
    CHECKSUM_NIBBLE_SUM_COMPLEMENT,
    CHECKSUM_SIGNAL_SUM, /* Ford's: the complement of the sum of the bytes of some signals */
    CHECKSUM_CRC8,       /* 0x1D: SAE J1850, and AUTOSAR's E2E profiles 1 and 11 */
    CHECKSUM_PROFILE_2,  /* 0x2F, with a constant for each value of the low half of byte 1 */
    CHECKSUM_CRC16,      /* 0x1021: E2E profiles 5 and 6 */
    CHECKSUM_KIND_COUNT
} checksum_kind;

/* As a description and the JSON have them; ended by NULL. */
extern const char *const CHECKSUM_KIND_NAMES[];

/* Where a checksum stands, and how it is made. A start value, a final XOR and an identifier that
 * goes into it all fold into one constant, which is the checksum of a payload of zeros. */
typedef struct {
    checksum_kind kind;
    uint8_t byte;     /* its first */
    uint8_t bit;      /* its lowest: 4 for the high half of a byte */
    uint8_t length;   /* of the frames that carry it */
    uint8_t end;      /* it covers the other bytes before this one */
    bool id_follows;  /* a CRC goes on over a data identifier as wide as itself */
    byte_order order; /* of a CRC-16 */
    uint16_t constants[PROFILE_2_COUNTERS]; /* by checksum_slot */
    uint16_t known_slots;                   /* bit n: constant n is known */
    uint8_t term_count;
    const signal_spec *terms[CHECKSUM_TERMS_MAX]; /* of CHECKSUM_SIGNAL_SUM */
} checksum_rule;

unsigned checksum_width(checksum_kind kind); /* in bits */

static inline bool checksum_is_crc(checksum_kind kind)
{
    return kind >= CHECKSUM_CRC8;
}

/* Which of the constants applies to a payload. */
static inline unsigned checksum_slot(const checksum_rule *rule, const uint8_t *data)
{
    return rule->kind == CHECKSUM_PROFILE_2 ? data[1] % PROFILE_2_COUNTERS : 0;
}

/* The bits of this byte that hold the checksum. */
uint8_t checksum_bits_in(const checksum_rule *rule, unsigned byte);

/* These take a payload of the rule's length. */
unsigned checksum_found(const checksum_rule *rule, const uint8_t *data);
unsigned checksum_expected(const checksum_rule *rule, const uint8_t *data);
/* The constant with which the payload's checksum would be right. */
unsigned checksum_residue(const checksum_rule *rule, const uint8_t *data);
