/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/text.h"

#include <stdlib.h>

#include "report/text/causes.h"
#include "report/text/checksums.h"
#include "report/text/database.h"
#include "report/text/errors.h"
#include "report/text/findings.h"
#include "report/text/incidents.h"
#include "report/text/joined.h"
#include "report/text/membership.h"
#include "report/text/messages.h"
#include "report/text/nodes.h"
#include "report/text/routes.h"
#include "report/text/sequences.h"
#include "report/text/survey.h"
#include "report/text/views.h"
#include "report/text/wire.h"
#include "util/error.h"
#include "util/system.h"
#include "util/text.h"
#include "words/coverage.h"
#include "words/times.h"

/* For one bus: what a terminal shows without scrolling. The file's name takes one more. */
#define LINES_PER_BUS 49

typedef enum {
    SECTION_CAUSES,
    SECTION_INCIDENTS,
    SECTION_FINDINGS,
    SECTION_ROUTES,
    SECTION_VIEWS,
    SECTION_TRAFFIC,
    SECTION_DATABASE,
    SECTION_ERRORS,
    SECTION_WAVEFORM,
    SECTION_NODES,
    SECTION_MEMBERSHIP,
    SECTION_MESSAGES,
    SECTION_SEQUENCES,
    SECTION_CHECKSUMS,
    SECTION_PARTS,
    SECTION_COUNT
} section;

static const char *const SECTION_NAMES[SECTION_COUNT + 1] = {
    "causes",     "incidents", "findings",  "routes",    "views",
    "traffic",    "database",  "errors",    "waveform",  "nodes",
    "membership", "messages",  "sequences", "checksums", "parts"};

/* The sections of evidence that are left out first come first. */
typedef enum {
    KEEP_ALL,
    DROP_MESSAGES,
    DROP_ERROR_TABLES,
    DROP_DETAILS, /* of the waveform, the database and CANELy */
    DROP_ERRORS   /* and the nodes, unless an incident concerns one */
} omission;

typedef struct {
    incident_limits incidents;
    finding_limits findings;
    message_limits messages;
    unsigned reasons; /* for the cause */
    unsigned rows;    /* of any other table */
    omission dropped;
} layout;

/* The first that fits is taken. A capture without a warning starts at the second. The limits are in
 * the order of their members. */
static const layout LAYOUTS[] = {
    {{16, 8, 16}, {5, 16, 16}, {16, 3}, 2, 12, KEEP_ALL},
    {{8, 6, 16}, {3, 16, 16}, {8, 1}, 2, 8, KEEP_ALL},
    {{6, 4, 8}, {2, 8, 8}, {5, 0}, 2, 4, KEEP_ALL},
    {{5, 4, 2}, {2, 8, 2}, {3, 0}, 2, 2, KEEP_ALL},
    {{6, 6, 8}, {2, 8, 8}, {0}, 2, 6, DROP_MESSAGES},
    {{4, 4, 2}, {1, 6, 2}, {0}, 2, 3, DROP_MESSAGES},
    {{4, 4, 2}, {1, 6, 2}, {0}, 2, 3, DROP_ERROR_TABLES},
    {{4, 3, 1}, {1, 4, 1}, {0}, 1, 3, DROP_DETAILS},
    {{3, 2, 1}, {1, 2, 1}, {0}, 1, 2, DROP_DETAILS},
    {{3, 2, 0}, {1, 1, 0}, {0}, 0, 1, DROP_DETAILS},
    {{2, 1, 0}, {1, 1, 0}, {0}, 0, 1, DROP_ERRORS},
};

/* One bus, as it is printed. */
typedef struct {
    const bus_diagnosis *diagnosis;
    GPtrArray *findings; /* worded_finding */
    GPtrArray *messages;
} bus_text;

typedef struct {
    const file_report *report;
    bus_text *buses;
    guint bus_count;
    GPtrArray *incidents; /* worded_incident */
    const layout *layout;
} capture_text;

