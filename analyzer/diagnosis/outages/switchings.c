/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/outages/switchings.h"

#include "diagnosis/outages/expected.h"
#include "diagnosis/outages/pauses.h"

/* A majority leads by this many messages, so that one node of a small bus makes none. */
#define LEAD_MESSAGES 2
/* Where the senders are known, it takes this many. Two may share a fuse. */
#define SENDERS_MIN 3
/* A part of a bus is switched if the capture shows it come on beside the rest: at least so many
 * messages, and a third of all. A third of that part is then enough to switch it off. */
#define PART_MESSAGES_MIN 5
#define PART_ONE_IN 3
/* An outage that begins this soon after a switching still belongs to it. */
#define AFTER_NS (500 * NS_PER_MS)
/* After a key-off, the nodes that ran on leave within this time. Real cars take up to 31 s. */
#define WIND_DOWN_NS (45 * NS_PER_S)
/* Before the whole bus pauses, nodes may leave for this part of the pause. */
#define BEFORE_PAUSE_ONE_IN 4
/* Of the bus, where the capture ends too soon to show more. */
#define UNFINISHED_ONE_IN 3
/* For a frame that waits in a queue, or in a logger. */
#define INSTANT_SLACK_NS (10 * NS_PER_MS)

typedef enum {
    TURN_STOP,
    TURN_RETURN,
    TURN_FIRST
} turn_kind;

/* A message stops or starts. Without a message, the whole bus does. */
typedef struct {
    int64_t time_ns;
    turn_kind kind;
    const message_result *message;
    const outage *away; /* NULL for its first frame */
} turn;

typedef struct {
    bool is_switched;   /* it belongs to the switched part */
    guint counted_from; /* the first turn of the latest window that has counted it, from 1 */
} voter;

typedef struct {
    GArray *turns;
    voter *voters; /* by the message's index */
    unsigned running;
    unsigned part_size;
    int64_t end_ns; /* of the capture */
    int64_t unfinished_ns;
    bool sees_all; /* or else nobody knows how many messages ran on */
    GArray *found;
} search;

/* ---- The turns ---- */

static bool has_a_vote(const bus_result *bus, const message_result *message)
{
    return message_is_steady(bus, message) &&
           presence_of(&bus->presence, message)->pace_ns < SWITCHING_NS;
}

static void add_turn(search *self, int64_t time_ns, turn_kind kind, const message_result *message,
                     const outage *away)
{
    const turn added = {.time_ns = time_ns, .kind = kind, .message = message, .away = away};
    g_array_append_val(self->turns, added);
}

static int compare_turns(const void *left, const void *right)
{
    const int64_t a = ((const turn *)left)->time_ns, b = ((const turn *)right)->time_ns;
    return (a > b) - (a < b);
}

static void list_turns(search *self, const bus_result *bus, const GArray *outages)
{
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        if (has_a_vote(bus, message) && message_started_late(bus, message))
            add_turn(self, presence_of(&bus->presence, message)->first_ns, TURN_FIRST, message,
                     NULL);
        else
            self->running += has_a_vote(bus, message);
    }
    for (guint i = 0; i < outages->len; i++) {
        const judged_outage *each = &g_array_index(outages, judged_outage, i);
        const outage *away = each->measured;
        const bool votes =
            away->message != NULL
                ? has_a_vote(bus, away->message)
                : outage_is_a_pause(each) && each->reason != REASON_HOLE && away->errors == 0;
        if (!votes || each->reason == REASON_GATEWAY ||
            (gap_length_ns(&away->gap) < SWITCHED_OFF_MIN_NS && !gap_lasts(&away->gap)))
            continue;
        add_turn(self, away->gap.last_ns, TURN_STOP, away->message, away);
        if (!gap_lasts(&away->gap))
            add_turn(self, away->gap.back_ns, TURN_RETURN, away->message, away);
    }
    g_array_sort(self->turns, compare_turns);
}

/* NULL if it is beyond the window that begins with `first`. */
static const turn *turn_in_window(const search *self, guint first, guint index)
{
    const turn *turns = &g_array_index(self->turns, turn, 0);
    return index < self->turns->len && turns[index].time_ns - turns[first].time_ns <= SWITCHING_NS
               ? &turns[index]
               : NULL;
}

