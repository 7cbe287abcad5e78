/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the writers of text formats share. */
#pragma once

#include <stdio.h>

#include "can/bus_info.h"

typedef struct {
    char text[BUS_NAME_SIZE];
} bus_word;

static inline bus_word name_as_word(const bus_info *bus)
{
    bus_word name;
    g_strlcpy(name.text, bus->name, sizeof name.text);
    g_strdelimit(name.text, " '", '_');
    return name;
}

/* Each byte follows `before`, which is one character or none. */
static inline void write_hex_bytes(FILE *stream, const uint8_t *data, uint8_t length,
                                   const char *before)
{
    char text[3 * UINT8_MAX], *at = text;
    for (size_t i = 0; i < length; i++) {
        if (*before != '\0')
            *at++ = *before;
        *at++ = "0123456789ABCDEF"[data[i] >> 4];
        *at++ = "0123456789ABCDEF"[data[i] & 0xF];
    }
    fwrite(text, 1, (size_t)(at - text), stream);
}
