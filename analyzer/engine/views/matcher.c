/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/views/matcher.h"

#include "can/view.h"

/* A host that stalls stamps its frames late, and a clock wanders off its line. */
#define LATE_MAX_NS NS_PER_S
#define WAITING_MAX 65536 /* more than two views have in that time */
/* After so many unique frames of each view without a copy, equal frames meet by chance. */
#define ADRIFT_FRAMES 16

/* The waiting frames of both views that have one identifier and one payload. */
typedef struct {
    uint64_t content; /* a hash */
    guint waiting;
    bool has_come[2];
    bool recurs; /* in one view; otherwise its frames are unique */
    GQueue unpaired[2];
} equal_frames;

typedef struct {
    view_record record;
    int64_t stamp_ns;
    uint64_t place;       /* among the records of both views, from 1 */
    equal_frames *equals; /* NULL unless it is a frame */
    bool is_later_copy;
    uint64_t copy_place; /* 0 while it has no copy */
    bool is_late;        /* against its copy; before it has one, whether it may be */
    uint64_t after;      /* the `copy_place` of its view's last unique frame before it */
    bool is_adrift;      /* ADRIFT_FRAMES came between that one and it */
    /* The `data` of a link is NULL while it is in no queue. */
    GList in_order;
    GList among_unpaired;
    GList since_unique;
} waiting_record;

typedef struct {
    uint64_t copy_place; /* of its latest unique frame that has a copy */
    bool is_late;
    uint64_t unpaired;   /* the unique frames after that one */
    GQueue since_unique; /* the frames after that one, unless it was late */
} view_progress;

struct frame_matcher {
    int64_t tolerance_ns;
    view_sink sink;
    void *context;
    uint64_t added;
    GQueue waiting;
    GList *unsettled;     /* the first of them that is too recent to tell whether it is unique */
    GHashTable *contents; /* equal_frames, a set */
    view_progress views[2];
};

