/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/errors/episodes.h"

#include "engine/errors/collisions.h"
#include "engine/errors/pace.h"
#include "engine/errors/run_watch.h"
#include "engine/errors/stretches.h"
#include "util/bytes.h"

/* Drivers restart a controller within seconds, so a loop of bus-offs stays one episode. */
#define QUIET_NS NS_PER_S
#define QUIET_AFTER_BUS_OFF_NS (5 * NS_PER_S)
/* Beyond this many, an episode is added to the latest one of its shape. */
#define EPISODES_KEPT 256
#define RUN_SIZE_CLASSES 8
#define FORCED_ERRORS_MIN                                                                          \
    12 /* in chains. A node's fault goes on until it is passive, after about 16 */
#define INTERLEAVED_CHAINS_MIN 4
#define FAMILY_ERRORS_MIN 4 /* in one run; noise on an ACK slot or a dominant bit makes fewer */

typedef struct {
    episode_result *own;
    const survey_result *survey;
    const bus_totals *totals;
    symptoms scattered;          /* of the closed episodes */
    GHashTable *latest_by_shape; /* to a place in the list of closed episodes, from 1 */

    bool is_open;
    episode open;
    error_family family; /* of the last run */
    run_watch watch;
    collision_watch collisions;
    pace_meter pace;

    error_state state;
    int64_t state_ns;
    uint64_t bus_offs_seen;
    uint64_t received_frames;
    maybe_time last_frame_ns; /* unknown before the first */
} episode_tracker;

/* ---- Families ---- */

static error_family commonest_family(const symptoms *seen)
{
    if (2 * seen->kinds[ERROR_ACK] > seen->errors.count)
        return FAMILY_UNANSWERED;
    return 2 * seen->signs[SIGN_DOMINANT_LOST] > seen->errors.count ? FAMILY_UNDRIVEN
                                                                    : FAMILY_OTHER;
}

static bool is_scattered(const symptoms *seen)
{
    return seen->errors.count > 0 && seen->signs[SIGN_CHAINED_ERRORS] < FORCED_ERRORS_MIN &&
           seen->worst_state < STATE_WARNING && seen->collisions == 0 && seen->retries.count == 0;
}

static void move_symptoms(symptoms *to, symptoms *from)
{
    symptoms_add(to, from);
    *from = (symptoms){0};
}

/* Returns the family that it went to. */
static error_family file_run(const episode_tracker *tracker, const symptoms *run, episode *trouble,
                             symptoms *scattered)
{
    symptoms *other = &trouble->families[FAMILY_OTHER];
    error_family family = run->errors.count > 0 ? commonest_family(run) : tracker->family;
    if (trouble->families[family].reports.count == 0 && run->errors.count < FAMILY_ERRORS_MIN)
        family = FAMILY_OTHER;
    /* The first errors of a family may have been too few to tell. */
    if (family != FAMILY_OTHER && commonest_family(other) == family)
        move_symptoms(&trouble->families[family], other);
    /* Stray errors well before a fault have no part in it. */
    if (is_scattered(other) && !is_scattered(run) && run->errors.count > 0 &&
        run->first.time_ns - other->last.time_ns > survey_burst_gap_ns(tracker->survey))
        move_symptoms(scattered, other);
    symptoms_add(&trouble->families[family], run);
    return family;
}

static void end_run(episode_tracker *tracker, const step *next)
{
    symptoms run = run_watch_result(&tracker->watch);
    run.silence_after_ns = next->slot->time_ns - run.last.time_ns;
    if (next->is_retransmission) {
        run.signs[SIGN_RETRANSMISSIONS] = 1;
        run.signs[SIGN_FD_RETRANSMISSIONS] = (next->slot->record.flags & RECORD_FD) != 0;
    }
    tracker->family = file_run(tracker, &run, &tracker->open, &tracker->scattered);
    if (tracker->family == FAMILY_OTHER)
        stretches_add(tracker->own->stretches, &run);
    if (run.errors.count > 0 && tracker->family == FAMILY_OTHER)
        collisions_take_run(&tracker->collisions, &run);
    run_watch_restart(&tracker->watch);
}

/* The symptoms that take what is observed now. */
static symptoms *current_symptoms(episode_tracker *tracker)
{
    return run_watch_is_empty(&tracker->watch) ? &tracker->open.families[tracker->family]
                                               : &tracker->watch.run;
}

