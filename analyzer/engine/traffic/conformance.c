/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/conformance.h"

#include <math.h>

/* A window is long enough that one late frame at each end stays within the default tolerance, and
 * that the batches of a host's timestamps do too. */
#define WINDOW_GAPS_MIN 32
#define WINDOW_MIN_NS NS_PER_S
/* A message may always list this many gaps and windows, and more while its bus has room. */
#define LISTED_ASSURED 8
#define BUS_LISTED_MAX 65536

typedef struct {
    message_conformance *own;
    int64_t gap_limit_ns;    /* TIME_MAX if it has none */
    value_range pace_limits; /* infinite if it has none */
    pace_window open;
    pace_window closed;  /* the one before it */
    bool came_after_end; /* of the reported part */
} message_track;

typedef struct {
    conformance_result *own;
    const survey_result *survey;
    const bus_totals *totals;
    const capture_window *window;
    GArray *tracks; /* message_track, by the message's index */
    size_t listed;
    bool began_outside;
} conformance_meter;

static GArray *watch_signals(const check_spec *check, const message_spec *spec)
{
    GArray *watched = g_array_new(FALSE, FALSE, sizeof(watched_signal));
    for (guint i = 0; i < spec->signals->len; i++) {
        const watched_signal each = {.signal = spec->signals->pdata[i],
                                     .limits = check_signal_limits(check, spec->signals->pdata[i]),
                                     .others = {INFINITY, -INFINITY}};
        if (signal_can_leave(each.signal, &each.limits))
            g_array_append_val(watched, each);
    }
    return watched;
}

static void add_message(void *state, const message_result *message, void *part G_GNUC_UNUSED)
{
    conformance_meter *self = state;
    if (self == NULL)
        return;
    const check_spec *check = &self->survey->description->check;
    const message_spec *spec = message->spec;
    message_track track = {.own = g_new0(message_conformance, 1),
                           .gap_limit_ns = TIME_MAX,
                           .pace_limits = {-INFINITY, INFINITY}};
    if (spec != NULL && gap_limit_ns(check, spec) != 0)
        track.gap_limit_ns = gap_limit_ns(check, spec);
    if (spec != NULL && spec->period_ns != 0)
        track.pace_limits = period_limits(check, spec);
    if (spec != NULL && spec->signals != NULL)
        track.own->signals = watch_signals(check, spec);
    g_array_append_val(self->tracks, track);
    g_ptr_array_add(self->own->messages, track.own);
}

/* ---- Timing ---- */

static bool add_to_list(conformance_meter *self, GArray **list, const void *element, guint size)
{
    if (*list == NULL)
        *list = g_array_new(FALSE, FALSE, size);
    if ((*list)->len >= LISTED_ASSURED && self->listed >= BUS_LISTED_MAX)
        return false;
    g_array_append_vals(*list, element, 1);
    self->listed++;
    return true;
}

static void close_window(conformance_meter *self, message_track *track)
{
    message_conformance *own = track->own;
    const pace_window *window = &track->open;
    const double least_ns = pace_window_least_ns(window), mean_ns = pace_window_mean_ns(window);
    if (own->slowest.gaps == 0 || least_ns > pace_window_least_ns(&own->slowest))
        own->slowest = *window;
    if (own->fastest.gaps == 0 || mean_ns < pace_window_mean_ns(&own->fastest))
        own->fastest = *window;
    if (least_ns > track->pace_limits.max || mean_ns < track->pace_limits.min)
        add_to_list(self, &own->odd_paces, window, sizeof *window);
    track->closed = *window;
    track->open = (pace_window){0};
}

static void take_gap(conformance_meter *self, message_track *track, const outage *gap)
{
    message_conformance *own = track->own;
    const int64_t length_ns = gap_length_ns(&gap->gap);
    if (length_ns >= gap_length_ns(&own->longest.gap))
        own->longest = *gap;
    if (gap->heard_ns >= own->longest_heard.heard_ns)
        own->longest_heard = *gap;
    if (length_ns > track->gap_limit_ns && !add_to_list(self, &own->long_gaps, gap, sizeof *gap))
        own->unlisted++;
    if (gap->has_losses)
        return;
    const pace_window one = {.span = gap->gap,
                             .gaps = 1,
                             .clock_ns = length_ns,
                             .heard_ns = gap->heard_ns,
                             .longest_heard_ns = gap->heard_ns,
                             .shortest_ns = length_ns};
    pace_window_merge(&own->all, &one);
    pace_window_merge(&track->open, &one);
    if (track->open.gaps >= WINDOW_GAPS_MIN && track->open.clock_ns >= WINDOW_MIN_NS)
        close_window(self, track);
}

/* Only an error excuses a copy of a frame. Without one, its sender babbles. */
static void take_time(conformance_meter *self, message_track *track, const step *now)
{
    message_conformance *own = track->own;
    if (own->first.frame == 0) {
        own->first = *now->mark;
    } else {
        const outage gap = outage_between(&own->last, now->mark, 0);
        if (now->is_repeat && gap.errors > 0)
            return;
        take_gap(self, track, &gap);
    }
    own->last = *now->mark;
}

/* ---- Content ---- */

static void note_value(watched_signal *self, uint64_t raw, const slot *frame)
{
    const double value = signal_value(self->signal, raw);
    if (self->wrong.frames.count == 0)
        self->first_value = value;
    wrong_frames_add(&self->wrong, frame->record.number, frame->time_ns);
    if (!signal_raw_is_extreme(self->signal, raw)) {
        self->others = (value_range){MIN(self->others.min, value), MAX(self->others.max, value)};
        return;
    }
    for (unsigned i = 0; i < self->code_count; i++) {
        if (self->codes[i] == value || (isnan(self->codes[i]) && isnan(value)))
            return;
    }
    if (self->code_count < SIGNAL_CODES_MAX)
        self->codes[self->code_count++] = value;
}

