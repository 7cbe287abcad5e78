/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/views/matcher.h"

/* A host that stalls stamps its frames late, and a clock wanders off its line. */
#define LATE_MAX_NS NS_PER_S
#define WAITING_MAX 65536 /* more than two views have in that time */

typedef struct {
    view_record record;
    int64_t stamp_ns;
    uint64_t content; /* a hash, of the side too */
    bool is_later_copy;
    GList in_order;
    GList among_equals; /* while it has no copy; else its `data` is NULL */
} waiting_record;

typedef struct {
    uint64_t content;
    GQueue frames;
} equal_frames;

struct frame_matcher {
    int64_t tolerance_ns;
    view_sink sink;
    void *context;
    GQueue waiting;
    GHashTable *unpaired; /* equal_frames, a set; none is empty */
};

frame_matcher *matcher_new(int64_t tolerance_ns, view_sink sink, void *context)
{
    frame_matcher *self = g_new(frame_matcher, 1);
    *self = (frame_matcher){.tolerance_ns = tolerance_ns,
                            .sink = sink,
                            .context = context,
                            .unpaired =
                                g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
    return self;
}

void matcher_free(frame_matcher *self)
{
    while (self->waiting.length > 0)
        g_free(g_queue_pop_head_link(&self->waiting)->data);
    g_hash_table_unref(self->unpaired);
    g_free(self);
}

static void list_unpaired(frame_matcher *self, waiting_record *frame)
{
    equal_frames *equals = g_hash_table_lookup(self->unpaired, &frame->content);
    if (equals == NULL) {
        equals = g_new0(equal_frames, 1);
        equals->content = frame->content;
        g_hash_table_add(self->unpaired, equals);
    }
    frame->among_equals.data = frame;
    g_queue_push_tail_link(&equals->frames, &frame->among_equals);
}

static void unlist(frame_matcher *self, waiting_record *frame)
{
    if (frame->among_equals.data == NULL)
        return;
    equal_frames *equals = g_hash_table_lookup(self->unpaired, &frame->content);
    g_queue_unlink(&equals->frames, &frame->among_equals);
    frame->among_equals.data = NULL;
    if (equals->frames.length == 0)
        g_hash_table_remove(self->unpaired, equals);
}

/* The other view's unpaired frames with the same content, or NULL. */
static const GQueue *candidates_for(const frame_matcher *self, const waiting_record *frame)
{
    const uint64_t content = frame->content ^ 1;
    const equal_frames *equals = g_hash_table_lookup(self->unpaired, &content);
    return equals != NULL ? &equals->frames : NULL;
}

static void pair(frame_matcher *self, waiting_record *earlier, waiting_record *later)
{
    earlier->record.copy_number = later->record.number;
    earlier->record.copy_ns = later->record.time_ns;
    earlier->record.after_cut |= later->record.after_cut;
    later->is_later_copy = true;
    unlist(self, earlier);
    unlist(self, later);
}

/* A frame that found no copy in time may still have a late one, which has found none either. */
static void hand_out(frame_matcher *self, int64_t now_ns)
{
    g_autofree waiting_record *oldest = g_queue_pop_head_link(&self->waiting)->data;
    const GQueue *late = oldest->among_equals.data != NULL ? candidates_for(self, oldest) : NULL;
    waiting_record *copy = late != NULL ? late->head->data : NULL;
    if (copy != NULL && now_ns - copy->stamp_ns > self->tolerance_ns)
        pair(self, oldest, copy);
    unlist(self, oldest);
    if (!oldest->is_later_copy)
        self->sink(self->context, &oldest->record);
}

static bool oldest_is_due(const frame_matcher *self, int64_t now_ns)
{
    const waiting_record *oldest = self->waiting.head != NULL ? self->waiting.head->data : NULL;
    return oldest != NULL && (self->waiting.length >= WAITING_MAX ||
                              ABS(now_ns - oldest->stamp_ns) > LATE_MAX_NS + self->tolerance_ns);
}

void matcher_add(frame_matcher *self, unsigned side, const slot *added)
{
    const can_record *record = &added->record;
    while (oldest_is_due(self, record->time_ns))
        hand_out(self, record->time_ns);
    waiting_record *entry = g_new(waiting_record, 1);
    *entry = (waiting_record){.record = {.side = side,
                                         .number = record->number,
                                         .time_ns = added->time_ns,
                                         .is_frame = slot_is_frame(added),
                                         .after_cut = (record->flags & RECORD_AFTER_CUT) != 0,
                                         .key = record_key(record),
                                         .report = slot_report(added)},
                              .stamp_ns = record->time_ns,
                              .in_order = {.data = entry}};
    g_queue_push_tail_link(&self->waiting, &entry->in_order);
    if (!entry->record.is_frame)
        return;
    entry->content = record_hash_payload(record, entry->record.key) << 1 | side;
    const GQueue *equals = candidates_for(self, entry);
    waiting_record *latest = equals != NULL ? equals->tail->data : NULL;
    if (latest != NULL && ABS(entry->stamp_ns - latest->stamp_ns) <= self->tolerance_ns)
        pair(self, latest, entry);
    else
        list_unpaired(self, entry);
}

void matcher_flush(frame_matcher *self)
{
    while (self->waiting.length > 0)
        hand_out(self, TIME_MAX);
}
