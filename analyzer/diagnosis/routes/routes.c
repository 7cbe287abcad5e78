/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/routes/routes.h"

#include <math.h>

#include "diagnosis/outages/losses.h"
#include "diagnosis/outages/switchings.h"
#include "util/text.h"

/* A logger that loses frames here and there seldom takes more of one message in a row. */
#define SCATTERED_RUN_MAX 3
/* So many losses must be expected before their absence, or their presence, says anything. */
#define EXPECTED_LOSSES_MIN 3

static const missed_run *run_at(const route *self, guint index)
{
    return &g_array_index(self->runs, missed_run, index);
}

/* Whether the bus was off for a while, and not just held up. */
static bool is_rest(const missed_run *self)
{
    return self->kind != MISS_AMID_TRAFFIC && span_length_ns(self->span) >= ROUTE_LATENCY_MAX_NS;
}

/* A gateway stops forwarding some time before a bus sleeps, and needs some after it wakes. */
static bool borders_on_rest(const route *self, guint index)
{
    const missed_run *run = run_at(self, index);
    if (span_length_ns(run->span) > SWITCHING_NS)
        return false;
    for (guint i = index > 0 ? index - 1 : 0; i <= index + 1 && i < self->runs->len; i++) {
        if (run_at(self, i)->copies_before == run->copies_before && is_rest(run_at(self, i)))
            return true;
    }
    return false;
}

/* A named route is followed from the start of the capture, when the gateway may still be waking. */
static bool is_at_start(const missed_run *run, const route *self)
{
    return run->copies_before == 0 && self->copies > 0 && span_length_ns(run->span) <= SWITCHING_NS;
}

static void count_losses(judged_route *self)
{
    const route *measured = self->measured;
    uint64_t unlisted = measured->missed[MISS_AMID_TRAFFIC];
    self->lost = 0;
    g_array_set_size(self->losses, 0);
    for (guint i = 0; i < measured->runs->len; i++) {
        const missed_run *run = run_at(measured, i);
        if (run->kind != MISS_AMID_TRAFFIC)
            continue;
        unlisted -= run->count;
        if (borders_on_rest(measured, i) || is_at_start(run, measured) ||
            (self->logger_loses && run->count <= SCATTERED_RUN_MAX))
            continue;
        self->lost += run->count;
        g_array_append_val(self->losses, *run);
    }
    self->lost += self->logger_loses ? 0 : unlisted;
    self->unseen = measured->missed[MISS_AMID_TRAFFIC] - self->lost +
                   measured->missed[MISS_IN_PAUSE] + measured->missed[MISS_IN_SILENCE];
}

/* ---- A logger that loses frames here and there ---- */

typedef struct {
    uint64_t copies;
    uint64_t strays;
    uint64_t scattered; /* misses */
} bus_intake;

static bus_intake intake_of(const GArray *routes, const bus_result *bus)
{
    bus_intake sum = {0};
    for (guint i = 0; i < routes->len; i++) {
        const judged_route *each = route_at(routes, i);
        if (each->to != bus)
            continue;
        sum.copies += each->measured->copies;
        sum.strays += each->measured->strays;
        sum.scattered += each->lost;
        for (guint k = 0; k < each->losses->len; k++) {
            const uint64_t count = g_array_index(each->losses, missed_run, k).count;
            sum.scattered -= count > SCATTERED_RUN_MAX ? count : 0;
        }
    }
    return sum;
}

/* The bus's own messages show what the logger loses. Where they are too few, copies without an
 * original show what it loses on the other bus. */
static bool logger_explains_misses(const GArray *routes, const bus_result *bus)
{
    const bus_intake intake = intake_of(routes, bus);
    if (intake.scattered == 0)
        return false;
    uint64_t own_frames;
    double rate = own_messages_loss_rate(bus, routes, &own_frames);
    const double stray_rate = share_of(intake.strays, intake.copies);
    if (intake.strays >= EXPECTED_LOSSES_MIN &&
        stray_rate * (double)own_frames < EXPECTED_LOSSES_MIN)
        rate = MAX(rate, stray_rate);
    const double expected = rate * (double)(intake.copies + intake.scattered);
    return (double)intake.scattered <= 2 * (expected + sqrt(expected)) + (double)bus->info.dropped;
}

static void allow_for_logger(GArray *routes, const bus_result *bus)
{
    if (!logger_explains_misses(routes, bus))
        return;
    for (guint i = 0; i < routes->len; i++) {
        judged_route *each = &g_array_index(routes, judged_route, i);
        if (each->to == bus) {
            each->logger_loses = true;
            count_losses(each);
        }
    }
}

/* ---- All routes ---- */

static int compare_routes(const void *left, const void *right)
{
    const judged_route *a = left, *b = right;
    const int order = a->from != b->from
                          ? text_compare_numbered(a->from->info.name, b->from->info.name)
                          : text_compare_numbered(a->to->info.name, b->to->info.name);
    const uint32_t a_key = a->measured->from.key, b_key = b->measured->from.key;
    return order != 0 ? order : (a_key > b_key) - (a_key < b_key);
}

static void clear_route(void *element)
{
    g_array_unref(((judged_route *)element)->losses);
}

GArray *judge_routes(const capture_result *capture)
{
    GArray *routes = g_array_new(FALSE, FALSE, sizeof(judged_route));
    g_array_set_clear_func(routes, clear_route);
    for (guint i = 0; i < capture->routes.list->len; i++) {
        const route *each = capture->routes.list->pdata[i];
        if (each->copies == 0 && each->runs->len == 0 && !each->is_named)
            continue;
        judged_route added = {.measured = each,
                              .all = &capture->routes,
                              .from = result_bus(capture, each->from.bus),
                              .to = result_bus(capture, each->to.bus),
                              .losses = g_array_new(FALSE, FALSE, sizeof(missed_run))};
        count_losses(&added);
        g_array_append_val(routes, added);
    }
    g_array_sort(routes, compare_routes);
    for (guint i = 0; i < routes->len; i++) {
        judged_route *each = &g_array_index(routes, judged_route, i);
        each->upstream = route_into(routes, each->from, each->measured->from.key);
    }
    for (guint i = 0; i < capture->buses->len; i++)
        allow_for_logger(routes, result_bus(capture, i));
    return routes;
}
