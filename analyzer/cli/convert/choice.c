/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert/choice.h"

#include "cli/complain.h"
#include "cli/convert/cut.h"
#include "cli/window_options.h"
#include "diagnosis/diagnosis.h"
#include "diagnosis/excerpt.h"
#include "report/warnings.h"
#include "util/error.h"
#include "util/text.h"
#include "words/times.h"

/* The first is as far as a report looks back. A slow message needs more to show its period. */
static const int64_t MARGINS_NS[] = {JUST_BEFORE_NS, 15 * NS_PER_S, NS_PER_MINUTE};

#define SEND_MORE "cut out more, or send the whole's report too"

/* A capture with its diagnosis. */
typedef struct {
    const capture_result *result;
    GPtrArray *buses; /* bus_diagnosis */
} judged_capture;

static void judged_clear(judged_capture *self)
{
    g_clear_pointer(&self->buses, g_ptr_array_unref);
    result_unref(g_steal_pointer(&self->result));
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(judged_capture, judged_clear)

static bool judge(judged_capture *self, const stored_capture *capture,
                  const engine_options *options, GError **error)
{
    self->result = stored_analyse(capture, options, NULL, NULL, error);
    self->buses = self->result != NULL ? diagnose(self->result) : NULL;
    return self->result != NULL;
}

static const GPtrArray *incidents_of(const judged_capture *self)
{
    return ((const bus_diagnosis *)self->buses->pdata[0])->incidents;
}

static const bus_diagnosis *find_bus(const judged_capture *self, const char *name)
{
    for (guint i = 0; i < self->buses->len; i++) {
        const bus_diagnosis *each = self->buses->pdata[i];
        if (strcmp(each->bus->info.name, name) == 0)
            return each;
    }
    return NULL;
}

/* ---- What the whole says of the cut's time and messages ---- */

static bool keeps_a_message_of(const report_filter *filter, const bus_result *bus,
                               const bus_node *node)
{
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *each = bus->messages.list->pdata[i];
        if (each->origin.sender == node && filter_keeps_id(filter, each->key))
            return true;
    }
    return false;
}

static bool is_in_window(const capture_window *window, const finding *found)
{
    for (guint i = 0; i < finding_part_count(found); i++) {
        const finding *part = finding_part(found, i);
        if (window_shows(window, time_or(part->span.first_ns, -TIME_MAX),
                         part->lasts ? TIME_MAX : time_or(part->span.last_ns, TIME_MAX)))
            return true;
    }
    return found->extent == EXTENT_STATE;
}

static finding_grades grades_within(const bus_diagnosis *whole, const report_filter *filter)
{
    finding_grades grades = {0};
    for (guint i = 0; i < whole->findings->len; i++) {
        const finding *each = &g_array_index(whole->findings, finding, i);
        const bool is_of_others = filter->ids != NULL && each->node != NULL &&
                                  each->key == NO_MESSAGE && each->keys == NULL &&
                                  !keeps_a_message_of(filter, whole->bus, each->node);
        if (finding_passes_filter(each, filter) && !is_of_others &&
            is_in_window(&whole->capture->window, each))
            grades_add(&grades, each);
    }
    return grades;
}

/* ---- One cut ---- */

/* A cut in the making. */
typedef struct {
    const cli_options *options;
    const stored_capture *source;
    const judged_capture *whole; /* the source, with the options' window */
    stored_capture *cut;
    judged_capture *judged; /* the cut */
} attempt;

