/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/messages.h"

#include <math.h>

#define PLACE_BITS_MIN 6
#define PLACES_PER_MESSAGE 8             /* so that a look-up mostly takes one step */
#define FIBONACCI_MULTIPLIER 0x9E3779B1U /* 2^32 over the golden ratio */

/* Fewer frames may be evenly spaced by chance. */
#define INSTANCES_FOR_A_TIMEOUT 5
#define INSTANCES_FOR_A_PERIOD 3
#define JITTER_NOISE_US 2 /* the rounding of two timestamps */
#define HIDDEN_ONE_IN 10  /* of the frames: with more, the others are no fair sample */

/* ---- The table ---- */

static void free_message(void *element)
{
    message_result *message = element;
    response_stats_clear(&message->timing.response);
    g_free(message);
}

void messages_init(message_table *table)
{
    table->list = g_ptr_array_new_with_free_func(free_message);
    table->place_bits = PLACE_BITS_MIN;
    table->places = g_new0(message_result *, 1U << table->place_bits);
}

void messages_clear(message_table *table)
{
    g_ptr_array_unref(table->list);
    g_free(table->places);
}

message_result **messages_place_of(const message_table *table, uint32_t key)
{
    const uint32_t mask = (1U << table->place_bits) - 1;
    uint32_t place = (key * FIBONACCI_MULTIPLIER) >> (32 - table->place_bits);
    while (table->places[place] != NULL && table->places[place]->key != key)
        place = (place + 1) & mask;
    return &table->places[place];
}

static void add_places(message_table *table)
{
    g_free(table->places);
    table->place_bits++;
    table->places = g_new0(message_result *, 1U << table->place_bits);
    for (guint i = 0; i < table->list->len; i++) {
        message_result *message = table->list->pdata[i];
        *messages_place_of(table, message->key) = message;
    }
}

message_result *messages_add(message_table *table, uint32_t key)
{
    g_assert(messages_lookup(table, key) == NULL);
    message_result *message = g_new0(message_result, 1);
    message->key = key;
    message->index = table->list->len;
    g_ptr_array_add(table->list, message);
    *messages_place_of(table, key) = message;
    if (PLACES_PER_MESSAGE * table->list->len > 1U << table->place_bits)
        add_places(table);
    return message;
}

static int compare_priority(const void *left, const void *right)
{
    const uint32_t a = arbitration_rank((*(message_result *const *)left)->key, RECORD_DATA);
    const uint32_t b = arbitration_rank((*(message_result *const *)right)->key, RECORD_DATA);
    return (a > b) - (a < b);
}

void messages_sort(message_table *table)
{
    g_ptr_array_sort(table->list, compare_priority);
}

/* ---- One message ---- */

void worst_case_clear(worst_case *worst)
{
    g_clear_pointer(&worst->frames, g_array_unref);
}

void response_stats_clear(response_stats *stats)
{
    histogram_clear(&stats->values);
    worst_case_clear(&stats->worst);
    worst_case_clear(&stats->worst_possible);
}

int64_t message_timeout_ns(const message_result *message)
{
    const message_spec *spec = message->spec;
    if (spec != NULL && spec->timeout_ns != 0)
        return spec->timeout_ns;
    if (spec != NULL && spec->if_active)
        return 0;
    const double declared = spec != NULL ? (double)spec->period_ns : 0;
    const bool trusts_declared = spec != NULL && spec->period_ns > 0 && !spec->only_in_dbc;
    if (message->timing.on_period < INSTANCES_FOR_A_TIMEOUT && !trusts_declared)
        return 0;
    return (int64_t)(TIMEOUT_PERIODS * MAX(declared, message->timing.measured_period_ns));
}

static bool is_near(int64_t measured_ns, int64_t declared_ns, double doubt_ns)
{
    return fabs((double)(measured_ns - declared_ns)) <=
           DECLARED_PERIOD_SHARE * (double)declared_ns + doubt_ns;
}

period_verdict message_period_verdict(const message_result *message, const survey_result *survey)
{
    const int64_t declared = message->spec != NULL ? message->spec->period_ns : 0;
    if (declared == 0 || !time_is_known(message->timing.period_ns))
        return PERIOD_UNCHECKED;
    const double doubt = (double)survey->timestamps.worst_error_ns / message->timing.periods;
    const int64_t measured = time_value(message->timing.period_ns);
    const int64_t fast = message->spec->fast_period_ns;
    if (is_near(measured, declared, doubt) || (fast != 0 && is_near(measured, fast, doubt)))
        return PERIOD_CONFIRMED;
    /* One that changes between its two periods may measure as anything between them, and the
     * pieces of a long message have a pace of their own. */
    if ((fast != 0 && measured > fast && measured < declared) || message->spec->in_pieces)
        return PERIOD_UNCHECKED;
    return message->timing.on_period >= INSTANCES_FOR_A_PERIOD ? PERIOD_DIFFERS : PERIOD_UNCHECKED;
}

