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
    const bus_result *tried = NULL;
    for (guint i = 0; i < routes->len; i++) {
        const judged_route *each = route_at(routes, i);
        if (each->to != bus || each->logger_loses)
            continue;
        if (each->measured->to.key == key ||
            (each->from != tried && messages_lookup(&each->from->messages, key) != NULL &&
             route_into(routes, each->from, key) == NULL))
            return true;
        tried = each->from;
    }
    return false;
}

bool route_lost_frame(const judged_route *self, uint64_t frame)
{
    const GArray *runs = self->measured->runs;
    if (runs->len > 0 && frame > g_array_index(runs, missed_run, runs->len - 1).last_frame)
        return !self->logger_loses;
    guint low = 0;
    for (guint high = self->losses->len; low < high;) {
        const guint middle = (low + high) / 2;
        if (g_array_index(self->losses, missed_run, middle).last_frame < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low < self->losses->len &&
           g_array_index(self->losses, missed_run, low).first_frame <= frame;
}
