/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/message.h"

#include "diagnosis/deadlines.h"
#include "report/json/checksums.h"
#include "report/json/sequences.h"
#include "report/json/wire.h"
#include "words/waits.h"

#define HISTOGRAM_BINS 20

static json_t *wait_frames_json(const GArray *frames)
{
    static const char *const roles[] = {[WAIT_BLOCKING] = "blocking",
                                        [WAIT_INTERFERENCE] = "interference",
                                        [WAIT_OWN_LOWER] = "own-queue",
                                        [WAIT_OWN_HIGHER] = "own-queue"};
    json_t *list = json_array();
    for (guint i = 0; i < frames->len; i++) {
        const wait_frame *each = &g_array_index(frames, wait_frame, i);
        json_array_append_new(
            list, json_pack("{s:o, s:I, s:b, s:o, s:o, s:s}", "frame", json_frame(each->frame),
                            "id", (json_int_t)key_id(each->key), "extended",
                            key_is_extended(each->key), "start_us", json_us(each->start_ns), "us",
                            json_us(each->duration_ns), "role", roles[each->role]));
    }
    return list;
}

static json_t *worst_case_json(const worst_case *worst)
{
    if (worst->frames == NULL)
        return json_null();
    const int64_t *parts_ns = worst->parts_ns;
    g_autofree char *summary = wait_phrase(worst);
    json_t *interferers = json_array();
    for (size_t i = 0; i < INTERFERERS_MAX && worst->interferers[i].time_ns > 0; i++)
        json_array_append_new(interferers,
                              json_pack("{s:I, s:b, s:o}", "id",
                                        (json_int_t)key_id(worst->interferers[i].key), "extended",
                                        key_is_extended(worst->interferers[i].key), "us",
                                        json_us(worst->interferers[i].time_ns)));
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:s, s:o}", "frame",
        json_frame(worst->frame), "own_us", json_us(worst->own_ns), "blocking_us",
        json_us(parts_ns[WAIT_BLOCKING] + parts_ns[WAIT_OWN_LOWER]), "blocking_id",
        worst->blocking_frame != 0 ? json_count(key_id(worst->blocking_key)) : json_null(),
        "blocking_frame", json_frame(worst->blocking_frame), "interference_us",
        json_us(parts_ns[WAIT_INTERFERENCE] + parts_ns[WAIT_OWN_HIGHER]), "interferers",
        interferers, "errors_us", json_us(worst->errors_ns), "other_us", json_us(worst->other_ns),
        "own_queue_us", json_us(parts_ns[WAIT_OWN_LOWER] + parts_ns[WAIT_OWN_HIGHER]),
        "response_us", json_us(worst->response_ns), "summary", summary, "frames",
        wait_frames_json(worst->frames));
}

static json_t *response_json(const bus_result *bus, const message_result *message)
{
    const response_stats *stats = &message->timing.response;
    const histogram *values = &stats->values;
    uint64_t bins[HISTOGRAM_BINS];
    const size_t bin_count = values->max_ns - values->min_ns < NS_PER_US ? 1 : HISTOGRAM_BINS;
    histogram_rebin(values, bins, bin_count);
    json_t *counts = json_array();
    for (size_t i = 0; i < bin_count; i++)
        json_array_append_new(counts, json_count(bins[i]));
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:s, s:o, s:o, s:o, s:o}", "min",
                     json_us(values->min_ns), "median", json_us(histogram_quantile(values, 0.5)),
                     "p99", json_us(histogram_quantile(values, 0.99)), "max",
                     json_us(values->max_ns), "max_frame", json_frame(stats->worst.frame), "source",
                     2 * stats->seen > values->count ? "seen" : "estimated", "error",
                     json_us(bus->survey.timestamps.worst_error_ns), "samples",
                     json_count(values->count), "histogram", counts, "worst_case",
                     worst_case_json(&stats->worst));
}

static json_t *given_us(int64_t ns)
{
    return json_maybe_us(time_unless_zero(ns));
}