const char *message_why_no_response(const message_result *message, const survey_result *survey)
{
    const response_stats *response = &message->timing.response;
    const char *reason = survey_why_no_responses(survey);
    if (reason != NULL)
        return reason;
    if (response->hidden > response->ranges / HIDDEN_ONE_IN ||
        (response->values.count > 0 &&
         response->values.max_ns <= survey->timestamps.worst_error_ns))
        return "the timestamps' error is as large as the waits, so only limits are known";
    /* Without a period, only the frames that did not wait have a value, which would flatter it. */
    const bool representative = message->timing.pattern >= PATTERN_MIXED || response->seen > 0 ||
                                response->values.count == response->ranges;
    return response->values.count > 0 && representative
               ? NULL
               : "it has no period, so the capture gives only a range for each frame";
}

bool message_compares_to_bound(const message_result *message, const survey_result *survey)
{
    return survey_resolves_waits(survey) || message_why_no_response(message, survey) == NULL;
}

/* Single gaps can shrink on the bus, but not their mean. */
static bool outruns_gap(const message_result *message, const survey_result *survey)
{
    const message_counts *counts = &message->counts;
    const int64_t span_ns = counts->last_ns - counts->first_ns + survey->timestamps.worst_error_ns;
    return (double)message->timing.frames - 2 > (double)span_ns / (double)message->spec->min_gap_ns;
}

message_spec message_as_measured(const message_result *message, const survey_result *survey)
{
    const message_spec *given = message->spec;
    message_spec spec =
        given != NULL ? *given : (message_spec){.key = message->key, .length = NOT_GIVEN};
    const bool periodic = message->timing.pattern >= PATTERN_MIXED;
    if (spec.key != message->key) /* it stands for a parameter group, from any sender */
        spec.sender = NULL;
    if (spec.gap_from_dbc && (periodic || outruns_gap(message, survey)))
        spec.min_gap_ns = 0;
    spec.key = message->key;
    /* What was on the wire beats a database's frame format. */
    if (given == NULL || given->only_in_dbc || spec.length == NOT_GIVEN ||
        spec.length < message->counts.length) {
        spec.length = given != NULL && spec.length <= CAN_CLASSIC_LENGTH_MAX
                          ? MAX(spec.length, message->counts.length)
                          : message->counts.length;
        spec.fd = (message->counts.flags & RECORD_FD) != 0;
        spec.brs = spec.fd && (message->counts.common_flags & RECORD_BRS) != 0;
    }
    if (spec.sender == NULL && message->origin.sender != NULL)
        spec.sender = (char *)message->origin.sender->label;
    spec.remote |= message->counts.remote_frames > 0 && message->has_data && !spec.fd;

    const bool contradicted =
        spec.only_in_dbc && message_period_verdict(message, survey) == PERIOD_DIFFERS;
    if ((spec.period_ns == 0 && spec.min_gap_ns == 0) || contradicted)
        spec.period_ns = periodic ? MAX(NS_PER_US, time_value(message->timing.period_ns)) : 0;
    if (given == NULL || given->only_in_dbc) {
        const int64_t jitter_us = llround(message->timing.response.queuing_jitter_ns / 1e3);
        spec.jitter_ns = periodic && jitter_us > JITTER_NOISE_US ? jitter_us * NS_PER_US : 0;
        spec.also_on_event |= message->timing.pattern == PATTERN_MIXED || spec.in_pieces;
    }
    return spec;
}

const char *message_name(const message_result *message)
{
    return message->spec != NULL ? message->spec->name : NULL;
}

char *message_title(const message_result *message)
{
    const char *name = message_name(message);
    return name != NULL ? g_strdup_printf("%s (%s)", key_label(message->key).text, name)
                        : g_strdup(key_label(message->key).text);
}

const char *message_pattern_name(message_pattern pattern)
{
    static const char *const names[] = {[PATTERN_RARE] = "rare",
                                        [PATTERN_SPORADIC] = "sporadic",
                                        [PATTERN_MIXED] = "mixed",
                                        [PATTERN_PERIODIC] = "periodic"};
    return names[pattern];
}

sender_clock timing_sender_clock(const timing_result *timing, const bus_node *sender)
{
    if (sender == NULL || sender->index >= timing->sender_clocks->len)
        return (sender_clock){0};
    return g_array_index(timing->sender_clocks, sender_clock, sender->index);
}
