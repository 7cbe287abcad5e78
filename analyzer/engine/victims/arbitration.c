/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/victims/arbitration.h"

#include <float.h>
#include <math.h>

#include "can/detail.h"
#include "engine/timing/corridor.h"

/* Places in a frame, in bits and with the most stuff bits. */
#define ARBITRATION_BITS 13
#define HEADER_BITS_MIN 17
#define HEADER_BITS_MAX 24
#define LONGER_HEADER_BITS 25
#define CRC_BITS_MIN 15
#define CRC_BITS_MAX 19
#define TAIL_BITS (10 + INTERMISSION_BITS)
#define STUFF_ERROR_BITS 6 /* after a spike on the idle bus */

/* How well a contradiction still fits, since clocks, descriptions and drivers may all be wrong. */
#define BEATEN_FIT 0.002
#define MISPLACED_FIT 0.01
#define OVERTAKEN_FIT 0.01
#define SUSPENSION_FIT 0.03
#define WRONG_SIDE_FIT 0.01
#define GUESSED_SIDE_FIT 0.3
#define WRONG_NAME_FIT 0.001
#define STILL_THERE_FIT 0.001 /* of a bus-off, for a sender that gets a frame through */
/* A sender's silence is so much likelier after a bus-off, as against a frame that the logger lost.
 */
#define GONE_FACTOR 30

#define UNKNOWN_PASSIVE_CHANCE 0.1 /* of a sender without a counter */
#define STATE_CHANCE_MIN 0.002
#define HIDDEN_ERROR_CHANCE 0.002
#define COUNTS_IN_ARBITRATION 0.6 /* about half of those bits are dominant */
#define STRANGER_WINS 0.5
#define STRANGER_ENDS_THERE 0.2 /* about a fifth of all lengths put a frame's end at the error */

/* A smooth step from 0 to 1, with long tails. */
static double rise(double z)
{
    return 0.5 + 0.5 * z / sqrt(1 + z * z);
}

static double queued_by(const contender *self, double bit)
{
    const double near = rise((bit - self->queued) / self->spread) /
                        rise((self->latest - self->queued) / self->spread);
    const double anywhere = (bit - self->earliest) / (self->latest - self->earliest);
    const double chance = self->trust * MIN(near, 1) + (1 - self->trust) * CLAMP(anywhere, 0, 1);
    return self->hit_before + (1 - self->hit_before) * self->presence * chance;
}

static bool is_stranger(const scene *self, const contender *each)
{
    return each == &self->contenders[self->count - 1];
}

/* ---- Where in its frame the error lies ---- */

static bool is_at_end(const error_report *report)
{
    return report->kind == ERROR_CRC || report->kind == ERROR_ACK ||
           (report->location >= LOCATION_CRC_DELIMITER &&
            report->location <= LOCATION_ACK_DELIMITER);
}

bool arbitration_was_over(const error_report *report)
{
    return is_at_end(report) || report->location == LOCATION_DATA ||
           report->location == LOCATION_CRC;
}

static bool is_in_header(const error_report *report)
{
    return report->location != LOCATION_UNSPECIFIED && report->location < LOCATION_ACTIVE_FLAG &&
           !arbitration_was_over(report);
}

static double header_extension(const contender *each)
{
    return each->track == NULL || each->track->message == NULL ||
                   key_is_extended(each->track->message->key)
               ? LONGER_HEADER_BITS
               : 0;
}

/* In bits from its start. The fields of a frame with a fast data phase are not told apart. */
static interval place_in(const scene *self, const contender *each)
{
    const error_report *report = &self->report;
    const double crc_end = each->length - TAIL_BITS;
    const bool is_plain = !is_stranger(self, each) && !self->path->survey->bitrate.has_fast_frames;
    if (is_at_end(report))
        return (interval){is_stranger(self, each) ? HEADER_BITS_MIN + CRC_BITS_MIN : crc_end,
                          each->length - 1};
    if (report->location == LOCATION_CRC)
        return (interval){is_plain ? crc_end - CRC_BITS_MAX : HEADER_BITS_MIN, crc_end + 1};
    if (report->location == LOCATION_DATA)
        return (interval){HEADER_BITS_MIN, is_plain ? crc_end - CRC_BITS_MIN + 2 : crc_end};
    if (is_in_header(report))
        return (interval){1, HEADER_BITS_MAX + header_extension(each)};
    return (interval){1, each->length - 1};
}