bool text_parse_sections(const char *names, unsigned *sections, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(*names != '\0' ? names : ",", ",", -1);
    for (char **name = parts; *name != NULL; name++) {
        section found = 0;
        while (found < SECTION_COUNT && !text_is(g_strstrip(*name), SECTION_NAMES[found]))
            found++;
        if (found == SECTION_COUNT) {
            g_autofree char *all = g_strjoinv(", ", (char **)SECTION_NAMES);
            return fail(error, "--show: there is no section \"%s\"; the sections are %s", *name,
                        all);
        }
        *sections |= 1U << found;
    }
    return true;
}

static bool shows(const terminal *term, section asked)
{
    return term->sections == 0 || (term->sections & 1U << asked) != 0;
}

static void write_counts(const terminal *term, const bus_result *bus, guint identifiers)
{
    const bus_totals *totals = &bus->totals;
    g_autoptr(GString) text = g_string_new(counted(totals->frames, "frame").text);
    if (bus_is_timed(bus))
        g_string_append_printf(text, " in %s",
                               duration_label(totals->last_ns - totals->first_ns).text);
    g_autofree char *start = clock_text(bus, totals->first_ns);
    if (start != NULL)
        g_string_append_printf(text, " from %.10s %.8s", start, strchr(start, 'T') + 1);
    text_append_item(text, counted(identifiers, "identifier").text);
    if (totals->fd_frames > 0)
        g_string_append_printf(text, ", %s FD", count_label(totals->fd_frames).text);
    if (totals->remote_frames > 0)
        g_string_append_printf(text, ", %s remote", count_label(totals->remote_frames).text);
    if (totals->xl_frames > 0)
        g_string_append_printf(text, "; also %s, not analysed",
                               counted(totals->xl_frames, "CAN XL frame").text);
    terminal_paragraph(term, "  Frames", FACT_INDENT, "%s", text->str);
}

static severity gravest_of(const GPtrArray *findings)
{
    severity gravest = SEVERITY_NOTE;
    for (guint i = 0; i < findings->len; i++)
        gravest = MAX(gravest, ((const worded_finding *)findings->pdata[i])->data->severity);
    return gravest;
}

static void write_phrases(const terminal *term, const char *title, const GPtrArray *phrases)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < phrases->len; i++)
        text_append_item(text, phrases->pdata[i]);
    if (text->len > 0)
        terminal_paragraph(term, title, FACT_INDENT, "%s", text->str);
}

static void write_coverage(const terminal *term, const bus_diagnosis *diagnosis, bool with_checked)
{
    g_auto(coverage) covered = coverage_of(diagnosis);
    if (with_checked)
        write_phrases(term, "  Checked", covered.checked);
    write_phrases(term, "  Not checked", covered.unchecked);
}

/* For a bus with a warning. The list stands under its traffic, or under its verdict where other
 * buses have theirs there. */
static bool lists_unchecked(const capture_text *capture, const bus_text *self)
{
    return gravest_of(self->findings) != SEVERITY_NOTE && capture->layout->dropped < DROP_DETAILS;
}

static void write_verdict(const terminal *term, const capture_text *capture, const bus_text *self)
{
    const bus_result *bus = self->diagnosis->bus;
    const severity gravest = gravest_of(self->findings);
    g_autofree char *verdict = report_verdict(bus, self->findings);
    const ink quiet = bus->survey.driver.style == REPORTS_NONE ? INK_BOLD : INK_GREEN;
    fputc('\n', term->out);
    terminal_print(term, gravest != SEVERITY_NOTE ? ink_of_severity(gravest) : quiet, "%s: %s",
                   bus->info.name, verdict);
    fputc('\n', term->out);
    g_autoptr(GPtrArray) headlines = word_headlines(self->diagnosis, self->findings);
    for (guint i = 0; i < headlines->len; i++)
        terminal_paragraph(term, "", 2, "%s", (const char *)headlines->pdata[i]);
    if (gravest == SEVERITY_NOTE && bus->totals.records > 0)
        write_coverage(term, self->diagnosis, true);
    else if (capture->bus_count > 1 && lists_unchecked(capture, self))
        write_coverage(term, self->diagnosis, false);
    if (self->findings->len > 0 && shows(term, SECTION_CAUSES))
        text_write_causes(term, self->diagnosis, capture->layout->reasons);
}

