/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/json.h"

#include "report/json/causes.h"
#include "report/json/database.h"
#include "report/json/incidents.h"
#include "report/json/joined.h"
#include "report/json/membership.h"
#include "report/json/message.h"
#include "report/json/nodes.h"
#include "report/json/routes.h"
#include "report/json/senders.h"
#include "report/json/sequences.h"
#include "report/json/story.h"
#include "report/json/survey.h"
#include "report/json/views.h"
#include "report/json/wire.h"
#include "report/warnings.h"
#include "words/coverage.h"
#include "words/driver.h"
#include "words/senders.h"
#include "words/times.h"

/* On the page a point takes a fraction of the room of a message or a burst. */
#define POINTS_PER_LIST_ENTRY 4
/* The incidents have all of them. */
#define FINDING_PARTS_LISTED 100

/* ---- Errors ---- */

static json_t *kinds_json(const uint64_t kinds[ERROR_KIND_COUNT])
{
    json_t *object = json_object();
    for (error_kind kind = ERROR_BIT; kind < ERROR_KIND_COUNT; kind++) {
        if (kinds[kind] > 0)
            json_object_set_new(object, error_kind_name(kind), json_count(kinds[kind]));
    }
    return object;
}

static json_t *timed_us(const bus_result *bus, int64_t ns)
{
    return json_maybe_us(time_if(bus_is_timed(bus), ns));
}

static json_t *lost_us(const bus_result *bus, int64_t ns)
{
    return json_maybe_us(time_if(survey_why_no_durations(&bus->survey) == NULL &&
                                     bus->survey.driver.style >= REPORTS_MERGED,
                                 ns));
}

static json_t *burst_json(const void *element, const bus_result *bus)
{
    const error_burst *burst = element;
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "first_frame",
        json_frame(burst->first_frame), "last_frame", json_frame(burst->last_frame), "errors",
        json_count(burst->errors), "time_s", json_seconds(burst->first_ns), "duration_us",
        timed_us(bus, burst->last_ns - burst->first_ns), "kinds", kinds_json(burst->kinds),
        "degree", json_count(burst->degree), "destroyed", json_count(burst->destroyed), "scenario",
        json_text(burst->scenario != SCENARIO_COUNT ? scenario_name(burst->scenario) : NULL),
        "inaccessible_us", lost_us(bus, burst->inaccessible.best_ns), "inaccessible_low_us",
        lost_us(bus, burst->inaccessible.low_ns), "inaccessible_high_us",
        lost_us(bus, burst->inaccessible.high_ns), "bound_us", json_maybe_us(burst->bound_ns));
}

static json_t *change_json(const void *element, const bus_result *bus)
{
    const state_change *change = element;
    (void)bus;
    return json_pack("{s:o, s:o, s:s, s:s, s:i, s:i, s:s}", "frame", json_frame(change->frame),
                     "time_s", json_seconds(change->time_ns), "from",
                     error_state_name(change->from), "to", error_state_name(change->to), "tec",
                     change->tec, "rec", change->rec, "source",
                     value_source_name(change->reported ? SOURCE_REPORTED : SOURCE_MODELLED));
}

static json_t *bus_off_json(const void *element, const bus_result *bus)
{
    const bus_off_event *event = element;
    return json_pack("{s:o, s:o, s:o, s:o}", "frame", json_frame(event->frame), "time_s",
                     json_seconds(event->time_ns), "recovery_frame",
                     json_frame(event->recovery_frame), "recovery_us",
                     json_maybe_us(bus_is_timed(bus) ? event->recovery_ns : NO_TIME));
}

static json_t *peak_json(const counter_peak *peak, bool known)
{
    if (!known)
        return json_null();
    return json_pack("{s:i, s:i, s:o, s:s}", "low", peak->value.low, "high", peak->value.high,
                     "frame", json_frame(peak->frame), "source",
                     value_source_name(peak->reported ? SOURCE_REPORTED : SOURCE_MODELLED));
}

