/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/checksum.h"

#define NIBBLE_MASK 0xFU

const char *const CHECKSUM_KIND_NAMES[] = {
    [CHECKSUM_NONE] = "none",
    [CHECKSUM_XOR] = "xor",
    [CHECKSUM_SUM] = "sum",
    [CHECKSUM_SUM_COMPLEMENT] = "sum-complement",
    [CHECKSUM_NIBBLE_XOR] = "nibble-xor",
    [CHECKSUM_NIBBLE_SUM] = "nibble-sum",
    [CHECKSUM_NIBBLE_SUM_COMPLEMENT] = "nibble-sum-complement",
    [CHECKSUM_SIGNAL_SUM] = "signal-sum",
    [CHECKSUM_CRC8] = "crc8",
    [CHECKSUM_PROFILE_2] = "e2e-p2",
    [CHECKSUM_CRC16] = "crc16",
    [CHECKSUM_KIND_COUNT] = NULL,
};

/* ---- Tables of CRCs ---- */

/* A CRC is linear, so the entry for a byte is the XOR of the entries for its bits. Those are the
 * polynomial for bit 0, and for each further bit the one before, shifted and reduced. */
/* clang-format off */
#define ENTRIES_2(x, a) (x), (x) ^ (a)
#define ENTRIES_4(x, b, ...) ENTRIES_2(x, __VA_ARGS__), ENTRIES_2((x) ^ (b), __VA_ARGS__)
#define ENTRIES_8(x, b, ...) ENTRIES_4(x, __VA_ARGS__), ENTRIES_4((x) ^ (b), __VA_ARGS__)
#define ENTRIES_16(x, b, ...) ENTRIES_8(x, __VA_ARGS__), ENTRIES_8((x) ^ (b), __VA_ARGS__)
#define ENTRIES_32(x, b, ...) ENTRIES_16(x, __VA_ARGS__), ENTRIES_16((x) ^ (b), __VA_ARGS__)
#define ENTRIES_64(x, b, ...) ENTRIES_32(x, __VA_ARGS__), ENTRIES_32((x) ^ (b), __VA_ARGS__)
#define ENTRIES_128(x, b, ...) ENTRIES_64(x, __VA_ARGS__), ENTRIES_64((x) ^ (b), __VA_ARGS__)
#define CRC_TABLE(bit_7, ...) {ENTRIES_128(0, __VA_ARGS__), ENTRIES_128(bit_7, __VA_ARGS__)}

static const uint8_t CRC8_1D[] = CRC_TABLE(0x26, 0x13, 0x87, 0xCD, 0xE8, 0x74, 0x3A, 0x1D);
static const uint8_t CRC8_2F[] = CRC_TABLE(0xE3, 0xE6, 0x73, 0xAE, 0x57, 0xBC, 0x5E, 0x2F);
static const uint16_t CRC16_1021[] =
    CRC_TABLE(0x9188, 0x48C4, 0x2462, 0x1231, 0x8108, 0x4084, 0x2042, 0x1021);
/* clang-format on */

/* ---- The functions, without their constants ---- */

static unsigned crc8_of(const checksum_rule *rule, const uint8_t *data, const uint8_t *table)
{
    unsigned crc = 0;
    for (unsigned i = 0; i < rule->byte; i++)
        crc = table[crc ^ data[i]];
    for (unsigned i = rule->byte + 1U; i < rule->end; i++)
        crc = table[crc ^ data[i]];
    return rule->id_follows ? table[crc] : crc;
}

static unsigned crc16_step(unsigned crc, uint8_t byte)
{
    return (uint16_t)(crc << CHAR_BIT) ^ CRC16_1021[crc >> CHAR_BIT ^ byte];
}

static unsigned crc16_of(const checksum_rule *rule, const uint8_t *data)
{
    unsigned crc = 0;
    for (unsigned i = 0; i < rule->byte; i++)
        crc = crc16_step(crc, data[i]);
    for (unsigned i = rule->byte + 2U; i < rule->end; i++)
        crc = crc16_step(crc, data[i]);
    return rule->id_follows ? crc16_step(crc16_step(crc, 0), 0) : crc;
}

/* These three take in the checksum itself. */
static unsigned xor_of_bytes(const checksum_rule *rule, const uint8_t *data)
{
    unsigned all = 0;
    for (unsigned i = 0; i < rule->end; i++)
        all ^= data[i];
    return all;
}

