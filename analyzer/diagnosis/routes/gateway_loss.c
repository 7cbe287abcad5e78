/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/routes/gateway_loss.h"

/* Losses that are further apart than this are told as separate times. */
#define OCCASION_GAP_NS NS_PER_S
#define OCCASIONS_MAX 5
/* A logger may lose a frame or two and leave no other trace. */
#define DOUBTFUL_LOSSES 2

/* A run of lost frames, and its route. */
typedef struct {
    missed_run run;
    const judged_route *route;
} route_loss;

static int compare_losses(const void *left, const void *right)
{
    const uint64_t a = ((const route_loss *)left)->run.first_frame;
    const uint64_t b = ((const route_loss *)right)->run.first_frame;
    return (a > b) - (a < b);
}

/* Whether no copy came after it, on a route that had worked. */
static bool is_final(const route_loss *self)
{
    const route *measured = self->route->measured;
    return self->run.count > DOUBTFUL_LOSSES && measured->copies_in_all == self->run.copies_before;
}

static void add_loss(finding *self, const route_loss *loss)
{
    const missed_run *run = &loss->run;
    const evidence frames = evidence_of(run->first_frame, run->count > 1 ? run->last_frame : 0);
    evidence_unite(&self->frames, &frames);
    self->span.first_ns = time_earlier(self->span.first_ns, known_time(run->span.first_ns));
    self->span.last_ns = time_later(self->span.last_ns, known_time(run->span.last_ns));
    self->duration_ns =
        known_time(time_value(self->span.last_ns) - time_value(self->span.first_ns));
    self->size += run->count;
    self->gaps++;
    self->lasts |= is_final(loss);
    finding_add_key(self, loss->route->measured->to.key);
}

static finding *begin_finding(GArray *findings, const bus_result *from, severity level)
{
    finding *added = findings_add(findings, FINDING_GATEWAY_LOSS, level, &(evidence){0});
    added->peer = from;
    added->subject = from->index;
    return added;
}

/* One finding for all losses. It has parts if they come at a few separate times. */
static finding *add_losses(GArray *findings, GArray *losses, severity level)
{
    g_array_sort(losses, compare_losses);
    const route_loss *all = &g_array_index(losses, route_loss, 0);
    finding *whole = begin_finding(findings, all->route->from, level);
    g_autoptr(GArray) parts = findings_new();
    finding *part = NULL;
    for (const route_loss *each = all; each < all + losses->len; each++) {
        add_loss(whole, each);
        if (parts->len > OCCASIONS_MAX)
            continue;
        if (part == NULL ||
            each->run.span.first_ns > time_value(part->span.last_ns) + OCCASION_GAP_NS)
            part = begin_finding(parts, whole->peer, level);
        add_loss(part, each);
    }
    keys_sort(whole->keys);
    if (parts->len > OCCASIONS_MAX)
        whole->extent = EXTENT_SAMPLE;
    else if (parts->len > 1)
        whole->parts = g_steal_pointer(&parts);
    return whole;
}

static void append_runs(GArray *losses, const judged_route *way, const GArray *runs, miss_kind kind)
{
    for (guint i = 0; i < runs->len; i++) {
        const route_loss added = {g_array_index(runs, missed_run, i), way};
        if (added.run.kind == kind)
            g_array_append_val(losses, added);
    }
}

static void diagnose_gateway(bus_diagnosis *self, const bus_result *from)
{
    g_autoptr(GArray) losses = g_array_new(FALSE, FALSE, sizeof(route_loss));
    g_autoptr(GArray) unclear = g_array_new(FALSE, FALSE, sizeof(route_loss));
    uint64_t lost = 0, copies = 0;
    bool is_promised = false;
    for (guint i = 0; i < self->routes->len; i++) {
        const judged_route *each = route_at(self->routes, i);
        if (each->to != self->bus || each->from != from)
            continue;
        append_runs(losses, each, each->losses, MISS_AMID_TRAFFIC);
        append_runs(unclear, each, each->measured->runs, MISS_IN_SILENCE);
        lost += each->lost;
        copies += each->measured->copies;
        is_promised |= each->lost > 0 && each->measured->is_named;
    }
    if (losses->len > 0) {
        const bool is_serious = lost > DOUBTFUL_LOSSES || is_promised;
        finding *added =
            add_losses(self->findings, losses, is_serious ? SEVERITY_WARNING : SEVERITY_NOTE);
        /* Where runs are left out of the lists, nothing tells when the losses paused. */
        if (added->size < lost) {
            g_clear_pointer(&added->parts, g_array_unref);
            added->extent = EXTENT_SAMPLE;
        }
        added->size = lost;
        added->share = share_of(lost, lost + copies);
    }
    if (unclear->len > 0) {
        finding *added = add_losses(self->findings, unclear, SEVERITY_NOTE);
        added->subject += BUS_COUNT_MAX;
        added->form = FORM_WHOLE_BUS;
        for (guint i = 0; added->parts != NULL && i < added->parts->len; i++)
            g_array_index(added->parts, finding, i).form = FORM_WHOLE_BUS;
    }
}

void diagnose_gateways(bus_diagnosis *self)
{
    const bus_result *done = NULL;
    for (guint i = 0; i < self->routes->len; i++) {
        const judged_route *each = route_at(self->routes, i);
        if (each->to == self->bus && each->from != done) {
            done = each->from;
            diagnose_gateway(self, done);
        }
    }
}
