/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/sections.h"

#include <stddef.h>

#include "config/routes.h"
#include "util/text.h"

#define COUNT_MAX 100000
#define MAILBOXES_MAX 256

static const char *const SENDER_SCHEMES[] = {"described", "j1939", "canopen", NULL};
static const char *const STAMP_POINTS[] = {"auto", "start", "end", NULL};

static const ini_key BUS_KEYS[] = {
    {"bitrate", VALUE_BITRATE, .offset = offsetof(bus_description, rates.nominal)},
    {"data_bitrate", VALUE_BITRATE, .offset = offsetof(bus_description, rates.data)},
    {"burst_gap", VALUE_PERIOD, .offset = offsetof(bus_description, burst_gap_ns)},
    {"senders", VALUE_CHOICE, offsetof(bus_description, senders), .choices = SENDER_SCHEMES},
    {"protocol", VALUE_TEXT, .offset = offsetof(bus_description, protocols)},
    {"reply_limit", VALUE_PERIOD, .offset = offsetof(bus_description, reply_limit_ns)},
    {"controller", .type = VALUE_ELSEWHERE},
    {"mailboxes", .type = VALUE_ELSEWHERE},
    {"interface", .type = VALUE_ELSEWHERE},
    {"encoding", .type = VALUE_ELSEWHERE},
    {0},
};

static const ini_key CAPTURE_KEYS[] = {
    {"reports", VALUE_CHOICE, offsetof(capture_spec, reports), .choices = REPORT_STYLE_NAMES},
    {"listen_only", VALUE_FLAG, .offset = offsetof(capture_spec, listen_only)},
    {"node", VALUE_TEXT, .offset = offsetof(capture_spec, node)},
    {"stamp", VALUE_CHOICE, offsetof(capture_spec, stamp), .choices = STAMP_POINTS},
    {"timestamp_error", VALUE_DURATION, .offset = offsetof(capture_spec, timestamp_error_ns)},
    {0},
};

static const ini_key ERROR_KEYS[] = {
    {"count", VALUE_NUMBER, offsetof(error_model, count), .max = COUNT_MAX},
    {"interval", VALUE_PERIOD, .offset = offsetof(error_model, interval_ns)},
    {0},
};

static const ini_key CANELY_KEYS[] = {
    {"enabled", VALUE_SWITCH, .offset = offsetof(canely_spec, enabled)},
    {"heartbeat", VALUE_PERIOD, .offset = offsetof(canely_spec, heartbeat_ns)},
    {"transmission_delay", VALUE_PERIOD, .offset = offsetof(canely_spec, transmission_delay_ns)},
    {"cycle", VALUE_PERIOD, .offset = offsetof(canely_spec, cycle_ns)},
    {"agreement", VALUE_PERIOD, .offset = offsetof(canely_spec, agreement_ns)},
    {"join_wait", VALUE_PERIOD, .offset = offsetof(canely_spec, join_wait_ns)},
    {"rejoin_wait", VALUE_PERIOD, .offset = offsetof(canely_spec, rejoin_wait_ns)},
    {"reference_interval", VALUE_PERIOD, .offset = offsetof(canely_spec, reference_interval_ns)},
    {"omission_degree", VALUE_NUMBER, offsetof(canely_spec, omission_degree), .max = 255},
    {"inconsistent_degree", VALUE_NUMBER, offsetof(canely_spec, inconsistent_degree), .max = 255},
    {"life_signs", VALUE_NUMBER, offsetof(canely_spec, life_signs), .max = COUNT_MAX},
    {"failures", VALUE_NUMBER, offsetof(canely_spec, failures), .max = NODE_COUNT_MAX},
    {"joins", VALUE_NUMBER, offsetof(canely_spec, joins), .max = NODE_COUNT_MAX},
    {"id_bits", VALUE_NUMBER, offsetof(canely_spec, layout.id_bits), .max = 29},
    {"type_mask", VALUE_NUMBER, offsetof(canely_spec, layout.type_mask), .max = UINT32_MAX},
    {"reference_mask", VALUE_NUMBER, offsetof(canely_spec, layout.reference_mask),
     .max = UINT32_MAX},
    {"node_mask", VALUE_NUMBER, offsetof(canely_spec, layout.node_mask), .max = UINT32_MAX},
    {"fda", VALUE_NUMBER, offsetof(canely_spec, layout.codes[CANELY_FDA]), .max = UINT32_MAX},
    {"els", VALUE_NUMBER, offsetof(canely_spec, layout.codes[CANELY_ELS]), .max = UINT32_MAX},
    {"rha", VALUE_NUMBER, offsetof(canely_spec, layout.codes[CANELY_RHA]), .max = UINT32_MAX},
    {"join", VALUE_NUMBER, offsetof(canely_spec, layout.codes[CANELY_JOIN]), .max = UINT32_MAX},
    {"leave", VALUE_NUMBER, offsetof(canely_spec, layout.codes[CANELY_LEAVE]), .max = UINT32_MAX},
    {"data_first", VALUE_NUMBER, offsetof(canely_spec, layout.data_first), .max = UINT32_MAX},
    {"data_last", VALUE_NUMBER, offsetof(canely_spec, layout.data_last), .max = UINT32_MAX},
    {0},
};

