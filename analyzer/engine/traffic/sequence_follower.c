/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/sequence_follower.h"

#include "engine/traffic/standstills.h"

/* Timers and checksums count for a while. A counter is wrong in few frames that are on time. */
#define VIOLATIONS_ONE_IN 100
#define NAMED_VIOLATIONS_ONE_IN 10
/* After a shorter gap, or with fewer values, a counter is at its start by chance too often. */
#define RESTART_PERIODS_MIN 4
#define RESTART_MODULUS_MIN 8
#define PIECE_JUMPS_MIN 3
#define PIECE_GAP_MAX_NS (5 * NS_PER_MS)
#define LISTED_BREAKS_MAX 1024
/* A counter has run once it has made so many steps since its message began or came back. */
#define RUNNING_STEPS_MIN 3
/* A longer gap is no loss of a few frames: the message had stopped. */
#define STOPPED_PERIODS_MIN 8

typedef struct {
    unsigned value;
    standstill still;  /* the frames that have repeated the value so far */
    uint64_t slips;    /* how many of them were taken for violations */
    uint64_t missteps; /* the count before them */
    uint64_t began_at; /* the count of frames when the message last began, or the counter woke */
    uint64_t idle;     /* frames in which it stood for long */
    uint64_t violations;
    uint64_t jumps;      /* breaks that the time does not explain */
    uint64_t like_jumps; /* by the same step as the one before */
    unsigned jump_step;
    message_sequence seen;
} followed_field;

struct sequence_follower {
    int64_t period_ns;
    sequence_moment last;
    uint64_t frames;
    uint64_t last_start; /* the first bytes of the last payload */
    uint8_t length;
    follower_room *room;
    size_t count;
    followed_field fields[];
};

sequence_follower *follower_new(const sequence_guess *guess, uint8_t length, follower_room *room)
{
    sequence_follower *self = g_malloc0(sizeof *self + guess->count * sizeof *self->fields);
    self->period_ns = guess->period_ns;
    self->length = length;
    self->room = room;
    self->count = guess->count;
    for (size_t i = 0; i < guess->count; i++) {
        self->fields[i].seen.field = guess->candidates[i].field;
        self->fields[i].seen.wrap_is_known = guess->candidates[i].wrap_is_known;
    }
    return self;
}

void follower_free(sequence_follower *self)
{
    for (size_t i = 0; self != NULL && i < self->count; i++) {
        GArray *breaks = self->fields[i].seen.breaks;
        if (breaks != NULL) {
            self->room->breaks += breaks->len;
            g_array_unref(breaks);
        }
        GArray *stuck = self->fields[i].seen.stuck.list;
        if (stuck != NULL) {
            self->room->breaks += stuck->len;
            g_array_unref(stuck);
        }
        GArray *wrong = self->fields[i].seen.wrong.frames;
        if (wrong != NULL) {
            self->room->missteps += wrong->len;
            g_array_unref(wrong);
        }
    }
    g_free(self);
}

static break_kind kind_of_break(const sequence_field *field, unsigned value, unsigned step,
                                uint64_t periods)
{
    const bool fits_time = step == periods % field->modulus;
    if (step == 1)
        return fits_time ? BREAK_UNCLEAR : BREAK_STOOD;
    if (fits_time)
        return periods <= field->modulus ? BREAK_LOST : BREAK_RAN_ON;
    if (value > field->first + 1U)
        return BREAK_MOVED;
    return periods >= RESTART_PERIODS_MIN && field->modulus >= RESTART_MODULUS_MIN ? BREAK_RESTART
                                                                                   : BREAK_UNCLEAR;
}

static void note_break(sequence_follower *self, message_sequence *seen, const sequence_moment *now,
                       break_kind kind, uint64_t periods, unsigned value)
{
    const int64_t excess_ns = now->time_ns - self->last.time_ns - self->period_ns;
    const int64_t paused_ns = now->paused_ns - self->last.paused_ns;
    const sequence_break found = {
        .gap = {.last_frame = self->last.frame,
                .last_ns = self->last.time_ns,
                .back_frame = now->frame,
                .back_ns = now->time_ns},
        .kind = kind,
        .at_start = value <= seen->field.first + 1U,
        .missing = (uint32_t)MIN(periods - 1, UINT32_MAX),
        .paused_ns = paused_ns,
        .in_pause = paused_ns > excess_ns / 2 ||
                    (paused_ns >= PAUSE_MIN_NS && paused_ns > excess_ns - self->period_ns * 3 / 2)};
    seen->late += kind == BREAK_STOOD;
    seen->restarts += kind == BREAK_RESTART;
    if (kind == BREAK_LOST) {
        seen->lost += found.missing;
        if (found.in_pause)
            seen->lost_in_pauses += found.missing;
        else
            evidence_add(&seen->losses, now->frame);
    }
    /* Host timestamps make many frames late, and nobody asks for those. */
    if (kind == BREAK_STOOD && excess_ns < PAUSE_MIN_NS / 2)
        return;
    if (seen->breaks == NULL)
        seen->breaks = g_array_new(FALSE, FALSE, sizeof(sequence_break));
    seen->is_cut |= seen->breaks->len == LISTED_BREAKS_MAX || self->room->breaks == 0;
    if (!seen->is_cut) {
        g_array_append_val(seen->breaks, found);
        --self->room->breaks;
    }
}

