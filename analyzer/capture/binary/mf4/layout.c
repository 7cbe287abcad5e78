/* SPDX-License-Identifier: GPL-2.0-or-later */
/* DG links: next, first CG, data. Fields: size of the record ID.
 * CG links: next, first CN, name, source. Fields: record ID (8), count (8), flags (2), separator
 *           (2), reserved (4), data bytes (4), invalidation bytes (4).
 * SI links: name, path, comment. */
#include "capture/binary/mf4/layout.h"

#include "util/text.h"

#define CAN_GROUPS_MAX 8192U
/* So that the sum of all groups cannot overflow. */
#define RECORDS_STATED_MAX (UINT64_MAX / 4 / CAN_GROUPS_MAX)
#define GROUPS_MAX 65536U /* in one data group */
#define CAN_RECORD_SIZE_MAX 1024U
#define COMPOSITION_DEPTH_MAX 4
#define FLAG_PAYLOADS 1U
#define FLAG_BUS_EVENTS 2U
#define SYNCHRONISED_BY_TIME 1

typedef struct {
    mf4_file *file;
    mf4_layout *layout;
    size_t can_groups;
    uint64_t last_comment;
} survey;

/* A group while its channels are read. */
typedef struct {
    mf4_file *file;
    mf4_group *group;
    mf4_field members[MF4_MEMBER_COUNT];
} draft;

/* ---- Channels ---- */

static mf4_kind kind_in_name(const char *name)
{
    static const char *const names[] = {[MF4_DATA_FRAME] = "CAN_DataFrame",
                                        [MF4_REMOTE_FRAME] = "CAN_RemoteFrame",
                                        [MF4_ERROR_FRAME] = "CAN_ErrorFrame",
                                        [MF4_OVERLOAD_FRAME] = "CAN_OverloadFrame"};
    for (mf4_kind kind = MF4_DATA_FRAME; kind < G_N_ELEMENTS(names); kind++) {
        if (text_after(name, names[kind]) != NULL)
            return kind;
    }
    return MF4_OTHER;
}

/* An array (CA) has its first dimension at 16. */
static void take_data_bytes(draft *self, const mf4_block *channel)
{
    mf4_group *group = self->group;
    if (mf4_type_of(channel) == MF4_CHANNEL_VARIABLE) {
        mf4_field_init_offset(&self->members[MF4_PAYLOAD_OFFSET], channel, group->size);
        group->payload_link = channel->links[MF4_CN_DATA];
        return;
    }
    const uint32_t offset = mf4_u32(channel->fields + 4);
    uint64_t size = mf4_u32(channel->fields + 8) / 8;
    mf4_block array;
    if (mf4_follow(self->file, channel->links[MF4_CN_COMPOSITION], NULL, &array) &&
        mf4_is(&array, "CA"))
        size *= MIN(mf4_u64(array.fields + 16), CAN_FD_LENGTH_MAX);
    if (offset < group->size.data_bytes) {
        group->bytes_offset = offset;
        group->bytes_size = (uint32_t)MIN(size, group->size.data_bytes - offset);
    }
}

/* False if `name` is no member that we read. */
static bool take_member(draft *self, const mf4_block *channel, const char *name)
{
    static const struct {
        const char *name;
        mf4_member member;
    } members[] = {
        {"BusChannel", MF4_BUS_CHANNEL},
        {"ID", MF4_ID},
        {"IDE", MF4_IDE},
        {"DLC", MF4_DLC},
        {"DataLength", MF4_DATA_LENGTH},
        {"Dir", MF4_DIR},
        {"EDL", MF4_EDL},
        {"FDF", MF4_EDL},
        {"BRS", MF4_BRS},
        {"ESI", MF4_ESI},
        {"FrameDuration", MF4_FRAME_DURATION},
        {"ErrorType", MF4_ERROR_TYPE},
        {"BitPosition", MF4_BIT_POSITION},
        {"ErrorBitPosition", MF4_BIT_POSITION},
    };
    if (text_is(name, "DataBytes")) {
        take_data_bytes(self, channel);
        return true;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(members); i++) {
        if (!text_is(name, members[i].name))
            continue;
        mf4_field *field = &self->members[members[i].member];
        if (!field->present)
            mf4_field_init(field, self->file, channel, self->group->size);
        return true;
    }
    return false;
}

/* A member is called "CAN_DataFrame.ID", or "ID" under a parent that names the kind. Its own name
 * counts first, since writers misname parents. Returns the kind for the channel's children. */
static mf4_kind take_channel(draft *self, const mf4_block *channel, mf4_kind parent)
{
    const mf4_channel_type type = mf4_type_of(channel);
    if (type == MF4_CHANNEL_MASTER || type == MF4_CHANNEL_VIRTUAL_MASTER) {
        if (channel->fields[1] <= SYNCHRONISED_BY_TIME)
            mf4_field_init(&self->members[MF4_TIME], self->file, channel, self->group->size);
        return MF4_OTHER;
    }
    g_autofree char *name = mf4_text(self->file, channel->links[MF4_CN_NAME]);
    const mf4_kind named = kind_in_name(name);
    const mf4_kind kind = named != MF4_OTHER ? named : parent;
    const char *separator = strrchr(name, '.');
    if (kind == MF4_OTHER)
        return MF4_OTHER;
    if (!take_member(self, channel, separator != NULL ? separator + 1 : name))
        return kind;
    if (self->group->kind == MF4_OTHER)
        self->group->kind = kind;
    return MF4_OTHER; /* below DataBytes stand the signals, which may have any name */
}

