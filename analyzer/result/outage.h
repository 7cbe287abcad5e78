/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An outage: a time in which a message, a node or the whole bus was missed.
 *
 * An absence means something only while other frames are heard. So each one is measured twice: on
 * the clock, and as the time in it during which the bus did not pause. */
#pragma once

#include "result/messages.h"

/* Schedulers and loggers hold frames back for less. A description may still forbid a shorter gap.
 */
#define OUTAGE_MIN_NS (100 * NS_PER_MS)
/* Shorter pauses of the bus are added up, but not listed: USB adapters deliver in such batches. */
#define PAUSE_MIN_NS (30 * NS_PER_MS)
/* A list that has grown this long drops its shorter half. */
#define OUTAGES_MAX 16384

/* The time between two frames. */
typedef struct {
    uint64_t last_frame;
    int64_t last_ns;
    uint64_t back_frame; /* 0 if none came, and then `back_ns` is the end of the capture */
    int64_t back_ns;
} frame_gap;

static inline int64_t gap_length_ns(const frame_gap *gap)
{
    return gap->back_ns - gap->last_ns;
}

static inline bool gap_lasts(const frame_gap *gap)
{
    return gap->back_frame == 0;
}

/* It is of a message, or of a node's signs of life, or else of the whole bus. */
typedef struct {
    const message_result *message;
    const bus_node *node;
    frame_gap gap;
    int64_t heard_ns;      /* the part of it during which other frames came */
    int64_t hidden_ns;     /* the part in which nothing was recorded, as between joined files */
    int64_t usual_ns;      /* within which the next frame was expected; 0 if that is unknown */
    uint64_t errors;       /* bus errors during it */
    bool has_losses;       /* the capture reports that records went missing during it */
    bool has_heard_losses; /* and not only while the bus paused */
    /* Of a message. */
    int64_t run_ns;   /* its longest run without an outage before this one */
    uint32_t backlog; /* frames that came right behind the first, as when a queue empties */
    /* Of a node. */
    uint64_t other_frames; /* that it sent meanwhile */
    bool was_in_service;
    bool is_allowed; /* its protocol lets it go quiet without a word */
} outage;

static inline int64_t outage_recorded_ns(const outage *self)
{
    return gap_length_ns(&self->gap) - self->hidden_ns;
}

static inline int64_t overdue_after_ns(int64_t usual_ns)
{
    return (int64_t)(TIMEOUT_PERIODS * (double)usual_ns);
}

/* The one rule by which anything is missed. */
static inline bool outage_is_overdue(const outage *self)
{
    return self->usual_ns != 0 && self->heard_ns > overdue_after_ns(self->usual_ns);
}

typedef struct {
    GArray *list;     /* outage, in the order in which they were added */
    int64_t floor_ns; /* some that were no longer than this are not listed; 0 if all are */
} outage_list;

void outages_add(outage_list *self, const outage *added);

static inline const outage *outage_at(const outage_list *self, guint index)
{
    return &g_array_index(self->list, outage, index);
}

/* How a message ran over the whole capture, whatever part of it is reported. */
typedef struct {
    uint64_t frames;
    int64_t first_ns;
    int64_t last_ns;
    int64_t lead_ns; /* how long other frames had been heard before its first */
    int64_t pace_ns; /* about the gap that takes most of its time; 0 if none does; once concluded */
    int64_t wide_ns; /* nine tenths of its time go to gaps up to this long; likewise */
    uint64_t slips;  /* gaps that are too long, but no outages */
    uint64_t outages;  /* that ended */
    int64_t absent_ns; /* their heard time */
} message_presence;

/* All of this covers the whole capture, too. */
typedef struct {
    GPtrArray *messages; /* message_presence, by the message's index */
    outage_list ended;   /* of messages and nodes */
    outage_list latest;  /* those that later frames may still change; once concluded */
    outage_list pauses;  /* of the bus */
    int64_t first_ns;    /* of the frames */
    int64_t last_ns;
} presence_result;

void presence_init(presence_result *self);
void presence_clear(presence_result *self);

static inline const message_presence *presence_of(const presence_result *self,
                                                  const message_result *message)
{
    return self->messages->pdata[message->index];
}

/* Whether a description, and no mere database, says how long the message may stay away. */
static inline bool message_is_promised(const message_result *message)
{
    const message_spec *spec = message->spec;
    return spec != NULL && (spec->timeout_ns != 0 ||
                            (spec->period_ns != 0 && !spec->only_in_dbc && !spec->if_active));
}
