/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/senders.h"

#include "engine/traffic/naming.h"

typedef struct {
    message_origin *own;
    bus_node *sender;
    bool is_settled;
    const bus_node *by_protocol; /* when it was */
} origin_track;

/* What it takes to count the errors in a sender's outages. */
typedef struct {
    bus_mark last;
    uint64_t bus_frames; /* at that mark */
    int64_t usual_ns;    /* its longest gap without an error */
    uint64_t errors_in_past_outages;
} sender_track;

typedef struct {
    const survey_result *survey;
    const bus_totals *totals;
    sender_naming naming;
    GArray *origins; /* origin_track, by the message's index */
    GArray *tracks;  /* sender_track, by the node's index */
    bus_mark first;  /* at the ends of the reported part */
    bus_mark last;
} sender_follower;

static sender_track *track_of(const sender_follower *self, const bus_node *node)
{
    if (G_UNLIKELY(node->index >= self->tracks->len))
        g_array_set_size(self->tracks, node->index + 1);
    return &g_array_index(self->tracks, sender_track, node->index);
}

static origin_track *origin_of(const sender_follower *self, const message_result *message)
{
    return &g_array_index(self->origins, origin_track, message->index);
}

static void add_message(void *state, const message_result *message G_GNUC_UNUSED, void *part)
{
    const origin_track origin = {.own = part};
    g_array_append_val(((sender_follower *)state)->origins, origin);
}

/* ---- Who sends what ---- */

static G_GNUC_NO_INLINE void assign_sender(sender_follower *self, origin_track *origin,
                                           const step *now)
{
    const slot *frame = now->slot;
    bus_node *sender = naming_sender_of(&self->naming, frame->message, &frame->record, now->sender);
    origin->own->sender = origin->sender = sender;
    origin->by_protocol = now->sender;
    /* Only a data frame's direction can show that this node is the sender. */
    origin->is_settled = frame->record.kind == RECORD_DATA || sender != NULL;
    if (sender != NULL && self->survey->description->capture.node != NULL)
        origin->own->side = sender->is_own ? SIDE_TRANSMIT : SIDE_RECEIVE;
}

static bus_node *sender_of(const sender_follower *self, const step *now)
{
    const message_result *message = now->slot->message;
    if (message == NULL || now->sender != NULL)
        return message != NULL ? origin_of(self, message)->sender : now->sender;
    /* A protocol that names the sender of an identifier has disowned this frame. */
    const origin_track *origin = origin_of(self, message);
    return origin->by_protocol == NULL &&
                   (now->slot->record.kind == RECORD_DATA || message->role.sends_remote_frames)
               ? origin->sender
               : NULL;
}

static void take_frame(void *state, step *now)
{
    sender_follower *self = state;
    if (now->slot->message == NULL)
        return;
    origin_track *origin = origin_of(self, now->slot->message);
    if (!origin->is_settled || (now->sender != origin->by_protocol && now->sender != NULL))
        assign_sender(self, origin, now);
    now->source = sender_of(self, now);
}

/* At the frame that ends a run of errors. If it is the one that they destroyed, this node's part in
 * them tells whether it sends that message. */
static G_GNUC_NO_INLINE void learn_side(const sender_follower *self, const step *now)
{
    const error_run *run = now->run;
    const bool unanswered =
        run->kinds[ERROR_ACK] == run->errors && run->errors > STRAY_ACK_ERRORS_MAX;
    if (unanswered || run->errors >= SILENT_ERRORS_MIN || !now->is_retransmission ||
        now->slot->message == NULL || self->survey->driver.sent_frames)
        return;
    const origin_track *origin = origin_of(self, now->slot->message);
    if (self->survey->description->capture.node == NULL || origin->sender == NULL)
        origin->own->side = 2 * run->transmit_errors > run->errors ? SIDE_TRANSMIT : SIDE_RECEIVE;
}

/* ---- A sender's frames, and the errors in its outages ---- */

