/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/views/split.h"

#include <math.h>

#include "diagnosis/findings/findings.h"

/* Two loggers that lose frames now and then look like a split in one capture out of so many. */
#define FALSE_SPLIT_CHANCE 1e-3
#define TURNS_MIN 2
#define TRAFFIC_FRAMES_MIN 3
/* The edges of a stretch are blurred by the clocks' error, and by a loss just before it. */
#define STRAY_FRAMES_MAX 2
#define STRAY_FRAMES_SHARE 0.1
/* A message is missed once so many of its frames were due and at most a quarter of them came. */
#define MISSED_PERIODS 2
#define MISSED_SHARE 0.25

/* ---- Whether it is a split ---- */

static bool is_unanswered(const stretch_side *side)
{
    return side->unanswered > side->errors && !side->went_bus_off;
}

/* The frames of messages that both views have in the stretch. Where there are many, the clocks have
 * come apart, and not the bus. */
static uint64_t frames_on_both_sides(const view_stretch *stretch)
{
    uint64_t frames = 0;
    GHashTableIter each;
    g_hash_table_iter_init(&each, stretch->sides[0].counts);
    for (void *key, *count; g_hash_table_iter_next(&each, &key, &count);)
        frames += MIN(GPOINTER_TO_UINT(count),
                      stretch_count_of(&stretch->sides[1], GPOINTER_TO_UINT(key)));
    return frames;
}

static bool shows_two_buses(const view_pair *pair, const view_stretch *stretch)
{
    const uint64_t a = stretch->sides[0].frames, b = stretch->sides[1].frames;
    const double lone_share = share_of(pair->stretch_count, pair->shared + 1);
    return stretch->turns >= TURNS_MIN &&
           (double)pair->stretch_count * pow(lone_share, (double)(a + b - 1)) <
               FALSE_SPLIT_CHANCE &&
           (double)frames_on_both_sides(stretch) <= STRAY_FRAMES_SHARE * (double)MIN(a, b);
}

/* At an end of the capture, one file may simply be longer than the other. */
static bool cover_one_time(const stretch_side *busy, const stretch_side *lone)
{
    return (busy->gap.last_frame != 0 || busy->span.first_ns < lone->span.last_ns) &&
           (busy->gap.back_frame != 0 || busy->span.last_ns > lone->span.first_ns);
}

static bool find_form(const view_pair *pair, const view_stretch *stretch, unsigned first,
                      split_form *form)
{
    const stretch_side *busy = &stretch->sides[first], *lone = &stretch->sides[!first];
    if (shows_two_buses(pair, stretch)) {
        *form = SPLIT_TWO_BUSES;
        return true;
    }
    if (lone->frames > STRAY_FRAMES_MAX)
        return false;
    if (busy->frames < TRAFFIC_FRAMES_MIN) {
        *form = SPLIT_ALL_UNANSWERED;
        return is_unanswered(busy) && is_unanswered(lone) && cover_one_time(busy, lone);
    }
    *form = is_unanswered(lone) ? SPLIT_ONE_UNANSWERED : SPLIT_ONE_DEAF;
    return is_unanswered(lone) ? cover_one_time(busy, lone)
                               : stretch_missed_by(stretch, !first) > 0;
}

/* ---- What lies on each side ---- */

/* How many of its frames were due in the stretch, by what this view knows of it. */
static double frames_due(const bus_result *view, uint32_t key, const view_stretch *stretch)
{
    const message_result *message = messages_lookup(&view->messages, key);
    if (message == NULL || !time_is_known(message->timing.period_ns))
        return 0;
    const int64_t period_ns = MAX(time_value(message->timing.period_ns), 1);
    const message_presence *presence = presence_of(&view->presence, message);
    const bool was_running =
        stretch->sides[0].gap.last_frame == 0
            ? presence->first_ns <= stretch->span.last_ns + MISSED_PERIODS * period_ns
            : presence->first_ns <= stretch->span.first_ns &&
                  presence->last_ns >= stretch->span.first_ns - MISSED_PERIODS * period_ns;
    const int64_t recorded_ns = MIN(stretch->span.last_ns, view->presence.last_ns) -
                                MAX(stretch->span.first_ns, view->presence.first_ns);
    return was_running ? (double)recorded_ns / (double)period_ns : 0;
}

static bool is_missed_by(const split_side *side, uint32_t key, const view_stretch *stretch)
{
    const double due = frames_due(side->view, key, stretch);
    return due >= MISSED_PERIODS && (double)stretch_count_of(side->seen, key) <= MISSED_SHARE * due;
}

static bool is_sent_by(const split_side *side, uint32_t key)
{
    const message_result *message = messages_lookup(&side->view->messages, key);
    return message != NULL && (message->counts.sent > message->counts.received ||
                               (message->origin.sender != NULL && message->origin.sender->is_own));
}

/* NULL if the stretch does not show it. What the traffic of one side lacks is on the other. */
static split_side *side_of(bus_split *self, uint32_t key)
{
    split_side *a = &self->sides[0], *b = &self->sides[1];
    const uint64_t in_a = stretch_count_of(a->seen, key), in_b = stretch_count_of(b->seen, key);
    if (is_sent_by(a, key) != is_sent_by(b, key))
        return is_sent_by(a, key) ? a : b;
    if (self->form == SPLIT_ALL_UNANSWERED)
        return NULL;
    if (self->form != SPLIT_TWO_BUSES && is_missed_by(a, key, self->stretch))
        return b;
    return in_a == in_b ? NULL : in_a > in_b ? a : b;
}