static const ini_key MESSAGE_KEYS[] = {
    {"name", VALUE_TEXT, .offset = offsetof(message_spec, name)},
    {"sender", VALUE_TEXT, .offset = offsetof(message_spec, sender)},
    {"length", VALUE_NUMBER, offsetof(message_spec, length), .max = CAN_FD_LENGTH_MAX},
    {"period", VALUE_PERIOD, .offset = offsetof(message_spec, period_ns)},
    {"fast_period", VALUE_PERIOD, .offset = offsetof(message_spec, fast_period_ns)},
    {"if_active", VALUE_FLAG, .offset = offsetof(message_spec, if_active)},
    {"min_gap", VALUE_PERIOD, .offset = offsetof(message_spec, min_gap_ns)},
    {"jitter", VALUE_DURATION, .offset = offsetof(message_spec, jitter_ns)},
    {"deadline", VALUE_PERIOD, .offset = offsetof(message_spec, deadline_ns)},
    {"timeout", VALUE_PERIOD, .offset = offsetof(message_spec, timeout_ns)},
    {"fd", VALUE_FLAG, .offset = offsetof(message_spec, fd)},
    {"brs", VALUE_FLAG, .offset = offsetof(message_spec, brs)},
    {"remote", VALUE_FLAG, .offset = offsetof(message_spec, remote)},
    {"requested_by", VALUE_TEXT, .offset = offsetof(message_spec, requested_by)},
    {"also_on_event", VALUE_FLAG, .offset = offsetof(message_spec, also_on_event)},
    {"checksum", .type = VALUE_ELSEWHERE},
    {"counter", .type = VALUE_ELSEWHERE},
    {"offset", VALUE_INSTANT, .offset = offsetof(message_spec, offset_ns)},
    {"extended", .type = VALUE_ELSEWHERE},
    {"tolerance", .type = VALUE_LIMIT},
    {"startup", .type = VALUE_LIMIT},
    {"min_length", .type = VALUE_LIMIT},
    {"counter_errors", .type = VALUE_LIMIT},
    {"checksum_errors", .type = VALUE_LIMIT},
    {"skip", .type = VALUE_LIMIT},
    {"mean_gap", .type = VALUE_SIMULATED},
    {"data", .type = VALUE_SIMULATED},
    {"mailbox", .type = VALUE_SIMULATED},
    {"mailbox_priority", .type = VALUE_SIMULATED},
    {0},
};

static const ini_key NODE_KEYS[] = {
    {"number", VALUE_NUMBER, .max = NODE_COUNT_MAX - 1},
    {"controller", .type = VALUE_ELSEWHERE},
    {"mailboxes", .type = VALUE_ELSEWHERE},
    {"drift", .type = VALUE_SIMULATED},
    {"bitrate", .type = VALUE_SIMULATED},
    {"data_bitrate", .type = VALUE_SIMULATED},
    {"sample_point", .type = VALUE_SIMULATED},
    {"sjw", .type = VALUE_SIMULATED},
    {"data_sample_point", .type = VALUE_SIMULATED},
    {"data_sjw", .type = VALUE_SIMULATED},
    {"asymmetry", .type = VALUE_SIMULATED},
    {"classic", .type = VALUE_SIMULATED},
    {"listen_only", .type = VALUE_SIMULATED},
    {"recover", .type = VALUE_SIMULATED},
    {"restart", .type = VALUE_SIMULATED},
    {"start", .type = VALUE_SIMULATED},
    {"join", .type = VALUE_SIMULATED},
    {"leave", .type = VALUE_SIMULATED},
    {"rejoin", .type = VALUE_SIMULATED},
    {"receive_timeout", .type = VALUE_SIMULATED},
    {"accept", .type = VALUE_SIMULATED},
    {0},
};

