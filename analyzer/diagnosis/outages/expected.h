/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which messages are expected, and which of the measured outages are more than their ordinary gaps.
 */
#pragma once

#include "diagnosis/outages/judged.h"
#include "result/result.h"

/* Fewer frames may be evenly spaced by chance. */
#define STEADY_FRAMES_MIN 10

/* Whether it keeps a pace, and is not only sent when somebody asks. */
bool message_is_steady(const bus_result *bus, const message_result *message);
/* Whether it is steady, and but for so many `extra` frames does not come in bursts. */
bool message_is_regular(const bus_result *bus, const message_result *message, uint64_t extra);
/* Whether it was overdue by the time that it first came. */
bool message_started_late(const bus_result *bus, const message_result *message);

/* Whether a logger that loses the share `loss_rate` of all frames, or has reported a loss in this
 * gap, could have made it by chance. */
bool losses_may_explain(const bus_result *bus, const outage *self, int64_t pace_ns,
                        double loss_rate);

/* Adds the outages that count, as judged_outage without a reason, in the order in which they began.
 * The logger loses the share `loss_rate` of all frames. */
void list_outages(GArray *judged, const bus_result *bus, double loss_rate);

/* The time by which the next frame was due, so that the outage had begun. */
static inline int64_t outage_due_ns(const outage *self)
{
    return self->gap.last_ns + self->usual_ns;
}
