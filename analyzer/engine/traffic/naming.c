/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/naming.h"

#include "can/detail.h"
#include "config/senders.h"
#include "util/text.h"

static const char *own_name(const sender_naming *self)
{
    const char *given = self->description->capture.node;
    return given != NULL ? given : OWN_NODE_LABEL;
}

bus_node *naming_enlist(sender_naming *self, bus_node *node)
{
    if (node == NULL || node->is_sender)
        return node;
    node->is_sender = true;
    node->queue = description_queue(self->description, node->label);
    if (text_is(node->label, own_name(self))) {
        node->is_own = true;
        self->capturing_node = node;
    }
    return node;
}

static bus_node *node_of_pin(const sender_naming *self, const can_record *frame)
{
    int32_t pin;
    if (!record_measure_of(frame, MEASURE_TX_PIN, &pin) || pin < 0 || pin >= TX_PINS_MAX ||
        self->info->tx_pins[pin][0] == '\0')
        return NULL;
    return nodes_labelled(self->nodes, self->info->tx_pins[pin]);
}

static bus_node *named_sender(const sender_naming *self, const message_result *message,
                              const can_record *frame, bus_node *by_protocol)
{
    const message_spec *spec = message->spec;
    if (spec != NULL && spec->sender != NULL && spec->key == message->key &&
        (by_protocol == NULL || strcmp(by_protocol->label, spec->sender) != 0))
        return nodes_labelled(self->nodes, spec->sender);
    if (by_protocol != NULL || message->role.from_anyone || message->role.tie == TIE_SENDER)
        return by_protocol;
    bus_node *by_pin = node_of_pin(self, frame);
    if (by_pin != NULL)
        return by_pin;
    const label name = sender_by_scheme(self->description, message->key);
    return *name.text != '\0' ? nodes_labelled(self->nodes, name.text) : NULL;
}

static bus_node *capturing_node(sender_naming *self)
{
    return self->capturing_node != NULL
               ? self->capturing_node
               : naming_enlist(self, nodes_labelled(self->nodes, own_name(self)));
}

bus_node *naming_sender_of(sender_naming *self, const message_result *message,
                           const can_record *frame, bus_node *by_protocol)
{
    bus_node *sender = naming_enlist(self, named_sender(self, message, frame, by_protocol));
    if (frame->direction < DIRECTION_SENT || frame->kind != RECORD_DATA)
        return sender;
    if (sender == NULL)
        return capturing_node(self);
    if (self->capturing_node == NULL) {
        sender->is_own = true;
        self->capturing_node = sender;
    }
    return sender;
}
