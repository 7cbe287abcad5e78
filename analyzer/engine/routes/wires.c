/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/routes/wires.h"

#include "engine/routes/proof.h"

#define WIRE_SAMPLE_MAX 64 /* of each message */
#define WIRE_FRAMES_MIN 16
/* A channel may lose some frames. */
#define SHARED_SHARE_MIN 0.8
/* Two adapters on one host stamp a frame within this time of each other. */
#define STAMPS_WITHIN_NS (20 * NS_PER_MS)

/* Of a message's frames in the span, the share that the other track has at the same times. */
static double share_at_once(const track *self, size_t first, size_t count, const track *other)
{
    int64_t lags_ns[WIRE_SAMPLE_MAX];
    size_t found = 0;
    const size_t sample = MIN(count, WIRE_SAMPLE_MAX);
    for (size_t i = 0; i < sample; i++) {
        const sighting *each = &self->frames.all[first + i * count / sample];
        const sighting *like = trail_nearest(&other->frames, each, STAMPS_WITHIN_NS);
        if (like != NULL)
            lags_ns[found++] = like->time_ns - each->time_ns;
    }
    if (found == 0)
        return 0;
    const bool has_no_lag = lag_of(self, other, lags_ns, found) == LAG_NONE;
    /* Where a host stamps the frames, each channel often has one well before the other. */
    const int64_t half_ns = track_frame_ns(self) / 2;
    const bool is_at_once =
        has_no_lag || (lags_ns[found / 10] < -half_ns && lags_ns[found - 1 - found / 10] > half_ns);
    return is_at_once ? share_of(found, sample) : 0;
}

static bool is_mirrored(const lane *self, const lane *mirror, time_span span)
{
    const size_t all = trail_count_until(&self->frames, span.last_ns) -
                       trail_count_until(&self->frames, span.first_ns - 1);
    double lacking = 0;
    size_t compared = 0;
    for (guint i = 0; i < self->tracks->len; i++) {
        const track *each = self->tracks->pdata[i];
        if (each == NULL)
            continue;
        const track *namesake = lane_find(mirror, each->key);
        const size_t first = trail_count_until(&each->frames, span.first_ns - 1);
        const size_t count = trail_count_until(&each->frames, span.last_ns) - first;
        const double share = namesake != NULL ? share_at_once(each, first, count, namesake) : 0;
        lacking += (1 - share) * (double)count;
        compared += count;
        if (lacking > (1 - SHARED_SHARE_MIN) * (double)all)
            return false;
    }
    return compared >= WIRE_FRAMES_MIN && lacking <= (1 - SHARED_SHARE_MIN) * (double)compared;
}

bool lanes_share_wire(const lane *one, const lane *other)
{
    if (one->frames.count < WIRE_FRAMES_MIN || other->frames.count < WIRE_FRAMES_MIN ||
        !lanes_show_latency(one, other))
        return false;
    const time_span span = {.first_ns =
                                MAX(one->frames.all[0].time_ns, other->frames.all[0].time_ns),
                            .last_ns = MIN(lane_latest_ns(one), lane_latest_ns(other))};
    return span.first_ns < span.last_ns && is_mirrored(one, other, span) &&
           is_mirrored(other, one, span);
}
