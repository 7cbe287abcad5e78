/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/survey/clock.h"

#include <stdlib.h>

/* Drivers reorder records by microseconds. A logger that stamps its own frames in the host and the
 * others in the adapter does so by up to 70 ms (measured on SavvyCAN's logs). */
#define REORDER_MAX_NS (10 * NS_PER_MS)
#define REORDER_ACROSS_DIRECTIONS_MAX_NS LARGE_JUMP_NS
/* A forward jump looks like a pause, so it must be far out of the ordinary. */
#define CLOCK_PAUSE_MIN_NS NS_PER_S
#define CLOCK_PAUSE_MAX_NS (300 * NS_PER_S)
#define JUMP_MEAN_GAPS 1000
#define RECORDS_FOR_A_MEAN 20
#define STEADY_TIME_MAX_NS (INT64_C(1) << 58) /* leaves room for sums of times */
/* A jump is undone by one within a tenth of its size; one a tenth larger is another size. */
#define SAME_JUMP_ONE_IN 10

/* The steps into a detour and out of it also hold two ordinary gaps. */
#define DETOUR_SLACK_ONE_IN 4
#define DETOUR_SLACK_MEAN_GAPS 4
#define DETOUR_RECORDS_MAX 1024 /* as many as the engine keeps in sight */

/* What an adapter's buffer held when the log began. In real logs it was at most 472 records, from
 * 0.25 s, or else the last frame of each identifier. */
#define STALE_RECORDS_MAX 1024
#define STALE_TIME_MAX_NS (500 * NS_PER_MS)
#define STALE_ONE_IN 5 /* of the records, at most */

/* The frames' time on the fastest bus may exceed the capture's by this much. */
#define DENSITY_MAX 1.2
#define BACKLOG_MAX_NS (10 * NS_PER_MS) /* that a host may stamp at once */
#define UNUSABLE_JUMPS 1000
#define UNUSABLE_JUMPS_ONE_IN 1000 /* of the records, so that a log of weeks may have more */

/* The records since the last jump or long pause. If the clock comes back, they were a detour. */
typedef struct {
    int64_t step_ns; /* 0 if there is none */
    bool was_jump;
    uint64_t records_before;
    uint64_t first_frame;
    slot *first;       /* NULL once the slots have moved */
    int64_t offset_ns; /* these two are the clock's, before the step */
    int64_t left_ns;
} detour;

/* The start of the log, where a jump means that the records before it are stale. */
typedef struct {
    bool over;
    uint64_t first_frame;
    uint32_t identifiers;
    bool repeated; /* some identifier has come twice */
    int64_t elapsed_ns;
    uint64_t stale; /* records before its last jump */
    jump_log later; /* the jumps after those */
} opening;

typedef struct {
    clock_result *own;
    const capture_window *window;
    int64_t offset_ns; /* steady time less timestamp */
    int64_t first_ns;
    int64_t last_ns;
    uint8_t direction;    /* of the record that reached `last_ns` */
    int64_t usual_max_ns; /* a longer step needs a closer look */
    bool has_time;        /* some timestamp was not zero */
    bool after_untimed;
    slot *first_untimed; /* of those since the last timed record, unless the slots have moved */
    detour detour;
    opening opening;

    uint64_t bits, fast_bits;
    int64_t least_step_ns; /* above 0 */
    uint64_t steps;
} steady_clock;

static int64_t mean_gap(const steady_clock *clock)
{
    return clock->own->records > 1
               ? (clock->last_ns - clock->first_ns) / (int64_t)(clock->own->records - 1)
               : 0;
}

/* ---- Records without a time of their own ---- */

/* Moves the slots to their latest possible times. They may have been `doubt_ns` earlier. */
static void place_untimed(slot *first, const slot *end, int64_t shift_ns, int64_t doubt_ns)
{
    for (slot *each = first; each != end; each += each->next) {
        each->time_ns += shift_ns;
        each->early_ns = (int32_t)CLAMP(doubt_ns, 1, INT32_MAX);
        each->queued_ns = NO_TIME;
        each->record.flags |= RECORD_UNTIMED;
    }
}