/* The cut has what `whole` reports. */
static bool cut_and_judge(const attempt *self, const judged_capture *whole, GError **error)
{
    const engine_options options = {.config = self->options->config};
    const cut_source source = {.whole = self->source,
                               .result = whole->result,
                               .config = self->options->config,
                               .filter = &self->options->filter};
    judged_clear(self->judged);
    stored_clear(self->cut);
    if (!cut_out(&source, self->cut, error) || !judge(self->judged, self->cut, &options, error))
        return false;
    bool differs = false;
    for (guint i = 0; i < self->judged->buses->len; i++) {
        const bus_diagnosis *own = self->judged->buses->pdata[i];
        bus_info *info = stored_bus(self->cut, own->bus->index);
        const finding_grades known = grades_within(find_bus(whole, info->name), source.filter);
        differs |= excerpt_note_differences(&info->excerpt, own, &known);
    }
    if (differs)
        judged_clear(self->judged);
    return !differs || judge(self->judged, self->cut, &options, error);
}

/* ---- An incident ---- */

/* Whether it has an incident that is as grave and has the same cause, or else the same finding. */
static bool tells_of(const judged_capture *cut, const incident *wanted)
{
    const occurrence *lead = incident_occurrence(wanted, 0);
    const bus_diagnosis *bus = find_bus(cut, lead->bus->info.name);
    for (guint i = 0; bus != NULL && i < bus->incidents->len; i++) {
        const incident *each = bus->incidents->pdata[i];
        if (each->severity >= wanted->severity &&
            (wanted->cause != CAUSE_NONE ? each->cause == wanted->cause
                                         : findings_hold(bus->findings, lead->whole->code)))
            return true;
    }
    return false;
}

static bool cut_around(const attempt *self, const incident *wanted, int64_t margin_ns,
                       GError **error)
{
    const capture_window *window = &self->whole->result->window;
    const int64_t end_ns = wanted->lasts ? TIME_MAX : wanted->span.last_ns + margin_ns;
    const int64_t from_ns = MAX(wanted->span.first_ns - margin_ns, window->from_ns);
    const int64_t to_ns = MIN(end_ns, window->to_ns);
    /* To the engine, 0 is an open end. */
    const engine_options options = {.config = self->options->config,
                                    .from_ns = from_ns,
                                    .to_ns = to_ns < TIME_MAX ? (to_ns != 0 ? to_ns : 1) : 0};
    g_auto(judged_capture) around = {0};
    return judge(&around, self->source, &options, error) && cut_and_judge(self, &around, error);
}

/* A wider cut gives more away, so it is taken only if it helps. */
static bool cut_as_needed(const attempt *self, const incident *wanted, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(MARGINS_NS); i++) {
        if (!cut_around(self, wanted, MARGINS_NS[i], error))
            return false;
        if (tells_of(self->judged, wanted))
            return true;
    }
    return cut_around(self, wanted, MARGINS_NS[0], error);
}

static bool cut_incident(const attempt *self, const incident *wanted, maybe_time around_ns,
                         const char *file, GError **error)
{
    const occurrence *lead = incident_occurrence(wanted, 0);
    if (time_is_known(around_ns) ? !cut_around(self, wanted, time_value(around_ns), error)
                                 : !cut_as_needed(self, wanted, error))
        return false;
    if (!tells_of(self->judged, wanted))
        complain("%s: warning: the cut alone does not show incident %u (%s) as the whole "
                 "does; " SEND_MORE,
                 file, wanted->number, finding_code_name(lead->whole->code));
    return true;
}

static const incident *find_incident(const judged_capture *whole, unsigned number, GError **error)
{
    const GPtrArray *all = incidents_of(whole);
    const incident *found = number <= all->len ? all->pdata[number - 1] : NULL;
    if (found == NULL)
        fail(error, "there is no incident %u; `canely analyze` with the same options finds %s",
             number, all->len > 0 ? counted(all->len, "incident").text : "none");
    else if (!bus_is_timed(incident_occurrence(found, 0)->bus))
        fail(error, "--incident needs timestamps, and %s has none that can be used",
             incident_occurrence(found, 0)->bus->info.name);
    else
        return found;
    return NULL;
}

/* ---- The cut ---- */

