/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "expert.h"

#include <epan/expert.h>
#include <epan/tap.h>
#include <string.h>

#include "columns.h"

#define CANELY_PREFIX "canely-"
/* Wireshark cuts an item's label at 240 bytes, and shows it on one line, beside the bytes. */
#define LINE_WIDTH 68

static int owner = -1;
static int hf_finding = -1;
static int hf_severity = -1;
static int hf_summary = -1;
static int hf_advice = -1;
static int hf_evidence = -1;
static int ett_finding = -1;
static int ett_further_finding = -1;
static int ett_text = -1;
static int ett_links = -1;

/* Expert Information makes one group of each field. */
static expert_field ei_findings[FINDING_CODE_COUNT][SEVERITY_COUNT];
static expert_field ei_notices[NOTICE_COUNT] = {EI_INIT, EI_INIT, EI_INIT};

static bool is_tapped(void)
{
    static int tap;
    if (tap == 0)
        tap = find_tap_id("expert");
    return have_tap_listener(tap);
}

bool expert_is_wanted(proto_tree *tree)
{
    static int protocol;
    if (protocol == 0)
        protocol = proto_get_id_by_filter_name("_ws.expert");
    return is_tapped() || proto_field_is_referenced(tree, protocol);
}

/* Without a tree, columns or a listener, an expert item only raises the highest severity. */
void expert_light_indicator(const finding *gravest)
{
    packet_info nowhere = {.num = 1};
    if (gravest != NULL && !is_tapped())
        expert_add_info(&nowhere, NULL, &ei_findings[gravest->code][gravest->severity]);
}

static size_t first_line_length(const char *text)
{
    if (strlen(text) <= LINE_WIDTH)
        return strlen(text);
    const char *space = memrchr(text, ' ', LINE_WIDTH);
    return (size_t)((space != NULL && space != text
                         ? space
                         : g_utf8_find_prev_char(text, text + LINE_WIDTH)) -
                    text);
}

/* The field holds the whole text; its label and further lines show it wrapped. */
void add_paragraph(branch at, int field, const char *text)
{
    size_t length = first_line_length(text);
    proto_tree_add_string_format_value(at.tree, field, at.tvb, 0, 0, text, "%.*s", (int)length,
                                       text);
    for (text += length; *text != '\0'; text += length) {
        text += strspn(text, " ");
        length = first_line_length(text);
        proto_tree_add_subtree_format(at.tree, at.tvb, 0, 0, ett_text, NULL, "    %.*s",
                                      (int)length, text);
    }
}

static void show_links(branch at, const evidence *frames, uint32_t here)
{
    const branch under = {proto_tree_add_subtree(at.tree, at.tvb, 0, 0, ett_links, NULL, "Frames"),
                          at.tvb};
    for (size_t i = 0; i < evidence_size(frames); i++) {
        if (frames->frames[i] != here)
            add_link(under, hf_evidence, frames->frames[i]);
    }
}

static void show_finding(branch at, packet_info *pinfo, const finding_mark *mark, int subtree)
{
    const finding *self = mark->finding->data;
    proto_item *item = add_text(at, hf_finding, finding_code_name(self->code));
    proto_item_append_text(item, " (%s)", finding_kind_of(self->code)->title);
    const branch under = branch_under(at, item, subtree);
    add_paragraph(under, hf_summary, mark->finding->summary);
    add_paragraph(under, hf_advice, mark->finding->advice);
    /* An expert item would collapse the finding if it stood directly under it. */
    proto_item *level = add_text(under, hf_severity, severity_name(self->severity));
    if (evidence_size(&self->frames) > 1)
        show_links(under, &self->frames, pinfo->num);
    if (mark->leads)
        expert_add_info_format(pinfo, level, &ei_findings[self->code][self->severity], "%s: %s",
                               mark->bus->info.name, mark->finding->summary);
}

static void show_notices(branch at, packet_info *pinfo)
{
    for (notice_kind kind = 0; kind < NOTICE_COUNT; kind++) {
        const char *text = session_notice_at(pinfo->num, kind);
        if (text == NULL)
            continue;
        proto_tree_add_expert_format(at.tree, pinfo, &ei_notices[kind], at.tvb, 0, 0, "%s", text);
        columns_show_sentence(pinfo, text);
    }
}

