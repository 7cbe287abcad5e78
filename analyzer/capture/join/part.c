/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/part.h"

/* A longer step back is the clock's, and no reordering by a driver or a logger. */
#define DISORDER_MAX_NS NS_PER_S
#define KEY_SET_BITS_LOG2 11
G_STATIC_ASSERT(KEY_SET_WORDS * 64 == 1 << KEY_SET_BITS_LOG2);
#define GOLDEN_RATIO_32 0x9E3779B1U

static void add_key(key_set *self, uint32_t key)
{
    const uint32_t bit = key * GOLDEN_RATIO_32 >> (32 - KEY_SET_BITS_LOG2);
    self->words[bit / 64] |= UINT64_C(1) << bit % 64;
}

bool key_sets_are_alike(const key_set *a, const key_set *b)
{
    int both = 0, either = 0;
    for (size_t i = 0; i < KEY_SET_WORDS; i++) {
        both += __builtin_popcountll(a->words[i] & b->words[i]);
        either += __builtin_popcountll(a->words[i] | b->words[i]);
    }
    return 2 * both > either;
}

static void take_time(recording_part *self, int64_t time_ns)
{
    const int64_t step_ns = time_ns - self->last_ns;
    /* With -H, candump prints 0 for a record that the adapter did not stamp. */
    if (time_ns == 0 && step_ns < -DISORDER_MAX_NS)
        return;
    if (!self->timed || (self->last_ns == 0 && step_ns > NS_PER_DAY))
        self->first_ns = time_ns;
    else if (step_ns >= 0)
        self->gaps[64 - __builtin_clzll((uint64_t)step_ns | 1)]++;
    else if (step_ns >= -DISORDER_MAX_NS)
        self->disorder_ns = MAX(self->disorder_ns, -step_ns);
    self->timed = true;
    self->last_ns = time_ns;
}

static void take_record(recording_part *self, const can_record *record, const can_record *before)
{
    if (record->bus >= self->buses->len)
        g_array_set_size(self->buses, record->bus + 1U);
    part_bus *bus = part_bus_at(self, record->bus);
    bus->records++;
    if (record_is_frame(record))
        add_key(&bus->keys, record_key(record));
    if ((record->flags & RECORD_UNTIMED) == 0)
        take_time(self, record->time_ns);
    self->has_twins |= self->records > 0 && record->time_ns == before->time_ns &&
                       record->bus == before->bus && record_same_content(record, before);
    self->last_number = record->number;
    self->last_record_ns = record->time_ns;
    self->records++;
}

static void take_info(recording_part *self, const capture_info *info)
{
    self->format = info->format;
    self->skipped = info->skipped;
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

recording_part *part_survey(const char *path, const reader_options *options, recent_zip *recent)
{
    recording_part *self = g_new0(recording_part, 1);
    self->path = g_strdup(path);
    self->buses = g_array_new(FALSE, TRUE, sizeof(part_bus));
    self->warnings = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(capture_reader) reader = reader_open_among(path, recent, options, &self->failure);
    if (reader == NULL)
        return self;
    can_record pair[2] = {0};
    for (unsigned turn = 0; reader_next(reader, &pair[turn]); turn ^= 1)
        take_record(self, &pair[turn], &pair[turn ^ 1]);
    self->bytes = reader_bytes_read(reader);
    if (reader_finish(reader, &self->failure))
        take_info(self, reader_info(reader));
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
