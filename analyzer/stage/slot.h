/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A record that waits in the engine's buffer. */
#pragma once

#include "result/messages.h"

enum {
    SLOT_COPY = 1 << 0,          /* the frame is counted at its other record: see echoes.h */
    SLOT_BREAK = 1 << 1,         /* the time since the bus's previous record is unknown */
    SLOT_AFTER_UNTIMED = 1 << 2, /* the clock runs on, but the record before it had no time */
    SLOT_STALE = 1 << 3          /* it is left over from before the capture began */
};

typedef struct {
    int64_t time_ns;               /* on the bus's steady clock, from the capture's first record */
    maybe_time queued_ns;          /* the same for its outgoing copy */
    const message_result *message; /* NULL for an error record, and beyond the limit */
    uint16_t next; /* how many slots ahead the bus's next record is; 0 if not in sight */
    uint16_t flags;
    /* Its timestamp is this much before `time_ns`, which never steps back. With RECORD_UNTIMED,
     * its true time may be. */
    int32_t early_ns;
    can_record record;
} slot;

/* A block outgrows a core's own cache, so each pass over it asks for the slot this far ahead. */
#define PREFETCH_SLOTS 12

/* A classic frame uses the first two cache lines of its slot. */
static inline void slot_prefetch(const slot *coming)
{
    __builtin_prefetch(coming);
    __builtin_prefetch(&coming->record.data[CAN_CLASSIC_LENGTH_MAX - 1]);
}

static inline const slot *slot_next(const slot *self)
{
    return self->next != 0 ? self + self->next : NULL;
}

/* Whether it stands for a data or remote frame that was on the wire. */
static inline bool slot_is_frame(const slot *self)
{
    return record_is_frame(&self->record) && (self->flags & SLOT_COPY) == 0;
}

/* Whether the gap since the bus's previous record was measured. */
static inline bool slot_follows_in_time(const slot *self)
{
    return (self->flags & (SLOT_BREAK | SLOT_AFTER_UNTIMED)) == 0 &&
           (self->record.flags & RECORD_UNTIMED) == 0;
}

/* All zero unless `self` is an error record. */
static inline error_report slot_report(const slot *self)
{
    return self != NULL && self->record.kind == RECORD_ERROR ? error_report_decode(&self->record)
                                                             : (error_report){0};
}