/* The bus is free up to a flag later than is known, if it carried an error frame. */
static double fits_start(const scene *self, interval place, double start)
{
    const double blur = 1 + self->doubt / 2;
    const double late = self->before != NULL && self->before->is_error ? ERROR_FLAG_BITS : 0;
    return MAX(0,
               rise((place.high + late + 2 + start) / blur) - rise((place.low - 2 + start) / blur));
}

/* ---- Who wins ---- */

typedef struct {
    double passive[CONTENDERS_MAX]; /* the chances that it suspends its next attempt */
    double offered[CONTENDERS_MAX]; /* and that it is its node's first when the bus becomes free */
} field;

static double chance_from(const tracks *known, const contender *each, unsigned value)
{
    const node_track *sender = tracks_sender(known, each->sender);
    if (sender != NULL)
        return belief_chance_from(&sender->tec.belief, value);
    return value <= COUNTER_PASSIVE ? UNKNOWN_PASSIVE_CHANCE + each->hit_before / 2 : 0;
}

/* However a node queues, of its waiting frames it offers the one that gets through first. Of
 * those that never do, it may offer any. */
static double first_of_its_node(const scene *self, const contender *each, double bit)
{
    double chance = 1;
    for (const contender *other = self->contenders; other < each; other++) {
        if (contenders_share_a_node(each, other) && other->frame != NULL)
            chance *= MAX(1 - queued_by(other, bit), BEATEN_FIT);
    }
    return chance;
}

static field field_of(const scene *self, const tracks *known)
{
    field rivals = {0};
    for (size_t i = 0; i < self->count; i++) {
        const contender *each = &self->contenders[i];
        rivals.passive[i] =
            each->just_sent > 0 ? each->just_sent * chance_from(known, each, COUNTER_PASSIVE) : 0;
        rivals.offered[i] = queued_by(each, self->free) * first_of_its_node(self, each, self->free);
    }
    return rivals;
}

static double wins_at_once(const scene *self, const field *rivals, const contender *each)
{
    double chance = 1;
    for (size_t i = 0; i < self->count; i++) {
        const contender *other = &self->contenders[i];
        const double beats = is_stranger(self, each) || is_stranger(self, other)
                                 ? STRANGER_WINS
                                 : other->rank < each->rank;
        if (!contenders_share_a_node(each, other))
            chance *= MAX(1 - beats * rivals->offered[i] * (1 - rivals->passive[i]), BEATEN_FIT);
    }
    return chance;
}

/* `each` may be NULL. Frames that its own node queues at the same time come after it. */
static double finds_bus_idle(const scene *self, const contender *each, double bit)
{
    double chance = 1;
    for (const contender *other = self->contenders; other < self->contenders + self->count;
         other++) {
        if (each == NULL || other < each || !contenders_share_a_node(each, other))
            chance *= MAX(1 - queued_by(other, bit), BEATEN_FIT);
    }
    return chance;
}

/* Where in these limits it most likely was queued. */
static double release_within(const contender *each, interval limits)
{
    return each->trust > 0 && each->spread < (limits.high - limits.low) / 2
               ? CLAMP(each->queued, limits.low, limits.high)
               : (limits.low + limits.high) / 2;
}

/* It starts when the bus becomes free, or after its suspension, or when it is queued. Or the log
 * hides something, such as a frame before it or further errors. */
static double weigh_start(const scene *self, const field *rivals, contender *each)
{
    const size_t index = (size_t)(each - self->contenders);
    const interval place = place_in(self, each);
    const double resumed = self->free + SUSPEND_BITS, passive = rivals->passive[index];
    const interval own = {MAX(-place.high - 1, self->free), MAX(1 - place.low, self->free)};
    const double released = release_within(each, own), middle = -(place.low + place.high) / 2;
    const double wins = wins_at_once(self, rivals, each);
    const double starts[] = {self->free, resumed, released,
                             each->hit_before > 0.5 ? MIN(self->free, middle) : middle};
    const double weights[] = {
        rivals->offered[index] * (1 - passive) * wins * fits_start(self, place, self->free),
        passive > 0 ? passive * queued_by(each, resumed) * finds_bus_idle(self, each, resumed) *
                          fits_start(self, place, resumed)
                    : 0,
        (queued_by(each, own.high) - queued_by(each, own.low)) *
            finds_bus_idle(self, each, released),
        MISPLACED_FIT * queued_by(each, middle) * first_of_its_node(self, each, middle) * wins};
    size_t best = 0;
    double sum = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(weights); i++) {
        best = weights[i] > weights[best] ? i : best;
        sum += MAX(weights[i], 0);
    }
    each->start = self->doubt < place.high - place.low ? starts[best] : middle;
    return is_stranger(self, each) && is_at_end(&self->report) ? STRANGER_ENDS_THERE * sum : sum;
}

