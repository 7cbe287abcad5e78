/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "incidents.h"

#include "columns.h"
#include "expert.h"
#include "table.h"
#include "util/text.h"
#include "words/times.h"

#define TABLE_TITLE "CAN Incidents"
/* More names would not fit a cell. */
#define WHO_NAMES_MAX 3

static int owner = -1;
static int hf_incident = -1;
static int hf_summary = -1;
static int hf_before = -1;
static int hf_before_frame = -1;
static int hf_time = -1;
static int hf_duration = -1;
static int hf_severity = -1;
static int hf_who = -1;
static int hf_first = -1;
static int hf_previous = -1;
static int hf_next = -1;
static int ett_incident = -1;
static int ett_details = -1;
static expert_field ei_incidents[SEVERITY_COUNT];

static const bus_result *leading_bus(const incident *data)
{
    return incident_occurrence(data, 0)->bus;
}

static maybe_time duration_of(const incident *data)
{
    return time_if(bus_is_timed(leading_bus(data)), span_length_ns(data->span));
}

/* The leading one comes first. */
static GPtrArray *buses_of(const incident *data)
{
    GPtrArray *buses = g_ptr_array_new();
    for (guint i = 0; i < data->occurrences->len; i++) {
        const bus_result *bus = incident_occurrence(data, i)->bus;
        if (!g_ptr_array_find(buses, bus, NULL))
            g_ptr_array_add(buses, (bus_result *)bus);
    }
    return buses;
}

/* On each bus its nodes, or else its messages. Empty if it concerns neither. */
static char *who_text(const incident *data)
{
    g_autoptr(GPtrArray) buses = buses_of(data);
    GString *text = g_string_new(NULL);
    unsigned count = 0;
    for (guint i = 0; i < buses->len; i++) {
        g_autoptr(GPtrArray) nodes = incident_nodes(data, buses->pdata[i]);
        g_autoptr(GArray) keys = incident_keys(data, buses->pdata[i]);
        for (guint k = 0; k < nodes->len; k++) {
            if (count++ < WHO_NAMES_MAX)
                text_append_item(text, ((const bus_node *)nodes->pdata[k])->label);
        }
        for (guint k = 0; k < keys->len && nodes->len == 0; k++) {
            if (count++ < WHO_NAMES_MAX)
                text_append_item(text, key_label(g_array_index(keys, uint32_t, k)).text);
        }
    }
    if (count > WHO_NAMES_MAX)
        g_string_append_printf(text, " and %u more", count - WHO_NAMES_MAX);
    return g_string_free(text, FALSE);
}

/* ---- The tree ---- */

static void add_expert_item(packet_info *pinfo, proto_item *item, const incident_mark *mark)
{
    const incident *data = mark->words->data;
    const bus_result *bus = leading_bus(data);
    g_autoptr(GString) text = g_string_new(NULL);
    if (mark->closes_list)
        g_string_append(text, "The table " TABLE_TITLE " has the incidents that are not listed "
                              "here. ");
    g_string_append_printf(text, "Incident %u on %s", data->number, bus->info.name);
    if (bus_is_timed(bus))
        g_string_append_printf(text, " at %s", moment_label(bus, data->span.first_ns).text);
    g_string_append_printf(text, ": %s", mark->words->summary);
    expert_add_info_format(pinfo, item, &ei_incidents[data->severity], "%s", text->str);
    if (PINFO_FD_VISITED(pinfo))
        columns_show_sentence(pinfo, text->str);
}

static void show_details(branch at, packet_info *pinfo, const incident_mark *mark)
{
    const incident *data = mark->words->data;
    const bus_result *bus = leading_bus(data);
    g_autofree char *who = who_text(data);
    /* An expert item would collapse the incident if it stood directly under it. */
    proto_item *level = add_text(at, hf_severity, severity_name(data->severity));
    if (mark->leads)
        add_expert_item(pinfo, level, mark);
    if (bus_is_timed(bus))
        add_text(at, hf_time, moment_label(bus, data->span.first_ns).text);
    add_duration(at, hf_duration, duration_of(data));
    if (*who != '\0')
        add_text(at, hf_who, who);
}

