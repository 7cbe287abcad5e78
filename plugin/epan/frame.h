/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One frame, as the trees, the columns and the tables take it. */
#pragma once

#include "diagnosis/check/verdict.h"
#include "passages.h"
#include "words/findings.h"

/* A record and what the analysis says of it. */
typedef struct {
    can_record record;
    int offset;     /* of its SocketCAN header in the packet, or -1 */
    bool hindsight; /* the packet has been visited before */
    canely_id canely;
    const bus_result *bus;
    const bus_diagnosis *diagnosis; /* NULL without hindsight */
    const bus_check *check;         /* the same, and unless the preference asks for it */
    engine_row row;
    uint32_t previous;             /* the packet with this identifier's last frame, or 0 */
    maybe_time gap_ns;             /* since then; valid only with `previous` */
    uint32_t reply;                /* the packet that first answers this request, or 0 */
    const passage_store *passages; /* NULL without hindsight */
} analysed_frame;

/* What the description or a database says of the frame, or NULL. It needs no row. */
static inline const message_spec *frame_spec(const analysed_frame *frame)
{
    if (frame->row.message != NULL)
        return frame->row.message->spec;
    const bus_description *description = frame->bus->description;
    return record_is_frame(&frame->record) && description->messages->len > 0
               ? description_match(description, record_key(&frame->record))
               : NULL;
}

/* The first event of a node at this frame, or the one after `before`; NULL if there is none. */
static inline const node_event *frame_next_event(const analysed_frame *frame,
                                                 const node_event *before)
{
    const nodes_result *nodes = &frame->bus->nodes;
    const guint index = before != NULL ? (guint)(before - nodes_event(nodes, 1)) + 1
                                       : nodes_events_before(nodes, frame->record.number);
    const node_event *event = index < nodes->events->len ? nodes_event(nodes, index + 1) : NULL;
    return event != NULL && event->frame == frame->record.number ? event : NULL;
}

typedef struct {
    const worded_finding *finding; /* valid until the next call into the session */
    const bus_result *bus;
    bool leads; /* this frame stands for the finding in Expert Information */
} finding_mark;