static void put_counters(FILE *out, const bus_result *bus, size_t limit)
{
    const counter_history *history = &bus->history;
    const bool known = driver_shows_counters(&bus->survey.driver);
    g_autofree char *worth = driver_describe(bus);
    json_t *times = json_object();
    for (error_state state = STATE_UNKNOWN; state < STATE_COUNT; state++)
        json_object_set_new(times, error_state_name(state),
                            json_us(history->time_in_state_ns[state]));
    if (!known || !bus_is_timed(bus)) {
        json_decref(times);
        times = json_null();
    }
    fputs(",\"counters\":{", out);
    json_put_members(
        out,
        json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:s, s:s, s:s, s:o}", "tec_peak",
                  known ? json_count(history->tec.value.best) : json_null(), "rec_peak",
                  known ? json_count(history->rec.value.best) : json_null(), "bus_offs",
                  json_count(history->bus_off_count), "restarts", json_count(history->restarts),
                  "tec_peak_detail", peak_json(&history->tec, known), "rec_peak_detail",
                  peak_json(&history->rec, known), "final_state",
                  error_state_name(history->final_state), "reports",
                  REPORT_STYLE_NAMES[bus->survey.driver.style], "reason", worth, "time_in_state_us",
                  times));
    json_put_array(out, "transitions", history->changes, limit, change_json, bus);
    json_put_array(out, "bus_off_events", history->bus_offs, limit, bus_off_json, bus);
    fputc('}', out);
}

/* The capturing node's own reports know better than the victims. */
static json_t *sender_counter_json(const bus_node *sender, const bus_result *bus)
{
    json_t *members = json_of_sender_counter(sender, bus);
    if (sender->is_own && bus->history.known)
        json_object_update_new(members,
                               json_pack("{s:i, s:o, s:o}", "tec_peak", bus->history.tec.value.best,
                                         "tec_peak_detail", peak_json(&bus->history.tec, true),
                                         "bus_offs", json_count(bus->history.bus_off_count)));
    return members;
}

static json_t *sender_json(const void *element, const bus_result *bus)
{
    const suspect *ranked = element;
    const bus_node *sender = ranked->sender;
    const double clock_ratio = timing_sender_clock(&bus->timing, sender).ratio;
    const bool judged =
        bus->survey.driver.style >= REPORTS_MERGED || sender->passive_frames.count > 0;
    json_t *object = json_pack(
        "{s:s, s:b, s:o, s:o, s:o, s:b, s:o, s:o, s:o, s:s, s:o}", "name", sender->label,
        "capturing", sender->is_own, "frames", json_count(sender->frames), "errors",
        judged ? json_count(ranked->likely_errors) : json_null(), "passive_frames",
        json_count(sender->passive_frames.count), "fell_silent", ranked->fell_silent, "suspicion",
        json_rounded(ranked->suspicion), "clock_drift_ppm",
        clock_ratio > 0 ? json_rounded(1e6 / clock_ratio - 1e6) : json_null(), "time_to_bus_off_s",
        ranked->has_hitting_time
            ? json_pack("{s:o, s:o}", "mean", json_rounded(ranked->to_bus_off.mean_s), "deviation",
                        json_rounded(ranked->to_bus_off.deviation_s))
            : json_null(),
        "source", "estimated", "queue", json_of_queue(sender->queue));
    json_object_update_new(object, sender_counter_json(sender, bus));
    return object;
}

static json_t *suspects_json(const GArray *suspects)
{
    json_t *names = json_array();
    for (guint i = 0; i < suspects->len; i++) {
        const suspect *ranked = &g_array_index(suspects, suspect, i);
        if (ranked->suspicion > 0)
            json_array_append_new(names, json_string(ranked->sender->label));
    }
    return names;
}

/* ---- Findings and the rest ---- */

