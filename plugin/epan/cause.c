/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cause.h"

#include <epan/expert.h>

#include "columns.h"
#include "expert.h"
#include "words/incidents.h"
#include "words/verdict.h"

static int hf_cause = -1;
static int hf_confidence = -1;
static int hf_headline = -1;
static int hf_verdict = -1;
static int hf_evidence = -1;
static int hf_test = -1;
static int hf_frame = -1;
static int ett_verdict = -1;
static int ett_evidence = -1;
static expert_field ei_verdicts[CAUSE_COUNT][SEVERITY_COUNT];

static severity gravest_of(const bus_diagnosis *diagnosis)
{
    severity gravest = SEVERITY_NOTE;
    for (guint i = 0; i < diagnosis->findings->len; i++)
        gravest = MAX(gravest, g_array_index(diagnosis->findings, finding, i).severity);
    return gravest;
}

/* Returns the item of the evidence. */
static proto_item *show_grounds(branch at, const bus_diagnosis *diagnosis,
                                const ranked_cause *cause)
{
    g_autofree char *test = cause_test(diagnosis, cause);
    g_autoptr(GPtrArray) reasons = cause_evidence_for(diagnosis, cause);
    if (reasons->len > 0)
        add_paragraph(at, hf_evidence, reasons->pdata[0]);
    add_paragraph(at, hf_test, test);
    proto_item *item;
    const branch under = {
        proto_tree_add_subtree(at.tree, at.tvb, 0, 0, ett_evidence, &item, "Further evidence"),
        at.tvb};
    for (guint i = 1; i < reasons->len; i++)
        add_paragraph(under, hf_evidence, reasons->pdata[i]);
    for (size_t i = 0; i < evidence_size(&cause->frames); i++)
        add_link(under, hf_frame, cause->frames.frames[i]);
    return item;
}

/* Among items of one severity, tshark lists the earliest first and the GUI the latest. */
static uint64_t top_of_expert_list(const bus_result *bus)
{
    const bool is_gui = g_strcmp0(g_get_prgname(), "wireshark") == 0;
    return is_gui ? bus->totals.last_frame : bus->totals.first_frame;
}

/* `cause` may be NULL. */
static branch open_verdict(branch at, const bus_result *bus, const ranked_cause *cause)
{
    const label name = cause != NULL ? label_printf(": %s (%s)", cause_name(cause->id),
                                                    confidence_name(cause->confidence))
                                     : (label){""};
    return (branch){proto_tree_add_subtree_format(at.tree, at.tvb, 0, 0, ett_verdict, NULL,
                                                  "[What is wrong with %s%s]", bus->info.name,
                                                  name.text),
                    at.tvb};
}

static void show_headlines(branch at, packet_info *pinfo, const GPtrArray *headlines)
{
    for (guint i = 0; i < headlines->len; i++) {
        add_paragraph(at, hf_headline, headlines->pdata[i]);
        columns_show_sentence(pinfo, headlines->pdata[i]);
    }
}

void cause_show_verdict(branch at, packet_info *pinfo, const analysed_frame *frame)
{
    const bus_diagnosis *diagnosis = frame->diagnosis;
    const bool is_listed = frame->record.number == top_of_expert_list(frame->bus);
    if (diagnosis == NULL || (!is_listed && frame->record.number != frame->bus->totals.first_frame))
        return;
    g_autoptr(GPtrArray) findings = word_findings(diagnosis, NULL, NULL);
    g_autoptr(GPtrArray) headlines = word_headlines(diagnosis, findings);
    bool is_first = true;
    for (guint i = 0; i < diagnosis->causes->len; i++) {
        const ranked_cause *cause = &g_array_index(diagnosis->causes, ranked_cause, i);
        if (!cause->leads)
            continue;
        g_autofree char *sentence = cause_sentence(diagnosis, cause);
        const branch under = open_verdict(at, frame->bus, cause);
        if (is_first)
            show_headlines(under, pinfo, headlines);
        add_paragraph(under, hf_verdict, sentence);
        proto_item *grounds = show_grounds(under, diagnosis, cause);
        /* Wireshark cuts an expert item short, so it has room for one headline. */
        if (is_listed && is_first)
            expert_add_info_format(pinfo, grounds, &ei_verdicts[cause->id][gravest_of(diagnosis)],
                                   "Verdict on %s: %s%s%s", frame->bus->info.name,
                                   headlines->len > 0 ? (const char *)headlines->pdata[0] : "",
                                   headlines->len > 0 ? " " : "", sentence);
        columns_show_sentence(pinfo, sentence);
        is_first = false;
    }
    if (is_first && headlines->len > 0)
        show_headlines(open_verdict(at, frame->bus, NULL), pinfo, headlines);
}

static bool shows(const ranked_cause *cause, const analysed_frame *frame, const GArray *marks)
{
    for (size_t i = 0; i < evidence_size(&cause->frames); i++) {
        if (cause->frames.frames[i] == frame->record.number)
            return true;
    }
    for (guint i = 0; i < marks->len; i++) {
        const finding *each = g_array_index(marks, finding_mark, i).finding->data;
        if (each->weights[cause->id] > WEIGHT_NONE || each->effect_of == cause->id)
            return true;
    }
    return false;
}

void cause_show(branch at, const analysed_frame *frame, const GArray *marks)
{
    const GArray *causes = frame->diagnosis != NULL ? frame->diagnosis->causes : NULL;
    for (guint i = 0; causes != NULL && i < causes->len; i++) {
        const ranked_cause *cause = &g_array_index(causes, ranked_cause, i);
        if (!cause->leads || !shows(cause, frame, marks))
            continue;
        const char *how_sure = confidence_name(cause->confidence);
        proto_item *item = add_text(at, hf_cause, cause_name(cause->id));
        proto_item_append_text(item, " (%s; see frame %" PRIu64 ")", how_sure,
                               frame->bus->totals.first_frame);
        hide(add_text(at, hf_confidence, how_sure));
        return;
    }
}

void cause_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_cause, "Cause", "canbus.cause",
                   "The likeliest cause of what this frame shows"),
        TEXT_FIELD(hf_confidence, "Confidence", "canbus.cause.confidence",
                   "possible, likely or certain"),
        TEXT_FIELD(hf_headline, "What happened", "canbus.verdict.headline", "Who, what and when"),
        TEXT_FIELD(hf_verdict, "Verdict", "canbus.verdict", "On the first frame of a bus"),
        TEXT_FIELD(hf_test, "Check", "canbus.verdict.test", "What tells it from the next cause"),
        TEXT_FIELD(hf_evidence, "Evidence", "canbus.verdict.evidence", NULL),
        LINK_FIELD(hf_frame, "See frame", "canbus.verdict.frame", FT_FRAMENUM_NONE),
    };
    static int *const subtrees[] = {&ett_verdict, &ett_evidence};
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_module_t *module = expert_register_protocol(protocol);
    for (cause_id id = 0; id < CAUSE_COUNT; id++) {
        g_autofree char *name = g_strconcat("canbus.expert.cause.", cause_name(id), NULL);
        const char *title =
            wmem_strdup_printf(wmem_epan_scope(), "The likeliest cause: %s", cause_name(id));
        expert_register_severities(module, ei_verdicts[id], name, title);
    }
}

void cause_expand_subtrees(void)
{
    tree_expanded_set(ett_verdict, true);
}