static void look_for_switched_part(search *self, guint first)
{
    unsigned starts = 0;
    const turn *each;
    for (guint i = first; (each = turn_in_window(self, first, i)) != NULL; i++)
        starts += each->kind == TURN_FIRST;
    if (starts < PART_MESSAGES_MIN || self->running == 0 ||
        PART_ONE_IN * starts < starts + self->running)
        return;
    for (guint i = first; (each = turn_in_window(self, first, i)) != NULL; i++) {
        if (each->kind == TURN_FIRST && !self->voters[each->message->index].is_switched) {
            self->voters[each->message->index].is_switched = true;
            self->part_size++;
        }
    }
}

/* ---- One window ---- */

typedef struct {
    unsigned stops;
    unsigned starts;
    unsigned of_part;
    int64_t stopped_by_ns; /* as long as they can all have stopped at one instant */
    bool in_steps;
    bool is_unfinished;
    const bus_node *senders[SENDERS_MIN];
    unsigned sender_count; /* SENDERS_MIN, too, once one is unknown */
} tally;

static void count_sender(tally *self, const bus_node *sender)
{
    for (unsigned i = 0; i < self->sender_count; i++) {
        if (self->senders[i] == sender)
            return;
    }
    if (sender == NULL)
        self->sender_count = SENDERS_MIN;
    else if (self->sender_count < SENDERS_MIN)
        self->senders[self->sender_count++] = sender;
}

static void count_turn(tally *self, const turn *each, const voter *own)
{
    self->stops += each->kind == TURN_STOP;
    self->starts += each->kind != TURN_STOP;
    self->of_part += own->is_switched;
    self->in_steps |= each->kind != TURN_STOP || each->time_ns > self->stopped_by_ns;
    if (each->kind == TURN_STOP)
        self->stopped_by_ns =
            MIN(self->stopped_by_ns, outage_due_ns(each->away) + INSTANT_SLACK_NS);
    count_sender(self, each->kind == TURN_STOP ? each->message->origin.sender : NULL);
}

/* Messages that stop at one instant may be one large node's, so it takes two thirds of them, and of
 * a few three quarters. */
static bool is_most(const search *self, const tally *count)
{
    const unsigned turned = count->stops + count->starts;
    const unsigned running_on = self->running - MIN(self->running, count->stops);
    if (count->is_unfinished && count->stops > LEAD_MESSAGES &&
        UNFINISHED_ONE_IN * count->stops >= self->running)
        return true;
    if (count->sender_count < SENDERS_MIN && running_on > 0)
        return false;
    return (turned >= running_on + LEAD_MESSAGES &&
            (count->in_steps || turned >= (turned >= PART_MESSAGES_MIN ? 2 : 3) * running_on)) ||
           (count->of_part >= PART_MESSAGES_MIN && PART_ONE_IN * count->of_part >= self->part_size);
}

static void add_switching(search *self, int64_t first_ns, int64_t last_ns, int64_t lead_ns,
                          bool is_off)
{
    const switching added = {.span = {.first_ns = first_ns, .last_ns = last_ns},
                             .from_ns = MIN(first_ns, last_ns - lead_ns),
                             .decided_ns = last_ns,
                             .is_off = is_off};
    switching *latest =
        self->found->len > 0 ? &g_array_index(self->found, switching, self->found->len - 1) : NULL;
    if (latest != NULL && latest->is_off == is_off &&
        first_ns - latest->span.last_ns <= SWITCHING_NS)
        latest->span.last_ns = MAX(latest->span.last_ns, last_ns);
    else
        g_array_append_val(self->found, added);
}

/* A return counts only if its stop did: one outage is no excuse for another, or for itself. */
static bool counts(const search *self, const turn *each)
{
    return each->kind != TURN_RETURN ||
           switchings_explain(self->found, &(outage){.gap = {.last_ns = each->away->gap.last_ns}});
}

