/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the analysis says about one record. */
#pragma once

#include "result/counters.h"
#include "result/messages.h"

/* Values are those after the record. A time that does not apply is unknown. */
typedef struct {
    const message_result *message;
    const bus_node *victim; /* of a bus error in a log, most likely; or NULL */
    maybe_time response_ns;
    maybe_time response_low_ns;
    maybe_time response_high_ns;
    maybe_time reply_ns;       /* since the request that it answers; only with `request_distance` */
    uint32_t request_distance; /* its frame number less that of the request; or 0 */
    uint32_t burst;            /* from 1; 0 outside bursts */
    float load;                /* in the last LOAD_WINDOW_NS; negative if unknown */
    counter_range tec;
    counter_range rec;
    counter_range sender_tec; /* of the frame's sender, or of the error's victim */
    uint16_t bits;            /* 0 unless it is a frame that counts */
    uint16_t node;            /* its sender, as a position from 1 among the bus's nodes; or 0 */
    uint16_t canely_node;
    uint8_t canely_type;    /* canely_type */
    uint8_t state;          /* error_state */
    uint8_t counter_source; /* value_source */
    bool has_sender_range : 1;
    bool has_sender_tec : 1; /* a best value too */
    bool took_counters : 1;  /* from the record, since the model had others */
    bool outside : 1;        /* of the part of the capture that is reported */
} engine_row;

/* Who sent the frame, or the one that the error has most likely destroyed; or NULL. */
static inline const bus_node *row_sender(const engine_row *row, const can_record *record)
{
    if (record->kind == RECORD_ERROR && row->victim != NULL)
        return row->victim;
    return row->message != NULL && record->kind != RECORD_REMOTE ? row->message->origin.sender
                                                                 : NULL;
}