/* The bus's time begins after its first `count` records. */
static void discard_stale_times(steady_clock *clock, slot *first, slot *added, uint64_t count)
{
    slot *each = first;
    for (uint64_t i = 0; i < count; i++, each += each->next) {
        each->time_ns = clock->first_ns;
        each->early_ns = 0;
        each->queued_ns = NO_TIME;
        each->flags |= SLOT_STALE;
        each->record.flags |= RECORD_UNTIMED;
    }
    const int64_t shift_ns = each->time_ns - clock->first_ns;
    each->flags |= SLOT_BREAK;
    for (; each != added; each += each->next) {
        each->time_ns -= shift_ns;
        each->queued_ns = time_plus(each->queued_ns, -shift_ns);
    }
    added->time_ns -= shift_ns;
    added->flags |= SLOT_AFTER_UNTIMED;
    clock->last_ns = added->time_ns;
    clock->offset_ns -= shift_ns;
    clock->detour = (detour){0};
    clock->own->stale = count;
}

static void follow_opening(steady_clock *clock, slot *added, slot *first_waiting, int64_t step_ns)
{
    opening *start = &clock->opening;
    const uint64_t before = clock->own->records;
    if (!start->repeated && added->message != NULL) {
        start->repeated = added->message->index < start->identifiers++;
        /* SavvyCAN's table of the latest frame of each identifier, in no order of time. */
        if (start->repeated && clock->own->jumps.frames.count > 1) {
            start->stale = before;
            start->later = (jump_log){0};
        }
    }
    start->elapsed_ns += step_ns > 0 && step_ns <= CLOCK_PAUSE_MIN_NS ? step_ns : 0;
    start->over = before > STALE_ONE_IN * STALE_RECORDS_MAX ||
                  first_waiting->record.number != start->first_frame;
    /* A clock that goes on jumping is at fault from the start. */
    if (!start->over && start->stale > clock->own->stale && before >= STALE_ONE_IN * start->stale &&
        start->later.large < start->stale) {
        discard_stale_times(clock, first_waiting, added, start->stale);
        clock->own->jumps = start->later;
    }
}

/* ---- Jumps ---- */

static bool cancels(int64_t step_ns, int64_t earlier_ns)
{
    return llabs(step_ns / 2 + earlier_ns / 2) <= llabs(earlier_ns) / SAME_JUMP_ONE_IN / 2;
}

static void log_jump(jump_log *log, uint64_t frame, int64_t step_ns, bool ends_detour)
{
    evidence_add(&log->frames, frame);
    log->large += llabs(step_ns) > LARGE_JUMP_NS;
    log->detours += ends_detour;
    log->undone_ns = ends_detour || cancels(step_ns, log->undone_ns) ? 0 : step_ns;
    if (!ends_detour &&
        llabs(step_ns) > llabs(log->largest_ns) + llabs(log->largest_ns) / SAME_JUMP_ONE_IN)
        log->largest_ns = step_ns;
}

static void note_jump(steady_clock *clock, uint64_t frame, int64_t step_ns, bool ends_detour)
{
    opening *start = &clock->opening;
    log_jump(&clock->own->jumps, frame, step_ns, ends_detour);
    log_jump(&start->later, frame, step_ns, ends_detour);
    if (llabs(step_ns) > LARGE_JUMP_NS && clock->own->records <= STALE_RECORDS_MAX &&
        (!start->repeated || start->elapsed_ns <= STALE_TIME_MAX_NS)) {
        start->stale = clock->own->records;
        start->later = (jump_log){0};
    }
}

static bool is_jump(const steady_clock *clock, const slot *added, int64_t step_ns)
{
    const int64_t undone_ns = clock->own->jumps.undone_ns;
    if (step_ns < 0)
        return -step_ns > (added->record.direction == clock->direction
                               ? REORDER_MAX_NS
                               : REORDER_ACROSS_DIRECTIONS_MAX_NS);
    if (step_ns <= CLOCK_PAUSE_MIN_NS)
        return false;
    if ((added->record.flags & RECORD_AFTER_CUT) != 0)
        return clock->last_ns + step_ns > STEADY_TIME_MAX_NS;
    if (step_ns > NS_PER_DAY || clock->last_ns + step_ns > STEADY_TIME_MAX_NS ||
        (undone_ns < 0 && cancels(step_ns, undone_ns)))
        return true;
    return step_ns > CLOCK_PAUSE_MAX_NS && clock->own->records >= RECORDS_FOR_A_MEAN &&
           step_ns / JUMP_MEAN_GAPS > mean_gap(clock);
}