/* ---- Opening and closing ---- */

/* The open episode as it would be if it ended now. Its scattered errors go to `scattered`. */
static episode snapshot(const episode_tracker *tracker, symptoms *scattered)
{
    episode trouble = tracker->open;
    if (!run_watch_is_empty(&tracker->watch)) {
        const symptoms run = run_watch_result(&tracker->watch);
        file_run(tracker, &run, &trouble, scattered);
    }
    /* Amid chains of other errors, ACKs go missing because the other nodes are passive or off. */
    symptoms *acks = &trouble.families[FAMILY_UNANSWERED], *other = &trouble.families[FAMILY_OTHER];
    if (other->signs[SIGN_CHAINS] >= INTERLEAVED_CHAINS_MIN &&
        acks->first.frame < other->last.frame && other->first.frame < acks->last.frame)
        move_symptoms(other, acks);
    if (is_scattered(other))
        move_symptoms(scattered, other);
    if (tracker->state == STATE_PASSIVE)
        trouble.passive_ns += tracker->totals->last_ns - tracker->state_ns;
    return trouble;
}

static bool is_empty(const episode *trouble)
{
    for (error_family family = 0; family < FAMILY_COUNT; family++) {
        if (trouble->families[family].reports.count > 0)
            return false;
    }
    return true;
}

/* One number for its families, its commonest error, its longest run and its outcome. */
static unsigned shape_of(const episode *trouble)
{
    const symptoms *other = &trouble->families[FAMILY_OTHER];
    unsigned shape = ERROR_NONE;
    for (unsigned kind = 0; kind < ERROR_KIND_COUNT; kind++)
        shape = other->kinds[kind] > other->kinds[shape] ? kind : shape;
    shape = shape * STATE_COUNT + trouble->worst_state;
    shape = shape * RUN_SIZE_CLASSES + MIN(bits_to_store(other->longest_run), RUN_SIZE_CLASSES - 1);
    const bool traits[] = {trouble->families[FAMILY_UNANSWERED].errors.count > 0,
                           trouble->families[FAMILY_UNDRIVEN].errors.count > 0,
                           trouble->bus_offs.count > 1, other->collisions > 0};
    for (size_t i = 0; i < G_N_ELEMENTS(traits); i++)
        shape = 2 * shape + traits[i];
    return shape;
}

static void close_episode(episode_tracker *tracker)
{
    GArray *closed = tracker->own->closed;
    const episode trouble = snapshot(tracker, &tracker->scattered);
    tracker->is_open = false;
    run_watch_restart(&tracker->watch);
    if (is_empty(&trouble))
        return;
    void *shape = GUINT_TO_POINTER(shape_of(&trouble));
    const guint place = GPOINTER_TO_UINT(g_hash_table_lookup(tracker->latest_by_shape, shape));
    if (closed->len < EPISODES_KEPT || place == 0) {
        g_array_append_val(closed, trouble);
        g_hash_table_insert(tracker->latest_by_shape, shape, GUINT_TO_POINTER(closed->len));
        return;
    }
    episode *alike = &g_array_index(closed, episode, place - 1);
    alike->repeats++;
    for (error_family family = 0; family < FAMILY_COUNT; family++)
        symptoms_add(&alike->families[family], &trouble.families[family]);
}

/* Errors with no frame between them stay together, however slowly they come. */
static void close_if_quiet(episode_tracker *tracker, const slot *current)
{
    const int64_t quiet = tracker->open.bus_offs.count > 0 ? QUIET_AFTER_BUS_OFF_NS : QUIET_NS;
    if (tracker->is_open && tracker->state < STATE_PASSIVE && (current->flags & SLOT_BREAK) == 0 &&
        run_watch_is_empty(&tracker->watch) && current->time_ns - tracker->open.last_ns > quiet)
        close_episode(tracker);
}

static void open_episode(episode_tracker *tracker, const step *now)
{
    tracker->is_open = true;
    tracker->family = FAMILY_OTHER;
    tracker->watch.was_passive = false;
    tracker->open = (episode){.first_ns = now->slot->time_ns,
                              .passive_at_start =
                                  now->counters->started_passive && tracker->own->closed->len == 0};
}

