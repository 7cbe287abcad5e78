/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How far a bus had come at a frame. Whoever waits for something keeps the mark at which it was
 * last heard, and the outage since then is the difference between that mark and the current one. */
#pragma once

#include "result/outage.h"

/* These count from the start of the capture. */
typedef struct {
    uint64_t frame; /* 0 before the first */
    int64_t time_ns;
    int64_t paused_ns; /* in which no frame came though one was due */
    int64_t hidden_ns; /* in which nothing was recorded */
    uint64_t errors;
    uint32_t losses;        /* how often records went missing */
    uint32_t breaks;        /* and how often the time was unknown after that */
    uint32_t paused_losses; /* the losses that fell into pauses */
} bus_mark;

/* A clock that stands still while the bus pauses. */
static inline int64_t mark_heard_ns(const bus_mark *self)
{
    return self->time_ns - self->paused_ns;
}

static inline outage outage_between(const bus_mark *from, const bus_mark *to, int64_t usual_ns)
{
    return (outage){.gap = {.last_frame = from->frame,
                            .last_ns = from->time_ns,
                            .back_frame = to->frame,
                            .back_ns = to->time_ns},
                    .heard_ns = mark_heard_ns(to) - mark_heard_ns(from),
                    .hidden_ns = to->hidden_ns - from->hidden_ns,
                    .usual_ns = usual_ns,
                    .errors = to->errors - from->errors,
                    .has_losses = to->losses != from->losses,
                    .has_heard_losses =
                        to->losses - to->paused_losses != from->losses - from->paused_losses};
}