static void take_channels(draft *self, uint64_t link)
{
    struct {
        uint64_t next;
        mf4_kind parent;
    } levels[COMPOSITION_DEPTH_MAX] = {{link, MF4_OTHER}};
    for (int depth = 0; depth >= 0;) {
        mf4_block channel;
        if (!mf4_follow(self->file, levels[depth].next, depth == 0 ? "CN" : NULL, &channel) ||
            !mf4_is(&channel, "CN")) {
            depth--;
            continue;
        }
        levels[depth].next = channel.links[MF4_CN_NEXT];
        const mf4_kind kind = take_channel(self, &channel, levels[depth].parent);
        if (depth + 1 < COMPOSITION_DEPTH_MAX) {
            levels[++depth].next = channel.links[MF4_CN_COMPOSITION];
            levels[depth].parent = kind;
        }
    }
}

/* ---- Sources ---- */

/* The number in "CAN2", and the text after it. */
static const char *scan_can_channel(const char *text, uint64_t *channel)
{
    while ((text = text_after(text, "CAN")) != NULL && !g_ascii_isdigit(*text))
        continue;
    if (text == NULL)
        return NULL;
    *channel = g_ascii_strtoull(text, NULL, 10);
    return text + strspn(text, "0123456789");
}

/* A CANedge writes: <e name="CAN1 Bit-rate" unit="Hz"> 500000</e> */
static void take_bitrates(mf4_layout *layout, const char *comment)
{
    uint64_t channel;
    for (const char *at = comment; (at = scan_can_channel(at, &channel)) != NULL;) {
        const char *value = text_starts_with(at, " Bit-rate\"") ? strchr(at, '>') : NULL;
        const uint64_t bitrate = value != NULL ? g_ascii_strtoull(value + 1, NULL, 10) : 0;
        if (channel < MF4_RATED_CHANNELS && bitrate >= BITRATE_MIN &&
            bitrate <= NOMINAL_BITRATE_MAX)
            layout->bitrates[channel] = (uint32_t)bitrate;
    }
}

/* Without a member for it, the bus is the one that the group's source or name gives. */
static uint32_t channel_in_names(mf4_file *file, const mf4_block *group, const mf4_block *source)
{
    const uint64_t links[] = {source->links[0], source->links[1], group->links[2]};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++) {
        g_autofree char *name = mf4_text(file, links[i]);
        uint64_t channel;
        if (scan_can_channel(name, &channel) != NULL && channel <= UINT16_MAX)
            return (uint32_t)channel;
    }
    return 1;
}

static void take_source(survey *self, const mf4_block *block, mf4_field *bus_channel)
{
    mf4_block source;
    if (!mf4_follow(self->file, block->links[3], "SI", &source))
        source = (mf4_block){0};
    if (!bus_channel->present)
        bus_channel->constant = channel_in_names(self->file, block, &source);
    if (source.links[2] != self->last_comment) {
        g_autofree char *comment = mf4_text(self->file, source.links[2]);
        take_bitrates(self->layout, comment);
        self->last_comment = source.links[2];
    }
}

/* ---- Groups ---- */

static bool is_usable(survey *self, const draft *drafted)
{
    const mf4_group *group = drafted->group;
    const bool needs_id = group->kind == MF4_DATA_FRAME || group->kind == MF4_REMOTE_FRAME;
    const uint64_t size = (uint64_t)group->size.data_bytes + group->size.invalidation_bytes;
    if (needs_id && !drafted->members[MF4_ID].present)
        mf4_warn(self->file, "skipped a group of CAN frames without a readable identifier");
    else if (size == 0 || size > CAN_RECORD_SIZE_MAX)
        mf4_warn(self->file, "skipped a group of CAN frames whose records have %s; the limit is %u",
                 counted(size, "byte").text, CAN_RECORD_SIZE_MAX);
    else if (++self->can_groups > CAN_GROUPS_MAX)
        mf4_warn(self->file, "skipped the groups of CAN frames beyond the limit of %s",
                 count_label(CAN_GROUPS_MAX).text);
    else
        return true;
    return false;
}

