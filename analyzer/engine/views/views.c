/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/views/views.h"

#include "engine/views/matcher.h"

#define LISTED_FRAMES_MIN 3
/* These bound the memory. */
#define PAIRS_MAX 64
#define DIFFERENCES_MAX 1024
#define STRETCH_KEYS_MAX 2048

typedef struct {
    const capture_result *result;
    guint index; /* of its view_pair */
    frame_matcher *matcher;
    view_stretch open;
    unsigned last_side;  /* of the open stretch's latest frame */
    uint64_t foreign[2]; /* in it */
    int64_t floor_ns;    /* a shorter stretch is not listed */
} pair_follower;

struct view_comparer {
    capture_result *result;
    GPtrArray *followers;
};

static view_pair *pair_of(const pair_follower *self)
{
    return &g_array_index(self->result->view_pairs, view_pair, self->index);
}

/* ---- Stretches ---- */

static void count_as_brief(view_pair *pair, const view_stretch *stretch)
{
    for (unsigned side = 0; side < 2; side++) {
        const uint64_t missed = stretch_missed_by(stretch, side);
        pair->briefly_missed[side] += missed;
        if (missed > 0)
            evidence_add(&pair->after_misses[side], stretch->sides[side].gap.back_frame);
    }
}

static void make_room(pair_follower *self)
{
    view_pair *pair = pair_of(self);
    while (pair->stretches->len >= DIFFERENCES_MAX) {
        self->floor_ns = MIN(MAX(self->floor_ns, NS_PER_MS / 2), TIME_MAX / 2) * 2;
        for (guint i = pair->stretches->len; i-- > 0;) {
            const view_stretch *each = &g_array_index(pair->stretches, view_stretch, i);
            if (span_length_ns(each->span) < self->floor_ns) {
                count_as_brief(pair, each);
                g_array_remove_index(pair->stretches, i);
            }
        }
    }
}

static void close_stretch(pair_follower *self)
{
    view_pair *pair = pair_of(self);
    view_stretch *stretch = &self->open;
    const stretch_side *a = &stretch->sides[0], *b = &stretch->sides[1];
    const int64_t length_ns = span_length_ns(stretch->span);
    const bool is_shown =
        window_shows(&self->result->window, stretch->span.first_ns, stretch->span.last_ns);
    const bool is_notable = a->frames + b->frames >= LISTED_FRAMES_MIN ||
                            (a->unanswered + b->unanswered > 0 && length_ns >= PAUSE_MIN_NS);
    pair->stretch_count += is_shown && a->frames + b->frames > 0;
    for (unsigned side = 0; side < 2 && is_shown && stretch_is_enclosed(stretch); side++)
        pair->foreign[side] += self->foreign[side];
    if (is_shown && is_notable && length_ns >= self->floor_ns) {
        g_array_append_val(pair->stretches, *stretch);
        make_room(self);
    } else {
        if (is_shown)
            count_as_brief(pair, stretch);
        stretch_clear(stretch);
    }
    *stretch = (view_stretch){0};
    self->foreign[0] = self->foreign[1] = 0;
}

static bool stretch_is_empty(const view_stretch *self)
{
    return self->sides[0].records.count + self->sides[1].records.count == 0;
}

static void take_shared(pair_follower *self, const view_record *frame)
{
    view_pair *pair = pair_of(self);
    stretch_side *own = &self->open.sides[frame->side], *other = &self->open.sides[!frame->side];
    if (!stretch_is_empty(&self->open)) {
        own->gap.back_frame = frame->number;
        own->gap.back_ns = self->open.span.last_ns = frame->time_ns;
        other->gap.back_frame = frame->copy_number;
        other->gap.back_ns = frame->copy_ns;
        self->open.has_hole |= frame->after_cut;
        close_stretch(self);
    }
    own->gap = (frame_gap){.last_frame = frame->number, .last_ns = frame->time_ns};
    other->gap = (frame_gap){.last_frame = frame->copy_number, .last_ns = frame->copy_ns};
    self->open.span.first_ns = frame->time_ns;
    if (!window_shows(&self->result->window, frame->time_ns, frame->time_ns))
        return;
    if (pair->shared++ == 0)
        pair->shared_span.first_ns = frame->time_ns;
    pair->shared_span.last_ns = frame->time_ns;
}

/* A message that the other view never has is filtered out there, or is sent by it without an echo.
 */
static void take_lone_frame(pair_follower *self, const view_record *frame)
{
    view_stretch *stretch = &self->open;
    stretch_side *own = &stretch->sides[frame->side];
    const bus_result *other = result_bus(self->result, pair_of(self)->buses[!frame->side]);
    if (own->counts == NULL)
        own->counts = g_hash_table_new(NULL, NULL);
    const uint64_t count = stretch_count_of(own, frame->key);
    if (count > 0 || g_hash_table_size(own->counts) < STRETCH_KEYS_MAX)
        g_hash_table_insert(own->counts, GUINT_TO_POINTER(frame->key),
                            GUINT_TO_POINTER(MIN(count + 1, G_MAXUINT)));
    if (messages_lookup(&other->messages, frame->key) == NULL) {
        self->foreign[frame->side]++;
        return;
    }
    stretch->turns += stretch->sides[!frame->side].frames > 0 && self->last_side != frame->side;
    self->last_side = frame->side;
    own->frames++;
}

