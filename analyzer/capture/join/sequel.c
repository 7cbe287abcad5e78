/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/sequel.h"

#include "capture/format.h"
#include "capture/join/part.h"

/* A file may begin with a copy of so much of the one before. Looking further would read most files
 * of a fleet twice. */
#define COPY_MAX_NS (10 * NS_PER_S)

typedef struct {
    char *path;
    char *folder;
    gsize is_known;      /* for g_once_init_enter */
    maybe_time first_ns; /* as the file gives it, so it may be negative */
} neighbour;

struct neighbours {
    neighbour *list;
    guint count;
    const reader_options *options;
};

neighbours *neighbours_new(char *const *paths, const reader_options *options)
{
    neighbours *self = g_atomic_rc_box_new(neighbours);
    *self = (neighbours){.count = g_strv_length((char **)paths), .options = options};
    self->list = g_new0(neighbour, self->count);
    for (guint i = 0; i < self->count; i++) {
        self->list[i].path = g_strdup(paths[i]);
        self->list[i].folder = g_path_get_dirname(paths[i]);
    }
    return self;
}

neighbours *neighbours_ref(neighbours *self)
{
    return g_atomic_rc_box_acquire(self);
}

static void clear_neighbours(void *element)
{
    neighbours *self = element;
    for (guint i = 0; i < self->count; i++) {
        g_free(self->list[i].path);
        g_free(self->list[i].folder);
    }
    g_free(self->list);
}

void neighbours_unref(neighbours *self)
{
    if (self != NULL)
        g_atomic_rc_box_release_full(self, clear_neighbours);
}

typedef struct {
    neighbours *files;
    recent_zip recent;
    capture_end end; /* of all that has been read; its record has the capture's bus and clock */
    char *folder;
    capture_reader *inner;
    bool is_ahead; /* `ahead` is the next record of `inner` */
    can_record ahead;
} sequel;

static int64_t own_time_ns(const capture_info *info, const can_record *record)
{
    return record->time_ns - info->added_ns;
}

static maybe_time first_time_of(sequel *self, neighbour *file)
{
    if (g_once_init_enter(&file->is_known)) {
        g_autoptr(capture_reader) reader =
            reader_open_among(file->path, &self->recent, self->files->options, NULL);
        can_record first;
        if (reader != NULL && reader_next(reader, &first) &&
            !capture_buses(reader_info(reader))[first.bus].untimed)
            file->first_ns = known_time(own_time_ns(reader_info(reader), &first));
        g_once_init_leave(&file->is_known, 1);
    }
    return file->first_ns;
}

/* Gives the record the capture's bus and clock. False if the capture has no such bus. */
static bool adopt(const sequel *self, can_record *record)
{
    const capture_info *from = reader_info(self->inner), *to = self->end.info;
    record->time_ns = own_time_ns(from, record) + to->added_ns;
    for (guint i = 0; i < to->buses->len; i++) {
        if (g_str_equal(capture_buses(to)[i].name, capture_buses(from)[record->bus].name)) {
            record->bus = (uint16_t)i;
            return true;
        }
    }
    return false;
}

static bool read_own(const sequel *self, can_record *record)
{
    while (reader_next(self->inner, record)) {
        if (adopt(self, record))
            return true;
    }
    return false;
}

static bool is_the_last(const sequel *self, const can_record *record)
{
    const can_record *last = &self->end.last;
    return record->time_ns == last->time_ns && record->bus == last->bus &&
           record_same_content(record, last);
}