static mf4_group *read_group(survey *self, const mf4_block *block)
{
    mf4_group *group = g_new0(mf4_group, 1);
    const unsigned flags = mf4_u16(block->fields + 16);
    group->block = block->offset;
    group->record_id = mf4_u64(block->fields);
    if ((flags & FLAG_PAYLOADS) != 0) {
        group->kind = MF4_PAYLOADS;
        return group;
    }
    group->size = (mf4_record_size){mf4_u32(block->fields + 24), mf4_u32(block->fields + 28)};
    draft drafted = {.file = self->file, .group = group};
    take_channels(&drafted, block->links[1]);
    if (group->kind == MF4_OTHER) {
        self->layout->has_other_buses |= (flags & FLAG_BUS_EVENTS) != 0;
        return group;
    }
    self->layout->has_can_groups = true;
    if (!is_usable(self, &drafted)) {
        group->kind = MF4_OTHER;
        return group;
    }
    if ((self->file->stale & MF4_STALE_COUNTS) == 0)
        group->records_stated = MIN(mf4_u64(block->fields + 8), RECORDS_STATED_MAX);
    self->layout->records_stated += group->records_stated;
    take_source(self, block, &drafted.members[MF4_BUS_CHANNEL]);
    group->members = g_memdup2(drafted.members, sizeof drafted.members);
    return group;
}

static void group_free(void *context)
{
    mf4_group *group = context;
    seekable_free(group->payload_copy);
    mf4_stream_free(group->payload_stream);
    g_free(group->members);
    g_free(group);
}

static void data_group_free(void *context)
{
    mf4_data_group *data_group = context;
    g_ptr_array_unref(data_group->groups);
    mf4_stream_free(data_group->stream);
    g_free(data_group);
}

static int compare_record_ids(const void *a, const void *b)
{
    const uint64_t first = (*(mf4_group *const *)a)->record_id;
    const uint64_t second = (*(mf4_group *const *)b)->record_id;
    return (first > second) - (first < second);
}

mf4_group *mf4_find_group(const mf4_data_group *data_group, uint64_t record_id)
{
    const mf4_group *key = &(mf4_group){.record_id = record_id};
    mf4_group **found = bsearch(&key, data_group->groups->pdata, data_group->groups->len,
                                sizeof key, compare_record_ids);
    return found != NULL ? *found : NULL;
}

static void find_payloads(mf4_file *file, const mf4_data_group *data_group, mf4_group *group)
{
    mf4_block block;
    if (!group->members[MF4_PAYLOAD_OFFSET].present ||
        !mf4_follow(file, group->payload_link, NULL, &block))
        return;
    if (!mf4_is(&block, "CG")) {
        group->payload_stream = mf4_stream_new(file, group->payload_link);
        return;
    }
    mf4_group *payloads = mf4_find_group(data_group, mf4_u64(block.fields));
    if (payloads != NULL && payloads->kind == MF4_PAYLOADS && payloads->block == block.offset)
        group->payload_group = payloads;
}

static bool has_sound_ids(mf4_file *file, const mf4_data_group *data_group, uint64_t offset)
{
    const unsigned size = data_group->id_size;
    if (size == 0 ? data_group->groups->len == 1 : size <= 8 && (size & (size - 1)) == 0)
        return true;
    mf4_warn(file, "skipped the data group at byte %s: record IDs of %s cannot tell its %s apart",
             count_label(offset).text, counted(size, "byte").text,
             counted(data_group->groups->len, "group").text);
    return false;
}

static void read_data_group(survey *self, const mf4_block *block)
{
    mf4_data_group *data_group = g_new0(mf4_data_group, 1);
    GPtrArray *groups = data_group->groups = g_ptr_array_new_with_free_func(group_free);
    data_group->id_size = block->fields[0];
    bool has_can = false;
    mf4_block group;
    for (uint64_t link = block->links[1];
         groups->len < GROUPS_MAX && mf4_follow_chain(self->file, link, "CG", &group);
         link = group.links[0]) {
        mf4_group *added = read_group(self, &group);
        has_can |= added->members != NULL;
        g_ptr_array_add(groups, added);
    }
    if (has_can && has_sound_ids(self->file, data_group, block->offset))
        data_group->stream = mf4_stream_new(self->file, block->links[2]);
    if (data_group->stream == NULL) {
        mf4_block data;
        self->file->reader->info.other_traffic |=
            !has_can && mf4_follow(self->file, block->links[2], NULL, &data) &&
            data.length > MF4_BLOCK_HEADER_SIZE;
        data_group_free(data_group);
        return;
    }
    g_ptr_array_sort(groups, compare_record_ids);
    for (guint i = 0; i < groups->len; i++) {
        if (((mf4_group *)groups->pdata[i])->members != NULL)
            find_payloads(self->file, data_group, groups->pdata[i]);
    }
    g_ptr_array_add(self->layout->data_groups, data_group);
}

void mf4_layout_read(mf4_layout *layout, mf4_file *file, uint64_t link)
{
    *layout = (mf4_layout){.data_groups = g_ptr_array_new_with_free_func(data_group_free)};
    survey self = {.file = file, .layout = layout};
    for (mf4_block block; mf4_follow_chain(file, link, "DG", &block); link = block.links[0])
        read_data_group(&self, &block);
}

void mf4_layout_clear(mf4_layout *layout)
{
    if (layout->data_groups != NULL)
        g_ptr_array_unref(layout->data_groups);
}