/* Returns the turn after those that make a switching, or else the one after `first`. */
static guint judge_window(search *self, guint first)
{
    const turn *opening = &g_array_index(self->turns, turn, first), *each;
    tally count = {.stopped_by_ns = TIME_MAX,
                   .is_unfinished = self->end_ns - opening->time_ns < self->unfinished_ns};
    if (opening->message == NULL)
        add_switching(self, opening->time_ns, opening->time_ns,
                      MIN(SWITCHING_NS, gap_length_ns(&opening->away->gap) / BEFORE_PAUSE_ONE_IN),
                      opening->kind == TURN_STOP);
    if (opening->message == NULL || !counts(self, opening))
        return first + 1;
    if (opening->kind == TURN_FIRST)
        look_for_switched_part(self, first);
    for (guint i = first; (each = turn_in_window(self, first, i)) != NULL && each->message != NULL;
         i++) {
        voter *own = &self->voters[each->message->index];
        if (own->counted_from == first + 1 || !counts(self, each))
            continue;
        own->counted_from = first + 1;
        count_turn(&count, each, own);
        if (self->sees_all && is_most(self, &count)) {
            add_switching(self, opening->time_ns, each->time_ns, SWITCHING_NS,
                          count.stops > count.starts);
            return i + 1;
        }
    }
    return first + 1;
}

GArray *find_switchings(const bus_result *bus, const GArray *outages)
{
    g_autoptr(GArray) turns = g_array_new(FALSE, FALSE, sizeof(turn));
    g_autofree voter *voters = g_new0(voter, bus->messages.list->len);
    search self = {.turns = turns,
                   .voters = voters,
                   .end_ns = bus->presence.last_ns,
                   .unfinished_ns = unfinished_ns(bus),
                   .sees_all = !bus_is_filtered(&bus->info),
                   .found = g_array_new(FALSE, FALSE, sizeof(switching))};
    list_turns(&self, bus, outages);
    for (guint first = 0; first < turns->len;) {
        for (const guint next = judge_window(&self, first); first < next; first++) {
            const turn *each = &g_array_index(turns, turn, first);
            if (each->message != NULL)
                self.running = each->kind == TURN_STOP ? self.running - 1 : self.running + 1;
        }
    }
    /* Likewise, what comes back at the very end may be the first of many. */
    if (self.found->len > 0 && g_array_index(self.found, switching, self.found->len - 1).is_off)
        add_switching(&self, self.end_ns + self.unfinished_ns, self.end_ns + self.unfinished_ns, 0,
                      false);
    return self.found;
}

/* ---- What they explain ---- */

/* The first that ends at this time or later, or the length of the list. */
static guint first_from(const GArray *switchings, int64_t time_ns)
{
    guint low = 0, high = switchings->len;
    while (low < high) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(switchings, switching, middle).span.last_ns < time_ns)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool switchings_explain(const GArray *switchings, const outage *away)
{
    const switching *list = (const switching *)(const void *)switchings->data;
    const guint near = first_from(switchings, away->gap.last_ns - AFTER_NS);
    const bool begins_with_one =
        near < switchings->len && list[near].from_ns <= outage_due_ns(away);
    const bool winds_down = near > 0 && list[near - 1].is_off &&
                            away->gap.last_ns - list[near - 1].span.last_ns <= WIND_DOWN_NS;
    if (!begins_with_one && !winds_down)
        return false;
    if (gap_lasts(&away->gap) || away->hidden_ns >= SWITCHED_OFF_MIN_NS)
        return true;
    /* What is back before the bus has changed was not stopped by that. */
    if (begins_with_one && away->gap.back_ns <= list[near].span.last_ns + SWITCHING_NS)
        return away->gap.back_ns >= list[near].decided_ns;
    const guint next = near + begins_with_one;
    return next < switchings->len && away->gap.back_ns >= list[next].span.first_ns - SWITCHING_NS;
}

bool is_switched_at(const GArray *switchings, int64_t time_ns, bool is_off)
{
    for (guint i = first_from(switchings, time_ns - SWITCHING_NS); i < switchings->len; i++) {
        const switching *each = &g_array_index(switchings, switching, i);
        if (each->span.first_ns > time_ns + OUTAGE_MIN_NS)
            break;
        if (each->is_off == is_off)
            return true;
    }
    return false;
}