/* Opens the file, up to its first record after the end. False if it does not continue there. */
static bool enter(sequel *self, const neighbour *file)
{
    const int64_t last_ns = self->end.last.time_ns;
    g_clear_pointer(&self->inner, reader_free);
    self->inner = reader_open_among(file->path, &self->recent, self->files->options, NULL);
    if (self->inner == NULL || !reader_next(self->inner, &self->ahead) ||
        !adopt(self, &self->ahead))
        return false;
    if (self->ahead.time_ns - last_ns > self->end.usual_gap_ns)
        self->ahead.flags |= RECORD_AFTER_CUT;
    const can_record first = self->ahead;
    bool has_more = true;
    while (has_more && self->ahead.time_ns <= last_ns && !is_the_last(self, &self->ahead))
        has_more = read_own(self, &self->ahead);
    if (has_more && is_the_last(self, &self->ahead))
        return read_own(self, &self->ahead);
    if (!has_more || last_ns - first.time_ns > SEAM_DISORDER_NS)
        return false;
    /* It is no copy, so all its records count. */
    reader_free(self->inner);
    self->inner = reader_open_among(file->path, &self->recent, self->files->options, NULL);
    const bool is_read = self->inner != NULL && read_own(self, &self->ahead);
    self->ahead = first;
    return is_read;
}

static size_t common_length(const char *a, const char *b)
{
    size_t length = 0;
    while (a[length] != '\0' && a[length] == b[length])
        length++;
    return length;
}

/* The loggers of a fleet rotate at the same time, and each file is named like the one before. */
static int compare_names(const void *left, const void *right, void *path)
{
    const size_t a = common_length((*(neighbour *const *)left)->path, path);
    const size_t b = common_length((*(neighbour *const *)right)->path, path);
    return (a < b) - (a > b);
}

static GPtrArray *list_candidates(sequel *self)
{
    GPtrArray *found = g_ptr_array_new();
    const int64_t last_ns = own_time_ns(self->end.info, &self->end.last);
    maybe_time since_ns = NO_TIME;
    for (neighbour *each = self->files->list; each < self->files->list + self->files->count;
         each++) {
        if (g_str_equal(each->path, self->end.path))
            since_ns = first_time_of(self, each);
    }
    for (neighbour *each = self->files->list; each < self->files->list + self->files->count;
         each++) {
        const maybe_time first_ns =
            g_str_equal(each->folder, self->folder) ? first_time_of(self, each) : NO_TIME;
        if (time_is_above(first_ns, MAX(time_or(since_ns, TIME_MAX), last_ns - COPY_MAX_NS)) &&
            time_is_at_most(first_ns, last_ns + self->end.gap_max_ns))
            g_ptr_array_add(found, each);
    }
    g_ptr_array_sort_with_data(found, compare_names, (void *)self->end.path);
    return found;
}

static bool enter_next(sequel *self)
{
    g_autoptr(GPtrArray) candidates = list_candidates(self);
    for (guint i = 0; i < candidates->len; i++) {
        const neighbour *file = candidates->pdata[i];
        if (enter(self, file)) {
            self->end.path = file->path;
            return true;
        }
    }
    g_clear_pointer(&self->inner, reader_free);
    return false;
}

static bool sequel_next(capture_reader *reader, can_record *record)
{
    sequel *self = reader->state;
    if (self->inner == NULL ||
        (!self->is_ahead && !read_own(self, &self->ahead) && !enter_next(self)))
        return false;
    self->is_ahead = false;
    self->ahead.number = self->end.last.number + 1;
    record_copy(&self->end.last, &self->ahead);
    record_copy(record, &self->ahead);
    return true;
}

static void sequel_free(void *state)
{
    sequel *self = state;
    reader_free(self->inner);
    recent_zip_clear(&self->recent);
    g_free(self->folder);
    g_free(self);
}

capture_reader *sequel_open(neighbours *files, const capture_end *end, const char **path)
{
    sequel *self = g_new(sequel, 1);
    *self = (sequel){
        .files = files, .end = *end, .folder = g_path_get_dirname(end->path), .is_ahead = true};
    if (!enter_next(self)) {
        sequel_free(self);
        return NULL;
    }
    *path = self->end.path;
    capture_reader *reader = reader_new(source_from_memory("", 0), NULL);
    g_array_append_vals(reader->info.buses, end->info->buses->data, end->info->buses->len);
    reader->next = sequel_next;
    reader->free_state = sequel_free;
    reader->state = self;
    return reader;
}