static void take_content(message_conformance *own, const slot *frame)
{
    const message_spec *spec = frame->message->spec;
    const can_record *record = &frame->record;
    if (!format_conforms(spec, record->flags)) {
        if (own->wrong_format.frames.count == 0)
            own->wrong_flags = record->flags;
        wrong_frames_add(&own->wrong_format, record->number, frame->time_ns);
    }
    for (guint i = 0; own->signals != NULL && i < own->signals->len; i++) {
        watched_signal *each = &g_array_index(own->signals, watched_signal, i);
        uint64_t raw;
        if (signal_is_wrong(each, spec, record, &raw))
            note_value(each, raw, frame);
    }
}

/* ---- The bus ---- */

static void add_load(conformance_meter *self, const slot *frame)
{
    GArray *busiest = self->own->busiest;
    busy_second *open = &self->own->open_second;
    const bitrate_result *rate = &self->survey->bitrate;
    if (open->start.frame == 0 || frame->time_ns >= open->start.time_ns + NS_PER_S) {
        const double most =
            busiest->len > 0 ? g_array_index(busiest, busy_second, busiest->len - 1).bits : 0;
        if (open->bits > most) {
            g_array_set_size(busiest, MIN(busiest->len, INCIDENTS_MAX - 1));
            g_array_append_val(busiest, *open);
        }
        *open = (busy_second){.start = {frame->record.number, frame->time_ns}};
    }
    const wire_length wire = frame->record.wire;
    open->bits +=
        rate->bit_ns > 0 ? (double)bitrate_duration_ns(rate, wire) / rate->bit_ns : wire.bits;
}

static void note_mark(conformance_meter *self, const bus_mark *now)
{
    bus_mark *start = &self->own->start;
    if (start->frame == 0) {
        /* The bus was silent from the start of the reported part until now. */
        const int64_t silent_ns = self->began_outside ? now->time_ns - self->window->from_ns : 0;
        *start = *now;
        start->time_ns -= silent_ns;
        start->paused_ns -= silent_ns;
    }
    self->own->end = *now;
}

static void take_frame(conformance_meter *self, const step *now)
{
    const slot *frame = now->slot;
    const message_result *message = frame->message;
    const bool is_timed = (frame->record.flags & RECORD_UNTIMED) == 0;
    if (is_timed)
        note_mark(self, now->mark);
    if ((frame->flags & SLOT_STALE) == 0)
        add_load(self, frame);
    const bool is_data = frame->record.kind == RECORD_DATA;
    if (message == NULL || (!is_data && !message->role.sends_remote_frames))
        return;
    message_track *track = &g_array_index(self->tracks, message_track, message->index);
    track->own->frames++;
    if (is_timed)
        take_time(self, track, now);
    if (is_data && message->spec != NULL)
        take_content(track->own, frame);
}

/* The first frame of a message in the next file ends a gap that began in this one. */
static void close_gap_at_seam(conformance_meter *self, const step *now)
{
    const slot *frame = now->slot;
    if (!slot_is_frame(frame) || frame->message == NULL || frame->record.kind != RECORD_DATA ||
        (frame->record.flags & RECORD_UNTIMED) != 0)
        return;
    message_track *track = &g_array_index(self->tracks, message_track, frame->message->index);
    if (track->own->last.frame == 0 || track->came_after_end)
        return;
    if (time_is_known(self->window->most_to_ns)) {
        const outage gap = outage_between(&track->own->last, now->mark, 0);
        take_gap(self, track, &gap);
    }
    track->came_after_end = true;
}

static G_GNUC_NO_INLINE void take_record(conformance_meter *self, const step *now)
{
    self->began_outside |= now->outside;
    if (now->outside) {
        close_gap_at_seam(self, now);
        return;
    }
    conformance_result *own = self->own;
    const occasion here = {now->slot->record.number, now->slot->time_ns};
    if (slot_is_frame(now->slot))
        take_frame(self, now);
    if (own->excess_error.frame == 0 &&
        self->totals->bus_errors > self->survey->description->check.errors)
        own->excess_error = here;
    if (own->states[now->row->state].frame == 0)
        own->states[now->row->state] = here;
}

static void end_record(void *state, step *now)
{
    if (G_UNLIKELY(state != NULL))
        take_record(state, now);
}

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const conformance_meter *self = state;
    for (guint i = 0; self != NULL && i < self->tracks->len; i++) {
        const message_track *track = &g_array_index(self->tracks, message_track, i);
        track->own->latest = track->closed;
        pace_window_merge(&track->own->latest, &track->open);
    }
}

void *conformance_open(conformance_result *own, const survey_result *survey,
                       const bus_totals *totals, const capture_window *window)
{
    if (own == NULL)
        return NULL;
    const conformance_meter meter = {.own = own,
                                     .survey = survey,
                                     .totals = totals,
                                     .window = window,
                                     .tracks = g_array_new(FALSE, FALSE, sizeof(message_track))};
    return g_memdup2(&meter, sizeof meter);
}

static void close_meter(void *state)
{
    if (state != NULL)
        g_array_unref(((conformance_meter *)state)->tracks);
    g_free(state);
}

const stage CONFORMANCE_STAGE = {
    .add_message = add_message, .end = end_record, .conclude = conclude, .close = close_meter};
STAGE_ENTRY_POINTS(CONFORMANCE_STAGE)