static void note_misstep(sequence_follower *self, missteps *wrong, const sequence_moment *now)
{
    if (wrong->count == 0) {
        wrong->first_frame = now->frame;
        wrong->first_ns = now->time_ns;
    }
    if (wrong->frames == NULL)
        wrong->frames = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    const guint listed = wrong->frames->len;
    if (wrong->count < listed) {
        g_array_index(wrong->frames, uint64_t, wrong->count) = now->frame;
    } else if (wrong->count == listed && listed < LISTED_BREAKS_MAX && self->room->missteps > 0) {
        g_array_append_val(wrong->frames, now->frame);
        self->room->missteps--;
    }
    wrong->count++;
}

/* Without a period only the counter tells how many frames were due. Half a turn is a step back. */
static uint64_t periods_in(const sequence_follower *self, int64_t gap_ns, unsigned step,
                           unsigned modulus)
{
    if (self->period_ns == 0)
        return 2 * step <= modulus ? step : 1;
    return (uint64_t)((gap_ns + self->period_ns / 2) / self->period_ns);
}

/* Ends the repeats of a value, and returns whether they were too many to be slips. A counter may
 * stand while its node starts, which is no standstill. */
static bool end_repeats(const sequence_follower *self, followed_field *each, size_t *room)
{
    standstill ended = each->still;
    const uint64_t slips = each->slips;
    each->still = (standstill){0};
    each->slips = 0;
    const int64_t least_ns = (STANDSTILL_REPEATS_MIN - 2) * self->period_ns;
    if (ended.frames < STANDSTILL_REPEATS_MIN || ended.last_ns - ended.first_ns < least_ns)
        return false;
    each->idle += ended.frames;
    each->violations -= slips;
    each->seen.wrong.count = each->missteps;
    ended.value = (uint8_t)each->value;
    if (!ended.never_ran || (each->seen.field.is_given && ended.lasts)) {
        standstills_add(&each->seen.stuck, &ended, room);
        return true;
    }
    each->began_at = self->frames;
    if (!self->last.outside && ended.frames > each->seen.wait.frames)
        each->seen.wait = ended;
    return true;
}

/* Takes a frame that may begin, extend or end a standstill. Returns whether that accounts for it.
 */
static bool follow_repeats(sequence_follower *self, followed_field *each,
                           const sequence_moment *now, bool stands, uint64_t periods,
                           bool same_data)
{
    const bool had_stopped = self->period_ns != 0 && periods >= STOPPED_PERIODS_MIN;
    const bool stood = each->still.frames > 0;
    if (stands && !had_stopped) {
        if (!stood) {
            each->still.never_ran = self->frames - each->began_at <= RUNNING_STEPS_MIN;
            each->missteps = each->seen.wrong.count;
        }
        if (!now->is_repeat)
            standstill_extend(&each->still, now->frame, now->time_ns, same_data);
        return stood && periods >= 2;
    }
    each->still.lasts = had_stopped;
    const bool was_long = end_repeats(self, each, &self->room->breaks);
    if (had_stopped)
        each->began_at = self->frames;
    return was_long && !had_stopped;
}

static G_GNUC_NO_INLINE void judge_step(sequence_follower *self, followed_field *each,
                                        const sequence_moment *now, unsigned value, bool same_data)
{
    sequence_field *field = &each->seen.field;
    const unsigned step =
        (value + 2U * field->modulus - each->value % field->modulus) % field->modulus;
    const uint64_t periods =
        periods_in(self, now->time_ns - self->last.time_ns, step, field->modulus);
    /* Where frames are missing, the counter may have gone round meanwhile. */
    const bool stands = value == each->value && (periods <= 1 || periods + 1 < field->modulus);
    if (follow_repeats(self, each, now, stands, periods, same_data) || field->takes_any_step)
        return;
    if (periods >= 2) {
        const break_kind kind = kind_of_break(field, value, step, periods);
        note_break(self, &each->seen, now, kind, periods, value);
        if (kind == BREAK_MOVED || kind == BREAK_RESTART) {
            each->jumps++;
            each->like_jumps += step == each->jump_step;
            each->jump_step = step;
        }
    } else if (periods == 0) {
        each->seen.repeated += step == 0 && same_data;
    } else if (!each->seen.wrap_is_known && value <= 1 && 2 * each->value >= field->modulus) {
        each->seen.wrap_is_known = true;
        field->first = (uint8_t)value;
        field->modulus = (uint16_t)(each->value - value + 1);
    } else {
        each->violations += step != 1;
        each->slips += value == each->value;
        if (step != 1 && !now->outside)
            note_misstep(self, &each->seen.wrong, now);
    }
}

