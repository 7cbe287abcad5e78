/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What some captures tell about a record beyond SocketCAN's frame: the frame that an error
 * destroyed, and measurements. Set both after the record's kind and content. */
#pragma once

#include "can/record.h"

#define CAN_BASE_ID_BITS 11
#define CAN_EXTENDED_ID_BITS 29
#define DLC_UNKNOWN 0xFF

/* A frame as far as it was sent. */
typedef struct {
    uint32_t key;    /* as record_key gives it; the bits that were not sent are 0 */
    uint8_t id_bits; /* how many bits of the identifier were sent, from the top; at least 1 */
    uint8_t kind;    /* RECORD_DATA or RECORD_REMOTE */
    uint8_t flags;   /* RECORD_FD, RECORD_BRS, RECORD_ESI */
    uint8_t dlc;     /* or DLC_UNKNOWN */
    uint8_t length;  /* the whole bytes that were sent */
    uint8_t data[CAN_FD_LENGTH_MAX];
} destroyed_frame;

static inline unsigned key_id_bits(uint32_t key)
{
    return key_is_extended(key) ? CAN_EXTENDED_ID_BITS : CAN_BASE_ID_BITS;
}

static inline bool destroyed_id_is_whole(const destroyed_frame *frame)
{
    return frame->id_bits == key_id_bits(frame->key);
}

/* Whether the bits of its identifier that were sent are those of this key. */
static inline bool destroyed_begins_like(const destroyed_frame *frame, uint32_t key)
{
    /* A frame whose IDE bit was not sent may be of either width. */
    const uint32_t rank =
        arbitration_rank(key, RECORD_DATA) ^ arbitration_rank(frame->key, RECORD_DATA);
    const unsigned bits = frame->id_bits + (frame->id_bits > CAN_BASE_ID_BITS ? 2U : 0U);
    return rank >> (32 - bits) == 0;
}

/* For an error record. The second is false if the record names no frame. */
void record_set_destroyed_frame(can_record *record, const destroyed_frame *frame);
bool record_destroyed_frame(const can_record *record, destroyed_frame *frame);
void record_clear_destroyed_frame(can_record *record);

/* In a cut: the error counters after this record, as the whole gave them. NULL is none. */
void record_set_counters(can_record *record, const counter_pair *counters);
static inline const counter_pair *record_counters(const can_record *record)
{
    return (record->flags & RECORD_DETAILED) != 0 && record->detail.has_counters
               ? &record->detail.counters
               : NULL;
}

/* Its place in a list of people's comments that its reader was given, from 1; or 0. */
void record_set_comments(can_record *record, uint32_t place);
uint32_t record_comments(const can_record *record);

/* For any record. The second is false if it lacks that measure. */
void record_set_measure(can_record *record, record_measure measure, int32_t value);
bool record_measure_of(const can_record *record, record_measure measure, int32_t *value);

/* The detail, RECORD_UNTIMED and RECORD_STATUS as one line, "canely: id=123 id_bits=11 bit=45",
 * which carries them through a converted file and into Wireshark. NULL if there are none. */
char *record_note_format(const can_record *record);
/* Takes them from such a line into a record that is otherwise complete. False for other text. */
bool record_note_parse(can_record *record, const char *text);
