/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/survey/timestamps.h"

#include "engine/survey/pace.h"
#include "util/bytes.h"

#define STRETCH_FRAMES 16384
#define RESOLUTION_FRAMES 4096
#define SHORTEST_FRAME_NS (40 * NS_PER_US) /* on any bus */
#define COARSE_FROM_NS (10 * NS_PER_US)
#define BATCH_GAP_OCTAVES 40
#define PS_PER_NS 1000

/* These were set on the corpus and on simulated hosts. */
#define BATCHED_SHARE 0.005     /* of the gaps are shorter than any frame */
#define COARSE_OVERLAP_TICKS 3  /* a coarse clock explains an overlap of this much */
#define EXACT_OVERLAP_BITS 4    /* and an exact one of this much */
#define BATCHED_OVERLAP_BITS 64 /* a larger one, of a short frame or more, comes from the host */
#define BACK_TO_BACK_MIN 3      /* frames that touch, to prove the times exact */
#define SELDOM_TOUCH_SHARE 0.02 /* with more, no slow link can stand between bus and clock */
#define FAST_CLOCK_ONE_IN 256   /* what a sender's clock may gain */

typedef struct {
    timestamp_result *own;
    const survey_result *survey;
    uint32_t rate_revision; /* that the frames were judged by */
    uint64_t stale;         /* and the clock's count of stale records then */
    int64_t wire_ns;        /* of all frames */
    int64_t previous_ns;
    bool unbroken; /* the clock has run on since that frame, through other records too */
    uint64_t impossible_gaps;
    uint64_t back_to_back;
    int64_t wire_free_ns;   /* when the frames so far would end, were none early */
    int64_t overlap_ns[2];  /* the largest in this stretch of frames and in the one before */
    uint64_t stretch_start; /* the count of frames when this stretch began */
    int64_t gap_before_ns;  /* the last possible gap */
    bool in_batch;
    uint32_t batch_gaps[BATCH_GAP_OCTAVES];
} timestamp_survey;

/* A host that polls does so no more seldom than the gaps on either side of a batch show. */
static void note_gap(timestamp_survey *self, int64_t gap_ns, int64_t shortest_ns)
{
    if (gap_ns < shortest_ns) {
        self->impossible_gaps++;
        self->in_batch = true;
        return;
    }
    if (self->in_batch) {
        const int64_t pause_ns =
            self->gap_before_ns > 0 ? MIN(self->gap_before_ns, gap_ns) : gap_ns;
        self->batch_gaps[MIN(bits_to_store((uint64_t)pause_ns), BATCH_GAP_OCTAVES - 1)]++;
    }
    self->in_batch = false;
    self->gap_before_ns = gap_ns;
}

static inline void observe(timestamp_survey *self, const slot *frame)
{
    self->unbroken &= slot_follows_in_time(frame);
    if (!record_is_frame(&frame->record) || frame->record.direction == DIRECTION_QUEUED ||
        (frame->record.flags & RECORD_UNTIMED) != 0)
        return;
    const bitrate_result *rate = &self->survey->bitrate;
    const int64_t duration =
        survey_knows_durations(self->survey) ? bitrate_duration_ns(rate, frame->record.wire) : 0;
    const int64_t start = frame->time_ns - (rate->stamps_start ? 0 : duration);
    self->own->frames++;
    self->wire_ns += duration;
    const int64_t gap = frame->time_ns - self->previous_ns;
    self->previous_ns = frame->time_ns;
    if (!self->unbroken) {
        self->unbroken = true;
        self->wire_free_ns = start + duration;
        return;
    }
    if (self->own->frames <= RESOLUTION_FRAMES) {
        self->own->divisor_ns = common_divisor(gap, self->own->divisor_ns);
        self->own->has_equal_times |= gap == 0;
    }
    const int64_t overlap = self->wire_free_ns - start;
    const int64_t slack = (int64_t)rate->bit_ns + NS_PER_US;
    note_gap(self, gap, MAX(SHORTEST_FRAME_NS, overlap > duration / 2 ? duration / 2 : 0));
    self->overlap_ns[0] = MAX(self->overlap_ns[0], overlap);
    self->back_to_back += overlap > -slack && duration > 0;
    /* Forgiving a little each time keeps a sender's fast clock from adding up. */
    self->wire_free_ns = start + duration + MAX(0, overlap - duration / FAST_CLOCK_ONE_IN);
}

