/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/checksums.h"

bool checksum_is_in_scope(const message_checksum *self, const uint8_t *data)
{
    const checksum_scope *scope = &self->scope;
    uint64_t novel = 0;
    unsigned i = 0;
    for (; i + sizeof novel <= self->rule.length; i += sizeof novel)
        novel |= (get_u64(data + i, ORDER_HOST) ^ get_u64(scope->model + i, ORDER_HOST)) &
                 get_u64(scope->untried + i, ORDER_HOST);
    for (; i < self->rule.length; i++)
        novel |= (data[i] ^ scope->model[i]) & scope->untried[i];
    return novel == 0;
}

/* Nodes send such a payload before their software has filled it in. */
static bool is_blank(const uint8_t *data, size_t length)
{
    return (data[0] == 0 || data[0] == UINT8_MAX) && memcmp(data, data + 1, length - 1) == 0;
}

checksum_status checksum_status_of(const message_checksum *self, const uint8_t *data)
{
    const checksum_rule *rule = &self->rule;
    const unsigned slot = checksum_slot(rule, data);
    if ((rule->known_slots >> slot & 1) == 0)
        return CHECKSUM_UNCHECKED;
    if (checksum_residue(rule, data) == rule->constants[slot])
        return CHECKSUM_RIGHT;
    const bool applies = self->is_exact || !is_blank(data, rule->length);
    return applies && checksum_is_in_scope(self, data) ? CHECKSUM_WRONG : CHECKSUM_UNCHECKED;
}

checksum_status checksum_status_at(const message_checksum *self, const can_record *frame)
{
    if (!checksum_is_known(self) || frame->kind != RECORD_DATA ||
        frame->length != self->rule.length)
        return CHECKSUM_UNCHECKED;
    const checksum_status status = checksum_status_of(self, frame->data);
    /* The scope has grown since the first frames were checked. */
    const evidence *errors = &self->errors.frames;
    const bool was_counted = errors->count > 0 && frame->number >= errors->frames[0] &&
                             frame->number <= errors->frames[evidence_size(errors) - 1];
    return status == CHECKSUM_WRONG && !was_counted ? CHECKSUM_UNCHECKED : status;
}

unsigned checksum_tried_bytes(const message_checksum *self)
{
    unsigned count = 0;
    for (unsigned i = 0; i < self->rule.length; i++)
        count += (self->scope.untried[i] | checksum_bits_in(&self->rule, i)) != UINT8_MAX;
    return count;
}

bool checksum_is_narrow(const message_checksum *self)
{
    return self->source == CHECKSUM_LEARNT && !self->is_declared &&
           !checksum_is_crc(self->rule.kind) && checksum_tried_bytes(self) < SUM_BYTES_MIN;
}

bool checksum_is_sure(const message_checksum *self)
{
    return self->source == CHECKSUM_LEARNT && self->out_of_scope < self->checked / 2 &&
           !checksum_is_narrow(self);
}