static json_t *finding_json(const void *element, const bus_result *bus)
{
    const worded_finding *words = element;
    const finding *self = words->data;
    g_autofree char *filter = finding_display_filter(self);
    json_t *object = json_pack(
        "{s:s, s:s, s:o, s:s, s:o, s:o, s:s}", "code", finding_code_name(self->code), "severity",
        severity_name(self->severity), "summary", json_text(words->summary), "advice",
        words->advice, "frames", json_of_frames(&self->frames), "id",
        self->key != NO_MESSAGE ? json_count(key_id(self->key)) : json_null(), "filter", filter);
    json_add_span(object, bus, self->span);
    json_object_set_new(object, "occurrences", json_of_parts(bus, self, FINDING_PARTS_LISTED));
    const bool is_possibility =
        self->code == FINDING_CANELY_POSSIBLE_VIOLATION || self->code == FINDING_CUT_TOO_NARROW;
    json_object_set_new(object, "suspected",
                        json_text(is_possibility ? finding_code_name(self->suspected) : NULL));
    json_object_set_new(object, "sides", json_of_sides(self->split));
    json_object_set_new(object, "rank", json_count(words->harm_rank + 1));
    json_object_set_new(
        object, "effect_of",
        json_text(self->effect_of != CAUSE_NONE ? cause_name(self->effect_of) : NULL));
    return object;
}

static json_t *point_json(const void *element, const bus_result *bus)
{
    const series_point *point = element;
    (void)bus;
    return json_pack("[o, I, I, I, I, I, i]", json_seconds(point->time_ns), (json_int_t)point->min,
                     (json_int_t)point->max, (json_int_t)point->last, (json_int_t)point->low,
                     (json_int_t)point->high, point->reported);
}

static void put_timeline(FILE *out, const char *key, const series *values, size_t count)
{
    g_autoptr(GArray) points = series_thinned(values, count);
    json_put_array(out, key, points, SIZE_MAX, point_json, NULL);
}

static void put_sender_timelines(FILE *out, const bus_result *bus, size_t count)
{
    g_autoptr(GArray) curves = sender_curves(bus);
    fputs(",\"sender_timelines\":[", out);
    for (guint i = 0; i < curves->len; i++) {
        const sender_curve *curve = &g_array_index(curves, sender_curve, i);
        fputs(i > 0 ? ",{" : "{", out);
        json_put_members(out, json_pack("{s:o}", "name", json_text(curve->name)));
        put_timeline(out, "points", &curve->counter->timeline, count / (1 + i));
        fputc('}', out);
    }
    fputc(']', out);
}

static void put_error_counts(FILE *out, const time_tally *errors)
{
    json_t *counts = json_array();
    for (size_t i = 0; i < errors->used; i++)
        json_array_append_new(counts, json_count(errors->counts[i]));
    fputs(",\"error_counts\":", out);
    json_put(out,
             json_pack("{s:o, s:o}", "width_s", json_seconds(errors->width_ns), "counts", counts));
}

static void put_timelines(FILE *out, const bus_result *bus, const GPtrArray *findings, size_t count)
{
    fputs(",\"finding_times_s\":", out);
    json_t *spans = json_array();
    for (guint i = 0; i < findings->len; i++) {
        const finding *each = ((const worded_finding *)findings->pdata[i])->data;
        json_array_append_new(spans,
                              each->frames.count > 0
                                  ? json_pack("[o, o]", json_maybe_seconds(each->span.first_ns),
                                              json_maybe_seconds(each->span.last_ns))
                                  : json_null());
    }
    json_put(out, spans);
    put_timeline(out, "tec_timeline", &bus->history.tec_timeline, count);
    put_timeline(out, "rec_timeline", &bus->history.rec_timeline, count);
    put_sender_timelines(out, bus, count);
    put_timeline(out, "load_timeline", &bus->load.timeline, count);
    put_error_counts(out, &bus->totals.errors_over_time);
}