/* Above the median pause beside a batch, by less than a factor of two. */
static int64_t batch_interval_ns(const timestamp_survey *self)
{
    uint64_t total = 0, seen = 0;
    for (size_t i = 0; i < BATCH_GAP_OCTAVES; i++)
        total += self->batch_gaps[i];
    for (size_t i = 0; i < BATCH_GAP_OCTAVES && total > 0; i++) {
        seen += self->batch_gaps[i];
        if (2 * seen >= total)
            return INT64_C(1) << i;
    }
    return 0;
}

static void take_record(void *state, slot *added, slot *first_waiting G_GNUC_UNUSED)
{
    observe(state, added);
}

/* After a change of bit rate or of the stale records, the waiting frames are judged anew. */
static void start_over(timestamp_survey *self, const slot *first_waiting)
{
    *self = (timestamp_survey){.own = self->own,
                               .survey = self->survey,
                               .rate_revision = self->survey->bitrate.revision,
                               .stale = self->survey->clock.stale};
    *self->own = (timestamp_result){0};
    for (const slot *each = first_waiting; each != NULL; each = slot_next(each))
        observe(self, each);
}

/* The largest overlap of the frames that wait, and of some before them. */
static int64_t take_recent_overlap(timestamp_survey *self)
{
    const int64_t overlap = MAX(self->overlap_ns[0], self->overlap_ns[1]);
    if (self->own->frames - self->stretch_start >= STRETCH_FRAMES) {
        self->stretch_start = self->own->frames;
        self->overlap_ns[1] = self->overlap_ns[0];
        self->overlap_ns[0] = 0;
    }
    return overlap;
}

static void settle(void *state, const slot *first_waiting)
{
    timestamp_survey *self = state;
    timestamp_result *own = self->own;
    const bitrate_result *rate = &self->survey->bitrate;
    if (self->rate_revision != rate->revision || self->stale != self->survey->clock.stale)
        start_over(self, first_waiting);
    const int64_t resolution = timestamps_resolution_ns(own);
    const bool from_wire = self->survey->info->origin == ORIGIN_WAVEFORM;
    const bool may_be_paced = survey_knows_durations(self->survey) && !from_wire &&
                              share_of(self->back_to_back, own->frames) < SELDOM_TOUCH_SHARE;
    if (may_be_paced)
        self->overlap_ns[0] = MAX(self->overlap_ns[0], pace_lateness_ns(first_waiting, rate));
    const int64_t overlap = take_recent_overlap(self);
    const bool explained =
        resolution >= COARSE_FROM_NS && overlap <= COARSE_OVERLAP_TICKS * resolution;
    const bool batches =
        !explained && share_of(self->impossible_gaps, own->frames) >= BATCHED_SHARE;
    const bool overlaps = overlap > resolution + bitrate_bits_ns(rate, EXACT_OVERLAP_BITS);

    own->error_ns = from_wire ? MAX(1, self->survey->info->sample_ps / PS_PER_NS)
                              : MAX(resolution, overlap) + (batches ? batch_interval_ns(self) : 0);
    own->error_ns = MAX(own->error_ns, self->survey->description->capture.timestamp_error_ns);
    /* Records out of order have sound gaps within each message, so the periods go without this. */
    const int64_t error_ns = MAX(own->error_ns, self->survey->clock.disorder_ns);
    own->worst_error_ns = MAX(own->worst_error_ns, error_ns);
    own->mean_frame_ns = self->wire_ns / (int64_t)MAX(own->frames, 1);
    own->hides_waits = error_ns >= own->mean_frame_ns;
    if (from_wire)
        own->quality = QUALITY_HARDWARE;
    else if (!survey_is_timed(self->survey))
        own->quality = QUALITY_NONE;
    else if (batches ||
             (!explained && overlaps && overlap > bitrate_bits_ns(rate, BATCHED_OVERLAP_BITS)))
        own->quality = QUALITY_BATCHED;
    else if (resolution >= COARSE_FROM_NS || overlaps)
        own->quality = MAX(own->quality, QUALITY_COARSE);
    else if (self->back_to_back >= BACK_TO_BACK_MIN)
        own->quality = MAX(own->quality, QUALITY_HARDWARE);
    else
        own->quality = MAX(own->quality, QUALITY_UNVERIFIED);
}

void *timestamps_open(timestamp_result *own, const survey_result *survey)
{
    timestamp_survey *self = g_new0(timestamp_survey, 1);
    self->own = own;
    self->survey = survey;
    return self;
}

const stage TIMESTAMP_STAGE = {.survey = take_record, .settle = settle, .close = g_free};
STAGE_ENTRY_POINTS(TIMESTAMP_STAGE)