/* Returns false if the clock has not come back, or the detour's slots no longer wait. */
static bool end_detour(steady_clock *clock, slot *added, slot *first_waiting, int64_t step_ns)
{
    detour *away = &clock->detour;
    if (away->step_ns == 0 || (step_ns < 0) == (away->step_ns < 0) ||
        llabs(step_ns) <= REORDER_MAX_NS ||
        clock->own->records - away->records_before > DETOUR_RECORDS_MAX)
        return false;
    const int64_t slack_ns = away->step_ns + step_ns;
    const int64_t size_ns = MIN(llabs(step_ns), llabs(away->step_ns));
    const int64_t gap_ns =
        (away->left_ns - clock->first_ns) / (int64_t)MAX(away->records_before, 1);
    if (slack_ns < 0 || slack_ns > CLOCK_PAUSE_MAX_NS ||
        slack_ns > size_ns / DETOUR_SLACK_ONE_IN + DETOUR_SLACK_MEAN_GAPS * gap_ns)
        return false;
    slot *first = away->first != NULL ? away->first : first_waiting;
    while (first != added && first->record.number != away->first_frame)
        first += first->next;
    const int64_t back_ns = added->record.time_ns + away->offset_ns;
    if (first == added || back_ns > STEADY_TIME_MAX_NS) {
        *away = (detour){0};
        return false;
    }
    if (!away->was_jump)
        note_jump(clock, away->first_frame, size_ns, false);
    note_jump(clock, added->record.number, step_ns < 0 ? -size_ns : size_ns, true);
    if ((first->record.flags & RECORD_AFTER_CUT) == 0)
        first->flags &= (uint16_t)~SLOT_BREAK;
    place_untimed(first, added, back_ns - clock->last_ns, slack_ns);
    added->time_ns = back_ns;
    added->flags |= SLOT_AFTER_UNTIMED;
    clock->offset_ns = away->offset_ns;
    *away = (detour){0};
    return true;
}

static void take_step(steady_clock *clock, slot *added, int64_t step_ns)
{
    const bool jumps = is_jump(clock, added, step_ns);
    if (jumps || step_ns > CLOCK_PAUSE_MIN_NS)
        clock->detour = (detour){.step_ns = step_ns,
                                 .was_jump = jumps,
                                 .records_before = clock->own->records,
                                 .first_frame = added->record.number,
                                 .first = added,
                                 .offset_ns = clock->offset_ns,
                                 .left_ns = clock->last_ns};
    if (jumps) {
        note_jump(clock, added->record.number, step_ns, false);
        added->flags |= SLOT_BREAK;
        added->time_ns =
            MIN(clock->last_ns + MIN(mean_gap(clock), CLOCK_PAUSE_MIN_NS), STEADY_TIME_MAX_NS);
        clock->offset_ns = added->time_ns - added->record.time_ns;
    } else if (step_ns < 0) {
        added->early_ns = (int32_t)-step_ns;
        clock->own->disorder_ns = MAX(clock->own->disorder_ns, -step_ns);
    } else {
        added->time_ns = clock->last_ns + step_ns;
    }
}

/* ---- Each record ---- */

/* With -H, candump prints 0 for a record that the adapter did not stamp. */
static bool lacks_time(steady_clock *clock, slot *added, int64_t step_ns)
{
    can_record *record = &added->record;
    if (record->time_ns == 0 && step_ns < -LARGE_JUMP_NS)
        record->flags |= RECORD_UNTIMED;
    if ((record->flags & RECORD_UNTIMED) == 0 || (record->flags & RECORD_STATUS) != 0)
        return (record->flags & RECORD_UNTIMED) != 0;
    record->time_ns = 0;
    clock->own->untimed++;
    if (clock->first_untimed == NULL)
        clock->first_untimed = added;
    return true;
}

static void take_first_time(steady_clock *clock, slot *added, slot *first_waiting)
{
    clock->offset_ns = clock->first_ns - added->record.time_ns;
    clock->own->untimed = clock->own->records;
    if (first_waiting->record.number == clock->opening.first_frame)
        discard_stale_times(clock, first_waiting, added, clock->own->records);
    added->flags |= SLOT_BREAK;
}

