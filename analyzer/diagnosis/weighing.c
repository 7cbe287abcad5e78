/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/weighing.h"

#include "diagnosis/causes/phases.h"
#include "diagnosis/causes/ranking.h"
#include "diagnosis/effects.h"
#include "diagnosis/features/observe.h"
#include "diagnosis/interface.h"
#include "diagnosis/patterns.h"

#define FRAMES_PER_STRAY_ERROR 4 /* with fewer around them, the errors are why it was captured */
#define STRAY_READING_MAX (STRAY_ERRORS_MAX * COUNTER_STEP)
/* A node that wakes a bus gets no ACK until the others are up. */
#define SLEEP_MIN_NS (NS_PER_S / 2)
#define WAKING_MAX_NS (NS_PER_S / 4) /* control units boot in 50 to 200 ms */
#define AWAKE_FRAMES_MIN 4
/* Transceivers that are powering up garble what others send. The bus must then run for this long.
 */
#define AWAKE_NS (2 * NS_PER_S)
#define TOLD_CHANCE 0.6             /* from which a finding restates the cause */
#define FINDING_BALLOTS_PER_CODE 64 /* further ones would name no other cause */

typedef struct {
    bus_diagnosis *diagnosis;
    const bus_result *bus;
    error_patterns patterns;
    symptoms counted; /* what only the interface's status tells */
    GArray *ballots;
    evidence unexplained[SIDE_RECEIVE + 1];
    uint64_t harmless_errors; /* of a wake-up, or of trouble on another bus */
} weighing;

/* ---- Ballots about errors ---- */

static bool are_strays(const bus_result *bus, const symptoms *seen)
{
    return seen->worst_state < STATE_WARNING && seen->errors.count <= STRAY_ERRORS_MAX &&
           seen->collisions == 0 &&
           (seen->errors.count > 0 ||
            MAX(seen->tec_reading, seen->rec_reading) <= STRAY_READING_MAX) &&
           bus->totals.frames >= FRAMES_PER_STRAY_ERROR * seen->errors.count;
}

/* Two channels may share a cable, or a node. */
static const bus_result *bus_behind_strays(const capture_result *capture, const bus_result *bus,
                                           const symptoms *seen)
{
    const int64_t slack_ns = survey_burst_gap_ns(&bus->survey);
    if (!bus_is_timed(bus) || seen->worst_state >= STATE_WARNING ||
        seen->errors.count > STRAY_ERRORS_MAX)
        return NULL;
    for (guint i = 0; i < capture->buses->len; i++) {
        const bus_result *other = result_bus(capture, i);
        for (guint k = 0; other != bus && k < other->bursts.list->len; k++) {
            const error_burst *burst = &g_array_index(other->bursts.list, error_burst, k);
            if (burst->errors >= ERRORS_TO_PASSIVE &&
                burst->first_ns - slack_ns <= seen->first.time_ns &&
                seen->last.time_ns <= burst->last_ns + slack_ns)
                return other;
        }
    }
    return NULL;
}

static bool are_unanswered(const symptoms *seen)
{
    return seen->kinds[ERROR_ACK] == seen->errors.count;
}

static bool is_wake_up(const bus_result *bus, const symptoms *seen)
{
    if (!bus_is_timed(bus) || (seen->first.frames > 0 && seen->silence_before_ns < SLEEP_MIN_NS) ||
        seen->silence_after_ns > WAKING_MAX_NS ||
        seen->last.time_ns - seen->first.time_ns > WAKING_MAX_NS ||
        bus->totals.frames < seen->last.frames + AWAKE_FRAMES_MIN)
        return false;
    if (are_unanswered(seen))
        return seen->signs[SIGN_RUNS] == 1 &&
               (seen->first.frames > 0 || seen->worst_state < STATE_PASSIVE);
    return seen->worst_state < STATE_BUS_OFF && seen->collisions == 0 &&
           bus->totals.last_ns - seen->last.time_ns >= AWAKE_NS;
}

static finding *note_harmless(weighing *self, const symptoms *seen, bool lack_acks)
{
    const bool while_sending =
        seen->by_side[SIDE_TRANSMIT].count > seen->by_side[SIDE_RECEIVE].count;
    const finding_code stray = while_sending ? FINDING_TRANSMIT_ERRORS : FINDING_RECEIVE_ERRORS;
    finding *added = findings_add(self->diagnosis->findings, lack_acks ? FINDING_NO_ACK : stray,
                                  SEVERITY_NOTE, &seen->errors);
    self->harmless_errors += seen->errors.count;
    added->extent = EXTENT_SPAN;
    added->size = seen->errors.count;
    added->duration_ns = known_time(seen->last.time_ns - seen->first.time_ns);
    return added;
}