bool description_key_is_simulated(const ini_section *section, const char *key)
{
    const ini_key *row = NULL;
    if (text_is(section->type, "route"))
        return route_key_is_simulated(key);
    if (text_is(section->type, "message"))
        row = ini_key_named(MESSAGE_KEYS, key);
    else if (text_is(section->type, "node"))
        row = ini_key_named(NODE_KEYS, key);
    return row != NULL ? row->type == VALUE_SIMULATED
                       : text_is(section->type, "canely") && text_is(key, "join_wait");
}

bool description_section_is_simulated(const ini_section *section)
{
    const char *type = section->type;
    return text_is(type, "simulation") || text_is(type, "observer") || text_is(type, "fault");
}

bool description_section_key(const ini_section *section, uint32_t *key, GError **error)
{
    static const ini_key keys[] = {{"extended", .type = VALUE_SWITCH}, {0}};
    setting_switch extended = SWITCH_AUTO;
    if (!parse_message_key(section->argument, key))
        return ini_fail(section, NULL, error,
                        "\"%s\" is not an identifier from 0 to 0x1FFFFFFF, as in [message 0x123]",
                        section->argument);
    if (!ini_bind_some(section, keys, &extended, error))
        return false;
    if (extended == SWITCH_OFF && key_id(*key) > CAN_BASE_ID_MAX)
        return ini_fail(section, "extended", error, "0x%X does not fit in 11 bits", key_id(*key));
    if (extended != SWITCH_AUTO)
        *key = key_id(*key) | (extended == SWITCH_ON ? ID_WORD_EXTENDED : 0);
    return true;
}

/* A section for one sender's identifier keeps what a database says of the parameter group. */
static void inherit(message_spec *spec, const message_spec *group)
{
    const uint32_t key = spec->key;
    *spec = *group;
    spec->key = key;
    spec->group = group;
    spec->name = g_strdup(group->name);
    spec->sender = NULL;
    spec->requested_by = NULL;
    spec->signals = group->signals != NULL ? g_ptr_array_ref(group->signals) : NULL;
}

/* Keys that only tell how to judge a message make no promise that it comes. */
static bool only_sets_limits(const ini_section *section, bool or_payload)
{
    for (guint i = 0; i < section->entries->len; i++) {
        const ini_key *row =
            ini_key_named(MESSAGE_KEYS, g_array_index(section->entries, ini_entry, i).key);
        const bool is_payload =
            row != NULL && (text_is(row->key, "checksum") || text_is(row->key, "counter"));
        if (row == NULL || (row->type != VALUE_LIMIT && !(or_payload && is_payload)))
            return false;
    }
    return section->entries->len > 0;
}

static bool apply_message(bus_description *description, const ini_section *section,
                          GHashTable *seen, GError **error)
{
    uint32_t key;
    if (!description_section_key(section, &key, error))
        return false;
    const message_spec *group = description_match(description, key);
    message_spec *spec = description_message(description, key);
    if (group != NULL && group != spec)
        inherit(spec, group);
    if (!g_hash_table_add(seen, spec))
        return ini_fail(section, NULL, error, "message %s is described twice", key_label(key).text);
    const bool was_fd = spec->fd;
    if (!ini_bind(section, MESSAGE_KEYS, spec, error))
        return false;
    spec->only_in_dbc &= only_sets_limits(section, true);
    spec->only_has_limits =
        only_sets_limits(section, false) && (group == NULL || spec->only_has_limits);
    spec->remote |= spec->requested_by != NULL;
    spec->several_senders &= ini_find(section, "sender") == NULL;
    spec->gap_from_dbc &= ini_find(section, "min_gap") == NULL;
    spec->also_on_event |= spec->period_ns != 0 && ini_find(section, "mean_gap") != NULL;

    const bool needs_fd = message_spec_length(spec) > CAN_CLASSIC_LENGTH_MAX ||
                          (spec->brs && ini_find(section, "brs") != NULL);
    if (needs_fd && !spec->fd && ini_find(section, "fd") != NULL)
        return ini_fail(section, "fd", error, "a classic frame has at most 8 bytes and no brs");
    spec->fd |= needs_fd;
    spec->has_format |= spec->fd || ini_find(section, "fd") != NULL;
    if (spec->fd && !was_fd && ini_find(section, "brs") == NULL)
        spec->brs = true;
    if (spec->fd && spec->remote)
        return ini_fail(section, NULL, error, "CAN FD has no remote frames");
    return read_checksum_key(section, spec->signals, spec->length, &spec->checksum, error) &&
           read_counter_key(section, spec->signals, spec->length, &spec->counter, error);
}