/* The full lengths of the lists that the page may hold only the start of. */
static void put_list_totals(FILE *out, const bus_diagnosis *diagnosis)
{
    const bus_result *bus = diagnosis->bus;
    const canely_result *canely = &bus->protocols.canely;
    fputs(",\"totals\":", out);
    json_put(out,
             json_pack("{s:o, s:o, s:o, s:o, s:o, s:b}", "transitions",
                       json_count(bus->history.change_count), "senders",
                       json_count(diagnosis->suspects->len), "views",
                       json_count(canely->enabled ? canely->views->len : 0), "requests",
                       json_count(canely->enabled ? canely->requests->len : 0), "failures",
                       json_count(canely->failure_count), "membership_cut", canely->truncated));
}

static json_t *control_type_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    return json_text(((const message_result *)element)->role.name);
}

static json_t *summary_json(const bus_diagnosis *diagnosis, const GPtrArray *findings,
                            guint messages)
{
    const bus_result *bus = diagnosis->bus;
    const bus_totals *totals = &bus->totals;
    const bound_summary *bounds = &bus->bounds;
    g_autofree char *verdict = report_verdict(bus, findings);
    json_t *object = json_pack(
        "{s:s, s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "name",
        bus->info.name, "verdict", verdict, "bitrate", json_of_bitrate(bus), "data_bitrate",
        json_of_data_bitrate(bus), "frames", json_count(totals->frames), "remote_frames",
        json_count(totals->remote_frames), "fd_frames", json_count(totals->fd_frames), "xl_frames",
        json_count(totals->xl_frames), "identifiers", json_count(messages), "bits",
        json_count(bus->load.bits), "start_s", json_seconds(totals->first_ns), "duration_us",
        timed_us(bus, totals->last_ns - totals->first_ns), "timestamps", json_of_timestamps(bus),
        "load", json_of_load(bus, diagnosis->completeness.lacks_frames));
    json_object_set_new(object, "completeness", json_of_completeness(&diagnosis->completeness));
    g_autofree char *clock = clock_text(bus, totals->first_ns);
    json_object_set_new(object, "start_clock", json_text(clock));
    json_object_update_new(
        object,
        json_pack(
            "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:{s:o, s:o, s:o, s:o}, s:o, s:o}", "bus_errors",
            json_count(totals->bus_errors), "error_kinds", kinds_json(totals->error_kinds),
            "error_records", json_count(totals->error_records), "overloads",
            json_count(totals->overloads), "overflows", json_count(totals->overflows.count),
            "dropped", json_count(totals->dropped + bus->info.dropped), "burst_count",
            json_count(bus->bursts.count), "inaccessibility", "worst_us",
            lost_us(bus, bus->bursts.worst_inaccessible_ns), "total_us",
            lost_us(bus, bus->bursts.total.best_ns), "total_low_us",
            lost_us(bus, bus->bursts.total.low_ns), "total_high_us",
            lost_us(bus, bus->bursts.total.high_ns), "bounds",
            bounds->computed
                ? json_pack(
                      "{s:o, s:i, s:o, s:b}", "utilisation", json_rounded(bounds->utilisation),
                      "error_count", (int)bounds->errors.count, "error_interval_us",
                      json_maybe_us(time_if(bounds->errors.count > 0, bounds->errors.interval_ns)),
                      "errors_measured", bounds->errors_measured)
                : json_null(),
            "suspects", suspects_json(diagnosis->suspects)));
    return object;
}

static json_t *phrase_json(const void *element, const bus_result *bus G_GNUC_UNUSED)
{
    return json_text(element);
}

static void put_coverage(FILE *out, const bus_diagnosis *diagnosis)
{
    const bus_result *bus = diagnosis->bus;
    g_auto(coverage) covered = coverage_of(diagnosis);
    json_put_pointers(out, "checked", covered.checked, SIZE_MAX, phrase_json, bus);
    json_put_pointers(out, "not_checked", covered.unchecked, SIZE_MAX, phrase_json, bus);
}

