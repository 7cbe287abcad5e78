/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/compare/compare.h"

#include <math.h>

#include "diagnosis/compare/messages.h"

#define LOAD_CHANGE_MIN 0.1    /* of the larger load; events and stuff bits move it by less */
#define LOAD_SIGMAS 3          /* as if the frames came at random, which periodic ones do not */
#define ERROR_SURPRISE_MIN 5.3 /* odds of 200 to 1 against chance */
/* So many errors in one capture and none in the other are a change even if they were one event. */
#define ERRORS_OF_A_FAULT 10

static double seconds_of(const bus_result *bus)
{
    return bus_is_timed(bus) ? (double)bus_recorded_ns(bus) / 1e9 : 0;
}

/* Where a bit rate is unknown, the bits per second still tell. */
static void compare_load(GArray *changes, bus_pair buses)
{
    const bus_result *before = buses.before->bus, *after = buses.after->bus;
    if (seconds_of(before) == 0 || seconds_of(after) == 0)
        return;
    const bool known = before->load.why_unknown == NULL && after->load.why_unknown == NULL;
    const double a = known ? before->load.mean : (double)before->load.bits / seconds_of(before);
    const double b = known ? after->load.mean : (double)after->load.bits / seconds_of(after);
    /* The frames that the shorter capture would hold at the higher rate. */
    const double frames = MIN(seconds_of(before), seconds_of(after)) *
                          MAX((double)before->totals.frames / seconds_of(before),
                              (double)after->totals.frames / seconds_of(after));
    if (frames > 0 && fabs(a - b) > MAX(a, b) * MAX(LOAD_CHANGE_MIN, LOAD_SIGMAS / sqrt(frames)))
        changes_add(changes, CHANGE_LOAD, buses, known ? UNIT_SHARE : UNIT_BITS_PER_S, a, b);
}

/* Errors come in clumps, so chance is judged by the bursts and single errors. `share` is the part
 * of both captures' length that `more` makes up. */
static bool has_more_errors(const bus_result *more, const bus_result *fewer, double share)
{
    const uint64_t events = more->bursts.starts.count;
    if (fewer->totals.bus_errors == 0 && more->totals.bus_errors >= ERRORS_OF_A_FAULT &&
        (double)more->totals.bus_errors * (1 - share) / share >= ERRORS_OF_A_FAULT / 2.0)
        return true;
    return blame_surprise(events, events + fewer->bursts.starts.count, share) >= ERROR_SURPRISE_MIN;
}

static void compare_errors(GArray *changes, bus_pair buses)
{
    const bus_result *before = buses.before->bus, *after = buses.after->bus;
    const bool timed = seconds_of(before) > 0 && seconds_of(after) > 0;
    const double length_a = timed ? seconds_of(before) : (double)before->totals.records;
    const double length_b = timed ? seconds_of(after) : (double)after->totals.records;
    const double a = (double)before->totals.bus_errors, b = (double)after->totals.bus_errors;
    const bool rose = b / length_b > a / length_a;
    const double share = (rose ? length_b : length_a) / (length_a + length_b);
    if (!has_more_errors(rose ? after : before, rose ? before : after, share))
        return;
    if (timed)
        changes_add(changes, CHANGE_ERRORS, buses, UNIT_ERRORS_PER_S, a / length_a, b / length_b);
    else
        changes_add(changes, CHANGE_ERRORS, buses, UNIT_ERRORS, a, b)->severity =
            rose ? SEVERITY_WARNING : SEVERITY_NOTE;
}

/* ---- Findings ---- */

/* The gravest finding with the same code and message, or NULL. */
static const finding *counterpart(const bus_diagnosis *diagnosis, const finding *like)
{
    const finding *gravest = NULL;
    for (guint i = 0; i < diagnosis->findings->len; i++) {
        const finding *each = &g_array_index(diagnosis->findings, finding, i);
        if (each->code == like->code && each->key == like->key &&
            (like->code != FINDING_MESSAGE_MISSING || each->subject == like->subject) &&
            (gravest == NULL || each->severity > gravest->severity))
            gravest = each;
    }
    return gravest;
}

