/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a description or a database says of a message's checksum and counter. */
#pragma once

#include "config/checksum.h"
#include "config/ini.h"

/* Bits within one byte, or with a width of 16 two whole bytes. */
typedef struct {
    uint8_t byte;
    uint8_t bit;        /* the lowest */
    uint8_t width;      /* 0 if the place is not known */
    const char *signal; /* its name in a database, or NULL */
} payload_place;

/* What is not given is learnt from the traffic. */
typedef struct {
    setting_switch presence;
    checksum_kind kind; /* or CHECKSUM_NONE */
    payload_place place;
    bool has_constant;
    uint16_t constant;
} checksum_spec;

typedef struct {
    setting_switch presence;
    payload_place place;
    uint8_t first;    /* it counts from here */
    uint16_t modulus; /* through so many values; 0 if they are learnt */
    bool takes_any_step;
} counter_spec;

/* These read a message's keys `checksum` and `counter`, if it has them. `signals` are the
 * message's, or NULL, and `length` is its length, or more than any if that is not known. */
bool read_checksum_key(const ini_section *section, const GPtrArray *signals, uint32_t length,
                       checksum_spec *spec, GError **error);
bool read_counter_key(const ini_section *section, const GPtrArray *signals, uint32_t length,
                      counter_spec *spec, GError **error);

/* Whether a signal is one by its name and its shape. */
bool signal_seems_checksum(const signal_spec *signal);
bool signal_seems_counter(const signal_spec *signal);
/* The one of a message's signals that is its counter whatever it does, or NULL. `signals` may be
 * NULL. */
const signal_spec *signal_called_counter(const GPtrArray *signals);
payload_place checksum_place_of(const signal_spec *signal);
/* Of a wide counter, the part in its lowest byte is enough. */
payload_place counter_place_of(const signal_spec *signal);