static void put_bus(FILE *out, const file_report *report, const bus_diagnosis *diagnosis,
                    const json_page_options *page)
{
    const bus_result *bus = diagnosis->bus;
    const size_t limit = page != NULL ? page->list_length : SIZE_MAX;
    g_autoptr(GPtrArray) findings = report_findings(report, diagnosis);
    g_autoptr(GPtrArray) messages = report_messages(report, bus);
    fputc('{', out);
    json_put_members(out, summary_json(diagnosis, findings, messages->len));
    json_put_causes(out, diagnosis);
    g_autoptr(GPtrArray) headlines = word_headlines(diagnosis, findings);
    json_put_pointers(out, "headlines", headlines, SIZE_MAX, phrase_json, bus);
    put_coverage(out, diagnosis);
    json_put_pointers(out, "findings", findings, SIZE_MAX, finding_json, bus);
    json_put_incidents(out, report, bus, limit);
    json_put_outages(out, report, diagnosis, limit);
    put_counters(out, bus, limit);
    json_put_array(out, "bursts", bus->bursts.list, limit, burst_json, bus);
    json_put_array(out, "senders", diagnosis->suspects, limit, sender_json, bus);
    fputs(",\"sender_counters_reason\":", out);
    json_put(out, json_text(why_no_sender_counters(bus)));
    json_put_pointers(out, "messages", messages, limit, json_of_message, bus);
    json_put_nodes(out, bus, limit);
    json_put_membership(out, bus, limit);
    json_put_wire(out, bus, page != NULL ? report->info->pictures : NULL, limit);
    json_put_database(out, bus, limit);
    if (page != NULL) {
        json_put_pointers(out, "control_types", messages, limit, control_type_json, bus);
        put_list_totals(out, diagnosis);
        put_timelines(out, bus, findings, POINTS_PER_LIST_ENTRY * limit);
        json_put_clocks(out, bus);
        json_put_finding_places(out, report, bus, findings);
        json_put_presence(out, report, diagnosis, messages, limit);
        json_put_lead_ups(out, page->lead_ups, bus);
    }
    fputc('}', out);
}

void json_write_report(FILE *out, const file_report *report, const json_page_options *page)
{
    g_autoptr(GPtrArray) warnings = report_warnings(report);
    g_autoptr(GPtrArray) buses = report_buses(report);
    json_t *texts = json_array();
    for (guint i = 0; i < warnings->len; i++)
        json_array_append_new(texts, json_text(warnings->pdata[i]));
    fputc('{', out);
    json_put_members(out, json_pack("{s:i, s:o, s:s, s:o}", "schema", JSON_SCHEMA, "file",
                                    json_text(report->file), "format", report->info->format,
                                    "warnings", texts));
    json_put_joining(out, report, page != NULL);
    json_put_routes(out, report);
    json_put_views(out, report);
    fputs(",\"buses\":[", out);
    json_page_options each = page != NULL ? *page : (json_page_options){0};
    each.list_length = MAX(each.list_length / MAX(buses->len, 1), 1);
    for (guint i = 0; i < buses->len; i++) {
        fputs(i > 0 ? "," : "", out);
        put_bus(out, report, buses->pdata[i], page != NULL ? &each : NULL);
    }
    fputs("]}\n", out);
}

void json_write_failure(FILE *out, const char *file, const char *reason)
{
    json_put(out,
             json_pack("{s:i, s:o, s:n, s:o, s:[], s:[]}", "schema", JSON_SCHEMA, "file",
                       json_text(file), "format", "error", json_text(reason), "warnings", "buses"));
    fputc('\n', out);
}

static json_t *news_json(const bus_result *bus, const worded_finding *self)
{
    json_t *object = json_pack("{s:i, s:s}", "schema", JSON_SCHEMA, "bus", bus->info.name);
    json_object_update_new(object, finding_json(self, bus));
    return object;
}

void json_write_finding(FILE *out, const bus_result *bus, const worded_finding *self)
{
    json_put(out, news_json(bus, self));
    fputc('\n', out);
}

char *json_withdrawal(const bus_result *bus, const worded_finding *self)
{
    json_t *object = news_json(bus, self);
    json_object_set_new(object, "withdrawn", json_true());
    char *text = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    return text;
}