/* An identifier may be missing for the very reason that the cut is made. */
static bool check_options(const judged_capture *whole, const report_filter *filter,
                          const char *file, GError **error)
{
    const report_filter buses_only = {.interfaces = filter->interfaces};
    g_autoptr(GPtrArray) faults =
        report_misses(&(file_report){.buses = whole->buses, .filter = &buses_only});
    if (faults->len > 0)
        return fail(error, "%s", (const char *)faults->pdata[0]);
    g_autoptr(GPtrArray) misses =
        report_misses(&(file_report){.buses = whole->buses, .filter = filter});
    print_warnings(file, misses);
    return true;
}

static const char *first_cause_name(const bus_diagnosis *self)
{
    return self->causes->len > 0 ? cause_name(g_array_index(self->causes, ranked_cause, 0).id)
                                 : "none";
}

static void tell_other_causes(const judged_capture *whole, const judged_capture *cut,
                              const char *file)
{
    for (guint i = 0; i < cut->buses->len; i++) {
        const bus_diagnosis *own = cut->buses->pdata[i];
        const bus_diagnosis *known = find_bus(whole, own->bus->info.name);
        if (strcmp(first_cause_name(own), first_cause_name(known)) != 0)
            complain(
                "%s: warning: the first cause on %s is %s by the cut alone, but %s with the rest "
                "of the capture; " SEND_MORE,
                file, own->bus->info.name, first_cause_name(own), first_cause_name(known));
    }
}

static void tell_unshown(const judged_capture *cut, const char *file)
{
    for (guint i = 0; i < cut->buses->len; i++) {
        const bus_diagnosis *own = cut->buses->pdata[i];
        g_autoptr(GString) codes = g_string_new(NULL);
        for (guint k = 0; k < own->findings->len; k++) {
            const finding *each = &g_array_index(own->findings, finding, k);
            if (each->code == FINDING_CUT_TOO_NARROW)
                text_append_item(codes, finding_code_name(each->suspected));
        }
        if (codes->len > 0)
            complain("%s: warning: the cut is too narrow to show all that %s has in its time (%s), "
                     "and its report will say so",
                     file, own->bus->info.name, codes->str);
    }
}

static void tell_contents(const judged_capture *cut, const char *file)
{
    for (guint i = 0; i < cut->buses->len; i++) {
        const bus_result *bus = ((const bus_diagnosis *)cut->buses->pdata[i])->bus;
        const bus_totals *totals = &bus->totals;
        g_autoptr(GString) text = g_string_new(counted(totals->records, "record").text);
        g_string_append_printf(text, " of %s", bus->info.name);
        if (bus_is_timed(bus))
            g_string_append_printf(text, ", in %s",
                                   duration_label(totals->last_ns - totals->first_ns).text);
        if (time_is_known(bus_clock_at(bus, totals->first_ns)))
            g_string_append_printf(text, " from %s", moment_label(bus, totals->first_ns).text);
        complain("%s: note: the cut has %s", file, text->str);
    }
}

bool choice_is_a_cut(const cli_options *options, const incident_choice *choice)
{
    return choice->incident != 0 || window_options_given(&options->engine) ||
           options->filter.interfaces != NULL || options->filter.ids != NULL;
}

bool choice_cut(const cli_options *options, const incident_choice *choice, const char *file,
                const stored_capture *whole, stored_capture *cut, GError **error)
{
    g_auto(judged_capture) all = {0}, part = {0};
    if (!judge(&all, whole, &options->engine, error) ||
        !check_options(&all, &options->filter, file, error))
        return false;
    const attempt making = {
        .options = options, .source = whole, .whole = &all, .cut = cut, .judged = &part};
    if (choice->incident != 0) {
        const incident *wanted = find_incident(&all, choice->incident, error);
        if (wanted == NULL || !cut_incident(&making, wanted, choice->around_ns, file, error))
            return false;
    } else {
        if (!cut_and_judge(&making, &all, error))
            return false;
        tell_other_causes(&all, &part, file);
    }
    tell_unshown(&part, file);
    tell_contents(&part, file);
    return true;
}
