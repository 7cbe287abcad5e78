/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/coverage.h"

#include "diagnosis/deadlines.h"

static G_GNUC_PRINTF(2, 3) void add(GPtrArray *list, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(list, g_strdup_vprintf(format, args));
    va_end(args);
}

static void cover_errors(const coverage *self, const bus_result *bus)
{
    const report_style style = bus->survey.driver.style;
    if (style == REPORTS_NONE) {
        add(self->unchecked, "bus errors and counters (the capture holds no error reports)");
    } else if (style == REPORTS_STATES) {
        add(self->checked, "the controller's state");
        add(self->unchecked, "single bus errors (only states are reported)");
    } else {
        add(self->checked, "bus errors and counters");
    }
}

static void cover_deadlines(const coverage *self, const bus_result *bus)
{
    uint64_t counts[DEADLINE_UNVERIFIED + 1] = {0};
    for (guint i = 0; i < bus->messages.list->len; i++)
        counts[deadline_state_of(bus, bus->messages.list->pdata[i])]++;
    const uint64_t judged = counts[DEADLINE_MET] + counts[DEADLINE_MISSED];
    if (judged > 0)
        add(self->checked, "%s", counted(judged, "deadline").text);
    if (counts[DEADLINE_UNVERIFIED] > 0)
        add(self->unchecked, "%s (the waits are not known well enough)",
            counted(counts[DEADLINE_UNVERIFIED], "deadline").text);
    else if (judged == 0)
        add(self->unchecked, "deadlines (none are given)");
}

static void cover_timing(const coverage *self, const bus_diagnosis *diagnosis)
{
    const bus_result *bus = diagnosis->bus;
    uint64_t periodic = 0;
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        periodic += message->timing.pattern >= PATTERN_MIXED;
    }
    if (!bus_is_timed(bus)) {
        add(self->unchecked, "silences, load and response times (%s)",
            survey_why_no_durations(&bus->survey));
        return;
    }
    if (periodic > 0)
        add(self->checked, "silences of %s", counted(periodic, "periodic message").text);
    else
        add(self->unchecked, "silences (no message is periodic)");
    if (bus->presence.ended.floor_ns > 0)
        add(self->unchecked, "silences of up to %s (there are too many)",
            duration_label(bus->presence.ended.floor_ns).text);
    if (bus_is_filtered(&bus->info)) {
        add(self->unchecked,
            "load, response times, lost frames and what else stopped in a silence (%s)",
            survey_why_no_durations(&bus->survey));
        return;
    }
    if (findings_hold(diagnosis->findings, FINDING_BITRATE_CONTRADICTED)) {
        add(self->unchecked, "load and response times (the traffic does not fit the bit rate)");
        return;
    }
    if (survey_why_no_responses(&bus->survey) != NULL) {
        add(self->unchecked, "response times (the bit rate is not known for sure)");
        return;
    }
    add(self->checked, "load");
    if (survey_resolves_waits(&bus->survey))
        add(self->checked, "response times against their bounds");
    else
        add(self->unchecked, "response times (the timestamps are too inexact)");
    cover_deadlines(self, bus);
}

static void cover_routes(const coverage *self, const bus_diagnosis *diagnosis)
{
    uint64_t judged = 0, irregular = 0, unseen = 0;
    for (guint i = 0; i < diagnosis->routes->len; i++) {
        const judged_route *each = route_at(diagnosis->routes, i);
        if (each->to != diagnosis->bus)
            continue;
        *(route_shows_losses(each->measured) ? &judged : &irregular) += 1;
        unseen += each->logger_loses;
    }
    if (judged > 0)
        add(self->checked, "losses on %s to this bus", counted(judged, "route").text);
    if (irregular > 0)
        add(self->unchecked, "losses on %s (no rule shows which frames are forwarded)",
            counted(irregular, "route").text);
    const uint64_t unproven = count_unproven_copies(diagnosis->routes, diagnosis->bus);
    if (unproven > 0)
        add(self->unchecked,
            "losses in a gateway of %s that another bus has too (no route is proven)",
            counted(unproven, "message").text);
    if (unseen > 0)
        add(self->unchecked, "single losses in a gateway (the logger loses frames too)");
}

static void cover_canely_timers(const coverage *self, const bus_result *bus)
{
    const canely_result *canely = &bus->protocols.canely;
    if (!canely->enabled)
        return;
    if (canely->heartbeat.value_ns == 0)
        add(self->unchecked, "CANELy's failure detection (Th is not known)");
    else if (bus->description->canely.transmission_delay_ns == 0 && canely->failure_count > 0)
        add(self->unchecked, "late failure-signs (Ttd is not given)");
    if (canely->cycle_at_most_ns == 0 && canely->requests->len > 0)
        add(self->unchecked, "the wait of a JOIN or LEAVE (Tm is not known)");
}

coverage coverage_of(const bus_diagnosis *diagnosis)
{
    const bus_result *bus = diagnosis->bus;
    const coverage self = {.checked = g_ptr_array_new_with_free_func(g_free),
                           .unchecked = g_ptr_array_new_with_free_func(g_free)};
    cover_errors(&self, bus);
    cover_timing(&self, diagnosis);
    cover_routes(&self, diagnosis);
    for (guint i = 0; i < bus->protocols.recognised->len; i++)
        add(bus_is_filtered(&bus->info) ? self.unchecked : self.checked,
            bus_is_filtered(&bus->info) ? "the rules of %s in full" : "the rules of %s",
            ((const protocol_facts *)bus->protocols.recognised->pdata[i])->title);
    cover_canely_timers(&self, bus);
    return self;
}

void coverage_clear(coverage *self)
{
    g_clear_pointer(&self->checked, g_ptr_array_unref);
    g_clear_pointer(&self->unchecked, g_ptr_array_unref);
}