frame_matcher *matcher_new(int64_t tolerance_ns, view_sink sink, void *context)
{
    frame_matcher *self = g_new(frame_matcher, 1);
    *self = (frame_matcher){.tolerance_ns = tolerance_ns,
                            .sink = sink,
                            .context = context,
                            .contents =
                                g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
    return self;
}

void matcher_free(frame_matcher *self)
{
    while (self->waiting.length > 0)
        g_free(g_queue_pop_head_link(&self->waiting)->data);
    g_hash_table_unref(self->contents);
    g_free(self);
}

static void enter(GQueue *queue, GList *link, waiting_record *record)
{
    link->data = record;
    g_queue_push_tail_link(queue, link);
}

static void leave(GQueue *queue, GList *link)
{
    if (link->data != NULL)
        g_queue_unlink(queue, link);
    link->data = NULL;
}

static void unlist(waiting_record *frame)
{
    leave(&frame->equals->unpaired[frame->record.side], &frame->among_unpaired);
}

/* The other view's first unpaired frame with the same content, if this one has no copy yet. */
static waiting_record *candidate_for(const waiting_record *frame)
{
    return frame->copy_place == 0 ? g_queue_peek_head(&frame->equals->unpaired[!frame->record.side])
                                  : NULL;
}

static int64_t distance_ns(const waiting_record *a, const waiting_record *b)
{
    return ABS(a->stamp_ns - b->stamp_ns);
}

static void pair(const frame_matcher *self, waiting_record *earlier, waiting_record *later)
{
    earlier->record.copy_number = later->record.number;
    earlier->record.copy_ns = later->record.time_ns;
    earlier->record.after_cut |= later->record.after_cut;
    earlier->copy_place = later->place;
    later->copy_place = earlier->place;
    later->is_later_copy = true;
    later->is_late = distance_ns(earlier, later) > self->tolerance_ns;
    unlist(earlier);
    unlist(later);
}

/* ---- Unique frames ---- */

static void pass_unique(view_progress *view, const waiting_record *frame)
{
    view->copy_place = frame->copy_place;
    view->is_late = frame->is_late;
    view->unpaired = 0;
    for (waiting_record *each; (each = g_queue_peek_head(&view->since_unique)) != NULL;) {
        each->is_late = frame->is_late;
        leave(&view->since_unique, &each->since_unique);
    }
}

static void settle_next(frame_matcher *self)
{
    waiting_record *frame = self->unsettled->data;
    view_progress *view = &self->views[frame->record.side];
    self->unsettled = self->unsettled->next;
    if (frame->equals == NULL)
        return;
    waiting_record *copy = frame->equals->recurs ? NULL : candidate_for(frame);
    if (copy != NULL && copy->place > frame->place)
        pair(self, frame, copy);
    else if (copy != NULL && (copy->place > view->copy_place ||
                              distance_ns(copy, frame) <= HOST_SCATTER_NS + self->tolerance_ns))
        pair(self, copy, frame);
    if (frame->copy_place != 0) {
        pass_unique(view, frame);
        return;
    }
    view->unpaired += !frame->equals->recurs;
    frame->is_adrift = view->unpaired >= ADRIFT_FRAMES;
    frame->after = view->copy_place;
    frame->is_late = view->is_late;
    if (!view->is_late)
        enter(&view->since_unique, &frame->since_unique, frame);
}

/* ---- Frames whose content recurs ---- */

static bool meet_by_chance(const frame_matcher *self, const waiting_record *a,
                           const waiting_record *b)
{
    const bool pairs_resume = self->views[b->record.side].copy_place != b->after;
    return (a->is_adrift || b->is_adrift) && !pairs_resume &&
           MIN(self->views[0].unpaired, self->views[1].unpaired) >= ADRIFT_FRAMES;
}

/* The rival is the next equal frame of the oldest one's view. */
static bool is_copy_of(const frame_matcher *self, const waiting_record *later,
                       const waiting_record *oldest)
{
    const GList *next = oldest->among_unpaired.next;
    const waiting_record *rival = next != NULL ? next->data : NULL;
    const bool is_timely = distance_ns(oldest, later) <= self->tolerance_ns;
    const bool is_in_order = later->after != 0 && oldest->place > later->after;
    if (is_in_order && (is_timely || later->is_late))
        return true;
    if (!is_timely && distance_ns(oldest, later) > HOST_SCATTER_NS)
        return false;
    /* Without any unique frame, only the order tells. */
    if (self->views[later->record.side].copy_place == 0)
        return true;
    if (rival == NULL || rival->stamp_ns > later->stamp_ns + self->tolerance_ns)
        return true;
    return is_timely && later->after == 0 && distance_ns(oldest, later) < distance_ns(rival, later);
}

static void release_frame(frame_matcher *self, waiting_record *oldest)
{
    waiting_record *copy = candidate_for(oldest);
    if (copy != NULL && is_copy_of(self, copy, oldest) && !meet_by_chance(self, oldest, copy))
        pair(self, oldest, copy);
    unlist(oldest);
    leave(&self->views[oldest->record.side].since_unique, &oldest->since_unique);
    if (--oldest->equals->waiting == 0)
        g_hash_table_remove(self->contents, oldest->equals);
}

static void hand_out(frame_matcher *self)
{
    if (self->unsettled != NULL && self->unsettled == self->waiting.head)
        settle_next(self);
    g_autofree waiting_record *oldest = g_queue_pop_head_link(&self->waiting)->data;
    if (oldest->equals != NULL)
        release_frame(self, oldest);
    if (!oldest->is_later_copy)
        self->sink(self->context, &oldest->record);
}

/* ---- Adding ---- */

static void list_frame(frame_matcher *self, waiting_record *frame, const can_record *record)
{
    const uint64_t content = record_hash_payload(record, record_key(record));
    equal_frames *equals = g_hash_table_lookup(self->contents, &content);
    if (equals == NULL) {
        equals = g_new0(equal_frames, 1);
        equals->content = content;
        g_hash_table_add(self->contents, equals);
    }
    equals->waiting++;
    equals->recurs |= equals->has_come[frame->record.side];
    equals->has_come[frame->record.side] = true;
    frame->equals = equals;
    enter(&equals->unpaired[frame->record.side], &frame->among_unpaired, frame);
}

static bool is_older(const GList *link, int64_t now_ns, int64_t age_ns)
{
    return link != NULL && ABS(now_ns - ((const waiting_record *)link->data)->stamp_ns) > age_ns;
}

void matcher_add(frame_matcher *self, unsigned side, const slot *added)
{
    const can_record *record = &added->record;
    while (is_older(self->unsettled, record->time_ns, HOST_SCATTER_NS + self->tolerance_ns))
        settle_next(self);
    while (self->waiting.length >= WAITING_MAX ||
           is_older(self->waiting.head, record->time_ns, LATE_MAX_NS + self->tolerance_ns))
        hand_out(self);
    waiting_record *entry = g_new(waiting_record, 1);
    *entry = (waiting_record){.record = {.side = side,
                                         .number = record->number,
                                         .time_ns = added->time_ns,
                                         .is_frame = slot_is_frame(added),
                                         .after_cut = (record->flags & RECORD_AFTER_CUT) != 0,
                                         .key = record_key(record),
                                         .report = slot_report(added)},
                              .stamp_ns = record->time_ns,
                              .place = ++self->added};
    enter(&self->waiting, &entry->in_order, entry);
    self->unsettled = self->unsettled != NULL ? self->unsettled : &entry->in_order;
    if (entry->record.is_frame)
        list_frame(self, entry, record);
}

void matcher_flush(frame_matcher *self)
{
    while (self->unsettled != NULL)
        settle_next(self);
    while (self->waiting.length > 0)
        hand_out(self);
}
