/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/annotations.h"

#include "capture/comments.h"
#include "report/text/causes.h"
#include "util/text.h"
#include "words/coverage.h"
#include "words/times.h"
#include "words/verdict.h"

/* Each comment is a row of Wireshark's Expert Information, which must stay a list to read. */
#define INCIDENTS_TOLD 30
#define STEPS_TOLD 4
#define FINDINGS_TOLD 10 /* of a bus, that are in no incident */
#define CHANGES_TOLD 20  /* of a bus, and its last one */
#define REASONS_TOLD 2

/* Wireshark cuts a line off at 240 bytes, of which it takes some for itself. */
#define COMMENT_SIZE_MAX 210
#define GOES_ON "... "

typedef struct {
    const file_report *report;
    GArray *list;
    uint64_t first_frame;
} annotator;

static void add_line(const annotator *self, uint64_t frame, const char *head, const char *text,
                     size_t size)
{
    const annotation added = {
        .frame = frame, .text = g_strdup_printf("%s%.*s" ANNOTATION_MARK, head, (int)size, text)};
    g_array_append_val(self->list, added);
}

/* A long text becomes several comments, which end with a sentence where they can. */
static G_GNUC_PRINTF(3, 4) void add(const annotator *self, uint64_t frame, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *raw = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *text = text_printable(g_strstrip(raw));
    const char *rest = text;
    while (strlen(rest) > COMMENT_SIZE_MAX) {
        const char *stop = g_strrstr_len(rest, COMMENT_SIZE_MAX, ". ");
        const char *end = stop != NULL ? stop + 1 : g_strrstr_len(rest, COMMENT_SIZE_MAX, " ");
        if (end == NULL)
            break;
        add_line(self, frame, rest != text ? GOES_ON : "", rest, (size_t)(end - rest));
        rest = end + 1;
    }
    add_line(self, frame, rest != text ? GOES_ON : "", rest, strlen(rest));
}

/* Takes over the list. */
static char *join_first(GPtrArray *phrases, guint count, const char *joint)
{
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < MIN(phrases->len, count); i++)
        g_string_append_printf(text, "%s%s", i > 0 ? joint : "", (const char *)phrases->pdata[i]);
    g_ptr_array_unref(phrases);
    return g_string_free(text, FALSE);
}

/* An outage may have begun before the part that is reported. */
static uint64_t first_shown(const bus_result *bus, const evidence *frames)
{
    const uint64_t frame = evidence_size(frames) > 0 ? frames->frames[0] : 0;
    return CLAMP(frame, bus->totals.first_frame, bus->totals.last_frame);
}

/* ---- A bus ---- */

static void add_cause(const annotator *self, const bus_diagnosis *diagnosis,
                      const ranked_cause *cause)
{
    const char *bus = diagnosis->bus->info.name;
    g_autofree char *sentence = cause_sentence(diagnosis, cause);
    g_autofree char *reasons = join_first(cause_evidence_for(diagnosis, cause), REASONS_TOLD, " ");
    g_autofree char *doubts = join_first(cause_evidence_against(diagnosis, cause), 1, " ");
    g_autofree char *test = cause_test(diagnosis, cause);
    add(self, self->first_frame, "Cause on %s: %s", bus, sentence);
    if (*reasons != '\0')
        add(self, self->first_frame, "For that cause: %s", reasons);
    if (*doubts != '\0')
        add(self, self->first_frame, "Against that cause: %s", doubts);
    add(self, self->first_frame, "Test of that cause: %s", test);
}

static void add_verdict(const annotator *self, const bus_diagnosis *diagnosis,
                        const GPtrArray *findings)
{
    const char *bus = diagnosis->bus->info.name;
    g_autofree char *verdict = report_verdict(diagnosis->bus, findings);
    g_autofree char *headlines = join_first(word_headlines(diagnosis, findings), G_MAXUINT, " ");
    add(self, self->first_frame, "Verdict on %s: %s. %s", bus, verdict, headlines);
    for (guint i = 0; i < diagnosis->causes->len && findings->len > 0; i++) {
        const ranked_cause *cause = &g_array_index(diagnosis->causes, ranked_cause, i);
        if (cause->leads)
            add_cause(self, diagnosis, cause);
    }
    g_auto(coverage) covered = coverage_of(diagnosis);
    g_autofree char *unchecked = join_first(g_ptr_array_ref(covered.unchecked), G_MAXUINT, ", ");
    if (*unchecked != '\0')
        add(self, self->first_frame, "Not checked on %s: %s.", bus, unchecked);
}

static void add_rest(const annotator *self, uint64_t count, const char *what, const char *section)
{
    if (count > 0)
        add(self, self->first_frame,
            "Left without a comment: %s. `canely analyze --show %s` has all.",
            label_printf("%s more %s", count_label(count).text, what).text, section);
}

