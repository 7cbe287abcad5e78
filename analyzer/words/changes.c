/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/changes.h"

#include "words/findings.h"

static label value_label(change_unit unit, double value)
{
    switch (unit) {
    case UNIT_BYTES:
        return counted((uint64_t)value, "byte");
    case UNIT_WORKS:
        return label_printf(value != 0 ? "works" : "fails");
    case UNIT_NS:
        return duration_label((int64_t)value);
    case UNIT_SHARE:
        return label_printf("%.1f%%", 100 * value);
    case UNIT_BITS_PER_S:
        return label_printf("%.1f kbit/s", value / 1e3);
    case UNIT_ERRORS_PER_S:
        return value >= 100 ? label_printf("%s/s", count_label((uint64_t)value).text)
                            : label_printf("%.3g/s", value);
    case UNIT_ERRORS:
        return counted((uint64_t)value, "error");
    default:
        return counted((uint64_t)value, "frame");
    }
}

static label side_label(const change *self, double value, const finding *side)
{
    if (self->kind != CHANGE_FINDING)
        return value_label(self->unit, value);
    return label_printf("%s", side != NULL ? severity_name(side->severity) : "-");
}

label change_before_label(const change *self)
{
    return side_label(self, self->before, self->finding_before);
}

label change_after_label(const change *self)
{
    return side_label(self, self->after, self->finding_after);
}

static bool is_this_one(const finding *each, const void *wanted)
{
    return each == wanted;
}

static char *finding_summary(const change *self)
{
    const bool worse = self->severity != SEVERITY_NOTE;
    const finding *graver = worse ? self->finding_after : self->finding_before;
    const finding *other = worse ? self->finding_before : self->finding_after;
    g_autoptr(GPtrArray) words =
        word_findings(worse ? self->buses.after : self->buses.before, is_this_one, graver);
    const char *summary = words->len > 0 ? ((const worded_finding *)words->pdata[0])->summary : "";
    const char *code = finding_code_name(graver->code);
    if (worse)
        return g_strdup_printf("The finding %s is %s. %s", code, other == NULL ? "new" : "graver",
                               summary);
    return g_strdup_printf("The finding %s is %s. It read: %s", code,
                           other == NULL ? "gone" : "milder", summary);
}

static char *presence_summary(const change *self, const char *subject)
{
    if (self->after == 0)
        return g_strdup_printf("%s is gone; it had %s.", subject, change_before_label(self).text);
    return g_strdup_printf("%s is new, with %s.", subject, change_after_label(self).text);
}

char *change_summary(const change *self)
{
    g_autofree char *title = self->message != NULL ? message_title(self->message) : NULL;
    const label before = change_before_label(self), after = change_after_label(self);
    const char *moved = self->after > self->before ? "rose" : "fell";
    switch (self->kind) {
    case CHANGE_BUS:
        return g_strdup_printf("Only the %s capture has the bus %s.",
                               self->buses.after != NULL ? "later" : "earlier",
                               pair_name(self->buses));
    case CHANGE_FINDING:
        return finding_summary(self);
    case CHANGE_NODE:
        title = g_strdup_printf("The sender \"%s\"", self->node->label);
        return presence_summary(self, title);
    case CHANGE_ERRORS:
        return g_strdup_printf("The reported bus errors %s from %s to %s.", moved, before.text,
                               after.text);
    case CHANGE_LENGTH:
        return g_strdup_printf("%s had %s, and now has frames of %s.", title, before.text,
                               after.text);
    case CHANGE_COUNTER:
        return g_strdup_printf(self->after == 0 ? "The counter of %s ran, and now never moves."
                                                : "The counter of %s never moved, and now runs.",
                               title);
    case CHANGE_CHECKSUM:
        return g_strdup_printf(self->after == 0
                                   ? "The checksum that %s had no longer fits its frames."
                                   : "%s now has a checksum that did not fit it before.",
                               title);
    case CHANGE_PERIOD:
        return g_strdup_printf("%s came every %s, and now comes every %s.", title, before.text,
                               after.text);
    case CHANGE_LOAD:
        return g_strdup_printf("The %s %s from %s to %s.",
                               self->unit == UNIT_SHARE ? "mean load" : "traffic", moved,
                               before.text, after.text);
    case CHANGE_RESPONSE:
        return g_strdup_printf("For %s, the 99th percentile of the response time %s from %s to %s.",
                               title, moved, before.text, after.text);
    default:
        return presence_summary(self, title);
    }
}

static bool was_read_in_part(const bus_diagnosis *side)
{
    return side != NULL && !unread_is_trifling(&side->bus->info.unread);
}

static bool compares_parts(const comparison *self)
{
    for (guint i = 0; i < self->pairs->len; i++) {
        const bus_pair buses = g_array_index(self->pairs, bus_pair, i);
        if (was_read_in_part(buses.before) || was_read_in_part(buses.after))
            return true;
    }
    return false;
}

label comparison_verdict(const comparison *self)
{
    unsigned worse = 0;
    for (guint i = 0; i < self->changes->len; i++)
        worse += g_array_index(self->changes, change, i).severity != SEVERITY_NOTE;
    if (self->changes->len == 0)
        return label_printf(compares_parts(self) ? "no change in the parts that were read"
                                                 : "no change beyond what chance explains");
    return label_printf("%s, %s for the worse", counted(self->changes->len, "change").text,
                        worse > 0 ? count_label(worse).text : "none");
}

static void add_bus_caveats(GPtrArray *caveats, bus_pair buses)
{
    const bus_result *before = buses.before->bus, *after = buses.after->bus;
    const char *name = pair_name(buses);
    const bool before_shows = before->survey.driver.style >= REPORTS_MERGED;
    const bool after_shows = after->survey.driver.style >= REPORTS_MERGED;
    if (before_shows != after_shows)
        g_ptr_array_add(
            caveats,
            g_strdup_printf("%s: the %s capture holds no reports of bus errors. That shows a clean "
                            "bus only if it was recorded in the same way as the other.",
                            name, before_shows ? "later" : "earlier"));
    const char *reason = survey_why_no_responses(&before->survey);
    reason = reason != NULL ? reason : survey_why_no_responses(&after->survey);
    if (reason != NULL)
        g_ptr_array_add(caveats,
                        g_strdup_printf("%s: response times were not compared: %s.", name, reason));
}

GPtrArray *comparison_caveats(const comparison *self)
{
    GPtrArray *caveats = g_ptr_array_new_with_free_func(g_free);
    if (compares_parts(self))
        g_ptr_array_add(caveats, g_strdup("Only a part of the input was read (input-incomplete). A "
                                          "change in the rest would not show."));
    for (guint i = 0; i < self->pairs->len; i++) {
        const bus_pair buses = g_array_index(self->pairs, bus_pair, i);
        if (buses.before != NULL && buses.after != NULL)
            add_bus_caveats(caveats, buses);
    }
    if (self->doubtful > 0)
        g_ptr_array_add(caveats,
                        g_strdup_printf("Not counted: %s that only one capture has, and that came "
                                        "too seldom or too briefly to be missed in the other.",
                                        counted(self->doubtful, "identifier").text));
    return caveats;
}