/* What happened in one incident stands there, and the rest below. */
static void write_findings(const terminal *term, const capture_text *self)
{
    g_autoptr(GHashTable) untold = g_hash_table_new(NULL, NULL);
    for (const bus_text *each = self->buses; each < self->buses + self->bus_count; each++) {
        for (guint i = 0; i < each->findings->len; i++)
            g_hash_table_insert(untold,
                                (finding *)((const worded_finding *)each->findings->pdata[i])->data,
                                each->findings->pdata[i]);
    }
    const bool has_incidents = shows(term, SECTION_INCIDENTS) && self->incidents->len > 0;
    incident_limits limits = self->layout->incidents;
    limits.count *= self->bus_count;
    if (has_incidents)
        text_write_incidents(term, self->incidents, untold, limits, self->bus_count > 1);
    for (const bus_text *each = self->buses;
         each < self->buses + self->bus_count && shows(term, SECTION_FINDINGS); each++) {
        g_autoptr(GPtrArray) rest = g_ptr_array_new();
        for (guint i = 0; i < each->findings->len; i++) {
            if (g_hash_table_contains(untold,
                                      ((const worded_finding *)each->findings->pdata[i])->data))
                g_ptr_array_add(rest, each->findings->pdata[i]);
        }
        g_autofree char *title =
            self->bus_count > 1 ? g_strdup_printf("Findings on %s", each->diagnosis->bus->info.name)
                                : g_strdup("Findings");
        if (rest->len > 0)
            text_heading(term, title);
        text_write_findings(term, rest, self->layout->findings);
    }
}

static void write_traffic(const terminal *term, const capture_text *capture, const bus_text *self)
{
    const bus_result *bus = self->diagnosis->bus;
    g_autofree char *title = capture->bus_count == 1
                                 ? g_strdup("Traffic")
                                 : g_strdup_printf("Traffic on %s", bus->info.name);
    text_heading(term, title);
    write_counts(term, bus, self->messages->len);
    text_write_survey(term, self->diagnosis);
    text_write_completeness(term, &self->diagnosis->completeness);
    if (capture->bus_count == 1 && lists_unchecked(capture, self))
        write_coverage(term, self->diagnosis, false);
}

static bool incidents_concern_nodes(const bus_diagnosis *diagnosis)
{
    for (guint i = 0; i < diagnosis->incidents->len; i++) {
        g_autoptr(GPtrArray) nodes = incident_nodes(diagnosis->incidents->pdata[i], diagnosis->bus);
        if (nodes->len > 0)
            return true;
    }
    return false;
}

