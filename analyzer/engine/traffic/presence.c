/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/presence.h"

#include "can/detail.h"
#include "engine/traffic/gaps.h"

/* In usual gaps: a frame is missing or late. */
#define SLIP_GAPS 1.5
/* A message that comes only so often between long gaps has slowed down. */
#define SLOWED_FRAMES_MAX 2
/* One that has run steadily for this long slows down to no longer gaps than these. */
#define STEADY_RUN_NS (2 * NS_PER_S)
#define SLOWED_GAP_MAX_NS (2500 * NS_PER_MS)
/* One whose every run is this much shorter than the gaps between them comes in bursts. */
#define BURST_ONE_IN 4
/* Frames that were held up come this much faster than usual. */
#define BACKLOG_ONE_IN 4
/* A file may claim any time, and sums of times must not overflow. */
#define RUNS_ON_MAX_NS (365 * NS_PER_DAY)

typedef struct {
    bus_mark last;
    int64_t notable_ns; /* a gap up to this long needs no closer look */
    message_presence *own;
    message_gaps gaps;
    int64_t habit_ns; /* the gaps that it has slowed down to, or that part its bursts; or 0 */
    const message_result *message;
    int64_t promised_ns;        /* the longest gap that a description allows, or TIME_MAX */
    uint64_t frames_before_run; /* these two count a pause of the bus as the end of a run */
    int64_t resumed_ns;
    int64_t run_start_ns;
    int64_t longest_run_ns;
    outage latest; /* it is listed once the next shows that it was no change of pace */
} presence_track;

typedef struct {
    presence_result *own;
    const bus_totals *totals;
    const bus_info *info;
    GArray *tracks; /* presence_track, by the message's index */
    bus_mark now;
    bus_mark at_last_frame;
    uint32_t untimed_frames; /* they count as losses, since they may fill any gap */
    int64_t last_record_ns;
    /* The fastest message that is running. The bus pauses when it misses a turn in silence. */
    uint32_t pacer;
    int64_t pace_ns;
    int64_t pace_until_ns;
} presence_watcher;

static presence_track *track_of(const presence_watcher *self, const message_result *message)
{
    return &g_array_index(self->tracks, presence_track, message->index);
}

static void add_message(void *state, const message_result *message, void *part G_GNUC_UNUSED)
{
    presence_watcher *self = state;
    const presence_track track = {
        .message = message,
        .own = g_new0(message_presence, 1),
        .promised_ns = message_is_promised(message) ? message_timeout_ns(message) : TIME_MAX};
    g_array_append_val(self->tracks, track);
    g_ptr_array_add(self->own->messages, track.own);
}

/* ---- The bus ---- */

/* Behind a filter, the bus may have gone on in any gap. Only a cut tells where it did not. */
static void note_filtered_gap(presence_watcher *self, const can_record *frame)
{
    int32_t paused_ms;
    if (!record_measure_of(frame, MEASURE_BUS_PAUSE_MS, &paused_ms))
        return;
    outage pause = outage_between(&self->at_last_frame, &self->now, self->pace_ns);
    const int64_t length_ns = gap_length_ns(&pause.gap);
    const int64_t paused_ns = CLAMP(paused_ms * NS_PER_MS, 0, length_ns);
    self->now.paused_ns += paused_ns;
    pause.heard_ns = 0;
    if (2 * paused_ns > length_ns && self->now.breaks == self->at_last_frame.breaks)
        outages_add(&self->own->pauses, &pause);
}

static G_GNUC_NO_INLINE void note_bus_gap(presence_watcher *self, const can_record *frame)
{
    if (bus_is_filtered(self->info)) {
        note_filtered_gap(self, frame);
        return;
    }
    const bool is_paced = self->at_last_frame.time_ns <= self->pace_until_ns;
    outage pause = outage_between(&self->at_last_frame, &self->now, is_paced ? self->pace_ns : 0);
    const int64_t length_ns = gap_length_ns(&pause.gap);
    const bool is_usual = is_paced ? (double)length_ns <= SLIP_GAPS * (double)self->pace_ns
                                   : length_ns < OUTAGE_MIN_NS;
    if (is_usual && pause.hidden_ns == 0)
        return;
    self->now.paused_ns += length_ns;
    self->now.paused_losses += self->now.losses - self->at_last_frame.losses;
    pause.heard_ns = 0;
    if (pause.hidden_ns > 0 ||
        (length_ns >= PAUSE_MIN_NS && self->now.breaks == self->at_last_frame.breaks))
        outages_add(&self->own->pauses, &pause);
}

