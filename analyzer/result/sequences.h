/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sequence counters: fields of a payload that rise by one with each frame. They tell a frame that
 * was sent and lost from one that came late or was never sent. */
#pragma once

#include "result/outage.h"

#define SEQUENCE_LATE_ONE_IN 20

/* It counts from `first` to `first + modulus - 1`, and begins again. */
typedef struct {
    uint8_t byte;
    uint8_t bit; /* its lowest */
    uint8_t width;
    uint8_t first;
    uint16_t modulus;
    bool is_given;      /* by the description */
    const char *signal; /* its name in a database, or NULL */
    /* It need only move, as where a gateway passes on every tenth frame. */
    bool takes_any_step;
} sequence_field;

static inline bool sequence_is_declared(const sequence_field *field)
{
    return field->signal != NULL || field->is_given;
}

static inline unsigned sequence_value(const sequence_field *field, const uint8_t *data)
{
    return (unsigned)data[field->byte] >> field->bit & ((1U << field->width) - 1);
}

/* What the counter did in a gap of two periods or more. */
typedef enum {
    BREAK_LOST,    /* it advanced with the time, so frames were sent that the capture lacks */
    BREAK_RAN_ON,  /* the same, but it went round, so it may fit by chance */
    BREAK_STOOD,   /* it advanced by one: nothing was sent */
    BREAK_RESTART, /* it began again */
    BREAK_MOVED,   /* none of these: it advanced, but not by as much as the time */
    BREAK_UNCLEAR  /* more than one of these */
} break_kind;

typedef struct {
    frame_gap gap;
    break_kind kind;
    uint32_t missing;  /* frames, going by the time */
    int64_t paused_ns; /* the part of the gap in which the whole bus paused */
    bool at_start;     /* it has its first value, as it would after a restart */
    bool in_pause;     /* that part can hold the missing frames */
} sequence_break;

/* The counter kept its value while frames went on coming. */
typedef struct {
    uint64_t first_frame; /* the first that repeats the value, and the last */
    uint64_t last_frame;
    int64_t first_ns;
    int64_t last_ns;
    uint64_t frames;
    uint8_t value;
    bool with_payload; /* the whole payload stood too */
    bool lasts;        /* until the message stopped, or the capture ended */
    bool never_ran;    /* before it; only a given counter has such a standstill */
} standstill;

typedef struct {
    uint64_t count;
    uint64_t frames;
    standstill first; /* these two hold if there are any */
    standstill longest;
    GArray *list; /* standstill: the first ones, in order; or NULL */
} standstills;

/* Frames of the reported part that came in their turn with another value than the next, and belong
 * to no standstill. */
typedef struct {
    uint64_t count;
    uint64_t first_frame;
    int64_t first_ns;
    GArray *frames; /* uint64_t: the first ones, in order, of which at most `count` hold; or NULL */
} missteps;

/* But for its missteps, it covers the whole capture, whatever part of it is reported. */
typedef struct {
    sequence_field field;
    sequence_field rival; /* another that counts just as well; its modulus is 0 if none does */
    bool wrap_is_known;
    uint8_t length; /* of the frames that carry it */
    uint64_t frames;
    uint64_t lost;
    uint64_t lost_in_pauses; /* of those */
    evidence losses;         /* the frames after each loss that was in no pause */
    uint64_t repeated;
    uint64_t late;
    uint64_t restarts;
    GArray *breaks; /* sequence_break: the first ones, in order; or NULL */
    bool is_cut;    /* there were more */
    standstills stuck;
    standstill wait; /* the longest for which it stood before it ran; it may have no frames */
    missteps wrong;
} message_sequence;

typedef struct {
    GPtrArray *messages; /* message_sequence or NULL, by the message's index; once concluded */
    unsigned count;      /* of those that are not NULL */
} sequences_result;

void sequences_init(sequences_result *self);
void sequences_clear(sequences_result *self);
void sequence_free(void *element); /* a message_sequence, or NULL */

/* NULL if the message has no counter. */
static inline const message_sequence *sequence_of(const sequences_result *self,
                                                  const message_result *message)
{
    return message->index < self->messages->len ? self->messages->pdata[message->index] : NULL;
}

/* Whether its steps go with the time. One that is often late numbers the parts of a message, or
 * its clock is too poor to tell a loss by. */
static inline bool sequence_keeps_time(const message_sequence *self)
{
    return !self->field.takes_any_step && (sequence_is_declared(&self->field) ||
                                           self->late * SEQUENCE_LATE_ONE_IN <= self->frames);
}

/* The first break that ends at this frame or later, or NULL. */
const sequence_break *sequence_break_from(const message_sequence *self, uint64_t frame);
/* The listed standstill that this frame of the message is part of, or NULL. */
const standstill *sequence_standstill_at(const message_sequence *self, uint64_t frame);
bool sequence_lists_misstep(const message_sequence *self, uint64_t frame);