/* ---- States ---- */

/* A reported value beats a modelled one that is no higher. */
static void raise_peak(counter_peak *peak, counter_range value, bool reported)
{
    if (value.best > peak->value.best || (value.best == peak->value.best && reported))
        *peak = (counter_peak){.value = value, .reported = reported};
}

static void change_state(episode_tracker *tracker, const step *now, error_state state)
{
    const slot *current = now->slot;
    episode *trouble = &tracker->open;
    if (tracker->state == STATE_PASSIVE)
        trouble->passive_ns += current->time_ns - tracker->state_ns;
    if (tracker->state == STATE_BUS_OFF && trouble->restarts++ == 0 &&
        (current->record.flags & RECORD_UNTIMED) == 0)
        trouble->first_restart_ns = current->time_ns - tracker->state_ns;
    if (state >= STATE_PASSIVE || tracker->state == STATE_PASSIVE)
        evidence_add(&trouble->state_frames, current->record.number);
    else if (state == STATE_WARNING && trouble->warning_frame == 0)
        trouble->warning_frame = current->record.number;
    if (state == STATE_PASSIVE && trouble->worst_state < STATE_PASSIVE)
        trouble->passive_side =
            now->counters->tec.best >= COUNTER_PASSIVE ? SIDE_TRANSMIT : SIDE_RECEIVE;
    trouble->worst_state = MAX(trouble->worst_state, state);
    trouble->recovered = state < STATE_PASSIVE;
    trouble->last_ns = current->time_ns;
    tracker->state = state;
    tracker->state_ns = current->time_ns;
}

static void count_bus_off(episode_tracker *tracker, const step *now)
{
    symptoms *seen = current_symptoms(tracker);
    episode *trouble = &tracker->open;
    evidence_add(&trouble->bus_offs, now->slot->record.number);
    evidence_add(&seen->bus_offs, now->slot->record.number);
    trouble->worst_state = seen->worst_state = STATE_BUS_OFF;
    trouble->restarts += !now->counters->bus_off; /* only the restart told of it */
}

static void follow_state(episode_tracker *tracker, const step *now)
{
    const counter_status *counters = now->counters;
    raise_peak(&tracker->open.tec_peak, counters->tec,
               now->report.has_counters && counters->tec.best == now->report.tec);
    raise_peak(&tracker->open.rec_peak, counters->rec,
               now->report.has_counters && counters->rec.best == now->report.rec);
    if (counters->bus_offs != tracker->bus_offs_seen)
        count_bus_off(tracker, now);
    if (tracker->state == STATE_PASSIVE) {
        symptoms *seen = current_symptoms(tracker);
        seen->passive_silence_ns =
            MAX(seen->passive_silence_ns,
                now->slot->time_ns -
                    time_value(time_later(known_time(tracker->state_ns), tracker->last_frame_ns)));
    }
    if (counters_state(counters) != tracker->state)
        change_state(tracker, now, counters_state(counters));
}

/* ---- Reports ---- */

static void note_wiring(episode_tracker *tracker, const step *now)
{
    GArray *list = tracker->own->wiring;
    const unsigned status = now->report.transceiver;
    g_autofree char *name = transceiver_fault_name(status);
    if (name == NULL)
        return;
    guint place = 0;
    while (place < list->len && g_array_index(list, wiring_fault, place).status != status)
        place++;
    if (place == list->len)
        g_array_append_val(list, ((wiring_fault){.status = status}));
    evidence_add(&g_array_index(list, wiring_fault, place).reports, now->slot->record.number);
}

static bool tells_of_trouble(const episode_tracker *tracker, const step *now)
{
    const error_report *report = &now->report;
    const bool counts = (now->slot->record.flags & RECORD_STATUS) != 0 && report->has_counters &&
                        report->tec + report->rec > 0;
    /* The model, or a reading, may have been in the state before it is reported. */
    const bool steps_up = !run_watch_is_empty(&tracker->watch) &&
                          report->state > MAX(tracker->watch.state, STATE_ACTIVE);
    return report->kind != ERROR_NONE || counts || steps_up ||
           now->counters->bus_offs != tracker->bus_offs_seen ||
           counters_state(now->counters) > MAX(tracker->state, STATE_ACTIVE);
}