/* Only a spike on the idle bus is an error without a frame. */
static double weigh_idle_bus(const scene *self)
{
    const error_report *report = &self->report;
    if (self->continues)
        return self->was_idle;
    if ((report->kind != ERROR_STUFF && report->kind != ERROR_UNSPECIFIED) ||
        arbitration_was_over(report) || report->sending)
        return 0;
    return rise((-STUFF_ERROR_BITS + 1 - self->free) / (1 + self->doubt / 2)) *
           finds_bus_idle(self, NULL, -STUFF_ERROR_BITS);
}

/* Without times the order is all there is: each frame that gets through first must have come since.
 */
static double weigh_order(const scene *self, const contender *each)
{
    if (is_stranger(self, each))
        return self->count == 1 ? 1 : MAX(each->presence, each->hit_before);
    return pow(GUESSED_SIDE_FIT, (double)(each - self->contenders)) + each->hit_before;
}

/* ---- What the report and the next frame add ---- */

/* A node that would have acknowledged a frame misses only its own ACK. */
static bool logger_surely_sent(const scene *self)
{
    const error_report *report = &self->report;
    if (self->error->side != SIDE_TRANSMIT || self->path->survey->driver.listens_only)
        return false;
    return report->kind == ERROR_ACK ||
           (report->has_counters && (self->error->tec_rise > 0 || report->tec >= COUNTER_PASSIVE));
}

static double fits_report(const scene *self, const tracks *known, const contender *each)
{
    const driver_traits *driver = &self->path->survey->driver;
    const message_result *message = each->track != NULL ? each->track->message : NULL;
    destroyed_frame named;
    if (record_destroyed_frame(&self->error->slot->record, &named) && message != NULL &&
        !destroyed_begins_like(&named, message->key))
        return WRONG_NAME_FIT;
    const bool is_marked = driver->sent_frames && each->frame != NULL;
    const bool is_own = is_marked ? each->frame->slot->record.direction >= DIRECTION_SENT
                                  : each->sender != NULL && each->sender->is_own;
    const bool is_known = is_marked || is_own || (driver->sent_frames && message != NULL);
    const bool was_sending = self->error->side == SIDE_TRANSMIT;
    /* Where nothing tells which of several senders the logger is, none is charged for it. */
    if (logger_surely_sent(self) && !is_own && message != NULL &&
        (is_known || known->nodes->list->len > 1))
        return 0;
    if (!is_known || self->error->side == SIDE_UNKNOWN || is_own == was_sending)
        return 1;
    const bool is_told = self->report.sending || driver->error_direction ||
                         self->report.kind == ERROR_STUFF || self->report.kind == ERROR_CRC;
    return is_told ? WRONG_SIDE_FIT : GUESSED_SIDE_FIT;
}

/* An active sender tries again at once, and only a more urgent frame can pass it. A passive one
 * waits for 8 bits, and lets any frame go first. */
static tec_odds fits_sequel(const scene *self, const tracks *known, const contender *each)
{
    const passage *next = self->next;
    const node_track *sender = tracks_sender(known, each->sender);
    const bool is_there =
        each->frame != NULL || (sender != NULL && sender->sends_after == known->error);
    const double gone = self->ends_in_sight && self->later_errors == 0 ? GONE_FACTOR : 1;
    tec_odds odds = {.active = 1, .passive = 1, .bus_off = is_there ? STILL_THERE_FIT : gone};
    if (next == NULL || next->is_error || is_stranger(self, each) || !self->path->is_timed)
        return odds;
    const double wait = trail_bits(self->path, next->start_ns - self->error->end_ns);
    const bool at_once = self->path->is_sharp && wait < SUSPEND_BITS + ERROR_FLAG_BITS + 2;
    if (next == each->frame || (next->sender != NULL && next->sender == each->sender)) {
        if (at_once)
            *(wait < SUSPEND_BITS - 1 ? &odds.passive : &odds.active) = SUSPENSION_FIT;
    } else if (passage_rank(next) > each->rank && (each->frame != NULL || at_once)) {
        odds.active = OVERTAKEN_FIT;
    }
    return odds;
}

