/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/routes/judged_route.h"

const judged_route *route_into(const GArray *routes, const bus_result *bus, uint32_t key)
{
    for (guint i = 0; i < routes->len; i++) {
        const judged_route *each = route_at(routes, i);
        if (each->to == bus && each->measured->to.key == key)
            return each;
    }
    return NULL;
}

bool gateway_may_explain(const GArray *routes, const bus_result *bus, uint32_t key)
{
    const route_end *twin =
        routes->len > 0 ? routes_twin_of(route_at(routes, 0)->all, (route_end){bus->index, key})
                        : NULL;
    const bus_result *tried = NULL;
    for (guint i = 0; i < routes->len; i++) {
        const judged_route *each = route_at(routes, i);
        if (each->to != bus || each->logger_loses)
            continue;
        if (each->measured->to.key == key || (twin != NULL && twin->bus == each->from->index) ||
            (each->from != tried && messages_lookup(&each->from->messages, key) != NULL &&
             route_into(routes, each->from, key) == NULL))
            return true;
        tried = each->from;
    }
    return false;
}

uint64_t count_unproven_copies(const GArray *routes, const bus_result *bus)
{
    bool feeds[BUS_COUNT_MAX] = {false};
    for (guint i = 0; i < routes->len; i++)
        feeds[route_at(routes, i)->from->index] |= route_at(routes, i)->to == bus;
    const GArray *twins = routes->len > 0 ? route_at(routes, 0)->all->twins : NULL;
    uint64_t count = 0;
    for (guint i = 0; twins != NULL && i < twins->len; i++) {
        const message_twin *each = &g_array_index(twins, message_twin, i);
        count += each->own.bus == bus->index && feeds[each->other.bus];
    }
    return count;
}

static uint64_t gaps_of(const bus_result *bus, const message_result *message)
{
    const message_presence *presence = presence_of(&bus->presence, message);
    return presence->slips + presence->outages;
}

const bus_result *bus_with_whole_twins(const capture_result *capture, const bus_result *bus)
{
    uint64_t all = 0, by_bus[BUS_COUNT_MAX] = {0};
    for (guint i = 0; capture->routes.twins->len > 0 && i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        const route_end *twin =
            routes_twin_of(&capture->routes, (route_end){bus->index, message->key});
        const bus_result *other = twin != NULL ? result_bus(capture, twin->bus) : NULL;
        all += gaps_of(bus, message);
        if (other != NULL && gaps_of(other, messages_lookup(&other->messages, twin->key)) == 0)
            by_bus[twin->bus] += gaps_of(bus, message);
    }
    for (guint i = 0; i < capture->buses->len; i++) {
        if (2 * by_bus[i] > all)
            return result_bus(capture, i);
    }
    return NULL;
}

static bool runs_hold(const GArray *runs, uint64_t frame)
{
    guint low = 0;
    for (guint high = runs->len; low < high;) {
        const guint middle = (low + high) / 2;
        if (g_array_index(runs, missed_run, middle).last_frame < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low < runs->len && g_array_index(runs, missed_run, low).first_frame <= frame;
}

bool route_lost_frame(const judged_route *self, uint64_t frame)
{
    return runs_hold(self->measured->runs, frame) ? runs_hold(self->losses, frame)
                                                  : !self->logger_loses;
}