static void leave_unexplained(weighing *self, const symptoms *seen)
{
    for (error_side side = SIDE_TRANSMIT; side <= SIDE_RECEIVE; side++)
        evidence_merge(&self->unexplained[side], &seen->by_side[side]);
}

static void weigh_errors(weighing *self, const symptoms *seen, const episode *during)
{
    trouble errors = {
        .bus = self->bus, .patterns = &self->patterns, .seen = seen, .episode = during};
    observe_features(&errors);
    ballots_add_errors(self->ballots, &errors);
}

static void open_ballot(weighing *self, const symptoms *seen, const episode *during)
{
    if (seen->reports.count == 0)
        return;
    const bus_result *other = bus_behind_strays(self->diagnosis->capture, self->bus, seen);
    if (is_wake_up(self->bus, seen)) {
        note_harmless(self, seen, are_unanswered(seen))->form = FORM_WAKE_UP;
        effects_of_wake_up(self->diagnosis, seen);
    } else if (other != NULL) {
        note_harmless(self, seen, false)->peer = other;
    } else if (are_strays(self->bus, seen)) {
        leave_unexplained(self, seen);
    } else {
        weigh_errors(self, seen, during);
    }
}

static void open_episode_ballots(weighing *self, const episode *during)
{
    for (error_family family = 0; family < FAMILY_COUNT; family++)
        open_ballot(self, &during->families[family], during);
}

/* The counts of a status remember trouble that the controller has recovered from. */
static symptoms symptoms_of_status(const bus_result *bus)
{
    const uint64_t *values = bus->info.status.values;
    const bus_progress end = {.frame = bus->totals.last_frame, .time_ns = bus->totals.last_ns};
    symptoms seen = {.first = end, .last = end, .reports = evidence_of(end.frame, 0)};
    seen.bus_offs.count = values[STATUS_BUS_OFFS];
    seen.errors.count = bus->totals.bus_errors == 0 ? values[STATUS_BUS_ERRORS] : 0;
    if (values[STATUS_BUS_OFFS] > 0)
        seen.worst_state = STATE_BUS_OFF;
    else if (values[STATUS_PASSIVES] > 0)
        seen.worst_state = STATE_PASSIVE;
    else if (values[STATUS_WARNINGS] > 0)
        seen.worst_state = STATE_WARNING;
    return seen;
}

static void open_error_ballots(weighing *self)
{
    const episode_result *episodes = &self->bus->episodes;
    for (guint i = 0; i < episodes->closed->len; i++)
        open_episode_ballots(self, &g_array_index(episodes->closed, episode, i));
    if (episodes->is_open)
        open_episode_ballots(self, &episodes->open);
    open_ballot(self, &episodes->scattered, NULL);
    if (self->ballots->len == 0) {
        self->counted = symptoms_of_status(self->bus);
        if (self->counted.worst_state >= STATE_WARNING ||
            self->counted.errors.count > STRAY_ERRORS_MAX)
            weigh_errors(self, &self->counted, NULL);
    }
    /* No other finding tells of errors that took the controller to no worse state. */
    const bool unreported =
        self->bus->totals.bus_errors == 0 && self->bus->history.change_count == 0;
    /* Without a frame beside them, even a few errors are why the status was pasted. */
    const bool only_counted = unreported && self->bus->info.frameless &&
                              !status_knows(&self->bus->info.status, STATUS_RX_PACKETS) &&
                              self->bus->info.status.values[STATUS_BUS_ERRORS] > 0;
    if ((self->ballots->len > 0 && unreported) || only_counted ||
        interface_counts_more(self->bus)) {
        const evidence frames = evidence_of(self->bus->totals.last_frame, 0);
        findings_add(self->diagnosis->findings, FINDING_ERRORS_COUNTED, SEVERITY_WARNING, &frames)
            ->subject = 0;
    }
}

/* ---- The findings' votes ---- */

static bool has_a_vote(const finding *found)
{
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        if (found->weights[id] != WEIGHT_NONE)
            return true;
    }
    return false;
}

/* Whether it speaks of a cause of bus errors. */
static bool bears_on_errors(const finding *found)
{
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        if (found->weights[id] != WEIGHT_NONE && id <= CAUSE_DUPLICATE_ID)
            return true;
    }
    return false;
}

