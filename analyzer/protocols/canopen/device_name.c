/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/canopen/device_name.h"

#include "protocols/canopen/ids.h"
#include "util/bytes.h"

#define DEVICE_NAME_OBJECT 0x100800U
#define EXPEDITED_BYTES 4U
#define SEGMENT_BYTES 7U

/* In the first byte of the first reply, and of a segment. Each also counts its unused bytes. */
enum {
    START_HAS_SIZE = 0x01,
    START_IS_EXPEDITED = 0x02,
    SEGMENT_IS_LAST = 0x01,
    SEGMENT_TOGGLE = 0x10
};

static void take_start(name_upload *self, bus_node *node, const uint8_t *data)
{
    const bool has_size = (data[0] & START_HAS_SIZE) != 0;
    if ((data[0] & START_IS_EXPEDITED) != 0)
        roster_name_device(node, data + 4, EXPEDITED_BYTES - (has_size ? data[0] >> 2 & 3U : 0));
    else
        *self =
            (name_upload){.is_open = true, .size = has_size ? get_u32(data + 4, ORDER_LITTLE) : 0};
}

static void take_segment(name_upload *self, bus_node *node, const uint8_t *data)
{
    const unsigned length = SEGMENT_BYTES - (data[0] >> 1 & 7U);
    if (self->length < sizeof self->text)
        memcpy(self->text + self->length, data + 1,
               (size_t)MIN(length, sizeof self->text - self->length));
    self->length += length;
    self->toggle ^= SEGMENT_TOGGLE;
    self->is_open = (data[0] & SEGMENT_IS_LAST) == 0;
    /* A node need not count the unused bytes, if it has announced the size. */
    const bool fits = self->size == 0 || self->length == self->size ||
                      (length == SEGMENT_BYTES && self->length - self->size < SEGMENT_BYTES);
    if (!self->is_open && fits)
        roster_name_device(
            node, self->text,
            (size_t)MIN(self->size != 0 ? self->size : self->length, sizeof self->text));
}

void name_upload_take_request(name_upload *self, const can_record *frame)
{
    self->is_open &= sdo_command_of(frame) == SDO_CLIENT_READ_SEGMENT;
}

void name_upload_take_reply(name_upload *self, bus_node *node, const can_record *frame)
{
    self->is_open &= sdo_command_of(frame) == SDO_SERVER_READ_SEGMENT &&
                     (frame->data[0] & SEGMENT_TOGGLE) == self->toggle;
    if (self->is_open)
        take_segment(self, node, frame->data);
    else if (sdo_command_of(frame) == SDO_READ && sdo_object_of(frame) == DEVICE_NAME_OBJECT)
        take_start(self, node, frame->data);
}
