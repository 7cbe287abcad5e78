/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/incidents.h"

#include "report/text/findings.h"
#include "util/text.h"
#include "words/times.h"

#define STEP_INDENT 4

typedef struct {
    const terminal *term;
    GHashTable *untold;
    incident_limits limits; /* `advised` counts down */
    bool names_buses;
    bool shows_all;
    const char *last_advice;
    bool needs_gap;        /* before an incident of one paragraph */
    const bus_result *bus; /* that the title or the latest heading has named */
} incident_writer;

static const worded_finding *words_to_tell(const incident_writer *self, const incident_step *step)
{
    return self->shows_all && step->first->is_only
               ? g_hash_table_lookup(self->untold, step->first->whole)
               : NULL;
}

/* "Incident 2 on can1 at 13:44:31.250". */
static GString *title_of(const incident_writer *self, const incident *data)
{
    const bus_result *bus = incident_occurrence(data, 0)->bus;
    GString *title = g_string_new(NULL);
    g_string_printf(title, "Incident %u", data->number);
    if (self->names_buses)
        g_string_append_printf(title, " on %s", bus->info.name);
    if (bus_is_timed(bus))
        g_string_append_printf(title, " at %s", moment_label(bus, data->span.first_ns).text);
    return title;
}

static void write_in_full(incident_writer *self, const incident_step *step)
{
    const worded_finding *words = words_to_tell(self, step);
    const bool advised =
        self->limits.advised > 0 && words->advice != self->last_advice && !words->follows_cause;
    const occurrence *own = step->first;
    if (own->bus != self->bus)
        terminal_paragraph(self->term, "", 2, "On %s, at %s:", own->bus->info.name,
                           moment_label(own->bus, own->span.first_ns).text);
    self->bus = own->bus;
    text_write_reported(self->term, words, advised);
    self->limits.advised -= advised;
    self->last_advice = advised ? words->advice : self->last_advice;
}

static void write_steps(incident_writer *self, const worded_incident *each)
{
    g_autoptr(GString) rest = g_string_new(NULL);
    self->bus = incident_occurrence(each->data, 0)->bus;
    for (guint i = 0; i < each->steps->len; i++) {
        const incident_step *step = incident_step_at(each, i);
        const bool is_told_here = words_to_tell(self, step) != NULL;
        if (i >= self->limits.steps)
            text_append_item(rest, finding_code_name(step->first->whole->code));
        else if (is_told_here)
            write_in_full(self, step);
        else
            terminal_paragraph(self->term, "", 2, "%s", step->sentence);
        if (is_told_here)
            g_hash_table_remove(self->untold, step->first->whole);
    }
    if (rest->len > 0)
        terminal_paragraph(self->term, "", 2, "With it, and shown by --all: %s.", rest->str);
}

static void write_incident(incident_writer *self, const worded_incident *each)
{
    const terminal *term = self->term;
    const incident *data = each->data;
    g_autoptr(GString) title = title_of(self, data);
    bool is_long = term->complete && each->steps->len > 1;
    for (guint i = 0; i < each->steps->len; i++)
        is_long |= words_to_tell(self, incident_step_at(each, i)) != NULL;
    fputs(is_long || self->needs_gap ? "\n" : "", term->out);
    self->needs_gap = is_long;
    if (!is_long) {
        const bool tells_before = each->before != NULL && data->earlier == NULL;
        g_autofree char *summary = incident_summary(each, self->limits.steps);
        terminal_paragraph(term, g_string_append(title, ": ")->str, STEP_INDENT, "%s %s", summary,
                           tells_before ? each->before : "");
        return;
    }
    if (data->lasts)
        g_string_append(title, ", until the end of the capture");
    else if (bus_is_timed(incident_occurrence(data, 0)->bus) && span_length_ns(data->span) > 0)
        g_string_append_printf(title, ", for %s", duration_label(span_length_ns(data->span)).text);
    terminal_print(term, INK_BOLD, "%s", title->str);
    fputc('\n', term->out);
    write_steps(self, each);
    if (each->before != NULL)
        terminal_paragraph(term, "", 2, "%s", each->before);
    else if (data->severity != SEVERITY_NOTE && data->span.first_ns > 0 &&
             bus_is_timed(incident_occurrence(data, 0)->bus))
        terminal_paragraph(term, "", 2, "Nothing of note came in the %s before.",
                           duration_label(MIN(data->span.first_ns, JUST_BEFORE_NS)).text);
}

void text_write_incidents(const terminal *term, const GPtrArray *incidents, GHashTable *untold,
                          incident_limits limits, bool names_buses)
{
    if (term->complete)
        limits = (incident_limits){.count = G_MAXUINT, .steps = G_MAXUINT, .advised = G_MAXUINT};
    incident_writer self = {.term = term,
                            .untold = untold,
                            .limits = limits,
                            .names_buses = names_buses,
                            .needs_gap = true};
    g_autoptr(GPtrArray) shown = gravest_incidents(
        incidents, incidents->len - 1 == limits.count ? incidents->len : limits.count);
    self.shows_all = shown->len == incidents->len;
    for (guint i = 0; i < shown->len; i++)
        write_incident(&self, shown->pdata[i]);
    if (shown->len < incidents->len)
        fprintf(term->out,
                "%sThere are %u more incidents, none graver; --show incidents lists all.\n",
                self.needs_gap ? "\n" : "", incidents->len - shown->len);
}