static void advance(void *state, step *now)
{
    presence_watcher *self = state;
    const slot *current = now->slot;
    const bool is_frame = slot_is_frame(current);
    const bool is_timed = (current->record.flags & RECORD_UNTIMED) == 0;
    now->mark = &self->now;
    self->untimed_frames += is_frame && !is_timed;
    self->now.errors += now->report.kind != ERROR_NONE;
    self->now.losses = self->totals->losses + self->untimed_frames;
    self->now.breaks = self->totals->breaks;
    self->now.hidden_ns = self->totals->hidden_ns;
    self->last_record_ns = current->time_ns;
    if (!is_frame || !is_timed)
        return;
    self->now.frame = current->record.number;
    self->now.time_ns = current->time_ns;
    if (G_UNLIKELY(self->at_last_frame.frame == 0))
        self->own->first_ns = current->time_ns;
    else if (current->time_ns - self->at_last_frame.time_ns > MIN(self->pace_ns, OUTAGE_MIN_NS) ||
             self->now.hidden_ns != self->at_last_frame.hidden_ns)
        note_bus_gap(self, &current->record);
    self->at_last_frame = self->now;
}

static inline void offer_pace(presence_watcher *self, const presence_track *track)
{
    const int64_t usual_ns = MAX(track->gaps.usual_ns, track->habit_ns);
    if (usual_ns != 0 && (usual_ns < self->pace_ns || track->message->index == self->pacer ||
                          self->now.time_ns > self->pace_until_ns)) {
        self->pacer = track->message->index;
        self->pace_ns = usual_ns;
        self->pace_until_ns = self->now.time_ns + overdue_after_ns(usual_ns);
    }
}

/* ---- One message ---- */

static outage outage_until(const presence_track *track, const bus_mark *now)
{
    outage found = outage_between(&track->last, now, MAX(track->gaps.usual_ns, track->habit_ns));
    found.message = track->message;
    found.run_ns = MAX(track->longest_run_ns, track->last.time_ns - track->run_start_ns);
    return found;
}

/* A frame may hide where the time is unknown, so only half of such a gap is sure. */
static bool is_outage(const presence_track *track, const bus_mark *now)
{
    outage found = outage_until(track, now);
    const int64_t parts = track->last.breaks == now->breaks ? 1 : 2;
    found.heard_ns /= parts;
    return (found.heard_ns >= OUTAGE_MIN_NS && outage_is_overdue(&found)) ||
           outage_recorded_ns(&found) / parts > track->promised_ns;
}

static void list_latest(presence_watcher *self, presence_track *track)
{
    if (track->latest.message != NULL)
        outages_add(&self->own->ended, &track->latest);
    track->latest.message = NULL;
}

static uint64_t frames_in_run(const presence_track *track)
{
    return track->own->frames - track->frames_before_run;
}

/* Whether no more than a few frames, or one brief burst, came since its last long gap. */
static bool has_slowed(const presence_track *track)
{
    return frames_in_run(track) <= SLOWED_FRAMES_MAX ||
           (track->frames_before_run > 0 &&
            track->last.time_ns - track->resumed_ns < OUTAGE_MIN_NS);
}

static bool take_habit(presence_track *track, const outage *found)
{
    const int64_t shorter_ns = MIN(found->heard_ns, track->latest.heard_ns);
    const bool is_habit =
        found->run_ns < STEADY_RUN_NS
            ? has_slowed(track) || found->run_ns < shorter_ns / BURST_ONE_IN
            : frames_in_run(track) <= SLOWED_FRAMES_MAX && shorter_ns <= SLOWED_GAP_MAX_NS;
    if (track->latest.message == NULL || track->promised_ns != TIME_MAX || !is_habit)
        return false;
    track->habit_ns = shorter_ns;
    track->own->outages--;
    track->own->absent_ns -= track->latest.heard_ns;
    track->latest.message = NULL;
    return true;
}

static G_GNUC_NO_INLINE void take_long_gap(presence_watcher *self, presence_track *track)
{
    const outage found = outage_until(track, &self->now);
    const int64_t length_ns = gap_length_ns(&found.gap);
    const bool is_away = is_outage(track, &self->now);
    const bool spans_a_pause = found.usual_ns != 0 &&
                               length_ns > overdue_after_ns(found.usual_ns) &&
                               length_ns - found.heard_ns >= OUTAGE_MIN_NS;
    if (is_away && !take_habit(track, &found)) {
        list_latest(self, track);
        track->latest = found;
        track->own->outages++;
        track->own->absent_ns += found.heard_ns;
    } else if (track->last.breaks == self->now.breaks && (!spans_a_pause || has_slowed(track))) {
        track->own->slips +=
            found.usual_ns != 0 && (double)found.heard_ns > SLIP_GAPS * (double)found.usual_ns;
        gaps_add(&track->gaps, length_ns);
    }
    const bool ends_run = is_away || (track->habit_ns != 0 && length_ns >= track->habit_ns / 2);
    if (ends_run || spans_a_pause) {
        track->frames_before_run = track->own->frames;
        track->resumed_ns = self->now.time_ns;
    }
    if (ends_run) {
        track->longest_run_ns = found.run_ns;
        track->run_start_ns = self->now.time_ns;
    } else if (found.hidden_ns > 0) {
        track->run_start_ns += length_ns; /* nobody knows whether it ran then */
    }
}

