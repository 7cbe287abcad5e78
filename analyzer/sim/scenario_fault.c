/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/scenario_fault.h"

#include "bounds/inaccessibility.h"

#define DISTURBED_BITS_PER_S_MIN 0.001
#define DISTURBED_BITS_PER_S_MAX 1e7
#define DEFAULT_RECEIVE_BUFFERS 2 /* those of an MCP2515 */
#define STRUCK_BIT_MAX 1000       /* beyond the longest FD frame */

static bool bind_keys(const ini_section *section, fault_plan *fault, GError **error)
{
    const char *types[FAULT_TYPE_COUNT + 1] = {NULL};
    for (fault_type type = 0; type < FAULT_TYPE_COUNT; type++)
        types[type] = FAULT_TRAITS[type].name;
    const ini_key keys[] = {
        {.key = "type",
         .type = VALUE_CHOICE,
         .offset = offsetof(fault_plan, type),
         .choices = types},
        {.key = "node", .type = VALUE_ELSEWHERE},
        {.key = "nodes", .type = VALUE_ELSEWHERE},
        {.key = "target", .type = VALUE_ELSEWHERE},
        {.key = "id", .type = VALUE_ELSEWHERE},
        {.key = "at", .type = VALUE_DURATION, .offset = offsetof(fault_plan, at_ns)},
        {.key = "until", .type = VALUE_DURATION, .offset = offsetof(fault_plan, until_ns)},
        {.key = "count",
         .type = VALUE_NUMBER,
         .offset = offsetof(fault_plan, count),
         .max = UINT32_MAX},
        {.key = "probability", .type = VALUE_REAL, .offset = offsetof(fault_plan, probability)},
        {.key = "rate", .type = VALUE_REAL, .offset = offsetof(fault_plan, rate)},
        {.key = "period", .type = VALUE_PERIOD, .offset = offsetof(fault_plan, period_ns)},
        {.key = "length", .type = VALUE_PERIOD, .offset = offsetof(fault_plan, length_ns)},
        {.key = "bit",
         .type = VALUE_NUMBER,
         .offset = offsetof(fault_plan, bit),
         .max = STRUCK_BIT_MAX},
        {.key = "transceiver",
         .type = VALUE_NUMBER,
         .offset = offsetof(fault_plan, transceiver),
         .max = UINT8_MAX},
        {0},
    };
    return ini_bind(section, keys, fault, error);
}

/* A single mishap, unless the section describes something that goes on. */
static uint32_t default_count(const fault_plan *fault, const ini_section *section)
{
    if (fault->type == FAULT_CONSECUTIVE_ERRORS || fault->type == FAULT_SUCCESSIVE_ERRORS)
        return PAPER_ERROR_DEGREE;
    if (fault->type == FAULT_HOST_STALL)
        return DEFAULT_RECEIVE_BUFFERS;
    const bool lasting = !FAULT_TRAITS[fault->type].is_mishap ||
                         ini_find(section, "until") != NULL ||
                         ini_find(section, "probability") != NULL;
    return lasting ? UINT32_MAX : 1;
}

static const char *fault_problem(const scenario *plan, const fault_plan *fault, const char **key)
{
    const fault_traits *traits = &FAULT_TRAITS[fault->type];
    const bool random = fault->type == FAULT_NOISE || fault->type == FAULT_BURST;
    *key = "type";
    if (traits->needs_node && fault->node == ANY_NODE)
        return "this type of fault needs a node";
    if (traits->needs_id && fault->key == NOT_GIVEN)
        return "this type of fault needs an id";
    if (fault->type == FAULT_BURST && fault->length_ns == 0)
        return "a burst needs a length";
    if (traits->needs_canely && !plan->canely)
        return "this type of fault needs [canely] enabled = true";
    if (traits->needs_target &&
        (fault->target == ANY_NODE || scenario_node(plan, fault->target)->number == NOT_GIVEN))
        return "this type of fault needs a target, which is a node with a number";
    if (fault->type == FAULT_LATE_FAILURE_SIGN && fault->length_ns == 0)
        return "a late failure-sign needs a length, which is its delay";
    *key = "rate";
    if (random &&
        (fault->rate < DISTURBED_BITS_PER_S_MIN || fault->rate > DISTURBED_BITS_PER_S_MAX))
        return "noise needs a rate from 0.001 to 10000000 disturbed bits per second";
    *key = "id";
    if (fault->type == FAULT_DUPLICATE_ID && description_find(plan->bus, fault->key) == NULL)
        return "no [message] has this id";
    *key = "probability";
    if (fault->probability < 0 || fault->probability > 1)
        return "probability must be from 0 to 1";
    *key = "period";
    if (fault->period_ns != 0 && (fault->length_ns == 0 || fault->period_ns <= fault->length_ns))
        return "a fault that recurs needs a length, and a period that exceeds it";
    *key = "until";
    return fault->until_ns <= fault->at_ns ? "until must be later than at" : NULL;
}

/* nodes = pump valve */
static bool read_beyond(const scenario *plan, const ini_section *section, fault_plan *fault,
                        GError **error)
{
    const ini_entry *entry = ini_find(section, "nodes");
    g_auto(GStrv) names = g_strsplit_set(entry != NULL ? entry->value : "", ", ", -1);
    for (char **name = names; *name != NULL; name++) {
        const uint32_t index = scenario_node_index(plan, *name);
        if (index != ANY_NODE)
            node_set_add(&fault->beyond, index);
        else if (**name != '\0')
            return ini_fail(section, "nodes", error, "there is no [node %s]", *name);
    }
    if (fault->type != FAULT_BREAK)
        return entry == NULL || ini_fail(section, "nodes", error, "only a break takes nodes");
    return node_set_count(&fault->beyond) > 0 ||
           ini_fail(section, "type", error, "a break needs the nodes that lie beyond it");
}

bool scenario_read_fault(scenario *plan, const ini_section *section, GError **error)
{
    fault_plan fault = {.key = NOT_GIVEN, .until_ns = NEVER, .probability = 1, .bit = NOT_GIVEN};
    if (!bind_keys(section, &fault, error) ||
        !scenario_find_node(plan, section, "node", &fault.node, error) ||
        !scenario_find_node(plan, section, "target", &fault.target, error))
        return false;
    if (ini_find(section, "type") == NULL)
        return ini_fail(section, NULL, error, "a fault needs a type");
    if (!read_beyond(plan, section, &fault, error))
        return false;
    const ini_entry *id = ini_find(section, "id");
    if (id != NULL && !parse_message_key(id->value, &fault.key))
        return ini_fail(section, "id", error, "\"%s\" is not an identifier", id->value);
    if (ini_find(section, "count") == NULL)
        fault.count = default_count(&fault, section);
    const char *key;
    const char *problem = fault_problem(plan, &fault, &key);
    if (problem != NULL)
        return ini_fail(section, key, error, "%s", problem);
    if (fault.type == FAULT_BURST && fault.period_ns == 0)
        fault.until_ns = MIN(fault.until_ns, fault.at_ns + fault.length_ns);
    g_array_append_val(plan->faults, fault);
    return true;
}