static G_GNUC_NO_INLINE void place_unusual(steady_clock *clock, slot *added, slot *first_waiting,
                                           int64_t step_ns)
{
    const int64_t before_ns = clock->last_ns;
    const bool follows_untimed = clock->after_untimed;
    added->time_ns = before_ns;
    clock->after_untimed = lacks_time(clock, added, step_ns);
    if (clock->after_untimed) {
        clock->usual_max_ns = -1;
        return;
    }
    if (!clock->has_time && step_ns > CLOCK_PAUSE_MAX_NS)
        take_first_time(clock, added, first_waiting);
    else if (!end_detour(clock, added, first_waiting, step_ns))
        take_step(clock, added, step_ns);
    if (clock->first_untimed != NULL && (clock->first_untimed->flags & SLOT_STALE) == 0)
        place_untimed(clock->first_untimed, added, added->time_ns - clock->first_untimed->time_ns,
                      added->time_ns - clock->first_untimed->time_ns);
    clock->first_untimed = NULL;
    added->flags |= follows_untimed ? SLOT_AFTER_UNTIMED : 0U;
    clock->usual_max_ns = clock->detour.step_ns < 0
                              ? MIN(-clock->detour.step_ns - 1, CLOCK_PAUSE_MIN_NS)
                              : CLOCK_PAUSE_MIN_NS;
}

static void start_clock(steady_clock *clock, const can_record *first)
{
    const bool same_clock = llabs(first->time_ns - clock->window->origin_ns) <= NS_PER_DAY;
    clock->offset_ns = same_clock ? -clock->window->origin_ns : -first->time_ns;
    clock->first_ns = clock->last_ns = first->time_ns + clock->offset_ns;
    clock->opening.first_frame = first->number;
}

static void place(void *state, slot *added, slot *first_waiting)
{
    steady_clock *clock = state;
    const can_record *record = &added->record;
    if (clock->own->records == 0)
        start_clock(clock, record);
    const int64_t step_ns = record->time_ns + clock->offset_ns - clock->last_ns;
    added->early_ns = 0;
    if (G_LIKELY(step_ns >= 0 && step_ns <= clock->usual_max_ns &&
                 (record->flags & RECORD_UNTIMED) == 0))
        added->time_ns = clock->last_ns + step_ns;
    else
        place_unusual(clock, added, first_waiting, step_ns);
    if (added->time_ns != clock->last_ns) {
        clock->direction = record->direction;
        clock->least_step_ns = MIN(clock->least_step_ns, llabs(step_ns));
        clock->steps++;
    }
    clock->last_ns = added->time_ns;
    if (G_UNLIKELY(!clock->opening.over))
        follow_opening(clock, added, first_waiting, step_ns);
    if ((record->flags & RECORD_AFTER_CUT) != 0)
        added->flags |= SLOT_BREAK;
    if (record_is_frame(record) && record->direction != DIRECTION_QUEUED) {
        clock->bits += record->wire.bits;
        clock->fast_bits += record->wire.fast_bits;
    }
    clock->has_time |= record->time_ns != 0;
    clock->own->records++;
}

/* ---- Whether the times can be used at all ---- */

static time_flaw find_flaw(const steady_clock *clock)
{
    const clock_result *own = clock->own;
    if (own->jumps.large >= MAX(UNUSABLE_JUMPS, own->records / UNUSABLE_JUMPS_ONE_IN))
        return TIMES_JUMP_ABOUT;
    const int64_t span_ns = clock->last_ns - clock->first_ns;
    const double least_wire_ns = (double)(clock->bits - clock->fast_bits) * FASTEST_BIT_NS +
                                 (double)clock->fast_bits * FASTEST_DATA_BIT_NS;
    if (!own->advances ||
        least_wire_ns <=
            DENSITY_MAX * ((double)span_ns + (double)clock->least_step_ns) + BACKLOG_MAX_NS)
        return TIMES_USABLE;
    const bool counts =
        clock->steps + 1 == own->records && mean_gap(clock) / 2 <= clock->least_step_ns;
    return counts ? TIMES_COUNT_ROWS : TIMES_TOO_DENSE;
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    steady_clock *clock = state;
    clock->own->advances = clock->steps > 0;
    clock->own->flaw = find_flaw(clock);
    clock->own->span_ns = clock->last_ns - clock->first_ns;
    clock->detour.first = clock->first_untimed = NULL;
}

void *clock_open(clock_result *own, const capture_window *window)
{
    steady_clock *clock = g_new0(steady_clock, 1);
    clock->own = own;
    clock->window = window;
    clock->usual_max_ns = CLOCK_PAUSE_MIN_NS;
    clock->least_step_ns = TIME_MAX;
    return clock;
}

const stage CLOCK_STAGE = {.survey = place, .settle = settle, .close = g_free};
STAGE_ENTRY_POINTS(CLOCK_STAGE)
