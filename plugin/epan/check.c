/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "check.h"

#include "columns.h"
#include "diagnosis/check/check.h"
#include "expert.h"
#include "words/check.h"

static int hf_rule = -1;
static int hf_summary = -1;
static int ett_rule = -1;
static expert_field ei_failure = EI_INIT;

/* The first frame that fails stands for the rest in Expert Information. */
static void show_failure(branch at, packet_info *pinfo, const analysed_frame *frame,
                         const check_verdict *verdict)
{
    const bool leads = verdict->first_frame == frame->record.number;
    if (at.tree == NULL && !leads)
        return;
    worded_verdict words = word_verdict(frame->check, verdict);
    g_autofree char *summary = verdict_summary(&words);
    proto_item *item = add_text(at, hf_rule, RULE_NAMES[verdict->rule]);
    add_paragraph(branch_under(at, item, ett_rule), hf_summary, summary);
    if (leads) {
        g_autofree char *title = verdict->rule < RULE_FIRST_OF_BUS
                                     ? message_title(frame->row.message)
                                     : g_strdup(frame->bus->info.name);
        g_autofree char *sentence = g_strdup_printf("%s fails on %s: %s.", title,
                                                    RULE_NAMES[verdict->rule], words.statement);
        expert_add_info_format(pinfo, item, &ei_failure, "%s", sentence);
        columns_show_sentence(pinfo, sentence);
    }
    worded_verdict_clear(&words);
}

static void show_failures(branch at, packet_info *pinfo, const analysed_frame *frame,
                          const GArray *verdicts)
{
    for (guint i = 0; i < verdicts->len; i++) {
        const check_verdict *each = &g_array_index(verdicts, check_verdict, i);
        if (record_fails(frame->check, each, &frame->record, &frame->row))
            show_failure(at, pinfo, frame, each);
    }
}

void check_show(branch at, packet_info *pinfo, const analysed_frame *frame)
{
    if (!frame->hindsight || frame->check == NULL)
        return;
    const message_check *message = check_of_message(frame->check, frame->row.message);
    show_failures(at, pinfo, frame, frame->check->verdicts);
    if (message != NULL)
        show_failures(at, pinfo, frame, message->verdicts);
}

void check_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_rule, "Fails the rule", "canbus.check", "As `canely check` names it"),
        TEXT_FIELD(hf_summary, "Summary", "canbus.check.summary", "Of all frames that fail it"),
    };
    static int *const subtrees[] = {&ett_rule};
    static ei_register_info problems[] = {
        {&ei_failure,
         {"canbus.expert.check", PI_PROTOCOL, PI_ERROR, "A rule of the check fails", EXPFILL}},
    };
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_register_field_array(expert_register_protocol(protocol), problems,
                                G_N_ELEMENTS(problems));
}
