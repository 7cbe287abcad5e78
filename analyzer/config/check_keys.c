/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/check_keys.h"

#include <string.h>

#include "config/sections.h"
#include "util/spelling.h"
#include "util/text.h"

#define GAP_PERIODS_MAX 10000

static const char *const STATES[] = {"active", "warning", "passive", "bus-off", NULL};

static const ini_key CHECK_KEYS[] = {
    {"tolerance", VALUE_SHARE, .offset = offsetof(check_spec, tolerance)},
    {"gap_periods", VALUE_REAL, .offset = offsetof(check_spec, gap_periods)},
    {"max_load", VALUE_SHARE, .offset = offsetof(check_spec, max_load)},
    {"errors", VALUE_NUMBER, offsetof(check_spec, errors), .max = UINT32_MAX},
    {"lost", VALUE_SHARE, .offset = offsetof(check_spec, lost)},
    {"startup", VALUE_DURATION, .offset = offsetof(check_spec, startup_ns)},
    {"pause", VALUE_DURATION, .offset = offsetof(check_spec, pause_ns)},
    {"min_duration", VALUE_PERIOD, .offset = offsetof(check_spec, min_duration_ns)},
    {"state", .type = VALUE_ELSEWHERE},
    {"node", .type = VALUE_ELSEWHERE},
    {"absent", .type = VALUE_ELSEWHERE},
    {"optional", .type = VALUE_ELSEWHERE},
    {"unknown", .type = VALUE_ELSEWHERE},
    {"skip", .type = VALUE_ELSEWHERE},
    {"require", .type = VALUE_ELSEWHERE},
    {0},
};

static const ini_key LIMIT_KEYS[] = {
    {"tolerance", VALUE_SHARE, .offset = offsetof(message_rules, tolerance)},
    {"startup", VALUE_DURATION, .offset = offsetof(message_rules, startup_ns)},
    {"min_length", VALUE_NUMBER, offsetof(message_rules, min_length), .max = CAN_FD_LENGTH_MAX},
    {"counter_errors", VALUE_SHARE, .offset = offsetof(message_rules, counter_errors)},
    {"checksum_errors", VALUE_SHARE, .offset = offsetof(message_rules, checksum_errors)},
    {"skip", .type = VALUE_ELSEWHERE},
    {0},
};

static const ini_key SIGNAL_KEYS[] = {
    {"min", VALUE_REAL, .offset = offsetof(signal_limits, range.min)},
    {"max", VALUE_REAL, .offset = offsetof(signal_limits, range.max)},
    {"also", .type = VALUE_ELSEWHERE},
    {0},
};

/* ---- Names ---- */

static bool is_called(const message_spec *spec, const char *name)
{
    uint32_t key;
    return parse_message_key(name, &key) ? spec->key == key
                                         : spec->name != NULL && text_is(spec->name, name);
}

static bool is_sent_by(const message_spec *spec, const char *name)
{
    return spec->sender != NULL && text_is(spec->sender, name);
}

/* The messages that match, of all the buses. */
static GPtrArray *messages_that(bool (*matches)(const message_spec *, const char *),
                                const char *name, const GPtrArray *descriptions)
{
    GPtrArray *found = g_ptr_array_new();
    for (guint i = 0; i < descriptions->len; i++) {
        const GPtrArray *messages = ((const bus_description *)descriptions->pdata[i])->messages;
        for (guint k = 0; k < messages->len; k++) {
            if (matches(messages->pdata[k], name))
                g_ptr_array_add(found, messages->pdata[k]);
        }
    }
    return found;
}

static bool fail_on_name(const ini_section *place, const char *problem, const char *name,
                         const GPtrArray *known, GError **error)
{
    const char *nearest = nearest_word(name, known);
    return nearest != NULL
               ? ini_fail(place, NULL, error, "%s \"%s\"; did you mean %s?", problem, name, nearest)
               : ini_fail(place, NULL, error, "%s \"%s\"", problem, name);
}

/* The same, but fails if there is none. */
static GPtrArray *find_messages(bool (*matches)(const message_spec *, const char *),
                                const char *name, const GPtrArray *descriptions,
                                const ini_section *place, GError **error)
{
    g_autoptr(GPtrArray) found = messages_that(matches, name, descriptions);
    if (found->len > 0)
        return g_steal_pointer(&found);
    for (guint i = 0; i < descriptions->len; i++) {
        const GPtrArray *messages = ((const bus_description *)descriptions->pdata[i])->messages;
        for (guint k = 0; k < messages->len; k++) {
            const message_spec *spec = messages->pdata[k];
            char *known = matches == is_sent_by ? spec->sender : spec->name;
            if (known != NULL)
                g_ptr_array_add(found, known);
        }
    }
    fail_on_name(place, matches == is_sent_by ? "no message has the sender" : "there is no message",
                 name, found, error);
    return NULL;
}