/* Returns whether any errors had their cause among those that the finding speaks for. */
static bool vote_on_errors(weighing *self, guint error_ballots, const finding *found)
{
    bool heard = false;
    for (guint i = 0; i < error_ballots; i++) {
        ballot *each = &g_array_index(self->ballots, ballot, i);
        if (!spans_overlap(found->span, each->span))
            continue;
        ballot_add_vote(each, found);
        /* A poor setting may explain errors, but is no fault beside them. */
        heard |= found->weights[each->leader] > 0 || found->code == FINDING_BIT_TIMING;
    }
    return heard;
}

static void take_votes(weighing *self)
{
    const GArray *findings = self->diagnosis->findings;
    const guint error_ballots = self->ballots->len;
    unsigned taken[FINDING_CODE_COUNT] = {0};
    for (guint i = 0; i < findings->len; i++) {
        const finding *found = &g_array_index(findings, finding, i);
        if (!has_a_vote(found) || ++taken[found->code] > FINDING_BALLOTS_PER_CODE)
            continue;
        if (!bears_on_errors(found) || !vote_on_errors(self, error_ballots, found))
            ballots_add_finding(self->ballots, found);
    }
}

/* ---- The findings that name a cause ---- */

static void add_cause_finding_of(weighing *self, const ballot *won)
{
    const trouble *errors = &won->errors;
    const fault_id fault = ballot_fault_of(won, won->leader);
    const bool is_told = errors->seen->longest_run > 0 && won->chances[won->leader] >= TOLD_CHANCE;
    finding *added = is_told ? fault_add_finding(fault, errors, self->diagnosis->findings) : NULL;
    if (added == NULL) {
        leave_unexplained(self, errors->seen);
        return;
    }
    if (ballot_confidence(won, won->leader) == CONFIDENCE_POSSIBLE)
        added->severity = SEVERITY_WARNING;
    added->symptoms = errors->seen;
    added->size = errors->seen->errors.count;
    added->repeats = errors->episode != NULL ? errors->episode->repeats : 0;
    added->subject = errors->seen->first.frame;
    added->span = won->span;
    added->cause = won->leader;
    if (errors->episode == NULL)
        added->extent = EXTENT_STATE;
}

static void note_group(bus_diagnosis *diagnosis, const ballot *won)
{
    error_group group = {.frames = won->frames, .errors = won->errors.seen->errors.count};
    for (feature_id feature = 0; feature < FEATURE_COUNT; feature++)
        group.values[feature] = won->errors.features[feature].value;
    for (cause_id id = 0; id < CAUSE_COUNT; id++)
        group.chances[id] = won->chances[id];
    g_array_append_val(diagnosis->groups, group);
}

static bool some_cause_blames_a_node(const GArray *causes)
{
    for (guint i = 0; i < causes->len; i++) {
        const ranked_cause *each = &g_array_index(causes, ranked_cause, i);
        if (each->leads && cause_blames_a_node(each->id))
            return true;
    }
    return false;
}

void weigh_causes(bus_diagnosis *diagnosis)
{
    g_autoptr(GArray) ballots = ballots_new();
    weighing self = {.diagnosis = diagnosis,
                     .bus = diagnosis->bus,
                     .patterns = find_error_patterns(diagnosis),
                     .ballots = ballots};
    open_error_ballots(&self);
    take_votes(&self);
    g_autoptr(GArray) effects = take_ballots_of_effects(diagnosis, ballots);
    rank_causes(ballots, diagnosis->causes);
    add_causes_of_phases(ballots, diagnosis->causes);
    add_causes_of_effects(diagnosis, ballots, effects);
    for (guint i = 0; i < ballots->len; i++) {
        const ballot *each = &g_array_index(ballots, ballot, i);
        if (each->errors.seen == NULL)
            continue;
        note_group(diagnosis, each);
        add_cause_finding_of(&self, each);
    }
    /* No finding blames a node where the cause does not. */
    if (diagnosis->groups->len > 0 && !some_cause_blames_a_node(diagnosis->causes))
        self.patterns.blame.kind = BLAME_UNCLEAR;
    add_pattern_findings(diagnosis, &self.patterns, self.unexplained, self.harmless_errors);
    findings_set_spans(diagnosis->findings, self.bus);
    mark_effects(diagnosis, ballots);
    if (!some_cause_blames_a_node(diagnosis->causes))
        suspects_acquit(diagnosis->suspects);
}