/* "This node" is another one in each view. */
static const char *sender_of(const bus_split *self, uint32_t key)
{
    for (unsigned i = 0; i < 2; i++) {
        const message_result *message = messages_lookup(&self->sides[i].view->messages, key);
        const bus_node *sender = message != NULL ? message->origin.sender : NULL;
        if (sender != NULL && !g_str_equal(sender->label, OWN_NODE_LABEL))
            return sender->label;
    }
    return NULL;
}

static bool has_node(const split_side *side, const char *name)
{
    return g_ptr_array_find_with_equal_func(side->nodes, name, g_str_equal, NULL);
}

static void place_message(bus_split *self, uint32_t key, GArray *unplaced)
{
    split_side *side = side_of(self, key);
    const char *sender = sender_of(self, key);
    g_array_append_val(side != NULL ? side->keys : unplaced, key);
    if (side != NULL && sender != NULL && !has_node(side, sender))
        g_ptr_array_add(side->nodes, (char *)sender);
}

/* A message that was too slow to show its side is on that of its sender. */
static void place_messages(bus_split *self)
{
    g_autoptr(GArray) unplaced = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (unsigned i = 0; i < 2; i++) {
        const GPtrArray *messages = self->sides[i].view->messages.list;
        for (guint k = 0; k < messages->len; k++) {
            const uint32_t key = ((const message_result *)messages->pdata[k])->key;
            if (i == 0 || messages_lookup(&self->sides[0].view->messages, key) == NULL)
                place_message(self, key, unplaced);
        }
    }
    for (guint k = 0; k < unplaced->len; k++) {
        const uint32_t key = g_array_index(unplaced, uint32_t, k);
        const char *sender = sender_of(self, key);
        for (unsigned i = 0; sender != NULL && i < 2; i++) {
            if (has_node(&self->sides[i], sender) && !has_node(&self->sides[!i], sender))
                g_array_append_val(self->sides[i].keys, key);
        }
    }
    keys_sort(self->sides[0].keys);
    keys_sort(self->sides[1].keys);
}

/* Whether the message stopped when the stretch began, and came back when it ended. */
static bool fills(const outage *self, time_span span)
{
    if (self->message == NULL || !time_is_known(self->message->timing.period_ns))
        return false;
    const int64_t turns_ns = MISSED_PERIODS * time_value(self->message->timing.period_ns);
    const int64_t before_ns = span.first_ns - self->gap.last_ns,
                  after_ns = self->gap.back_ns - span.last_ns;
    return !gap_lasts(&self->gap) && MIN(before_ns, after_ns) >= -HOST_SCATTER_NS &&
           MAX(before_ns, after_ns) <= turns_ns + HOST_SCATTER_NS;
}

/* A logger that stalls changes nothing on the bus. */
static bool other_side_fell_silent(const bus_split *self)
{
    const presence_result *presence = &self->sides[0].view->presence;
    const outage_list *lists[] = {&presence->ended, &presence->latest};
    for (size_t list = 0; list < G_N_ELEMENTS(lists); list++) {
        for (guint i = 0; i < lists[list]->list->len; i++) {
            const outage *each = outage_at(lists[list], i);
            if (fills(each, self->stretch->span) &&
                is_missed_by(&self->sides[0], each->message->key, self->stretch))
                return true;
        }
    }
    return false;
}

static split_side new_side(const capture_result *capture, const view_pair *pair,
                           const view_stretch *stretch, unsigned side)
{
    return (split_side){.view = capture->buses->pdata[pair->buses[side]],
                        .seen = &stretch->sides[side],
                        .keys = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                        .nodes = g_ptr_array_new()};
}

bus_split *split_of(const capture_result *capture, const view_pair *pair,
                    const view_stretch *stretch)
{
    const unsigned first =
        stretch->sides[0].frames <= STRAY_FRAMES_MAX && stretch->sides[1].frames > STRAY_FRAMES_MAX;
    split_form form;
    if (!find_form(pair, stretch, first, &form))
        return NULL;
    bus_split *self = g_new(bus_split, 1);
    self->form = form;
    self->stretch = stretch;
    self->sides[0] = new_side(capture, pair, stretch, first);
    self->sides[1] = new_side(capture, pair, stretch, !first);
    place_messages(self);
    if (form == SPLIT_ONE_DEAF && !other_side_fell_silent(self))
        g_clear_pointer(&self, split_free);
    return self;
}

void split_free(void *split)
{
    bus_split *self = split;
    for (unsigned i = 0; i < 2; i++) {
        g_array_unref(self->sides[i].keys);
        g_ptr_array_unref(self->sides[i].nodes);
    }
    g_free(self);
}

static bool share_a_key(const GArray *a, const GArray *b)
{
    for (guint i = 0, k = 0; i < a->len && k < b->len;) {
        const uint32_t left = g_array_index(a, uint32_t, i), right = g_array_index(b, uint32_t, k);
        if (left == right)
            return true;
        i += left < right;
        k += right < left;
    }
    return false;
}

bool splits_are_alike(const bus_split *a, const bus_split *b)
{
    const unsigned turned = a->sides[0].view != b->sides[0].view;
    for (unsigned i = 0; i < 2; i++) {
        if (a->sides[i].view != b->sides[i ^ turned].view ||
            share_a_key(a->sides[i].keys, b->sides[!(i ^ turned)].keys))
            return false;
    }
    return true;
}
