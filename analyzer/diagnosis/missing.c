/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/missing.h"

/* A capture of so many periods would hold the message, even with losses. */
#define ABSENT_PERIODS 4

static bool is_claimed(const bus_result *bus, uint32_t key)
{
    const GArray *keys = bus->protocols.claimed_keys;
    for (guint i = 0; i < keys->len; i++) {
        if (g_array_index(keys, uint32_t, i) == key)
            return true;
    }
    return false;
}

static absence absence_of(const bus_result *bus, const message_spec *spec)
{
    if (spec->period_ns == 0 || spec->if_active)
        return ABSENCE_NOT_DUE;
    if (spec->limits.is_optional)
        return ABSENCE_ALLOWED;
    const int64_t span_ns = bus->presence.last_ns - bus->presence.first_ns;
    const bool would_show = bus_is_timed(bus) && bus->totals.frames > 0 &&
                            bus->totals.untracked_frames == 0 && !bus_is_filtered(&bus->info) &&
                            span_ns >= MAX(ABSENT_PERIODS * spec->period_ns, spec->timeout_ns);
    return would_show ? ABSENCE_MISSED : ABSENCE_UNSURE;
}

GArray *missing_messages_of(const bus_result *bus)
{
    g_autoptr(GHashTable) came = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) heard = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_spec *spec = ((const message_result *)bus->messages.list->pdata[i])->spec;
        g_hash_table_add(came, (void *)spec);
        if (spec != NULL)
            g_hash_table_add(came, (void *)spec->group);
        if (spec != NULL && spec->sender != NULL)
            g_hash_table_add(heard, spec->sender);
    }
    GArray *missing = g_array_new(FALSE, FALSE, sizeof(missing_message));
    for (guint i = 0; i < bus->description->messages->len; i++) {
        const message_spec *spec = bus->description->messages->pdata[i];
        if (g_hash_table_contains(came, spec) || is_claimed(bus, spec->key))
            continue;
        const missing_message each = {
            .spec = spec,
            .kind = absence_of(bus, spec),
            .sender_is_heard = spec->sender != NULL && g_hash_table_contains(heard, spec->sender)};
        g_array_append_val(missing, each);
    }
    return missing;
}
