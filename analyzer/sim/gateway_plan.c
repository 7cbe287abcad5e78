/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/gateway_plan.h"

#include <string.h>

#include "config/routes.h"

#define EVERY_MAX 1000

static const ini_key GATEWAY_KEYS[] = {
    {"delay", VALUE_DURATION, .offset = offsetof(gateway_plan, delay_ns)},
    {"jitter", VALUE_DURATION, .offset = offsetof(gateway_plan, jitter_ns)},
    {"every", VALUE_NUMBER, offsetof(gateway_plan, every), .max = EVERY_MAX},
    {"on_change", VALUE_FLAG, .offset = offsetof(gateway_plan, on_change)},
    {"period", VALUE_PERIOD, .offset = offsetof(gateway_plan, period_ns)},
    {"start", VALUE_DURATION, .offset = offsetof(gateway_plan, start_ns)},
    {"loss", VALUE_REAL, .offset = offsetof(gateway_plan, loss)},
    {"loss_at", VALUE_DURATION, .offset = offsetof(gateway_plan, loss_at_ns)},
    {"loss_until", VALUE_DURATION, .offset = offsetof(gateway_plan, loss_until_ns)},
    {"loss_count", VALUE_NUMBER, offsetof(gateway_plan, loss_count), .max = UINT32_MAX},
    {0},
};

static void clear_plan(void *element)
{
    g_array_unref(((gateway_plan *)element)->routes);
}

GArray *gateway_plans_new(void)
{
    GArray *plans = g_array_new(FALSE, FALSE, sizeof(gateway_plan));
    g_array_set_clear_func(plans, clear_plan);
    return plans;
}

bool gateway_plans_read(GArray *plans, const ini_section *section, GError **error)
{
    const bool loses = ini_find(section, "loss_at") != NULL ||
                       ini_find(section, "loss_until") != NULL ||
                       ini_find(section, "loss_count") != NULL;
    const gateway_plan added = {.routes = g_array_new(FALSE, FALSE, sizeof(route_spec)),
                                .every = 1,
                                .loss = loses,
                                .loss_until_ns = NEVER,
                                .loss_count = UINT32_MAX};
    g_array_append_val(plans, added);
    gateway_plan *self = &g_array_index(plans, gateway_plan, plans->len - 1);
    if (!routes_read_section(self->routes, section, error) ||
        !ini_bind_some(section, GATEWAY_KEYS, self, error))
        return false;
    if (self->every == 0)
        return ini_fail(section, "every", error, "every is from 1 to %d", EVERY_MAX);
    if (self->loss < 0 || self->loss > 1)
        return ini_fail(section, "loss", error, "loss is a share from 0 to 1");
    if (self->loss_until_ns <= self->loss_at_ns)
        return ini_fail(section, "loss_until", error, "loss_until must be later than loss_at");
    if (self->delay_ns > NS_PER_HOUR || self->jitter_ns > NS_PER_HOUR)
        return ini_fail(section, NULL, error, "delay and jitter are at most an hour");
    if ((self->every > 1) + self->on_change + (self->period_ns != 0) > 1)
        return ini_fail(section, NULL, error, "give only one of every, on_change and period");
    return true;
}

typedef struct {
    const heard_frame *latest;
    uint64_t count;
} route_state;

typedef struct {
    const gateway_plan *plan;
    route_state *routes;
    GRand *random;
    GArray *deeds;
    uint32_t lost;
    int64_t last_queued_ns; /* the frames of one section keep their order */
} gateway_run;

static void forward(gateway_run *self, guint index, int64_t now_ns)
{
    const gateway_plan *plan = self->plan;
    gateway_deed deed = {.original = self->routes[index].latest,
                         .to_key = g_array_index(plan->routes, route_spec, index).to_key,
                         .queued_ns = NEVER};
    if (now_ns >= plan->loss_at_ns && now_ns < plan->loss_until_ns &&
        self->lost < plan->loss_count && g_rand_double(self->random) < plan->loss) {
        self->lost++;
    } else {
        const int64_t jitter_ns = (int64_t)(g_rand_double(self->random) * (double)plan->jitter_ns);
        deed.queued_ns = self->last_queued_ns =
            MAX(now_ns + plan->delay_ns + jitter_ns, self->last_queued_ns + 1);
    }
    g_array_append_val(self->deeds, deed);
}

static bool same_payload(const heard_frame *a, const heard_frame *b)
{
    return a != NULL && a->frame.length == b->frame.length &&
           memcmp(a->frame.data, b->frame.data, b->frame.length) == 0;
}

static void receive(gateway_run *self, const heard_frame *heard)
{
    const gateway_plan *plan = self->plan;
    for (guint i = 0; i < plan->routes->len; i++) {
        route_state *state = &self->routes[i];
        if (g_array_index(plan->routes, route_spec, i).key != record_key(&heard->frame) ||
            heard->time_ns < plan->start_ns)
            continue;
        const bool is_wanted = plan->on_change ? !same_payload(state->latest, heard)
                                               : state->count++ % plan->every == 0;
        state->latest = heard;
        if (is_wanted && plan->period_ns == 0)
            forward(self, i, heard->time_ns);
    }
}

void gateway_plan_apply(const gateway_plan *self, const GArray *heard, int64_t duration_ns,
                        GRand *random, GArray *deeds)
{
    g_autofree route_state *routes = g_new0(route_state, self->routes->len);
    gateway_run run = {.plan = self, .routes = routes, .random = random, .deeds = deeds};
    int64_t turn_ns = self->period_ns != 0 ? self->start_ns : NEVER;
    for (guint at = 0; at <= heard->len; at++) {
        const heard_frame *next = at < heard->len ? &g_array_index(heard, heard_frame, at) : NULL;
        for (; turn_ns < (next != NULL ? next->time_ns : duration_ns); turn_ns += self->period_ns) {
            for (guint i = 0; i < self->routes->len; i++) {
                if (routes[i].latest != NULL)
                    forward(&run, i, turn_ns);
            }
        }
        if (next != NULL)
            receive(&run, next);
    }
}