static void show_incident(branch at, packet_info *pinfo, const incident_mark *mark)
{
    const incident *data = mark->words->data;
    const bus_result *bus = leading_bus(data);
    g_autofree char *when = span_words(bus, data->span, data->lasts);
    proto_item *item = add_number(at, hf_incident, data->number);
    proto_item_append_text(item, " (%s%s)", severity_name(data->severity), when);
    const branch under = branch_under(at, item, ett_incident);
    add_paragraph(under, hf_summary, mark->words->summary);
    if (mark->words->before != NULL)
        add_paragraph(under, hf_before, mark->words->before);
    if (data->prelude != NULL || data->earlier != NULL)
        add_link(under, hf_before_frame,
                 data->prelude != NULL ? data->prelude->frame : mark->previous_frame);
    add_link(under, hf_first, mark->first_frame);
    add_link(under, hf_previous, mark->previous_frame);
    add_link(under, hf_next, mark->next_frame);
    show_details((branch){proto_tree_add_subtree(under.tree, at.tvb, 0, 0, ett_details, NULL,
                                                 "Severity, time and who"),
                          at.tvb},
                 pinfo, mark);
}

void incidents_show(branch at, packet_info *pinfo, const GArray *marks)
{
    for (guint i = 0; i < marks->len; i++) {
        const incident_mark *mark = &g_array_index(marks, incident_mark, i);
        if (mark->leads || proto_field_is_referenced(at.tree, owner))
            show_incident(at, pinfo, mark);
    }
}

/* ---- The table ---- */

/* A row, and enough of its incident to see whether that has changed. */
typedef struct {
    table_row *row;
    unsigned number; /* 0 if it has none */
    time_span span;
    severity severity;
    bool lasts;
    guint occurrences;
} incident_row;

typedef struct {
    GArray *rows;    /* incident_row, in the order of their numbers */
    uint64_t review; /* the last one that they were compared with */
} incident_list;

static void clear_list(void *state)
{
    g_array_unref(((incident_list *)state)->rows);
}

static incident_row *row_at(const incident_list *list, guint index)
{
    return &g_array_index(list->rows, incident_row, index);
}

static void add_row(table *self, const incident_list *list)
{
    g_array_append_val(list->rows, ((incident_row){.row = table_add_row(self)}));
}

static void print_row(incident_row *listed, timeline *incidents, unsigned number)
{
    const incident_mark mark = timeline_mark(incidents, number);
    const incident *data = mark.words->data;
    const bus_result *bus = leading_bus(data);
    g_autofree char *who = who_text(data);
    g_autoptr(GPtrArray) buses = buses_of(data);
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < buses->len; i++)
        text_append_item(names, ((const bus_result *)buses->pdata[i])->info.name);
    const label seconds = label_printf("%.3f%s", (double)span_length_ns(data->span) / NS_PER_S,
                                       data->lasts ? "+" : "");
    table_row_print(listed->row, "%u\t%s\t%" PRIu64 "\t%s\t%s\t%s\t%s\t%s\t%s", number,
                    bus_is_timed(bus) ? moment_label(bus, data->span.first_ns).text : "-",
                    mark.first_frame, bus_is_timed(bus) ? seconds.text : "-", names->str,
                    severity_name(data->severity), *who != '\0' ? who : "-", mark.words->summary,
                    mark.words->before != NULL ? mark.words->before : "");
    *listed = (incident_row){listed->row,    number,      data->span,
                             data->severity, data->lasts, data->occurrences->len};
}

/* The frames of incidents do not quite come in the order of their numbers. */
static void insert_row(table *self, const incident_list *list, unsigned number)
{
    guint place = list->rows->len;
    while (place > 0 && row_at(list, place - 1)->number > number)
        place--;
    if (place > 0 && row_at(list, place - 1)->number == number)
        return;
    timeline *incidents = session_timeline();
    add_row(self, list);
    for (guint i = list->rows->len - 1; i > place; i--)
        print_row(row_at(list, i), incidents,
                  MIN(row_at(list, i - 1)->number, timeline_length(incidents)));
    print_row(row_at(list, place), incidents, number);
}

