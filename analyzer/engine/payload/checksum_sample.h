/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The payloads from which a message's checksum is learnt. */
#pragma once

#include "config/description.h"

#define SAMPLE_PAYLOADS_MAX 1024

typedef struct {
    size_t count;
    uint8_t length;
    const uint8_t *payloads[SAMPLE_PAYLOADS_MAX]; /* each differs from the one before it */
    checksum_spec told;       /* by the description, or else by the name of a signal */
    const GPtrArray *signals; /* or NULL */
} checksum_sample;

/* Whether anything says that the message has a checksum. */
static inline bool sample_is_declared(const checksum_sample *self)
{
    return self->told.presence == SWITCH_ON || self->told.place.width != 0;
}