static void take_report(stretch_side *own, const error_report *report)
{
    const bool is_high = report->state == STATE_WARNING || report->state == STATE_PASSIVE;
    const bool rec_is_high = report->has_counters ? report->rec >= COUNTER_WARNING
                                                  : is_high && report->state_side == SIDE_RECEIVE;
    const bool tec_is_high = report->has_counters ? report->tec >= COUNTER_WARNING : is_high;
    if (report->state == STATE_BUS_OFF)
        own->went_bus_off = true;
    else if (report->kind == ERROR_ACK)
        own->unanswered++;
    else if ((report->kind != ERROR_NONE && report->kind != ERROR_UNSPECIFIED) || rec_is_high)
        own->errors++;
    else
        own->unanswered += tec_is_high;
}

static void take_record(void *context, const view_record *record)
{
    pair_follower *self = context;
    view_stretch *stretch = &self->open;
    stretch_side *own = &stretch->sides[record->side];
    if (record->copy_number != 0) {
        take_shared(self, record);
        return;
    }
    if (stretch_is_empty(stretch) && own->gap.last_frame == 0)
        stretch->span.first_ns = record->time_ns;
    if (own->records.count == 0)
        own->span.first_ns = record->time_ns;
    own->span.last_ns = stretch->span.last_ns = record->time_ns;
    stretch->has_hole |= record->after_cut;
    evidence_add(&own->records, record->number);
    if (record->is_frame)
        take_lone_frame(self, record);
    else
        take_report(own, &record->report);
}

/* ---- The pairs ---- */

static void free_follower(void *element)
{
    pair_follower *self = element;
    matcher_free(self->matcher);
    stretch_clear(&self->open);
    g_free(self);
}

static void add_pair(view_comparer *self, const bus_result *first, const bus_result *second)
{
    const int64_t error_ns = first->info.view.error_ns + second->info.view.error_ns;
    pair_follower *added = g_new(pair_follower, 1);
    *added =
        (pair_follower){.result = self->result,
                        .index = self->result->view_pairs->len,
                        .matcher = matcher_new(stamp_tolerance_ns(error_ns), take_record, added)};
    view_pairs_add(self->result->view_pairs, first->index, second->index);
    g_ptr_array_add(self->followers, added);
}

static void put_on_wire(view_comparer *self, guint index, uint32_t wire)
{
    bus_result *added = self->result->buses->pdata[index];
    if (added->wire_number != 0 || wire == 0)
        return;
    for (guint i = 0; i < self->result->buses->len; i++) {
        const bus_result *known = result_bus(self->result, i);
        if (known->wire_number == wire && self->followers->len < PAIRS_MAX)
            add_pair(self, known, added);
    }
    added->wire_number = wire;
}

/* Joined files come with their wires. The search for gateways finds the channels of one file. */
static void find_pairs(view_comparer *self)
{
    for (guint i = 0; i < self->result->buses->len; i++)
        put_on_wire(self, i, result_bus(self->result, i)->info.view.wire);
    const GArray *channels = self->result->routes.wires;
    for (guint i = 0; i < channels->len; i++) {
        const shared_wire *each = &g_array_index(channels, shared_wire, i);
        put_on_wire(self, each->first, UINT32_MAX - each->first);
        put_on_wire(self, each->second, result_bus(self->result, each->first)->wire_number);
    }
}

view_comparer *views_open(capture_result *result)
{
    view_comparer *self = g_new(view_comparer, 1);
    *self = (view_comparer){.result = result,
                            .followers = g_ptr_array_new_with_free_func(free_follower)};
    return self;
}

void views_close(view_comparer *self)
{
    g_ptr_array_unref(self->followers);
    g_free(self);
}

void views_take_block(view_comparer *self, const slot *slots, size_t count)
{
    find_pairs(self);
    for (guint i = 0; i < self->followers->len; i++) {
        const pair_follower *follower = self->followers->pdata[i];
        const uint16_t *buses = pair_of(follower)->buses;
        for (const slot *each = slots; each < slots + count; each++) {
            if ((each->record.bus == buses[0] || each->record.bus == buses[1]) &&
                (slot_is_frame(each) || each->record.kind == RECORD_ERROR))
                matcher_add(follower->matcher, each->record.bus == buses[1], each);
        }
    }
}

/* While the capture goes on, a frame's copy may still come. */
void views_conclude(view_comparer *self, capture_progress progress)
{
    for (guint i = 0; progress == CAPTURE_ENDED && i < self->followers->len; i++) {
        pair_follower *follower = self->followers->pdata[i];
        matcher_flush(follower->matcher);
        if (!stretch_is_empty(&follower->open))
            close_stretch(follower);
    }
}
