/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/part.h"

#include "capture/foreign.h"

#define KEY_SET_BITS_LOG2 11
G_STATIC_ASSERT(KEY_SET_WORDS * 64 == 1 << KEY_SET_BITS_LOG2);
#define LATE_BLOCK_MAX_NS (10 * NS_PER_S)
#define GOLDEN_RATIO_32 0x9E3779B1U

static void add_key(key_set *self, uint32_t key)
{
    const uint32_t bit = key * GOLDEN_RATIO_32 >> (32 - KEY_SET_BITS_LOG2);
    self->words[bit / 64] |= UINT64_C(1) << bit % 64;
}

unsigned key_sets_count_common(const key_set *a, const key_set *b)
{
    unsigned count = 0;
    for (size_t i = 0; i < KEY_SET_WORDS; i++)
        count += (unsigned)__builtin_popcountll(a->words[i] & b->words[i]);
    return count;
}

unsigned key_set_size(const key_set *self)
{
    return key_sets_count_common(self, self);
}

/* A place where the clock stepped back. */
typedef struct {
    uint64_t records_before; /* 0 if there is none */
    int64_t from_ns;
    int64_t to_ns;
} setback;

typedef struct {
    recording_part *part;
    setback early; /* the last among the first records */
    setback last;
} surveyor;

/* Some loggers write blocks of records that are seconds old, and then go on as before. */
static void notice_return(surveyor *survey, int64_t time_ns)
{
    recording_part *self = survey->part;
    const setback *last = &survey->last;
    if (last->records_before == 0 || self->records - last->records_before > STALE_RECORDS_MAX ||
        ABS(time_ns - last->from_ns) > DISORDER_MAX_NS)
        return;
    if (last->from_ns - last->to_ns <= LATE_BLOCK_MAX_NS)
        self->disorder_ns = MAX(self->disorder_ns, last->from_ns - last->to_ns);
    if (survey->early.records_before == last->records_before)
        survey->early = (setback){0};
    survey->last = (setback){0};
}

static void take_time(surveyor *survey, int64_t time_ns)
{
    recording_part *self = survey->part;
    const int64_t step_ns = time_ns - self->last_ns;
    /* With -H, candump prints 0 for a record that the adapter did not stamp. */
    if (time_ns == 0 && step_ns < -DISORDER_MAX_NS)
        return;
    if (step_ns > DISORDER_MAX_NS)
        notice_return(survey, time_ns);
    if (!self->timed || (self->last_ns == 0 && step_ns > NS_PER_DAY))
        self->first_ns = time_ns;
    else if (step_ns >= 0)
        self->gaps[64 - __builtin_clzll((uint64_t)step_ns | 1)]++;
    else if (step_ns >= -DISORDER_MAX_NS)
        self->disorder_ns = MAX(self->disorder_ns, -step_ns);
    else
        survey->last =
            (setback){.records_before = self->records, .from_ns = self->last_ns, .to_ns = time_ns};
    if (self->records <= STALE_RECORDS_MAX)
        survey->early = survey->last;
    self->timed = true;
    self->last_ns = time_ns;
}

/* A few stale records at either end do not say when the part was recorded. */
static void ignore_stale_ends(const surveyor *survey)
{
    recording_part *self = survey->part;
    const uint64_t few = MIN(STALE_RECORDS_MAX, self->records / 2);
    if (survey->early.records_before != 0 && survey->early.records_before <= few)
        self->first_ns = survey->early.to_ns;
    if (survey->last.records_before > few && self->records - survey->last.records_before <= few)
        self->last_ns = MAX(self->last_ns, survey->last.from_ns);
}

static void take_record(surveyor *survey, const can_record *record, const can_record *before)
{
    recording_part *self = survey->part;
    if (record->bus >= self->buses->len)
        g_array_set_size(self->buses, record->bus + 1U);
    if (record_is_frame(record))
        add_key(&part_bus_at(self, record->bus)->keys, record_key(record));
    if ((record->flags & RECORD_UNTIMED) == 0)
        take_time(survey, record->time_ns);
    self->has_twins |= self->records > 0 && record->time_ns == before->time_ns &&
                       record->bus == before->bus && record_same_content(record, before);
    self->last_number = record->number;
    self->last_record_ns = record->time_ns;
    self->records++;
}

static void take_info(recording_part *self, const capture_info *info)
{
    self->format = info->format;
    self->added_ns = info->added_ns;
    self->date_step_ns = info->date_step_ns;
    self->weak = info->weak;
    self->other_traffic = info->other_traffic;
    g_array_set_size(self->buses, info->buses->len);
    for (guint i = 0; i < info->buses->len; i++) {
        part_bus_at(self, i)->info = capture_buses(info)[i];
        self->timed &= !capture_buses(info)[i].untimed;
    }
    g_ptr_array_unref(self->warnings);
    self->warnings = g_ptr_array_ref(info->warnings);
}

void tell_progress(const reader_options *options, uint64_t *told, uint64_t read)
{
    if (options->progress != NULL && read > *told)
        options->progress(options->progress_context, read - *told);
    *told = MAX(*told, read);
}

recording_part *part_survey(const char *path, const reader_options *options, recent_zip *recent)
{
    recording_part *self = g_new0(recording_part, 1);
    self->path = g_strdup(path);
    self->buses = g_array_new(FALSE, TRUE, sizeof(part_bus));
    self->warnings = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(capture_reader) reader = reader_open_among(path, recent, options, &self->failure);
    if (reader == NULL) {
        self->is_empty = failed_as_empty(self->failure);
        return self;
    }
    surveyor survey = {.part = self};
    can_record pair[2] = {0};
    for (unsigned turn = 0; reader_next(reader, &pair[turn]); turn ^= 1) {
        take_record(&survey, &pair[turn], &pair[turn ^ 1]);
        if (self->records % PROGRESS_RECORDS == 0)
            tell_progress(options, &self->bytes, reader_bytes_read(reader));
    }
    ignore_stale_ends(&survey);
    tell_progress(options, &self->bytes, reader_bytes_read(reader));
    if (reader_finish(reader, &self->failure)) {
        take_info(self, reader_info(reader));
    } else {
        self->is_empty = reader_was_blank(reader);
        self->records = 0;
    }
    return self;
}

void part_free(void *part)
{
    recording_part *self = part;
    g_clear_error(&self->failure);
    g_array_unref(self->buses);
    g_ptr_array_unref(self->warnings);
    g_free(self->path);
    g_free(self);
}
