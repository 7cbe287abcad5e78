/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/compare/messages.h"

#include <math.h>

#include "diagnosis/compare/payloads.h"

/* A message is missed in a capture that is so many times as long as it ever stayed away in the
 * other. For frames at random times, chance does that once in (their number)^4. */
#define ABSENCE_FACTOR 4
#define PRESENT_FRAMES_MIN 4
/* Without times: where so many of its frames were to be expected. */
#define EXPECTED_FRAMES_MIN 20

#define PERIOD_CHANGE_MIN 0.05 /* senders' clocks differ by less, ceramic resonators included */
#define PERIOD_FRAMES_MIN 5
/* A message that keeps no period in one capture has changed if its rate doubled or halved. */
#define RATE_CHANGE_FACTOR 2

#define RESPONSE_CHANGE_FACTOR 1.5
#define RESPONSE_SAMPLES_MIN 20
#define RESPONSE_QUANTILE 0.99

static int64_t span_of(const bus_result *bus)
{
    return bus_recorded_ns(bus);
}

static const message_result *twin_of(const message_result *message, const bus_result *other)
{
    const message_result *twin = messages_lookup(&other->messages, message->key);
    return twin != NULL && twin->counts.frames > 0 ? twin : NULL;
}

/* ---- Coming and going ---- */

static int64_t longest_absence_ns(const message_result *message, const bus_result *bus)
{
    const int64_t at_ends = MAX(message->counts.first_ns - bus->totals.first_ns,
                                bus->totals.last_ns - message->counts.last_ns);
    return MAX(at_ends, message->timing.max_gap_ns);
}

static bool is_missed_in(const bus_result *other, const message_result *message,
                         const bus_result *own)
{
    if (message->counts.frames < PRESENT_FRAMES_MIN || other->totals.untracked_frames > 0)
        return false;
    if (!bus_is_timed(own) || !bus_is_timed(other))
        return share_of(message->counts.frames, own->totals.frames) *
                   (double)other->totals.frames >=
               EXPECTED_FRAMES_MIN;
    return span_of(other) / ABSENCE_FACTOR > longest_absence_ns(message, own);
}

static bool has_node(const bus_result *bus, const bus_node *node)
{
    for (guint i = 0; i < bus->nodes.list->len; i++) {
        const bus_node *each = bus->nodes.list->pdata[i];
        if (each->is_sender && each->frames > 0 && strcmp(each->label, node->label) == 0)
            return true;
    }
    return false;
}

/* The other capture may not tell who sends what, so its messages must be away too. */
static bool lacks_node(const bus_result *other, const bus_node *node, const bus_result *own)
{
    for (guint i = 0; i < own->messages.list->len; i++) {
        const message_result *message = own->messages.list->pdata[i];
        if (message->origin.sender == node && twin_of(message, other) != NULL)
            return false;
    }
    return !has_node(other, node);
}

static change *add_presence(GArray *changes, change_kind kind, bus_pair buses, bool gone,
                            uint64_t frames)
{
    return changes_add(changes, kind, buses, UNIT_FRAMES, gone ? (double)frames : 0,
                       gone ? 0 : (double)frames);
}

/* Finds what only one capture has: for CHANGE_MESSAGE_GONE, the earlier one. */
static unsigned compare_presence(GArray *changes, bus_pair buses, change_kind kind)
{
    const bool gone = kind == CHANGE_MESSAGE_GONE;
    const bus_result *own = (gone ? buses.before : buses.after)->bus;
    const bus_result *other = (gone ? buses.after : buses.before)->bus;
    g_autoptr(GHashTable) nodes_tried = g_hash_table_new(NULL, NULL);
    unsigned doubtful = 0;
    for (guint i = 0; i < own->messages.list->len; i++) {
        const message_result *message = own->messages.list->pdata[i];
        const bus_node *node = message->origin.sender;
        if (message->counts.frames == 0 || twin_of(message, other) != NULL)
            continue;
        if (!is_missed_in(other, message, own)) {
            doubtful++;
            continue;
        }
        add_presence(changes, kind, buses, gone, message->counts.frames)->message = message;
        if (node != NULL && g_hash_table_add(nodes_tried, (void *)node) &&
            lacks_node(other, node, own))
            add_presence(changes, CHANGE_NODE, buses, gone, node->frames)->node = node;
    }
    return doubtful;
}

/* ---- Periods ---- */