static uint64_t errors_in_outage(const sender_follower *self, const sender_track *track)
{
    const outage away = outage_between(track->last.frame != 0 ? &track->last : &self->first,
                                       &self->last, track->usual_ns);
    /* Others must have got frames through between the errors, or else the whole bus was down. */
    const bool others_went_on =
        self->totals->frames - track->bus_frames > 2 * (uint64_t)self->origins->len;
    return away.errors >= SILENT_ERRORS_MIN && outage_is_overdue(&away) && others_went_on
               ? away.errors
               : 0;
}

static void count_frame(const sender_follower *self, bus_node *sender, const slot *frame)
{
    sender_track *track = track_of(self, sender);
    if (self->last.errors != track->last.errors)
        track->errors_in_past_outages += errors_in_outage(self, track);
    else if (track->last.frame != 0 && self->last.breaks == track->last.breaks)
        track->usual_ns =
            MAX(track->usual_ns, mark_heard_ns(&self->last) - mark_heard_ns(&track->last));
    track->last = self->last;
    track->bus_frames = self->totals->frames;
    if (sender->frames++ == 0)
        sender->first_ns = frame->time_ns;
    sender->last_ns = frame->time_ns;
    sender->bits += frame->record.wire.bits;
    sender->fast_bits += frame->record.wire.fast_bits;
    /* On an echo, ESI is only what the sending program asked for. */
    if ((frame->record.flags & RECORD_ESI) != 0 && frame->record.direction < DIRECTION_SENT)
        evidence_add(&sender->passive_frames, frame->record.number);
}

static void end_record(void *state, step *now)
{
    sender_follower *self = state;
    if (now->outside)
        return;
    self->last = *now->mark;
    if (G_UNLIKELY(self->first.frame == 0))
        self->first = (bus_mark){.frame = self->last.frame,
                                 .time_ns = self->last.time_ns,
                                 .paused_ns = self->last.paused_ns,
                                 .errors = self->last.errors - self->totals->bus_errors};
    if (!slot_is_frame(now->slot))
        return;
    if (now->run != NULL)
        learn_side(self, now);
    bus_node *sender = sender_of(self, now);
    if (sender != NULL)
        count_frame(self, sender, now->slot);
}

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const sender_follower *self = state;
    for (guint i = 0; i < self->tracks->len; i++) {
        const sender_track *track = &g_array_index(self->tracks, sender_track, i);
        ((bus_node *)self->naming.nodes->list->pdata[i])->errors_while_silent =
            track->errors_in_past_outages + errors_in_outage(self, track);
    }
}

/* A node that never gets a frame through is known only from the description. */
static void expect_described(sender_follower *self)
{
    const GPtrArray *specs = self->survey->description->messages;
    for (guint i = 0; i < specs->len; i++) {
        const message_spec *spec = specs->pdata[i];
        if (spec->sender == NULL || spec->only_in_dbc || spec->period_ns == 0)
            continue;
        const bus_node *sender =
            naming_enlist(&self->naming, nodes_labelled(self->naming.nodes, spec->sender));
        sender_track *track = sender != NULL ? track_of(self, sender) : NULL;
        if (track != NULL && (track->usual_ns == 0 || spec->period_ns < track->usual_ns))
            track->usual_ns = spec->period_ns;
    }
}

void *senders_open(nodes_result *nodes, const survey_result *survey, const bus_totals *totals)
{
    sender_follower *self = g_new0(sender_follower, 1);
    *self = (sender_follower){
        .survey = survey,
        .totals = totals,
        .naming = {.nodes = nodes, .description = survey->description, .info = survey->info},
        .origins = g_array_new(FALSE, FALSE, sizeof(origin_track)),
        .tracks = g_array_new(FALSE, TRUE, sizeof(sender_track))};
    expect_described(self);
    return self;
}

static void close_follower(void *state)
{
    sender_follower *self = state;
    g_array_unref(self->origins);
    g_array_unref(self->tracks);
    g_free(self);
}

const stage SENDER_STAGE = {.add_message = add_message,
                            .frame = take_frame,
                            .end = end_record,
                            .conclude = conclude,
                            .close = close_follower};
STAGE_ENTRY_POINTS(SENDER_STAGE)
