/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/buses.h"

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

/* The only bus of `tail` that is left and has these messages. */
static uint16_t index_by_messages(const recording_part *tail, const recording_part *part,
                                  const part_bus *bus)
{
    uint16_t found = NEW_BUS;
    unsigned count = 0;
    for (guint i = 0; i < tail->buses->len; i++) {
        const part_bus *other = part_bus_at(tail, i);
        if (is_taken(part, other->index))
            continue;
        if (g_str_equal(other->info.name, bus->info.name))
            return other->index;
        if (!g_str_equal(tail->format, part->format) &&
            key_sets_are_alike(&other->keys, &bus->keys)) {
            found = other->index;
            count++;
        }
    }
    return count == 1 ? found : NEW_BUS;
}

bool buses_match(const GArray *buses, const recording_part *tail, recording_part *part)
{
    bool any = false;
    for (guint i = 0; i < part->buses->len; i++)
        part_bus_at(part, i)->index = index_of_name(buses, part_bus_at(part, i)->info.name);
    for (guint i = 0; i < part->buses->len; i++) {
        part_bus *bus = part_bus_at(part, i);
        if (bus->index == NEW_BUS && tail != NULL)
            bus->index = index_by_messages(tail, part, bus);
        any |= bus->index != NEW_BUS;
    }
    return any;
}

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
    static const interface_status unknown;
    all->rates.nominal = later->rates.nominal != 0 ? later->rates.nominal : all->rates.nominal;
    all->rates.data = later->rates.data != 0 ? later->rates.data : all->rates.data;
    all->frameless &= later->frameless;
    all->dropped = add_counts(all->dropped, later->dropped);
    all->cuts = add_counts(all->cuts, later->cuts);
    all->sample_ps = MAX(all->sample_ps, later->sample_ps);
    all->frames_passed = joint_reach(all->frames_passed, later->frames_passed);
    all->errors_passed = joint_reach(all->errors_passed, later->errors_passed);
    if (later->status.known_values != 0 || later->status.known_modes != 0 ||
        later->status.state != unknown.state || later->status.driver[0] != '\0')
        all->status = later->status;
    all->silence.lasts = false;
    if (later->silence.lasts || later->silence.duration_ns > all->silence.duration_ns)
        all->silence = later->silence;
}

void buses_add(GArray *buses, recording_part *part)
{
    for (guint i = 0; i < part->buses->len; i++) {
        part_bus *bus = part_bus_at(part, i);
        if (bus->index == NEW_BUS && buses->len < BUS_COUNT_MAX) {
            bus->index = (uint16_t)buses->len;
            g_array_append_val(buses, bus->info);
            g_array_index(buses, bus_info, bus->index).unread = (unread_input){0};
        } else if (bus->index != NEW_BUS && part->repeated < part->records) {
            add_facts(&g_array_index(buses, bus_info, bus->index), &bus->info);
        }
    }
}