typedef struct {
    double gap_ns; /* 0 if the message keeps no pace through the capture */
    double doubt_ns;
    bool is_period;
} pace;

static pace pace_of(const message_result *message, const bus_result *bus)
{
    const message_timing *timing = &message->timing;
    if (timing->frames < PERIOD_FRAMES_MIN || !bus_is_timed(bus))
        return (pace){0};
    const double error_ns = 2 * (timing->jitter_ns + (double)bus->survey.timestamps.worst_error_ns);
    if (timing->pattern == PATTERN_PERIODIC)
        return (pace){.gap_ns = (double)time_value(timing->period_ns),
                      .doubt_ns = error_ns / MAX(timing->periods, 1),
                      .is_period = true};
    if (longest_absence_ns(message, bus) > span_of(bus) / ABSENCE_FACTOR)
        return (pace){0};
    const double frames = (double)message->counts.frames;
    const double gap_ns = (double)span_of(bus) / frames;
    return (pace){.gap_ns = gap_ns, .doubt_ns = 3 * gap_ns / sqrt(frames)}; /* three sigma */
}

/* A logger that loses frames stretches the mean gap, though not the period. */
static void compare_period(GArray *changes, bus_pair buses, const message_result *earlier,
                           const message_result *later)
{
    const pace a = pace_of(earlier, buses.before->bus), b = pace_of(later, buses.after->bus);
    if (a.gap_ns == 0 || b.gap_ns == 0 || (!a.is_period && !b.is_period))
        return;
    const double least = MIN(a.gap_ns, b.gap_ns);
    const double wanted = a.is_period && b.is_period ? PERIOD_CHANGE_MIN : RATE_CHANGE_FACTOR - 1;
    if (fabs(a.gap_ns - b.gap_ns) > wanted * least + a.doubt_ns + b.doubt_ns)
        changes_add(changes, CHANGE_PERIOD, buses, UNIT_NS, a.gap_ns, b.gap_ns)->message = later;
}

unsigned compare_messages(GArray *changes, bus_pair buses)
{
    const GPtrArray *messages = buses.after->bus->messages.list;
    for (guint i = 0; i < messages->len; i++) {
        const message_result *earlier = twin_of(messages->pdata[i], buses.before->bus);
        if (earlier == NULL)
            continue;
        compare_period(changes, buses, earlier, messages->pdata[i]);
        compare_payload(changes, buses, earlier, messages->pdata[i]);
    }
    const unsigned doubtful = compare_presence(changes, buses, CHANGE_MESSAGE_GONE);
    return doubtful + compare_presence(changes, buses, CHANGE_MESSAGE_NEW);
}

/* ---- Response times ---- */

static bool has_responses(const message_result *message, const bus_result *bus)
{
    return message_why_no_response(message, &bus->survey) == NULL &&
           message->timing.response.values.count >= RESPONSE_SAMPLES_MIN;
}

static double high_response_ns(const message_result *message)
{
    return (double)histogram_quantile(&message->timing.response.values, RESPONSE_QUANTILE);
}

/* The senders' clocks drift against each other, so with the same traffic a message may wait for
 * anything up to its bound at one time, and for nothing at another. */
static bool phases_explain(const message_result *quicker, double slower_ns)
{
    return !time_is_known(quicker->bound.time_ns) || quicker->bound.time_needs_gaps ||
           slower_ns <= RESPONSE_CHANGE_FACTOR * (double)time_value(quicker->bound.time_ns);
}

void compare_responses(GArray *changes, bus_pair buses, bool traffic_changed)
{
    const bus_result *before = buses.before->bus, *after = buses.after->bus;
    for (guint i = 0; i < after->messages.list->len; i++) {
        const message_result *later = after->messages.list->pdata[i];
        const message_result *earlier = twin_of(later, before);
        if (earlier == NULL || !has_responses(earlier, before) || !has_responses(later, after))
            continue;
        const double a = high_response_ns(earlier), b = high_response_ns(later);
        const int64_t doubt_ns = before->survey.timestamps.worst_error_ns +
                                 after->survey.timestamps.worst_error_ns +
                                 survey_longest_frame_ns(&after->survey);
        if (MAX(a, b) > RESPONSE_CHANGE_FACTOR * MIN(a, b) + (double)doubt_ns &&
            (traffic_changed || !phases_explain(a < b ? earlier : later, MAX(a, b))))
            changes_add(changes, CHANGE_RESPONSE, buses, UNIT_NS, a, b)->message = later;
    }
}
