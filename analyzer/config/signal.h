/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A database's signals, and their values in a payload. */
#pragma once

#include "can/record.h"
#include "util/bytes.h"

#define SIGNAL_NUMBER_BITS_MAX 64
#define SIGNAL_TEXT_SIZE (2 * CAN_FD_LENGTH_MAX + 1)

typedef enum {
    SIGNAL_UNSIGNED,
    SIGNAL_SIGNED,
    SIGNAL_FLOAT, /* IEEE 754, of 32 or 64 bits */
    SIGNAL_BYTES  /* too wide for a number */
} signal_type;

/* value = (raw * factor + offset) / 10^decimals. With a whole factor and offset, three steps of
 * 0.1 give the number that is written 0.3, and so a filter for 0.3 finds it. */
typedef struct {
    double factor;
    double offset;
    unsigned decimals;
} signal_scale;

typedef struct {
    uint64_t raw;
    char *text;
} signal_label;

typedef struct {
    uint64_t first;
    uint64_t last;
} raw_range;

/* Of physical values. An end that is not given is infinite. */
typedef struct {
    double min;
    double max;
} value_range;

typedef struct signal_spec {
    char *name;
    char *unit;    /* "" for none */
    char *comment; /* or NULL */
    signal_type type;
    byte_order order;
    uint16_t width;     /* in bits */
    uint8_t first_byte; /* the bytes that it touches */
    uint8_t last_byte;
    uint8_t shift; /* of its lowest bit within that bit's byte */
    signal_scale scale;
    value_range range;
    GArray *labels; /* signal_label, sorted by raw value; or NULL */

    /* With ranges, it is present only while its multiplexor is, with a raw value in one of them.
     * No chain of multiplexors is a circle. */
    GArray *ranges; /* raw_range; or NULL */
    const struct signal_spec *multiplexor;
} signal_spec;

void signal_free(void *signal);

/* `start` counts as a DBC does: it names the lowest bit of a little-endian signal and the highest
 * of a big-endian one. False if the signal would not lie within 64 bytes. */
bool signal_place(signal_spec *signal, uint32_t start, uint32_t width, byte_order order);
signal_scale signal_scale_of(double factor, double offset);

/* Whether its value is its raw integer. */
bool signal_is_plain(const signal_spec *signal);

/* The bits of a signal that is a number, from a payload that holds them. */
uint64_t signal_bits(const signal_spec *signal, const uint8_t *data);
/* False if the frame does not carry the signal: it is too short, or a multiplexor chooses others.
 * *raw is sign-extended for a signed signal, and 0 for SIGNAL_BYTES. */
bool signal_read(const signal_spec *signal, const can_record *frame, uint64_t *raw);
double signal_value(const signal_spec *signal, uint64_t raw);
/* From the value table, or NULL. */
const char *signal_label_of(const signal_spec *signal, uint64_t raw);
/* The value with every digit that it has, whatever the locale; hexadecimal for SIGNAL_BYTES. */
void signal_format(const signal_spec *signal, const can_record *frame, uint64_t raw,
                   char text[SIGNAL_TEXT_SIZE]);