/* The same, over the states that its counter may be in. */
static double fits_counter(const tracks *known, const contender *each)
{
    const double off = chance_from(known, each, COUNTER_BUS_OFF);
    const double last = chance_from(known, each, COUNTER_BUS_OFF - COUNTER_STEP);
    const double passive = chance_from(known, each, COUNTER_PASSIVE - COUNTER_STEP);
    const double back = each->odds.recovered ? off : 0;
    return each->odds.active * MAX(1 - passive + back, STATE_CHANCE_MIN) +
           each->odds.passive * MAX(passive - last, STATE_CHANCE_MIN) +
           each->odds.bus_off * (last - off);
}

/* ---- All together ---- */

static void set_chances(scene *self, double idle, double plain_idle)
{
    double total = idle, plain_total = plain_idle;
    const contender *best = self->contenders, *plain_best = best;
    for (const contender *each = best; each < self->contenders + self->count; each++) {
        total += each->chance;
        plain_total += each->plain_chance;
        best = each->chance > best->chance ? each : best;
        plain_best = each->plain_chance > plain_best->plain_chance ? each : plain_best;
    }
    self->likeliest = best->chance > idle ? best : NULL;
    self->plain_likeliest = plain_best->plain_chance > plain_idle ? plain_best : NULL;
    total = MAX(total, DBL_MIN);
    plain_total = MAX(plain_total, DBL_MIN);
    self->idle_chance = idle / total;
    self->plain_idle_chance = plain_idle / plain_total;
    for (contender *each = self->contenders; each < self->contenders + self->count; each++) {
        each->chance /= total;
        each->plain_chance /= plain_total;
        each->odds.active /= total;
        each->odds.passive /= total;
        each->odds.bus_off /= total;
    }
}

static double weigh(const scene *self, const field *rivals, contender *each)
{
    if (!self->continues)
        return self->path->is_timed ? weigh_start(self, rivals, each) : weigh_order(self, each);
    each->start = self->free;
    return each->just_sent * MAX(each->hit_before, BEATEN_FIT);
}

void arbitration_replay(scene *self, const tracks *known)
{
    const field rivals = field_of(self, known);
    for (contender *each = self->contenders; each < self->contenders + self->count; each++) {
        const node_track *sender = tracks_sender(known, each->sender);
        const double weight = weigh(self, &rivals, each) * fits_report(self, known, each);
        const double prone = sender != NULL ? proneness_factor(sender->prone) : 1;
        each->odds = fits_sequel(self, known, each);
        each->odds.hidden = HIDDEN_ERROR_CHANCE;
        each->odds.recovered =
            sender != NULL &&
            tec_fits_a_recovery(&sender->tec, self->error->start_ns - sender->tec.hit_ns);
        each->plain_chance = weight * fits_counter(known, each);
        each->chance = prone * each->plain_chance;
        each->odds.active *= prone * weight;
        each->odds.passive *= prone * weight;
        each->odds.bus_off *= prone * weight;
    }
    const double idle = self->path->is_timed ? weigh_idle_bus(self) : 0;
    set_chances(self, idle * proneness_factor(known->idle), idle);
}

bool arbitration_error_is_at_end(const scene *self)
{
    const contender *victim = self->likeliest;
    if (is_at_end(&self->report) || self->report.location != LOCATION_UNSPECIFIED)
        return is_at_end(&self->report);
    if (self->report.kind != ERROR_UNSPECIFIED)
        return self->report.kind == ERROR_FORM;
    return self->doubt < TAIL_BITS && self->path->is_timed && victim != NULL &&
           -victim->start >= victim->length - TAIL_BITS - CRC_BITS_MIN;
}

double arbitration_counting_chance(const scene *self, const contender *victim)
{
    const bool may_have_lost =
        !arbitration_was_over(&self->report) && !self->continues && !self->report.sending &&
        -victim->start < ARBITRATION_BITS + header_extension(victim) + STUFF_ERROR_BITS;
    return may_have_lost && self->path->is_timed ? COUNTS_IN_ARBITRATION : 1;
}