static bool is_catching_up(const presence_watcher *self, const presence_track *track)
{
    const outage *away = &track->latest;
    return away->message != NULL &&
           self->now.time_ns - away->gap.back_ns < away->heard_ns / BACKLOG_ONE_IN;
}

static inline void hear(presence_watcher *self, presence_track *track)
{
    const int64_t gap_ns = self->now.time_ns - track->last.time_ns;
    if (G_UNLIKELY(track->own->frames == 0)) {
        track->own->first_ns = track->run_start_ns = track->resumed_ns = self->now.time_ns;
        track->own->lead_ns = mark_heard_ns(&self->now) - self->own->first_ns;
    } else if (G_UNLIKELY(gap_ns > track->notable_ns || track->last.breaks != self->now.breaks)) {
        take_long_gap(self, track);
    } else if (G_UNLIKELY(gap_ns < track->latest.usual_ns / BACKLOG_ONE_IN) &&
               is_catching_up(self, track)) {
        track->latest.backlog++;
    } else {
        gaps_add(&track->gaps, gap_ns);
    }
    if (G_UNLIKELY(track->habit_ns != 0) &&
        self->now.time_ns - track->run_start_ns > track->habit_ns)
        track->habit_ns = 0;
    const int64_t on_time_ns = track->gaps.usual_ns + track->gaps.usual_ns / 2;
    track->notable_ns =
        MIN(track->promised_ns, track->habit_ns != 0 ? track->habit_ns / 2 : on_time_ns);
    track->last = self->now;
    track->own->frames++;
    offer_pace(self, track);
}

static void take_frame(void *state, step *now)
{
    presence_watcher *self = state;
    const slot *frame = now->slot;
    const message_result *message = frame->message;
    /* Requests and retransmissions say nothing about the pace of the data. */
    if (message == NULL || now->is_repeat ||
        (frame->record.kind == RECORD_REMOTE && message->has_data))
        return;
    presence_track *track = track_of(self, message);
    if (G_LIKELY((frame->record.flags & RECORD_UNTIMED) == 0)) {
        hear(self, track);
        return;
    }
    track->last = self->now;
    track->last.breaks = UINT32_MAX;
}

static void end_record(void *state, step *now)
{
    if (G_UNLIKELY(now->stands_for != NULL))
        hear(state, track_of(state, now->stands_for));
}

/* Error reports after the last frame show that the capture went on, but nobody is heard in them. */
static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const presence_watcher *self = state;
    bus_mark end = self->now;
    end.frame = 0;
    end.time_ns += MIN(self->info->excerpt.runs_on_ns, RUNS_ON_MAX_NS);
    if (end.errors != self->at_last_frame.errors && self->last_record_ns > end.time_ns) {
        end.paused_ns += self->last_record_ns - end.time_ns;
        end.time_ns = self->last_record_ns;
    }
    self->own->last_ns = self->now.time_ns;
    g_array_set_size(self->own->latest.list, 0);
    for (guint i = 0; i < self->tracks->len; i++) {
        const presence_track *track = &g_array_index(self->tracks, presence_track, i);
        const outage open = outage_until(track, &end);
        track->own->last_ns = track->last.time_ns;
        gaps_conclude(&track->gaps, track->own);
        if (track->latest.message != NULL)
            g_array_append_val(self->own->latest.list, track->latest);
        if (track->own->frames > 0 && is_outage(track, &end))
            g_array_append_val(self->own->latest.list, open);
    }
}

void *presence_open(presence_result *own, const bus_totals *totals, const bus_info *info)
{
    presence_watcher *self = g_new0(presence_watcher, 1);
    self->own = own;
    self->totals = totals;
    self->info = info;
    self->tracks = g_array_new(FALSE, FALSE, sizeof(presence_track));
    self->pace_ns = OUTAGE_MIN_NS;
    self->pace_until_ns = -TIME_MAX;
    return self;
}

static void close_watcher(void *state)
{
    g_array_unref(((presence_watcher *)state)->tracks);
    g_free(state);
}

const stage PRESENCE_STAGE = {.add_message = add_message,
                              .begin = advance,
                              .frame = take_frame,
                              .end = end_record,
                              .conclude = conclude,
                              .close = close_watcher};
STAGE_ENTRY_POINTS(PRESENCE_STAGE)