void expert_show(branch at, packet_info *pinfo, const GArray *marks)
{
    show_notices(at, pinfo);
    const guint count = marks != NULL ? marks->len : 0;
    const bool in_tree = count > 0 && proto_field_is_referenced(at.tree, owner);
    for (guint i = 0; i < count; i++) {
        const finding_mark *mark = &g_array_index(marks, finding_mark, i);
        if (mark->leads || in_tree)
            show_finding(at, pinfo, mark, i == 0 ? ett_finding : ett_further_finding);
        if (mark->leads && PINFO_FD_VISITED(pinfo))
            columns_show_sentence(pinfo, mark->finding->summary);
    }
}

void expert_register_severities(expert_module_t *module, expert_field handles[SEVERITY_COUNT],
                                const char *stem, const char *title)
{
    static const int levels[SEVERITY_COUNT] = {PI_NOTE, PI_WARN, PI_ERROR};
    ei_register_info *fields =
        wmem_alloc_array(wmem_epan_scope(), ei_register_info, SEVERITY_COUNT);
    for (severity level = 0; level < SEVERITY_COUNT; level++) {
        char *name = wmem_strdup_printf(wmem_epan_scope(), "%s.%s", stem, severity_name(level));
        handles[level] = (expert_field)EI_INIT;
        fields[level] = (ei_register_info){
            &handles[level],
            {g_strdelimit(name, "-", '_'), PI_SEQUENCE, levels[level], title, EXPFILL}};
    }
    expert_register_field_array(module, fields, SEVERITY_COUNT);
}

/* The code "no-ack" becomes canbus.expert.no_ack.error, and "canely-malformed" becomes
 * canely.expert.malformed.warning. */
static void register_code(expert_module_t *module, const char *protocol, finding_code code,
                          const char *word)
{
    g_autofree char *stem = g_strconcat(protocol, ".expert.", word, NULL);
    expert_register_severities(module, ei_findings[code], stem, finding_kind_of(code)->title);
}

void expert_register(int proto_canbus, int proto_canely)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_finding, "Finding", "canbus.finding", "The code of a finding"),
        TEXT_FIELD(hf_severity, "Severity", "canbus.finding.severity", "note, warning or error"),
        TEXT_FIELD(hf_summary, "Summary", "canbus.finding.summary", NULL),
        TEXT_FIELD(hf_advice, "Advice", "canbus.finding.advice", NULL),
        LINK_FIELD(hf_evidence, "See also frame", "canbus.finding.frame", FT_FRAMENUM_NONE),
    };
    static int *const subtrees[] = {&ett_finding, &ett_further_finding, &ett_text, &ett_links};
    static ei_register_info problems[] = {
        {&ei_notices[NOTICE_PREFERENCES],
         {"canbus.expert.preferences", PI_UNDECODED, PI_ERROR,
          "The CAN analysis ignores its preferences", EXPFILL}},
        {&ei_notices[NOTICE_DESCRIPTION],
         {"canbus.expert.description", PI_UNDECODED, PI_WARN,
          "A description or database was not fully understood", EXPFILL}},
        {&ei_notices[NOTICE_READER],
         {"canbus.expert.reader", PI_UNDECODED, PI_WARN,
          "Wireshark's own reader may have lost error frames", EXPFILL}},
    };
    owner = proto_canbus;
    proto_register_field_array(proto_canbus, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_module_t *canbus = expert_register_protocol(proto_canbus);
    expert_module_t *canely = expert_register_protocol(proto_canely);
    expert_register_field_array(canbus, problems, G_N_ELEMENTS(problems));
    for (finding_code code = 0; code < FINDING_CODE_COUNT; code++) {
        const char *name = finding_code_name(code);
        if (g_str_has_prefix(name, CANELY_PREFIX))
            register_code(canely, "canely", code, name + strlen(CANELY_PREFIX));
        else
            register_code(canbus, "canbus", code, name);
    }
}

void expert_expand_subtrees(void)
{
    tree_expanded_set(ett_finding, true);
}