static void add_response(json_t *object, const bus_result *bus, const message_result *message)
{
    const response_stats *stats = &message->timing.response;
    const char *reason = message_why_no_response(message, &bus->survey);
    const bool ranged = stats->ranges > 0 && stats->proven_max_ns > 0;
    json_object_update_new(
        object,
        json_pack(
            "{s:o, s:o, s:o, s:o, s:o, s:b, s:o, s:o}", "response_us",
            reason == NULL ? response_json(bus, message) : json_null(), "response_reason",
            json_text(reason), "max_response_range_us",
            ranged ? json_pack("[o, o]", json_us(stats->proven_max_ns),
                               json_us(MAX(stats->possible_max_ns, stats->proven_max_ns)))
                   : json_null(),
            "bound_us", json_maybe_us(message->bound.time_ns), "bound_any_queue_us",
            json_maybe_us(message->bound.any_queue_ns), "bound_conditional",
            message->bound.conditional, "bound_reason",
            json_text(!time_is_known(message->bound.time_ns) ? message->bound.why_unknown : NULL),
            "deadline_us", given_us(message_deadline_ns(message))));
    json_object_set_new(object, "bound_condition", json_text(bound_condition(&message->bound)));
    json_object_set_new(object, "deadline",
                        json_text(deadline_state_name(deadline_state_of(bus, message))));
    json_object_set_new(object, "worst_possible_case", worst_case_json(&stats->worst_possible));
}

json_t *json_of_message(const void *element, const bus_result *bus)
{
    const message_result *message = element;
    const bool periodic = time_is_known(message->timing.period_ns);
    const bool has_gaps = message->timing.min_gap_ns != TIME_MAX;
    const period_verdict verdict = message_period_verdict(message, &bus->survey);
    json_t *object = json_pack(
        "{s:I, s:b, s:b, s:o, s:o, s:o, s:o, s:o, s:i, s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o}",
        "id", (json_int_t)key_id(message->key), "extended", key_is_extended(message->key), "fd",
        (message->counts.flags & RECORD_FD) != 0, "name", json_text(message_name(message)),
        "sender", json_text(message->origin.sender != NULL ? message->origin.sender->label : NULL),
        "count", json_count(message->counts.frames), "remote_count",
        json_count(message->counts.remote_frames), "retries", json_count(message->counts.repeats),
        "length", message->counts.length, "pattern", message_pattern_name(message->timing.pattern),
        "period_us", json_maybe_us(message->timing.period_ns), "declared_period_us",
        given_us(message->spec != NULL ? message->spec->period_ns : 0), "period_confirmed",
        verdict == PERIOD_UNCHECKED ? json_null() : json_boolean(verdict == PERIOD_CONFIRMED),
        "jitter_us",
        json_maybe_us(time_if(periodic && has_gaps, (int64_t)message->timing.jitter_ns)),
        "queuing_jitter_us",
        json_maybe_us(time_if(periodic && message->timing.response.anchors > 1 &&
                                  survey_resolves_waits(&bus->survey),
                              (int64_t)message->timing.response.queuing_jitter_ns)),
        "min_gap_us", json_maybe_us(time_if(has_gaps, message->timing.min_gap_ns)), "max_gap_us",
        json_maybe_us(time_if(has_gaps, message->timing.max_gap_ns)));
    json_object_set_new(object, "sequence", json_of_sequence(bus, message));
    json_object_set_new(object, "checksum", json_of_checksum(&message->checksum));
    json_object_set_new(object, "load",
                        json_load(bus, message->counts.bits, message->counts.fast_bits));
    add_response(object, bus, message);
    json_add_message_clock(object, bus, message);
    return object;
}

json_t *json_of_queue(node_queue queue)
{
    const char *source = queue.is_given                  ? "given"
                         : queue.policy != QUEUE_UNKNOWN ? "inferred"
                                                         : NULL;
    return json_pack("{s:s, s:o, s:o, s:s}", "policy", QUEUE_POLICY_NAMES[queue.policy], "source",
                     json_text(source), "mailboxes",
                     queue.mailboxes > 0 ? json_count(queue.mailboxes) : json_null(), "summary",
                     queue_label(queue).text);
}