/* ---- Lists ---- */

bool name_suits_a_list(const char *name)
{
    return *name != '\0' && strpbrk(name, " ,.=:#;\"'[]") == NULL;
}

/* One item of a list. `place` is its section, with the item's own line. */
typedef struct {
    const ini_section *place;
    const char *key;
    const char *text;
} list_item;

typedef bool (*item_taker)(const list_item *item, void *target, GError **error);

static bool take_list(const ini_section *section, const char *key, item_taker take, void *target,
                      GError **error)
{
    for (guint i = 0; i < section->entries->len; i++) {
        const ini_entry *entry = &g_array_index(section->entries, ini_entry, i);
        if (!text_is(entry->key, key))
            continue;
        ini_section place = *section;
        place.line = entry->line;
        g_auto(GStrv) items = g_strsplit(entry->value, ",", -1);
        for (char **text = items; *text != NULL; text++) {
            if (*g_strstrip(*text) != '\0' &&
                !take(&(list_item){&place, key, *text}, target, error))
                return false;
        }
    }
    return true;
}

static bool add_rule(const list_item *item, check_rule end, rule_set *rules, GError **error)
{
    g_autoptr(GString) known = g_string_new(NULL);
    for (check_rule rule = 0; rule < end; rule++) {
        if (text_is(item->text, RULE_NAMES[rule])) {
            *rules |= 1U << rule;
            return true;
        }
        text_append_item(known, RULE_NAMES[rule]);
    }
    return ini_fail(item->place, NULL, error, "%s has \"%s\", but the rules are %s", item->key,
                    item->text, known->str);
}

static bool take_rule(const list_item *item, void *rules, GError **error)
{
    return add_rule(item, RULE_COUNT, rules, error);
}

static bool take_message_rule(const list_item *item, void *rules, GError **error)
{
    return add_rule(item, RULE_FIRST_OF_BUS, rules, error);
}

static bool take_unknown(const list_item *item, void *ranges, GError **error)
{
    g_auto(GStrv) ends = g_strsplit(item->text, "-", 2);
    key_range range;
    if (!parse_message_key(g_strstrip(ends[0]), &range.first) ||
        !parse_message_key(g_strstrip(ends[ends[1] != NULL]), &range.last) ||
        range.last < range.first)
        return ini_fail(item->place, NULL, error,
                        "unknown has \"%s\", but takes identifiers and ranges, such as 0x123, "
                        "0x700-0x7FF",
                        item->text);
    g_array_append_val((GArray *)ranges, range);
    return true;
}

static bool take_optional(const list_item *item, void *descriptions, GError **error)
{
    g_autoptr(GPtrArray) found =
        find_messages(text_is(item->key, "absent") ? is_sent_by : is_called, item->text,
                      descriptions, item->place, error);
    for (guint i = 0; found != NULL && i < found->len; i++)
        ((message_spec *)found->pdata[i])->limits.is_optional = true;
    return found != NULL;
}

static void test_node(bus_description *description, const char *name)
{
    const bool is_first = description->check.tested_nodes->len == 0;
    g_ptr_array_add(description->check.tested_nodes, g_strdup(name));
    for (guint i = 0; i < description->messages->len; i++) {
        message_spec *spec = description->messages->pdata[i];
        const bool is_its =
            is_sent_by(spec, name) ||
            (spec->sender == NULL && spec->group != NULL && is_sent_by(spec->group, name));
        spec->limits.is_ignored = (is_first || spec->limits.is_ignored) && !is_its;
    }
}

static bool take_tested_node(const list_item *item, void *target, GError **error)
{
    const GPtrArray *descriptions = target;
    g_autoptr(GPtrArray) found =
        find_messages(is_sent_by, item->text, descriptions, item->place, error);
    for (guint i = 0; found != NULL && i < descriptions->len; i++)
        test_node(descriptions->pdata[i], item->text);
    return found != NULL;
}

static bool take_value(const list_item *item, void *values, GError **error)
{
    char *end;
    const double value = g_ascii_strtod(item->text, &end);
    if (*end != '\0')
        return ini_fail(item->place, NULL, error, "also has \"%s\", but takes numbers", item->text);
    g_array_append_val((GArray *)values, value);
    return true;
}

/* ---- Sections ---- */

