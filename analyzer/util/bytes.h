/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Integers at any alignment, in a stated byte order. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    ORDER_LITTLE,
    ORDER_BIG
} byte_order;

#define ORDER_HOST (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? ORDER_BIG : ORDER_LITTLE)

/* As g_bit_storage, whose argument has only 32 bits on Windows and 32-bit Arm. */
static inline unsigned bits_to_store(uint64_t value)
{
    return 64 - (unsigned)__builtin_clzll(value | 1);
}

static inline uint16_t get_u16(const uint8_t *at, byte_order order)
{
    return (uint16_t)(order == ORDER_BIG ? at[0] << 8 | at[1] : at[1] << 8 | at[0]);
}

static inline uint32_t get_u32(const uint8_t *at, byte_order order)
{
    const uint32_t first = get_u16(at, order);
    const uint32_t second = get_u16(at + 2, order);
    return order == ORDER_BIG ? first << 16 | second : second << 16 | first;
}

static inline uint64_t get_u64(const uint8_t *at, byte_order order)
{
    const uint64_t first = get_u32(at, order);
    const uint64_t second = get_u32(at + 4, order);
    return order == ORDER_BIG ? first << 32 | second : second << 32 | first;
}

static inline void put_u16(uint8_t *at, uint16_t value, byte_order order)
{
    at[order == ORDER_BIG ? 0 : 1] = (uint8_t)(value >> 8);
    at[order == ORDER_BIG ? 1 : 0] = (uint8_t)value;
}

static inline void put_u32(uint8_t *at, uint32_t value, byte_order order)
{
    put_u16(at + (order == ORDER_BIG ? 0 : 2), (uint16_t)(value >> 16), order);
    put_u16(at + (order == ORDER_BIG ? 2 : 0), (uint16_t)value, order);
}