static void write_evidence(const terminal *whole, const capture_text *capture, const bus_text *self)
{
    const bus_result *bus = self->diagnosis->bus;
    const omission dropped = capture->layout->dropped;
    terminal narrowed = *whole;
    narrowed.row_limit = capture->layout->rows;
    const terminal *term = &narrowed;
    if (shows(term, SECTION_TRAFFIC))
        write_traffic(term, capture, self);
    else if (capture->bus_count > 1 && term->sections >= 1U << SECTION_TRAFFIC)
        text_heading(term, bus->info.name);
    if (shows(term, SECTION_DATABASE) && dropped < DROP_DETAILS)
        text_write_database(term, bus);
    /* A waveform's own section says more about its errors. */
    const bool has_errors =
        shows(term, SECTION_ERRORS) && (!wire_is_present(&bus->wire) || dropped < DROP_DETAILS);
    if (has_errors && dropped < DROP_ERRORS)
        text_write_errors(term, self->diagnosis);
    if (has_errors && dropped < DROP_ERROR_TABLES)
        text_write_error_tables(term, self->diagnosis);
    if (shows(term, SECTION_WAVEFORM) && dropped < DROP_ERRORS)
        text_write_wire(term, bus);
    const bool needs_nodes = incidents_concern_nodes(self->diagnosis);
    const bool has_membership =
        bus->protocols.canely.enabled && (dropped < DROP_DETAILS || needs_nodes);
    if (shows(term, SECTION_NODES) && (dropped < DROP_ERRORS || (needs_nodes && !has_membership)))
        text_write_nodes(term, self->diagnosis);
    if (shows(term, SECTION_MEMBERSHIP) && has_membership)
        text_write_membership(term, bus);
    if (shows(term, SECTION_MESSAGES) && dropped < DROP_MESSAGES && self->messages->len > 0)
        text_write_messages(whole, self->diagnosis, self->messages, capture->layout->messages);
    if (shows(term, SECTION_SEQUENCES) && dropped < DROP_MESSAGES)
        text_write_sequences(term, bus, self->messages);
    if (shows(term, SECTION_CHECKSUMS) && dropped < DROP_MESSAGES)
        text_write_checksums(term, self->messages);
}

static void write_capture(const terminal *term, const capture_text *self)
{
    for (guint i = 0; i < self->bus_count; i++)
        write_verdict(term, self, &self->buses[i]);
    write_findings(term, self);
    if (shows(term, SECTION_ROUTES))
        text_write_routes(term, self->report, self->layout->rows);
    if (shows(term, SECTION_VIEWS))
        text_write_views(term, self->report);
    for (guint i = 0; i < self->bus_count; i++)
        write_evidence(term, self, &self->buses[i]);
    if (self->layout->dropped != KEEP_ALL)
        fputs("\n--all shows the rest of the evidence, and --show messages one section of it.\n",
              term->out);
}

static bool fits(const terminal *term, const capture_text *self)
{
    memory_file memory;
    terminal trial = *term;
    trial.out = memory_file_open(&memory);
    write_capture(&trial, self);
    g_autofree char *text = memory_file_close(&memory);
    size_t lines = 0;
    for (const char *at = text; *at != '\0'; at++)
        lines += *at == '\n';
    return lines <= (size_t)LINES_PER_BUS * self->bus_count;
}

void text_write_report(const terminal *term, const file_report *report)
{
    g_autofree char *file = text_printable(report->file);
    g_autoptr(GPtrArray) buses = report_buses(report);
    g_autoptr(GPtrArray) incidents = report_incidents(report, NULL);
    g_autofree bus_text *texts = g_new0(bus_text, buses->len);
    capture_text self = {.buses = texts,
                         .bus_count = buses->len,
                         .incidents = incidents,
                         .layout = &LAYOUTS[1],
                         .report = report};
    text_sort_by_cause(buses);
    for (guint i = 0; i < self.bus_count; i++) {
        const bus_diagnosis *diagnosis = buses->pdata[i];
        texts[i] = (bus_text){.diagnosis = diagnosis,
                              .findings = report_findings(report, diagnosis),
                              .messages = report_messages(report, diagnosis->bus)};
        self.layout = gravest_of(texts[i].findings) != SEVERITY_NOTE ? &LAYOUTS[0] : self.layout;
    }
    while (!term->complete && self.bus_count > 0 &&
           self.layout < &LAYOUTS[G_N_ELEMENTS(LAYOUTS) - 1] && !fits(term, &self))
        self.layout++;
    terminal_print(term, INK_BOLD, "%s", file);
    fprintf(term->out, " (%s)\n", report->info->format);
    text_write_joining(term, report);
    if (self.bus_count > 0)
        write_capture(term, &self);
    if (shows(term, SECTION_PARTS))
        text_write_parts(term, report);
    for (guint i = 0; i < self.bus_count; i++) {
        g_ptr_array_unref(texts[i].findings);
        g_ptr_array_unref(texts[i].messages);
    }
}
