/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One record of a capture. Every format is read into this shape, which is SocketCAN's: error
 * detail and counters from Vector and PEAK become error frames as a Linux driver would send. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "can/measure.h"
#include "util/units.h"

#define CAN_BASE_ID_MAX 0x7FFU
#define CAN_EXTENDED_ID_MAX 0x1FFFFFFFU
#define CAN_CLASSIC_LENGTH_MAX 8
#define CAN_FD_LENGTH_MAX 64
#define CAN_DLC_MAX 15

/* The flags of SocketCAN's identifier word. */
#define ID_WORD_EXTENDED 0x80000000U
#define ID_WORD_REMOTE 0x40000000U
#define ID_WORD_ERROR 0x20000000U

/* An XL record keeps SocketCAN's header, and as much payload as fits after it, in `data`. */
#define CAN_XL_HEADER_SIZE 12

typedef enum {
    RECORD_DATA,
    RECORD_REMOTE,
    RECORD_ERROR, /* any report by the controller: see error_report.h */
    RECORD_XL
} record_kind;

typedef enum {
    DIRECTION_UNKNOWN,
    DIRECTION_RECEIVED,
    DIRECTION_SENT,
    DIRECTION_QUEUED /* the copy made when the frame was handed to the driver */
} record_direction;

enum {
    RECORD_EXTENDED = 1 << 0,
    RECORD_FD = 1 << 1,
    RECORD_BRS = 1 << 2,
    RECORD_ESI = 1 << 3,
    RECORD_AFTER_CUT = 1 << 4, /* someone left out the records before this one */
    /* It has no time of its own among records that do. `time_ns` is that of a neighbour. */
    RECORD_UNTIMED = 1 << 5,
    /* An error record made from a status that someone asked for, such as `ip link show`. It gives
     * the state and counters at an unknown moment, and is no event on the bus. */
    RECORD_STATUS = 1 << 6,
    RECORD_DETAILED = 1 << 7 /* `detail` is valid */
};

/* A frame's length on the wire, with stuff bits and intermission. */
typedef struct {
    uint16_t bits;
    uint16_t fast_bits; /* how many of them run at the data bit rate */
} wire_length;

/* What the capture proves about one error counter, and its likeliest value. */
typedef struct {
    uint16_t low;
    uint16_t best;
    uint16_t high;
} counter_range;

typedef struct {
    counter_range tec;
    counter_range rec;
} counter_pair;

/* What few captures tell about a record. Use it through detail.h. */
typedef struct {
    /* The frame that an error destroyed. Its ninth and later bytes are in the record's `data`. */
    uint32_t id;
    uint8_t id_bits;
    uint8_t kind;
    uint8_t flags;
    uint8_t dlc;
    uint8_t data[CAN_CLASSIC_LENGTH_MAX];
    uint8_t length;

    bool has_counters;
    counter_pair counters;
    uint32_t comments;

    uint32_t measured; /* bit n for record_measure n */
    int32_t values[MEASURE_COUNT];
} record_detail;

typedef struct {
    int64_t time_ns;   /* 0 to TIME_MAX */
    uint64_t number;   /* Wireshark's frame number */
    uint32_t id;       /* the identifier, or the classes of an error record */
    uint32_t dropped;  /* frames that the host dropped just before this one */
    wire_length wire;  /* zero until someone computes it */
    uint16_t bus;      /* index in the capture's bus list */
    uint8_t kind;      /* record_kind */
    uint8_t direction; /* record_direction */
    uint8_t flags;
    uint8_t dlc;    /* as on the wire */
    uint8_t length; /* bytes in `data`; 0 for a remote frame */
    uint8_t data[CAN_FD_LENGTH_MAX];
    record_detail detail; /* undefined without RECORD_DETAILED */
} can_record;

/* Every record has the members before `data`, which tell how much of the rest it uses. */
#define RECORD_FIXED_SIZE offsetof(can_record, data)

/* How many of its first bytes a copy needs. */
static inline size_t record_size(const can_record *record)
{
    return (record->flags & RECORD_DETAILED) != 0 ? sizeof *record
                                                  : RECORD_FIXED_SIZE + record->length;
}

/* Like an assignment, but quicker. */
static inline void record_copy(can_record *copy, const can_record *record)
{
    if (record->length <= CAN_CLASSIC_LENGTH_MAX && (record->flags & RECORD_DETAILED) == 0)
        memcpy(copy, record, RECORD_FIXED_SIZE + CAN_CLASSIC_LENGTH_MAX);
    else
        memcpy(copy, record, record_size(record));
}

uint8_t can_fd_length(unsigned dlc);
uint8_t can_fd_dlc(unsigned length); /* the smallest that holds `length` bytes */

/* Sets the kind, the identifier and its width. More than 11 bits make an extended frame. */
void record_set_id_word(can_record *record, uint32_t word);
uint32_t record_id_word(const can_record *record);

/* Sets `dlc` and the length that it means for the record's kind and flags. */
void record_set_dlc(can_record *record, unsigned dlc);

bool record_same_content(const can_record *a, const can_record *b);
/* Mixes the kind, the length and the bytes into `seed`, so that every bit of the result is fair. */
uint64_t record_hash_payload(const can_record *record, uint64_t seed);

static inline bool record_is_frame(const can_record *record)
{
    return record->kind == RECORD_DATA || record->kind == RECORD_REMOTE;
}

/* A message's key is its identifier with ID_WORD_EXTENDED. */
static inline uint32_t record_key(const can_record *record)
{
    return record->id | ((record->flags & RECORD_EXTENDED) != 0 ? ID_WORD_EXTENDED : 0);
}

static inline bool key_is_extended(uint32_t key)
{
    return (key & ID_WORD_EXTENDED) != 0;
}

static inline uint32_t key_id(uint32_t key)
{
    return key & CAN_EXTENDED_ID_MAX;
}

/* The arbitration field as a number, of which the lowest wins the bus:
 *   base      identifier (11)  RTR  0
 *   extended  identifier (11)  1    1  identifier (18)  RTR
 */
static inline uint32_t arbitration_rank(uint32_t key, record_kind kind)
{
    const uint32_t remote = kind == RECORD_REMOTE;
    if (!key_is_extended(key))
        return key << 21 | remote << 20;
    return (key_id(key) >> 18) << 21 | 3U << 19 | (key & 0x3FFFF) << 1 | remote;
}

label key_label(uint32_t key); /* "0x123" or "0x18FEF100" */
const char *record_kind_name(record_kind kind);
const char *record_direction_name(record_direction direction); /* "" when unknown */