/* Adds the warnings and errors of `own` that are graver there than in the other capture. */
static void compare_findings(GArray *changes, bus_pair buses, const bus_diagnosis *own)
{
    const bool is_later = own == buses.after;
    for (guint i = 0; i < own->findings->len; i++) {
        const finding *each = &g_array_index(own->findings, finding, i);
        if (each->severity == SEVERITY_NOTE || counterpart(own, each) != each)
            continue;
        const finding *other = counterpart(is_later ? buses.before : buses.after, each);
        if (other != NULL && other->severity >= each->severity)
            continue;
        change *added = changes_add(changes, CHANGE_FINDING, buses, UNIT_FRAMES, 0, 0);
        added->finding_before = is_later ? other : each;
        added->finding_after = is_later ? each : other;
        added->message = each->key != NO_MESSAGE ? each->message : NULL;
        added->severity = is_later ? each->severity : SEVERITY_NOTE;
    }
}

/* ---- Buses ---- */

static void compare_bus(comparison *self, bus_pair buses)
{
    if (buses.before == NULL || buses.after == NULL) {
        changes_add(self->changes, CHANGE_BUS, buses, UNIT_FRAMES,
                    buses.before != NULL ? (double)buses.before->bus->totals.records : 0,
                    buses.after != NULL ? (double)buses.after->bus->totals.records : 0);
        return;
    }
    if (buses.before->bus->totals.records == 0 || buses.after->bus->totals.records == 0)
        return;
    const guint known = self->changes->len;
    self->doubtful += compare_messages(self->changes, buses);
    compare_load(self->changes, buses);
    compare_errors(self->changes, buses);
    compare_responses(self->changes, buses, self->changes->len > known);
    compare_findings(self->changes, buses, buses.after);
    compare_findings(self->changes, buses, buses.before);
}

static const bus_diagnosis *bus_named(const GPtrArray *buses, const bus_diagnosis *like)
{
    for (guint i = 0; i < buses->len; i++) {
        const bus_diagnosis *each = buses->pdata[i];
        if (strcmp(each->bus->info.name, like->bus->info.name) == 0)
            return each;
    }
    return NULL;
}

static GArray *pair_buses(const GPtrArray *before, const GPtrArray *after)
{
    GArray *pairs = g_array_new(FALSE, FALSE, sizeof(bus_pair));
    const bool one_each = before->len == 1 && after->len == 1;
    for (guint i = 0; i < before->len; i++) {
        const bus_pair pair = {.before = before->pdata[i],
                               .after =
                                   one_each ? after->pdata[0] : bus_named(after, before->pdata[i])};
        g_array_append_val(pairs, pair);
    }
    for (guint i = 0; i < after->len && !one_each; i++) {
        const bus_pair pair = {.after = after->pdata[i]};
        if (bus_named(before, pair.after) == NULL)
            g_array_append_val(pairs, pair);
    }
    return pairs;
}

static int compare_sizes(const void *left, const void *right)
{
    const change *a = left, *b = right;
    if (a->size != b->size)
        return a->size < b->size ? 1 : -1;
    if (a->kind != b->kind)
        return (int)a->kind - (int)b->kind;
    const double scale_a = MAX(a->before, a->after), scale_b = MAX(b->before, b->after);
    return (scale_a < scale_b) - (scale_a > scale_b);
}

comparison compare_captures(const GPtrArray *before, const GPtrArray *after)
{
    comparison self = {.pairs = pair_buses(before, after),
                       .changes = g_array_new(FALSE, FALSE, sizeof(change))};
    for (guint i = 0; i < self.pairs->len; i++)
        compare_bus(&self, g_array_index(self.pairs, bus_pair, i));
    g_array_sort(self.changes, compare_sizes);
    return self;
}

void comparison_clear(comparison *self)
{
    g_clear_pointer(&self->pairs, g_array_unref);
    g_clear_pointer(&self->changes, g_array_unref);
}