static void take_trouble(episode_tracker *tracker, const step *now)
{
    const slot *current = now->slot;
    const bus_progress progress = {.frame = current->record.number,
                                   .time_ns = current->time_ns,
                                   .frames = tracker->totals->frames,
                                   .received_frames = tracker->received_frames};
    if (!tracker->is_open)
        open_episode(tracker, now);
    tracker->open.last_ns = current->time_ns;
    tracker->watch.state_before = tracker->state;
    run_watch_take(
        &tracker->watch, now, progress,
        progress.frames > 0 ? time_or(time_since(tracker->last_frame_ns, current->time_ns), 0) : 0);
}

static void take_report(void *state, step *now)
{
    episode_tracker *tracker = state;
    if (!now->outside) {
        close_if_quiet(tracker, now->slot);
        if (now->report.transceiver != 0)
            note_wiring(tracker, now);
        if (now->report.overload)
            evidence_add(&tracker->own->overloads, now->slot->record.number);
        if (tells_of_trouble(tracker, now))
            take_trouble(tracker, now);
        if (tracker->is_open)
            follow_state(tracker, now);
        else
            tracker->state = counters_state(now->counters);
    }
    tracker->bus_offs_seen = now->counters->bus_offs;
    tracker->watch.tec = now->counters->tec.best;
    tracker->watch.rec = now->counters->rec.best;
}

/* ---- Frames ---- */

static void count_collision(symptoms *seen, const slot *frame)
{
    if (seen->collisions++ == 0)
        seen->collided_key = frame->message->key;
}

static G_GNUC_NO_INLINE void take_frame_in_trouble(episode_tracker *tracker, const step *now)
{
    const slot *frame = now->slot;
    follow_state(tracker, now);
    if (!run_watch_is_empty(&tracker->watch))
        end_run(tracker, now);
    symptoms *other = &tracker->open.families[FAMILY_OTHER];
    /* What this node sends again and again, its own software has asked for. */
    if (now->retries != NULL && now->retries->frames.count > other->retries.count &&
        frame->record.direction < DIRECTION_SENT) {
        other->retried_key = now->retries->key;
        other->retries = now->retries->frames;
        tracker->open.last_ns = frame->time_ns;
    }
    if (collisions_take_frame(&tracker->collisions, frame)) {
        GArray *stretches = tracker->own->stretches;
        count_collision(other, frame);
        count_collision(&g_array_index(stretches, symptoms, stretches->len - 1), frame);
    }
    tracker->watch.tec = now->counters->tec.best;
    tracker->watch.rec = now->counters->rec.best;
    close_if_quiet(tracker, frame);
}

static void take_frame(void *state, step *now)
{
    episode_tracker *tracker = state;
    if (tracker->is_open && !now->outside)
        take_frame_in_trouble(tracker, now);
    if (tracker->survey->driver.bus_errors && tracker->survey->bitrate.bit_ns == 0)
        pace_take_frame(&tracker->pace, now->slot);
    tracker->received_frames += now->slot->record.direction == DIRECTION_RECEIVED;
    tracker->last_frame_ns = known_time(now->slot->time_ns);
}

/* ---- The stage ---- */

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const episode_tracker *tracker = state;
    episode_result *own = tracker->own;
    own->scattered = tracker->scattered;
    own->pace_bits_per_s = survey_is_timed(tracker->survey) ? tracker->pace.bits_per_s : 0;
    if (tracker->is_open)
        own->open = snapshot(tracker, &own->scattered);
    own->is_open = tracker->is_open && !is_empty(&own->open);
}

void *episodes_open(episode_result *own, const survey_result *survey, const bus_totals *totals)
{
    episode_tracker *tracker = g_new0(episode_tracker, 1);
    tracker->own = own;
    tracker->survey = tracker->watch.survey = survey;
    tracker->totals = totals;
    tracker->latest_by_shape = g_hash_table_new(NULL, NULL);
    return tracker;
}

static void close_tracker(void *state)
{
    g_hash_table_unref(((episode_tracker *)state)->latest_by_shape);
    g_free(state);
}

const stage EPISODE_STAGE = {
    .frame = take_frame, .report = take_report, .conclude = conclude, .close = close_tracker};
STAGE_ENTRY_POINTS(EPISODE_STAGE)