void follower_take(sequence_follower *self, const sequence_moment *now, const uint8_t *data)
{
    uint64_t start = 0;
    if (self->length >= sizeof start)
        memcpy(&start, data, sizeof start);
    else
        memcpy(&start, data, self->length);
    const bool in_time = now->time_ns - self->last.time_ns < self->period_ns + self->period_ns / 2;
    for (size_t i = 0; i < self->count; i++) {
        followed_field *each = &self->fields[i];
        const sequence_field *field = &each->seen.field;
        const unsigned value = sequence_value(field, data);
        const bool wraps =
            each->seen.wrap_is_known && each->value + 1 == field->first + field->modulus;
        const unsigned next = wraps ? field->first : each->value + 1;
        if (G_UNLIKELY(value != next || !in_time || each->still.frames > 0) && now->follows &&
            self->frames > 0)
            judge_step(self, each, now, value, start == self->last_start);
        each->value = value;
    }
    self->last = *now;
    self->last_start = start;
    self->frames++;
}

static bool counts_alike(const followed_field *one, const followed_field *other)
{
    return one->violations == other->violations &&
           one->seen.field.modulus == other->seen.field.modulus &&
           one->seen.wrap_is_known == other->seen.wrap_is_known;
}

/* The pieces of a long message are numbered too. They come in bursts, and jump between them. */
static bool numbers_pieces(const sequence_follower *self, const followed_field *each)
{
    const bool in_pattern =
        each->seen.field.modulus >= RESTART_MODULUS_MIN && 2 * each->like_jumps > each->jumps;
    return each->jumps >= PIECE_JUMPS_MIN && each->jumps * VIOLATIONS_ONE_IN > self->frames &&
           (in_pattern || self->period_ns < PIECE_GAP_MAX_NS);
}

/* A value that rises to a limit and stays there counts for a while too, but does not go round. */
static bool is_reliable(const sequence_follower *self, const followed_field *each)
{
    const sequence_field *field = &each->seen.field;
    const bool is_declared = sequence_is_declared(field);
    const uint64_t steps = self->frames - each->idle;
    const uint64_t one_in = is_declared ? NAMED_VIOLATIONS_ONE_IN : VIOLATIONS_ONE_IN;
    if (field->is_given)
        return true;
    return (each->violations <= 1 || each->violations * one_in <= self->frames) &&
           !numbers_pieces(self, each) && !stands_by_habit(each->seen.stuck.count, steps) &&
           (is_declared || each->idle == 0 || each->seen.wrap_is_known);
}

static bool shows_a_standstill(const sequence_follower *self, const followed_field *each)
{
    return each->seen.stuck.count > 0 && is_reliable(self, each);
}

/* A checksum seldom has the larger modulus, and makers put the counter late in the payload. But of
 * two like counters, the one that runs must not hide the one that stands. */
static bool is_better(const sequence_follower *self, const followed_field *one,
                      const followed_field *other)
{
    if (one->violations != other->violations)
        return one->violations < other->violations;
    const sequence_field *a = &one->seen.field, *b = &other->seen.field;
    if (a->modulus != b->modulus)
        return a->modulus > b->modulus;
    const bool stands = shows_a_standstill(self, one);
    return stands != shows_a_standstill(self, other) ? stands : a->byte > b->byte;
}

/* The field as it would be if the capture ended here. It has its own list of standstills. */
static followed_field field_at_end(const sequence_follower *self, size_t index)
{
    followed_field copy = self->fields[index];
    size_t room = 1;
    if (copy.seen.stuck.list != NULL)
        copy.seen.stuck.list = g_array_copy(copy.seen.stuck.list);
    copy.still.lasts = true;
    end_repeats(self, &copy, &room);
    return copy;
}

message_sequence *follower_conclude(const sequence_follower *self)
{
    followed_field best = field_at_end(self, 0);
    for (size_t i = 1; i < self->count; i++) {
        followed_field other = field_at_end(self, i);
        followed_field *worse = is_better(self, &other, &best) ? &best : &other;
        followed_field *better = worse == &best ? &other : &best;
        if (counts_alike(better, worse))
            better->seen.rival = worse->seen.field;
        g_clear_pointer(&worse->seen.stuck.list, g_array_unref);
        best = *better;
    }
    if (!is_reliable(self, &best)) {
        g_clear_pointer(&best.seen.stuck.list, g_array_unref);
        return NULL;
    }
    message_sequence *copy = g_memdup2(&best.seen, sizeof best.seen);
    copy->length = self->length;
    copy->frames = self->frames;
    if (copy->breaks != NULL)
        g_array_ref(copy->breaks);
    if (copy->wrong.frames != NULL)
        g_array_ref(copy->wrong.frames);
    return copy;
}
