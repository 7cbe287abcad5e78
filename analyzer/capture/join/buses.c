/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/buses.h"

/* Fewer messages may be on two buses by chance, or through a gateway. */
#define SWAPPED_MESSAGES_MIN 3

typedef struct {
    key_set keys;
    const char *format; /* of the part that named it */
} bus_traits;

chain_buses buses_new(void)
{
    return (chain_buses){.infos = g_array_new(FALSE, TRUE, sizeof(bus_info)),
                         .traits = g_array_new(FALSE, TRUE, sizeof(bus_traits))};
}

void buses_clear(chain_buses *self)
{
    g_array_unref(self->infos);
    g_array_unref(self->traits);
}

static bus_traits *traits_at(const chain_buses *self, guint index)
{
    return &g_array_index(self->traits, bus_traits, index);
}

/* ---- Which is which ---- */

static uint16_t index_of_name(const GArray *buses, const char *name)
{
    for (guint i = 0; i < buses->len; i++) {
        if (g_str_equal(g_array_index(buses, bus_info, i).name, name))
            return (uint16_t)i;
    }
    return NEW_BUS;
}

static bool is_taken(const recording_part *part, uint16_t index)
{
    for (guint i = 0; i < part->buses->len; i++) {
        if (part_bus_at(part, i)->index == index)
            return true;
    }
    return false;
}

/* How alike the messages are, from 0 to 1. It is 0 unless most of one's are the other's too. */
static double likeness(const key_set *a, const key_set *b)
{
    const unsigned common = key_sets_count_common(a, b);
    const unsigned size_a = key_set_size(a), size_b = key_set_size(b);
    return 2 * common > MIN(size_a, size_b) ? share_of(common, size_a + size_b - common) : 0;
}

/* The one bus that is left and fits best. */
static uint16_t index_by_messages(const chain_buses *self, const recording_part *part,
                                  const part_bus *bus, bool name_is_known)
{
    uint16_t found = NEW_BUS;
    double best = 0;
    for (guint i = 0; i < self->traits->len; i++) {
        const bus_traits *other = traits_at(self, i);
        if (is_taken(part, (uint16_t)i) ||
            (!name_is_known && g_str_equal(other->format, part->format)))
            continue;
        const double fit = likeness(&other->keys, &bus->keys);
        if (fit >= best)
            found = fit > best ? (uint16_t)i : NEW_BUS;
        best = MAX(best, fit);
    }
    return found;
}

static bool is_stranger(const bus_traits *namesake, const part_bus *bus)
{
    return MIN(key_set_size(&namesake->keys), key_set_size(&bus->keys)) >= SWAPPED_MESSAGES_MIN &&
           likeness(&namesake->keys, &bus->keys) == 0;
}

bool buses_match(const chain_buses *self, recording_part *part)
{
    uint16_t namesakes[BUS_COUNT_MAX];
    const guint count = part->buses->len;
    for (guint i = 0; i < count; i++) {
        part_bus *bus = part_bus_at(part, i);
        namesakes[i] = bus->index = index_of_name(self->infos, bus->info.name);
        if (bus->index != NEW_BUS && is_stranger(traits_at(self, bus->index), bus))
            bus->index = NEW_BUS;
    }
    for (guint i = 0; i < count; i++) {
        part_bus *bus = part_bus_at(part, i);
        if (bus->index == NEW_BUS)
            bus->index = index_by_messages(self, part, bus, namesakes[i] != NEW_BUS);
    }
    /* Names have changed places only if each stranger has found its own bus. */
    bool names_hold = false, any = false;
    for (guint i = 0; i < count; i++)
        names_hold |= part_bus_at(part, i)->index == NEW_BUS && namesakes[i] != NEW_BUS;
    for (guint i = 0; i < count; i++) {
        part_bus *bus = part_bus_at(part, i);
        bus->index = names_hold ? namesakes[i] : bus->index;
        any |= bus->index != NEW_BUS;
    }
    return any;
}

/* ---- What the parts say of them ---- */

static uint32_t add_counts(uint32_t a, uint32_t b)
{
    return (uint32_t)MIN((uint64_t)a + b, UINT32_MAX);
}

/* The whole passes only what all its parts pass. */
static filter_reach joint_reach(filter_reach a, filter_reach b)
{
    return a == PASSES_UNKNOWN || a == b ? b : b == PASSES_UNKNOWN ? a : PASSES_SOME;
}

/* As within one file, what is said later holds, and what is not said again stays. */
static void add_facts(bus_info *all, const bus_info *later)
{
    all->rates.nominal = later->rates.nominal != 0 ? later->rates.nominal : all->rates.nominal;
    all->rates.data = later->rates.data != 0 ? later->rates.data : all->rates.data;
    all->frameless &= later->frameless;
    all->dropped = add_counts(all->dropped, later->dropped);
    all->cuts = add_counts(all->cuts, later->cuts);
    all->sample_ps = MAX(all->sample_ps, later->sample_ps);
    all->frames_passed = joint_reach(all->frames_passed, later->frames_passed);
    all->errors_passed = joint_reach(all->errors_passed, later->errors_passed);
    if (later->status.known_values != 0 || later->status.known_modes != 0 ||
        later->status.state != STATE_UNKNOWN || later->status.driver[0] != '\0')
        all->status = later->status;
    excerpt_continue(&all->excerpt, &later->excerpt);
    all->silence.lasts = false;
    if (later->silence.lasts || later->silence.duration_ns > all->silence.duration_ns)
        all->silence = later->silence;
}

void buses_add(chain_buses *self, recording_part *part)
{
    for (guint i = 0; i < part->buses->len; i++) {
        part_bus *bus = part_bus_at(part, i);
        if (bus->index == NEW_BUS && self->infos->len < BUS_COUNT_MAX) {
            const bus_traits traits = {.keys = bus->keys, .format = part->format};
            bus->index = (uint16_t)self->infos->len;
            g_array_append_val(self->traits, traits);
            g_array_append_val(self->infos, bus->info);
            g_array_index(self->infos, bus_info, bus->index).unread = (unread_input){0};
        } else if (bus->index != NEW_BUS && part_gives_records(part)) {
            add_facts(&g_array_index(self->infos, bus_info, bus->index), &bus->info);
            for (size_t k = 0; k < KEY_SET_WORDS; k++)
                traits_at(self, bus->index)->keys.words[k] |= bus->keys.words[k];
        }
    }
}
