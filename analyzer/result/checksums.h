/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message's checksum, and the frames in which it is wrong. */
#pragma once

#include "config/checksum.h"
#include "result/evidence.h"

#define SUM_BYTES_MIN 2 /* a sum that has been seen to cover fewer is narrow */

typedef enum {
    CHECKSUM_FEW_PAYLOADS, /* too few different ones came to learn it from */
    CHECKSUM_NO_FIT,       /* no known function fits them */
    CHECKSUM_DECLINED,     /* the description says that it has none */
    CHECKSUM_LEARNT,
    CHECKSUM_GIVEN
} checksum_source;

/* The payloads for which a rule is known to hold. A sum may leave some bytes out, or fit by chance
 * while little changes. So it speaks only of a payload that is like a right one, but for bits with
 * which it has been right too. */
typedef struct {
    uint8_t model[CAN_FD_LENGTH_MAX];
    uint8_t untried[CAN_FD_LENGTH_MAX]; /* the bits that must be as in the model */
} checksum_scope;

/* Once concluded. The counts are those of the reported part of the capture. */
typedef struct {
    checksum_source source;
    bool is_declared;   /* the description or a database says that it has one */
    bool is_exact;      /* the description gives its constant, so it holds for every payload */
    const char *signal; /* its name in a database, or NULL */
    /* The rest holds only if it is known. */
    checksum_rule rule;
    checksum_scope scope;
    uint64_t checked;      /* frames */
    uint64_t out_of_scope; /* further frames, to which the rule does not fit and need not */
    wrong_frames errors;
    uint64_t wrong_payloads; /* the errors but for those that repeat the frame before them */
    bool ends_wrong;         /* the last frame that was checked is an error */
} message_checksum;

typedef enum {
    CHECKSUM_UNCHECKED,
    CHECKSUM_RIGHT,
    CHECKSUM_WRONG
} checksum_status;

static inline bool checksum_is_known(const message_checksum *self)
{
    return self->source >= CHECKSUM_LEARNT;
}

/* Of one that is known. */
static inline const char *checksum_source_name(const message_checksum *self)
{
    return self->source == CHECKSUM_GIVEN ? "given" : "learnt";
}

/* These two take a known checksum, and a payload of its length. */
bool checksum_is_in_scope(const message_checksum *self, const uint8_t *data);
checksum_status checksum_status_of(const message_checksum *self, const uint8_t *data);
/* The same for any frame of the message, in hindsight. */
checksum_status checksum_status_at(const message_checksum *self, const can_record *frame);
/* How many bytes beside its own the rule has been seen to cover. */
unsigned checksum_tried_bytes(const message_checksum *self);
/* Whether it is a sum that was learnt from one other byte, so that the two may be values that move
 * together, as two odometers do. */
bool checksum_is_narrow(const message_checksum *self);
/* Whether it was learnt so well that another capture of the message can be held to it. */
bool checksum_is_sure(const message_checksum *self);
