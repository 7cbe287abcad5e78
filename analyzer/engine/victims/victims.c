/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/victims/victims.h"

#include "engine/victims/arbitration.h"
#include "engine/victims/cost.h"
#include "engine/victims/counting.h"

#define PRONENESS_MEMORY 0.98 /* from one error to the next */
#define IDLE_SHARE 0.5        /* of the errors that noise makes, on a bus at half load */
/* After so many errors in a row, whoever was sending is bus-off or gets no ACK. */
#define SEARCHED_ERRORS_MAX HORIZON

typedef struct {
    victim_parts parts;
    bool is_awake;
    trail path;
    tracks known;
    last_attempt last;
    uint64_t errors_in_run; /* so far */
    bool run_is_blamable;
} victim_finder;

static void add_message(void *state, const message_result *message, void *part)
{
    tracks_add_message(&((victim_finder *)state)->known, message, part);
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    victim_finder *self = state;
    self->is_awake = self->parts.survey->driver.bus_errors;
}

static G_GNUC_NO_INLINE void keep_record(victim_finder *self, const step *now)
{
    trail_take(&self->path, now, self->parts.totals, self->parts.samples->rows != NULL);
}

static void take_record(void *state, step *now)
{
    if (((victim_finder *)state)->is_awake)
        keep_record(state, now);
}

/* ---- Blame ---- */

static bus_node *writable(const victim_finder *self, const bus_node *node)
{
    return self->parts.nodes->list->pdata[node->index];
}

/* Missing ACKs say nothing against the sender, and a persistent fault is no matter of chance. */
static bool is_blamable_run(const trail *path, guint first)
{
    uint64_t errors = 0, unanswered = 0;
    for (guint i = first; i < path->passages->len && trail_at(path, i)->is_error; i++) {
        if (++errors == SILENT_ERRORS_MIN)
            return false;
        unanswered += slot_report(trail_at(path, i)->slot).kind == ERROR_ACK;
    }
    return unanswered < errors || errors <= STRAY_ACK_ERRORS_MAX;
}

/* Chance is judged by the frames that errors hit, each once. Whether a node stands out must not
 * rest on the belief that it does. */
static void add_blame(victim_finder *self, const scene *error)
{
    const contender *victim = error->plain_likeliest;
    if (victim == NULL || victim->track == NULL || victim->track->message == NULL ||
        victim->track->is_blamed)
        return;
    victim->track->is_blamed = true;
    if (!self->run_is_blamable || error->error->outside || self->errors_in_run > 1)
        return;
    const uint64_t frame =
        (victim->frame != NULL ? victim->frame : error->error)->slot->record.number;
    evidence_add(&self->parts.own->hits, frame);
    evidence_add(victim->track->hits, frame);
    if ((victim->track->message->counts.flags & RECORD_BRS) != 0)
        evidence_add(&self->parts.own->fast_hits, frame);
    if (victim->sender != NULL)
        evidence_add(&writable(self, victim->sender)->hits, frame);
}

static void learn(proneness *prone, double chance, double expected)
{
    prone->errors = PRONENESS_MEMORY * prone->errors + chance;
    prone->expected = PRONENESS_MEMORY * prone->expected + expected;
}

static void learn_proneness(tracks *known, const scene *error)
{
    learn(&known->idle, error->plain_idle_chance, IDLE_SHARE);
    for (guint i = 0; i < known->senders->len; i++) {
        node_track *track = &g_array_index(known->senders, node_track, i);
        learn(&track->prone, 0,
              (1 - error->plain_idle_chance) * share_of(track->bits, known->bits));
    }
    for (size_t i = 0; i < error->count; i++) {
        node_track *track = tracks_sender(known, error->contenders[i].sender);
        if (track != NULL)
            track->prone.errors += error->contenders[i].plain_chance;
    }
}

/* ---- Each block ---- */

static uint32_t extend_streak(const tracks *known, const contender *victim)
{
    node_track *track = tracks_sender(known, victim->sender);
    if (track == NULL)
        return 0;
    track->streak = track->siege == known->siege ? track->streak + 1 : 1;
    track->siege = known->siege;
    return track->streak;
}

static void take_error(victim_finder *self, guint index)
{
    const trail *path = &self->path;
    tracks *known = &self->known;
    scene error;
    if (self->errors_in_run++ == 0)
        self->run_is_blamable = is_blamable_run(path, index);
    if (self->errors_in_run <= SEARCHED_ERRORS_MAX)
        scene_gather(&error, known, path, index, &self->last);
    else
        scene_skip(&error, known, path, index);
    arbitration_replay(&error, known);

    strike cost = cost_of(&error, known);
    if (cost.destroys)
        cost.streak = extend_streak(known, error.likeliest);
    if (!error.error->outside)
        g_array_append_val(self->parts.strikes, cost);
    if (path->survey->driver.has_controller)
        counting_take_error(known, &error, !cost.harmless);
    if (cost.harmless) {
        self->last.count = 0;
        return;
    }
    add_blame(self, &error);
    learn_proneness(known, &error);
    scene_remember(&error, known, &self->last);
}

static void take_frame(victim_finder *self, guint index)
{
    const frame_timing timing = tracks_take_frame(&self->known, &self->path, index);
    self->errors_in_run = 0;
    if (self->path.survey->driver.has_controller)
        counting_take_frame(&self->known, &self->path, index, timing);
}

/* A waveform's counters are the wire stage's. */
static void show_counters(const victim_finder *self)
{
    for (guint i = 0; self->path.survey->driver.has_controller && i < self->known.senders->len; i++)
        ((bus_node *)self->parts.nodes->list->pdata[i])->counter =
            g_array_index(self->known.senders, node_track, i).tec.own;
}

static void end_block(void *state)
{
    victim_finder *self = state;
    const survey_result *survey = self->parts.survey;
    trail *path = &self->path;
    g_array_set_size(self->parts.strikes, 0);
    if (path->passages == NULL)
        return;
    trail_complete(path, self->parts.samples);
    tracks_begin_block(&self->known);
    self->known.counters.bit_ns = path->is_timed ? survey->bitrate.bit_ns : 0;
    self->known.counters.gives_no_best =
        !path->is_timed || !survey_rate_is_sure(survey) || survey->timestamps.hides_waits;
    for (guint i = 0; i < path->count; i++) {
        const passage *each = trail_at(path, i);
        slot_prefetch(each->slot + PREFETCH_SLOTS);
        if (each->after_loss)
            counting_take_loss(&self->known, each);
        if (each->is_error)
            take_error(self, i);
        else
            take_frame(self, i);
    }
    if (survey->driver.has_controller)
        counting_end_block(&self->known, trail_at(path, path->count - 1));
    show_counters(self);
    trail_restart(path);
}

void *victims_open(const victim_parts *parts)
{
    victim_finder *self = g_new0(victim_finder, 1);
    self->parts = *parts;
    self->path.survey = parts->survey;
    tracks_init(&self->known, parts->own, parts->nodes);
    return self;
}

static void close_finder(void *state)
{
    victim_finder *self = state;
    trail_restart(&self->path);
    tracks_clear(&self->known);
    g_free(self);
}

const stage VICTIM_STAGE = {.add_message = add_message,
                            .settle = settle,
                            .end = take_record,
                            .end_block = end_block,
                            .close = close_finder};
STAGE_ENTRY_POINTS(VICTIM_STAGE)
