/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A field that holds a CAN identifier: a number to filters, and as wide in a column as its format.
 *
 * Like Wireshark's can.id, it is registered once for each format under one name. */
#pragma once

#include "items.h"

typedef struct {
    int standard;
    int extended;
} identifier_field;

void identifier_register(int protocol, identifier_field *field, const char *name, const char *help);

proto_item *add_identifier(branch at, const identifier_field *field, uint32_t key);