static unsigned sum_of_bytes(const checksum_rule *rule, const uint8_t *data)
{
    unsigned sum = 0;
    for (unsigned i = 0; i < rule->end; i++)
        sum += data[i];
    return sum;
}

/* Only its low nibble is right. */
static unsigned sum_of_nibbles(const checksum_rule *rule, const uint8_t *data)
{
    unsigned sum = 0;
    for (unsigned i = 0; i < rule->end; i++)
        sum += data[i] + (unsigned)(data[i] >> NIBBLE_BITS);
    return sum;
}

static unsigned sum_of_signals(const checksum_rule *rule, const uint8_t *data)
{
    unsigned sum = 0;
    for (unsigned i = 0; i < rule->term_count; i++) {
        for (uint64_t raw = signal_bits(rule->terms[i], data); raw != 0; raw >>= CHAR_BIT)
            sum += (uint8_t)raw;
    }
    return sum;
}

/* ---- Rules ---- */

unsigned checksum_width(checksum_kind kind)
{
    if (kind >= CHECKSUM_NIBBLE_XOR && kind <= CHECKSUM_NIBBLE_SUM_COMPLEMENT)
        return NIBBLE_BITS;
    return kind == CHECKSUM_CRC16 ? 2 * CHAR_BIT : CHAR_BIT;
}

static unsigned mask_of(const checksum_rule *rule)
{
    return (1U << checksum_width(rule->kind)) - 1;
}

uint8_t checksum_bits_in(const checksum_rule *rule, unsigned byte)
{
    const bool is_own =
        byte == rule->byte || (rule->kind == CHECKSUM_CRC16 && byte == rule->byte + 1U);
    return (uint8_t)(is_own ? mask_of(rule) << rule->bit : 0);
}

unsigned checksum_found(const checksum_rule *rule, const uint8_t *data)
{
    return rule->kind == CHECKSUM_CRC16 ? get_u16(data + rule->byte, rule->order)
                                        : (unsigned)data[rule->byte] >> rule->bit & mask_of(rule);
}

unsigned checksum_residue(const checksum_rule *rule, const uint8_t *data)
{
    switch (rule->kind) {
    case CHECKSUM_XOR:
        return xor_of_bytes(rule, data);
    case CHECKSUM_SUM:
        return (uint8_t)(2U * data[rule->byte] - sum_of_bytes(rule, data));
    case CHECKSUM_SUM_COMPLEMENT:
        return (uint8_t)sum_of_bytes(rule, data);
    case CHECKSUM_NIBBLE_XOR: {
        const unsigned all = xor_of_bytes(rule, data);
        return (all ^ all >> NIBBLE_BITS) & NIBBLE_MASK;
    }
    case CHECKSUM_NIBBLE_SUM:
        return (2U * (data[rule->byte] >> rule->bit) - sum_of_nibbles(rule, data)) & NIBBLE_MASK;
    case CHECKSUM_NIBBLE_SUM_COMPLEMENT:
        return sum_of_nibbles(rule, data) & NIBBLE_MASK;
    case CHECKSUM_SIGNAL_SUM:
        return (uint8_t)(data[rule->byte] + sum_of_signals(rule, data));
    case CHECKSUM_CRC8:
        return data[rule->byte] ^ crc8_of(rule, data, CRC8_1D);
    case CHECKSUM_PROFILE_2:
        return data[rule->byte] ^ crc8_of(rule, data, CRC8_2F);
    case CHECKSUM_CRC16:
        return checksum_found(rule, data) ^ crc16_of(rule, data);
    case CHECKSUM_NONE:
    case CHECKSUM_KIND_COUNT:
        break;
    }
    g_assert_not_reached();
}

unsigned checksum_expected(const checksum_rule *rule, const uint8_t *data)
{
    const unsigned found = checksum_found(rule, data), residue = checksum_residue(rule, data);
    const unsigned constant = rule->constants[checksum_slot(rule, data)];
    if (checksum_is_crc(rule->kind) || rule->kind == CHECKSUM_XOR ||
        rule->kind == CHECKSUM_NIBBLE_XOR)
        return found ^ residue ^ constant;
    return (found - residue + constant) & mask_of(rule);
}
