/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/excerpt.h"

#define GRADE_OF(level) ((level) + 1)

/* A missing frame is enough to bring it about: an answer, a part of a transfer, or the command that
 * a node obeyed. */
static bool needs_all_frames(finding_code code)
{
    return g_str_has_prefix(finding_code_name(code), "canely-") || code == FINDING_NODE_RESTART ||
           code == FINDING_RESET_LOOP || code == FINDING_NODE_FELL_BACK ||
           code == FINDING_REQUEST_UNANSWERED || code == FINDING_TRANSFER_FAILED ||
           code == FINDING_SLOW_REPLY || code == FINDING_ADDRESS_CONFLICT;
}

/* It is judged by what is usual for a message, and by what the rest of the bus did. */
static bool rests_on_habits(finding_code code)
{
    return code == FINDING_TIMEOUT || code == FINDING_NODE_SILENT || code == FINDING_SEQUENCE_GAP ||
           code == FINDING_COUNTER_STUCK || code == FINDING_CHECKSUM_ERROR ||
           code == FINDING_BABBLING_NODE;
}

static label unshown_word(finding_code code, severity level)
{
    return label_printf("%s:%s", severity_name(level), finding_code_name(code));
}

void grades_add(finding_grades *self, const finding *found)
{
    const finding_code code =
        found->code == FINDING_CUT_TOO_NARROW ? found->suspected : found->code;
    self->of[code] = (uint8_t)MAX(self->of[code], GRADE_OF(found->severity));
}

static finding_grades grades_of(const GArray *findings)
{
    finding_grades grades = {0};
    for (guint i = 0; i < findings->len; i++)
        grades_add(&grades, &g_array_index(findings, finding, i));
    return grades;
}

bool excerpt_note_differences(excerpt_facts *facts, const bus_diagnosis *cut,
                              const finding_grades *whole)
{
    const finding_grades own = grades_of(cut->findings);
    for (finding_code code = 0; code < FINDING_CODE_COUNT; code++) {
        const bool whole_warns = whole->of[code] > GRADE_OF(SEVERITY_NOTE);
        if (whole_warns && whole->of[code] > own.of[code])
            word_list_add(facts->unshown, unshown_word(code, whole->of[code] - 1U).text);
        if (!whole_warns && own.of[code] > whole->of[code] &&
            (needs_all_frames(code) ||
             (rests_on_habits(code) && own.of[code] > GRADE_OF(SEVERITY_NOTE))))
            word_list_add(facts->unfounded, finding_code_name(code));
    }
    return *facts->unshown != '\0' || *facts->unfounded != '\0';
}

static void make_a_note_of(finding *self)
{
    self->severity = SEVERITY_NOTE;
    self->is_withdrawn = true;
    memset(self->weights, 0, sizeof self->weights);
}

void excerpt_withdraw_findings(bus_diagnosis *self)
{
    const char *unfounded = self->bus->info.excerpt.unfounded;
    /* The whole may have been judged without this description's promises. */
    const bool is_described = self->bus->description->messages->len > 0;
    for (guint i = self->findings->len; *unfounded != '\0' && i-- > 0;) {
        finding *each = &g_array_index(self->findings, finding, i);
        if (!word_list_has(unfounded, finding_code_name(each->code)))
            continue;
        if (needs_all_frames(each->code)) {
            g_array_remove_index(self->findings, i);
        } else if (rests_on_habits(each->code) && !is_described) {
            make_a_note_of(each);
            for (guint k = 0; each->parts != NULL && k < each->parts->len; k++)
                make_a_note_of(&g_array_index(each->parts, finding, k));
        }
    }
}

static void add_unshown(bus_diagnosis *self)
{
    const bus_result *bus = self->bus;
    const finding_grades own = grades_of(self->findings);
    const evidence frames = evidence_of(bus->totals.first_frame, bus->totals.last_frame);
    for (finding_code code = 0; code < FINDING_CODE_COUNT; code++) {
        for (severity level = SEVERITY_WARNING; level < SEVERITY_COUNT; level++) {
            if (own.of[code] >= GRADE_OF(level) ||
                !word_list_has(bus->info.excerpt.unshown, unshown_word(code, level).text))
                continue;
            finding *added = findings_add(self->findings, FINDING_CUT_TOO_NARROW, level, &frames);
            added->subject = added->suspected = code;
            added->span = bus_span_of(bus, &frames);
        }
    }
}

void excerpt_tell_limits(bus_diagnosis *self)
{
    const bus_info *info = &self->bus->info;
    if (*info->excerpt.unshown != '\0' && self->bus->totals.records > 0)
        add_unshown(self);
    for (guint i = 0; info->excerpt.is_cut && bus_is_filtered(info) && i < self->causes->len; i++) {
        ranked_cause *each = &g_array_index(self->causes, ranked_cause, i);
        if (each->confidence == CONFIDENCE_LIKELY)
            each->confidence = CONFIDENCE_POSSIBLE;
    }
}
