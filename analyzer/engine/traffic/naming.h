/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who sends which message, by the description, the protocol, a TX pin, or the direction of its
 * frames. */
#pragma once

#include "result/messages.h"

typedef struct {
    nodes_result *nodes;
    const bus_description *description;
    const bus_info *info;
    bus_node *capturing_node; /* NULL while unknown */
} sender_naming;

/* It adds the node if it is new, and returns NULL beyond the limit of nodes or if
 * nothing names a sender. `by_protocol` is the node that the frame's protocol names, or NULL. */
bus_node *naming_sender_of(sender_naming *self, const message_result *message,
                           const can_record *frame, bus_node *by_protocol);
/* Makes a node a sender, if it is not NULL. */
bus_node *naming_enlist(sender_naming *self, bus_node *node);