/* Leaves `given` alone if the section has no queue. */
static bool read_queue(const ini_section *section, node_queue *given, GError **error)
{
    /* An eCAN sends in the order of its mailboxes' own priorities, which may be any order. */
    static const char *const controllers[] = {"ecan", "priority", "fifo", "mailboxes", NULL};
    static const ini_key keys[] = {
        {"controller", VALUE_CHOICE, offsetof(node_queue, policy), .choices = controllers},
        {"mailboxes", VALUE_NUMBER, offsetof(node_queue, mailboxes), .max = MAILBOXES_MAX},
        {0}};
    const bool counts = ini_find(section, "mailboxes") != NULL;
    node_queue queue = {.policy = QUEUE_MAILBOXES, .is_given = true};
    if (!counts && ini_find(section, "controller") == NULL)
        return true;
    if (!ini_bind_some(section, keys, &queue, error))
        return false;
    if (counts && (queue.policy != QUEUE_MAILBOXES || queue.mailboxes == 0))
        return ini_fail(section, "mailboxes", error,
                        "mailboxes is 1 or more, and goes with controller = mailboxes");
    *given = queue;
    return true;
}

/* [node abs] with number = 3 names CANELy node 3, and [node 3] is that node. */
static bool apply_node(bus_description *description, const ini_section *section, GError **error)
{
    uint32_t number = NOT_GIVEN;
    node_queue queue = {0};
    if (!ini_bind(section, NODE_KEYS, &number, error) || !read_queue(section, &queue, error))
        return false;
    if (number != NOT_GIVEN && *section->argument != '\0') {
        g_free(description->node_names[number]);
        description->node_names[number] = g_strdup(section->argument);
    }
    if (number != NOT_GIVEN || parse_number(section->argument, NODE_COUNT_MAX - 1, &number))
        node_set_add(&description->numbered_nodes, number);
    if (queue.is_given)
        g_hash_table_insert(description->queues, g_ascii_strdown(section->argument, -1),
                            g_memdup2(&queue, sizeof queue));
    return true;
}

static bool apply_bus(bus_description *description, const ini_section *section, GError **error)
{
    const ini_entry *protocol = ini_find(section, "protocol");
    if (protocol != NULL) {
        g_free(description->protocols_place);
        description->protocols_place =
            protocol->line != 0
                ? g_strdup_printf("%s:%" G_GUINT64_FORMAT, section->file, protocol->line)
                : g_strdup(section->file);
    }
    return ini_bind(section, BUS_KEYS, description, error) &&
           read_queue(section, &description->queue, error);
}

static bool apply_canely(canely_spec *canely, const ini_section *section, GError **error)
{
    canely->has_inconsistent_degree |= ini_find(section, "inconsistent_degree") != NULL;
    return ini_bind(section, CANELY_KEYS, canely, error);
}

static bool apply_section(bus_description *description, const ini_section *section,
                          GHashTable *seen, GError **error)
{
    const char *type = section->type;
    if (text_is(type, "message"))
        return apply_message(description, section, seen, error);
    if (text_is(type, "bus"))
        return apply_bus(description, section, error);
    if (text_is(type, "capture"))
        return ini_bind(section, CAPTURE_KEYS, &description->capture, error);
    if (text_is(type, "errors"))
        return ini_bind(section, ERROR_KEYS, &description->errors, error);
    if (text_is(type, "canely"))
        return apply_canely(&description->canely, section, error);
    if (text_is(type, "node"))
        return apply_node(description, section, error);
    if (text_is(type, "route"))
        return routes_read_section(description->routes, section, error);
    if (description_section_is_simulated(section) || text_is(type, "check") ||
        text_is(type, "signal"))
        return true;
    return ini_fail(
        section, NULL, error,
        "unknown section [%s]; the sections are bus, capture, errors, canely, message, "
        "node, route, check and signal, and in a scenario simulation, observer and fault",
        type);
}

/* Checks what only holds once the whole file is in, and blames the last section of its kind. */
static bool check_section(const bus_description *description, const ini_section *section,
                          GError **error)
{
    if (text_is(section->type, "errors") && description->errors.count > 0 &&
        description->errors.interval_ns == 0)
        return ini_fail(section, "count", error, "an error count needs an interval");
    if (!text_is(section->type, "canely"))
        return true;
    const char *key;
    g_autofree char *problem = layout_problem(&description->canely.layout, &key);
    return problem == NULL || ini_fail(section, key, error, "%s", problem);
}

bool description_apply(bus_description *description, const ini_file *file, GError **error)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < file->sections->len; i++) {
        if (!apply_section(description, file->sections->pdata[i], seen, error))
            return false;
    }
    for (guint i = file->sections->len; i-- > 0;) {
        if (!check_section(description, file->sections->pdata[i], error))
            return false;
    }
    return true;
}
