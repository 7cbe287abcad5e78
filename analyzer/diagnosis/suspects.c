/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/suspects.h"

#include <math.h>
#include <string.h>

#include "util/text.h"

#define SHARE_MIN 1e-9         /* keeps the logarithm finite */
#define PASSIVE_SUSPICION 10.0 /* that a node is passive outweighs weak statistics */
#define LATE_START_CHANCE 1e-3

/* Chernoff's bound on the binomial tail. */
double blame_surprise(uint64_t runs, uint64_t total, double share)
{
    const double seen = share_of(runs, total);
    share = CLAMP(share, SHARE_MIN, 1);
    if (seen <= share)
        return 0;
    const double rest = seen < 1 ? (1 - seen) * log((1 - seen) / (1 - share)) : 0;
    return (double)total * (seen * log(seen / share) + rest);
}

/* Between the attempts of a node that gets nothing through, the frames of others pass. Now and then
 * one is taken for a victim. */
static bool blame_misleads(const bus_result *bus)
{
    for (guint i = 0; i < bus->nodes.list->len; i++) {
        const bus_node *sender = bus->nodes.list->pdata[i];
        if (2 * sender->errors_while_silent > bus->totals.bus_errors)
            return true;
    }
    return false;
}

/* Where the capture leaves it. A sender without an estimate is taken to be at 0. */
static unsigned last_tec_of(const bus_result *bus, const bus_node *sender)
{
    const GArray *own = bus->history.tec_timeline.points;
    if (sender->is_own)
        return own != NULL ? (unsigned)g_array_index(own, series_point, own->len - 1).last : 0;
    return sender_has_estimate(sender) ? sender->counter->tec.best : 0;
}

/* At the rate of errors that it had since its fault began. */
static void estimate_time_to_bus_off(const bus_result *bus, suspect *judged)
{
    const bus_node *sender = judged->sender;
    const sender_counter *counter = sender->counter;
    const unsigned tec = last_tec_of(bus, sender);
    const uint64_t errors = counter->destroyed.count;
    const uint64_t since = MIN(counter->frames_since_errors, sender->frames);
    /* The chance that the first errors all come so late, had the fault been there from the start.
     */
    const bool began_late =
        since > 0 && pow(share_of(since, sender->frames), (double)errors) < LATE_START_CHANCE;
    const uint64_t frames = began_late ? since : sender->frames;
    const int64_t span_ns =
        sender->last_ns - (began_late ? counter->first_error_ns : bus->totals.first_ns);
    judged->has_hitting_time = errors >= 2 && frames > 0 && span_ns > 0 && tec < COUNTER_BUS_OFF;
    if (judged->has_hitting_time)
        judged->to_bus_off = bus_off_hitting_time(tec, share_of(errors, errors + frames),
                                                  (double)frames / ((double)span_ns / NS_PER_S));
}

static suspect judge_sender(const bus_result *bus, const bus_node *sender, bool misled)
{
    const uint64_t silent = sender->errors_while_silent;
    const bool is_passive =
        sender->passive_frames.count > 0 ||
        (sender_has_estimate(sender) && sender->counter->first_passive_frame != 0);
    const bool is_followed = sender->counter != NULL && (!misled || is_passive);
    const double surprise = blame_surprise(sender->hits.count, bus->senders.hits.count,
                                           share_of(sender->bits, bus->load.bits));
    suspect judged = {
        .sender = sender,
        .suspicion = (misled && silent == 0 ? 0 : surprise) + (double)silent +
                     (is_passive ? PASSIVE_SUSPICION : 0),
        .fell_silent = silent > 0,
        .likely_errors = MAX(is_followed ? sender->counter->destroyed.count : 0, silent),
    };
    /* The model of the time to bus-off takes each frame to fail by chance. */
    if (is_followed && !misled && silent == 0 && bus->bursts.worst.degree < SILENT_ERRORS_MIN)
        estimate_time_to_bus_off(bus, &judged);
    return judged;
}

static int compare_suspicion(const void *left, const void *right)
{
    const suspect *a = left, *b = right;
    const int order = (a->suspicion < b->suspicion) - (a->suspicion > b->suspicion);
    return order != 0 ? order : text_compare_numbered(a->sender->label, b->sender->label);
}

GArray *suspects_rank(const bus_result *bus)
{
    GArray *suspects = g_array_new(FALSE, FALSE, sizeof(suspect));
    const bool misled = blame_misleads(bus);
    for (guint i = 0; i < bus->nodes.list->len; i++) {
        const bus_node *node = bus->nodes.list->pdata[i];
        if (!node->is_sender)
            continue;
        const suspect judged = judge_sender(bus, node, misled);
        g_array_append_val(suspects, judged);
    }
    g_array_sort(suspects, compare_suspicion);
    return suspects;
}

void suspects_acquit(GArray *suspects)
{
    for (guint i = 0; i < suspects->len; i++) {
        suspect *each = &g_array_index(suspects, suspect, i);
        each->suspicion = each->sender->passive_frames.count > 0 ? PASSIVE_SUSPICION : 0;
        each->fell_silent = each->has_hitting_time = false;
    }
    g_array_sort(suspects, compare_suspicion);
}
