/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/record.h"

#include <string.h>

static const uint8_t FD_LENGTHS[CAN_DLC_MAX + 1] = {0, 1,  2,  3,  4,  5,  6,  7,
                                                    8, 12, 16, 20, 24, 32, 48, 64};

uint8_t can_fd_length(unsigned dlc)
{
    return FD_LENGTHS[MIN(dlc, CAN_DLC_MAX)];
}

uint8_t can_fd_dlc(unsigned length)
{
    uint8_t dlc = (uint8_t)MIN(length, CAN_CLASSIC_LENGTH_MAX);
    while (dlc < CAN_DLC_MAX && FD_LENGTHS[dlc] < length)
        dlc++;
    return dlc;
}

void record_set_id_word(can_record *record, uint32_t word)
{
    record->id = word & CAN_EXTENDED_ID_MAX;
    if ((word & ID_WORD_ERROR) != 0) {
        record->kind = RECORD_ERROR;
        return;
    }
    record->kind = (word & ID_WORD_REMOTE) != 0 ? RECORD_REMOTE : RECORD_DATA;
    if ((word & ID_WORD_EXTENDED) != 0 || record->id > CAN_BASE_ID_MAX)
        record->flags |= RECORD_EXTENDED;
}

uint32_t record_id_word(const can_record *record)
{
    if (record->kind == RECORD_ERROR)
        return record->id | ID_WORD_ERROR;
    return record_key(record) | (record->kind == RECORD_REMOTE ? ID_WORD_REMOTE : 0);
}

void record_set_dlc(can_record *record, unsigned dlc)
{
    record->dlc = (uint8_t)MIN(dlc, CAN_DLC_MAX);
    if (record->kind == RECORD_REMOTE)
        record->length = 0;
    else if ((record->flags & RECORD_FD) != 0)
        record->length = can_fd_length(dlc);
    else
        record->length = (uint8_t)MIN(dlc, CAN_CLASSIC_LENGTH_MAX);
}

bool record_same_content(const can_record *a, const can_record *b)
{
    return record_key(a) == record_key(b) && a->kind == b->kind && a->length == b->length &&
           memcmp(a->data, b->data, a->length) == 0;
}

/* The last step of SplitMix64. */
static uint64_t mix(uint64_t value)
{
    value = (value ^ value >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    value = (value ^ value >> 27) * UINT64_C(0x94D049BB133111EB);
    return value ^ value >> 31;
}

uint64_t record_hash_payload(const can_record *record, uint64_t seed)
{
    uint64_t hash = mix(mix(seed) + ((uint64_t)record->kind << 8 | record->length));
    for (size_t at = 0; at < record->length; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, record->data + at, MIN(sizeof word, record->length - at));
        hash = mix(hash ^ word);
    }
    return hash;
}

label key_label(uint32_t key)
{
    return label_printf("0x%0*X", key_is_extended(key) ? 8 : 3, key_id(key));
}

const char *record_kind_name(record_kind kind)
{
    static const char *const names[] = {[RECORD_DATA] = "data",
                                        [RECORD_REMOTE] = "remote",
                                        [RECORD_ERROR] = "error",
                                        [RECORD_XL] = "xl"};
    return names[kind];
}

const char *record_direction_name(record_direction direction)
{
    static const char *const names[] = {[DIRECTION_UNKNOWN] = "",
                                        [DIRECTION_RECEIVED] = "rx",
                                        [DIRECTION_SENT] = "tx",
                                        [DIRECTION_QUEUED] = "queued"};
    return names[direction];
}
