/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message's checksum, and the frames in which it is wrong. */
#pragma once

#include "config/checksum.h"
#include "result/evidence.h"

typedef enum {
    CHECKSUM_FEW_PAYLOADS, /* too few different ones came to learn it from */
    CHECKSUM_NO_FIT,       /* no known function fits them */
    CHECKSUM_DECLINED,     /* the description says that it has none */
    CHECKSUM_LEARNT,
    CHECKSUM_GIVEN
} checksum_source;

/* Once concluded. The counts are those of the reported part of the capture. */
typedef struct {
    checksum_source source;
    bool is_declared;   /* the description or a database says that it has one */
    const char *signal; /* its name in a database, or NULL */
    /* The rest holds only if it is known. */
    checksum_rule rule;
    uint64_t checked; /* frames */
    wrong_frames errors;
} message_checksum;

static inline bool checksum_is_known(const message_checksum *self)
{
    return self->source >= CHECKSUM_LEARNT;
}

/* NULL if it is known. */
const char *checksum_why_unknown(const message_checksum *self);