static bool apply_limits(const ini_section *section, check_spec *check, GError **error)
{
    static const ini_key state_key[] = {{"state", VALUE_CHOICE, .choices = STATES}, {0}};
    unsigned state = check->worst_state - STATE_ACTIVE;
    if (!ini_bind(section, CHECK_KEYS, check, error) ||
        !ini_bind_some(section, state_key, &state, error))
        return false;
    check->worst_state = STATE_ACTIVE + state;
    if (check->gap_periods < 1 || check->gap_periods > GAP_PERIODS_MAX)
        return ini_fail(section, "gap_periods", error, "gap_periods must be from 1 to %d",
                        GAP_PERIODS_MAX);
    return take_list(section, "unknown", take_unknown, check->unknown, error) &&
           take_list(section, "skip", take_rule, &check->skipped, error) &&
           take_list(section, "require", take_rule, &check->required, error);
}

static bool apply_check(const ini_section *section, const GPtrArray *descriptions, GError **error)
{
    for (guint i = 0; i < descriptions->len; i++) {
        if (!apply_limits(section, &((bus_description *)descriptions->pdata[i])->check, error))
            return false;
    }
    return take_list(section, "node", take_tested_node, (void *)descriptions, error) &&
           take_list(section, "absent", take_optional, (void *)descriptions, error) &&
           take_list(section, "optional", take_optional, (void *)descriptions, error);
}

static bool apply_message(const ini_section *section, const GPtrArray *descriptions, GError **error)
{
    bool is_described = false;
    uint32_t key = 0;
    description_section_key(section, &key, NULL);
    for (guint i = 0; i < descriptions->len; i++) {
        message_spec *spec = description_message(descriptions->pdata[i], key);
        is_described |= !spec->only_has_limits;
        spec->limits.has_min_length |= ini_find(section, "min_length") != NULL;
        if (!ini_bind_some(section, LIMIT_KEYS, &spec->limits, error) ||
            !take_list(section, "skip", take_message_rule, &spec->limits.skipped, error))
            return false;
    }
    return is_described ||
           ini_fail(section, NULL, error, "these are limits, but there is no message \"%s\"",
                    section->argument);
}

static bool limit_signal(const ini_section *section, check_spec *check, const signal_spec *signal,
                         GError **error)
{
    signal_limits *limits = g_hash_table_lookup(check->signals, signal);
    if (limits == NULL) {
        limits = g_new(signal_limits, 1);
        *limits = (signal_limits){signal->range, g_array_new(FALSE, FALSE, sizeof(double))};
        g_hash_table_insert(check->signals, (void *)signal, limits);
    }
    if (!ini_bind(section, SIGNAL_KEYS, limits, error) ||
        !take_list(section, "also", take_value, limits->also, error))
        return false;
    return limits->range.min <= limits->range.max ||
           ini_fail(section, NULL, error, "the signal's min is above its max");
}

/* [signal WheelSpeeds.FrontLeft] or [signal 0x123.FrontLeft] */
static bool apply_signal(const ini_section *section, const GPtrArray *descriptions, GError **error)
{
    g_auto(GStrv) names = g_strsplit(section->argument, ".", 2);
    if (g_strv_length(names) != 2)
        return ini_fail(section, NULL, error, "expected [signal MESSAGE.SIGNAL]");
    g_autoptr(GPtrArray) messages =
        find_messages(is_called, names[0], descriptions, section, error);
    if (messages == NULL)
        return false;
    g_autoptr(GPtrArray) known = g_ptr_array_new();
    bool found = false;
    for (guint i = 0; i < messages->len; i++) {
        const GPtrArray *signals = ((const message_spec *)messages->pdata[i])->signals;
        for (guint k = 0; signals != NULL && k < signals->len; k++) {
            const signal_spec *signal = signals->pdata[k];
            const bool matches = text_is(signal->name, names[1]);
            g_ptr_array_add(known, signal->name);
            found |= matches;
            for (guint n = 0; matches && n < descriptions->len; n++) {
                bus_description *description = descriptions->pdata[n];
                if (!limit_signal(section, &description->check, signal, error))
                    return false;
            }
        }
    }
    return found || fail_on_name(section, "the message has no signal", names[1], known, error);
}

bool check_keys_apply(const ini_file *file, const GPtrArray *descriptions, GError **error)
{
    for (guint i = 0; i < file->sections->len; i++) {
        const ini_section *section = file->sections->pdata[i];
        if ((text_is(section->type, "check") && !apply_check(section, descriptions, error)) ||
            (text_is(section->type, "message") && !apply_message(section, descriptions, error)) ||
            (text_is(section->type, "signal") && !apply_signal(section, descriptions, error)))
            return false;
    }
    return true;
}