static bool is_up_to_date(const incident_row *listed, const incident *data)
{
    return listed->number == data->number && listed->span.first_ns == data->span.first_ns &&
           listed->span.last_ns == data->span.last_ns && listed->severity == data->severity &&
           listed->lasts == data->lasts && listed->occurrences == data->occurrences->len;
}

/* Wireshark cannot take a row out of a table. */
static void rewrite_rows(table *self, const incident_list *list, timeline *incidents)
{
    while (list->rows->len < timeline_length(incidents))
        add_row(self, list);
    for (unsigned number = 1; number <= list->rows->len; number++) {
        incident_row *listed = row_at(list, number - 1);
        if (number > timeline_length(incidents)) {
            table_row_print(listed->row, "-\t-\t-\t-\t-\t-\t-\tLater frames withdrew an incident.");
            listed->number = 0;
        } else if (!is_up_to_date(listed, timeline_incident(incidents, number))) {
            print_row(listed, incidents, number);
        }
    }
}

/* Without hindsight, an incident's frames have passed before it is known. */
static void take_frame(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    incident_list *list = table_state(self, 0);
    if (list->rows == NULL)
        list->rows = g_array_new(FALSE, FALSE, sizeof(incident_row));
    if (frame->hindsight) {
        const GArray *marks = session_incident_marks();
        for (guint i = 0; i < marks->len; i++)
            insert_row(self, list, g_array_index(marks, incident_mark, i).words->data->number);
        return;
    }
    timeline *incidents = session_timeline_after(&list->review);
    if (incidents != NULL)
        rewrite_rows(self, list, incidents);
}

void incidents_register(int protocol)
{
    static hf_register_info fields[] = {
        NUMBER_FIELD(hf_incident, "Incident", "canbus.incident",
                     "Counted from 1 in the order of time, over all buses"),
        TEXT_FIELD(hf_summary, "Summary", "canbus.incident.summary", NULL),
        TEXT_FIELD(hf_before, "Before it", "canbus.incident.before", "What came just before"),
        LINK_FIELD(hf_before_frame, "That was in frame", "canbus.incident.before_frame",
                   FT_FRAMENUM_NONE),
        TEXT_FIELD(hf_time, "Time", "canbus.incident.time",
                   "When it began: by the logger's clock, or else from the start"),
        TIME_FIELD(hf_duration, "Duration", "canbus.incident.duration", NULL),
        TEXT_FIELD(hf_severity, "Severity", "canbus.incident.severity", "note, warning or error"),
        TEXT_FIELD(hf_who, "Who", "canbus.incident.who", "Its nodes, or else its messages"),
        LINK_FIELD(hf_first, "First frame", "canbus.incident.first", FT_FRAMENUM_NONE),
        LINK_FIELD(hf_previous, "Previous incident in frame", "canbus.incident.previous",
                   FT_FRAMENUM_NONE),
        LINK_FIELD(hf_next, "Next incident in frame", "canbus.incident.next", FT_FRAMENUM_NONE),
    };
    static int *const subtrees[] = {&ett_incident, &ett_details};
    static const table_kind kind = {
        .title = TABLE_TITLE,
        .argument = "canbus,incidents",
        .columns = "  Incident|        Time|First frame|Duration s|<Bus     |<Severity|"
                   "<Who             |<What happened                                     "
                   "          |<What came before",
        .take = take_frame,
        .state_size = sizeof(incident_list),
        .clear_state = clear_list,
    };
    owner = protocol;
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_register_severities(expert_register_protocol(protocol), ei_incidents,
                               "canbus.expert.incident", "Incidents in the order of time");
    table_register(&kind);
}

void incidents_expand_subtrees(void)
{
    tree_expanded_set(ett_incident, true);
}