static GHashTable *findings_in_incidents(const GPtrArray *incidents)
{
    GHashTable *set = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < incidents->len; i++) {
        const incident *each = incidents->pdata[i];
        for (guint k = 0; k < each->occurrences->len; k++)
            g_hash_table_add(set, (void *)incident_occurrence(each, k)->whole);
    }
    return set;
}

/* What holds for the whole capture, or happens all through it, is in no incident. */
static void add_findings(const annotator *self, const bus_diagnosis *diagnosis,
                         const GPtrArray *findings)
{
    const bus_result *bus = diagnosis->bus;
    g_autoptr(GHashTable) told = findings_in_incidents(diagnosis->incidents);
    uint64_t count = 0;
    for (guint i = 0; i < findings->len; i++) {
        const worded_finding *each = findings->pdata[i];
        if (!g_hash_table_contains(told, each->data) && count++ < FINDINGS_TOLD)
            add(self, first_shown(bus, &each->data->frames), "Finding on %s (%s, %s): %s",
                bus->info.name, severity_name(each->data->severity),
                finding_code_name(each->data->code), each->summary);
    }
    add_rest(self, count - MIN(count, FINDINGS_TOLD), "findings", "findings");
}

static void add_changes(const annotator *self, const bus_result *bus)
{
    const GArray *changes = bus->history.changes;
    const bool has_last = bus->history.change_count == changes->len;
    uint64_t told = 0;
    for (guint i = 0; i < changes->len; i++) {
        const state_change *each = &g_array_index(changes, state_change, i);
        if (i >= CHANGES_TOLD && !(has_last && i + 1 == changes->len))
            continue;
        add(self, each->frame, "State on %s: this node is %s%s%s (%s), with TEC %u and REC %u.",
            bus->info.name, error_state_name(each->to),
            each->from != STATE_UNKNOWN ? ", after " : "",
            each->from != STATE_UNKNOWN ? error_state_name(each->from) : "",
            each->reported ? "reported" : "modelled", each->tec, each->rec);
        told++;
    }
    add_rest(self, bus->history.change_count - told, "changes of state", "errors");
}

/* ---- The capture ---- */

static void add_incidents(const annotator *self)
{
    g_autoptr(GPtrArray) all = report_incidents(self->report, NULL);
    g_autoptr(GPtrArray) told = gravest_incidents(all, INCIDENTS_TOLD);
    for (guint i = 0; i < told->len; i++) {
        const worded_incident *each = told->pdata[i];
        const bus_result *bus = incident_step_at(each, 0)->first->bus;
        const evidence frames = incident_frames(each->data, bus);
        g_autofree char *when = span_words(bus, each->data->span, each->data->lasts);
        g_autofree char *summary = incident_summary(each, STEPS_TOLD);
        add(self, MAX(first_shown(bus, &frames), self->first_frame), "Incident %u on %s%s (%s): %s",
            each->data->number, bus->info.name, when, severity_name(each->severity), summary);
    }
    add_rest(self, all->len - told->len, "incidents, none graver", "incidents");
}

static int compare_frames(const void *left, const void *right)
{
    const uint64_t a = ((const annotation *)left)->frame, b = ((const annotation *)right)->frame;
    return (a > b) - (a < b);
}

static void clear_annotation(void *element)
{
    g_free(((annotation *)element)->text);
}

GArray *report_annotations(const file_report *report)
{
    annotator self = {.report = report,
                      .list = g_array_new(FALSE, FALSE, sizeof(annotation)),
                      .first_frame = UINT64_MAX};
    g_array_set_clear_func(self.list, clear_annotation);
    g_autoptr(GPtrArray) buses = report_buses(report);
    for (guint i = buses->len; i-- > 0;) {
        const bus_totals *totals = &((const bus_diagnosis *)buses->pdata[i])->bus->totals;
        if (totals->records > 0)
            self.first_frame = MIN(self.first_frame, totals->first_frame);
        else
            g_ptr_array_remove_index(buses, i);
    }
    text_sort_by_cause(buses);
    for (guint i = 0; i < buses->len; i++) {
        const bus_diagnosis *diagnosis = buses->pdata[i];
        g_autoptr(GPtrArray) findings = report_findings(report, diagnosis);
        add_verdict(&self, diagnosis, findings);
        add_findings(&self, diagnosis, findings);
    }
    add_incidents(&self);
    for (guint i = 0; i < buses->len; i++)
        add_changes(&self, ((const bus_diagnosis *)buses->pdata[i])->bus);
    g_array_sort(self.list, compare_frames); /* it keeps the order of those on one frame */
    return self.list;
}
