/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/scenario.h"

#include <math.h>
#include <string.h>

#include "config/sections.h"
#include "config/senders.h"
#include "sim/scenario_fault.h"
#include "sim/scenario_observer.h"
#include "util/encoding.h"
#include "util/error.h"
#include "util/text.h"

/* The CANELy paper gives no values: only that a round is short and the join wait long beside a
 * cycle. */
#define DEFAULT_AGREEMENTS_PER_CYCLE 4
#define DEFAULT_JOIN_WAIT_CYCLES 5
#define SAMPLE_POINT_PERCENT_MIN 10
#define SAMPLE_POINT_PERCENT_MAX 99
#define DEFAULT_SENDER "sender"
#define DEFAULT_OBSERVER "observer"

static const char *const CLOCK_STYLES[] = {"shared", "own", NULL};
static const char *const STUFFING_STYLES[] = {"real", "worst", NULL};

/* A common sample point, and the widest jump that it leaves. */
static const bit_segments DEFAULT_TIMING = {.sample_point_percent = 80, .jump_width_percent = 100};

static const ini_key SIMULATION_KEYS[] = {
    {.key = "duration", .type = VALUE_PERIOD, .offset = offsetof(scenario, duration_ns)},
    {.key = "seed", .type = VALUE_NUMBER, .offset = offsetof(scenario, seed), .max = UINT32_MAX},
    {.key = "clocks",
     .type = VALUE_CHOICE,
     .offset = offsetof(scenario, clocks),
     .choices = CLOCK_STYLES},
    {.key = "stuffing",
     .type = VALUE_CHOICE,
     .offset = offsetof(scenario, stuffing),
     .choices = STUFFING_STYLES},
    {0},
};

static const ini_key NODE_KEYS[] = {
    {.key = "number",
     .type = VALUE_NUMBER,
     .offset = offsetof(node_plan, number),
     .max = NODE_COUNT_MAX - 1},
    {.key = "drift", .type = VALUE_REAL, .offset = offsetof(node_plan, drift_ppm)},
    {.key = "bitrate", .type = VALUE_BITRATE, .offset = offsetof(node_plan, bitrate)},
    {.key = "data_bitrate", .type = VALUE_BITRATE, .offset = offsetof(node_plan, data_bitrate)},
    {.key = "sample_point",
     .type = VALUE_REAL,
     .offset = offsetof(node_plan, timing.sample_point_percent)},
    {.key = "sjw", .type = VALUE_REAL, .offset = offsetof(node_plan, timing.jump_width_percent)},
    {.key = "data_sample_point",
     .type = VALUE_REAL,
     .offset = offsetof(node_plan, data_timing.sample_point_percent)},
    {.key = "data_sjw",
     .type = VALUE_REAL,
     .offset = offsetof(node_plan, data_timing.jump_width_percent)},
    {.key = "asymmetry", .type = VALUE_DURATION, .offset = offsetof(node_plan, asymmetry_ns)},
    {.key = "classic", .type = VALUE_FLAG, .offset = offsetof(node_plan, classic)},
    {.key = "listen_only", .type = VALUE_FLAG, .offset = offsetof(node_plan, listen_only)},
    {.key = "recover", .type = VALUE_FLAG, .offset = offsetof(node_plan, recovers)},
    {.key = "restart", .type = VALUE_DURATION, .offset = offsetof(node_plan, restart_ns)},
    {.key = "start", .type = VALUE_DURATION, .offset = offsetof(node_plan, start_ns)},
    {.key = "join", .type = VALUE_DURATION, .offset = offsetof(node_plan, join_ns)},
    {.key = "leave", .type = VALUE_DURATION, .offset = offsetof(node_plan, leave_ns)},
    {.key = "rejoin", .type = VALUE_DURATION, .offset = offsetof(node_plan, rejoin_ns)},
    {.key = "receive_timeout",
     .type = VALUE_PERIOD,
     .offset = offsetof(node_plan, receive_timeout_ns)},
    {0},
};

static const ini_key MESSAGE_KEYS[] = {
    {.key = "mean_gap", .type = VALUE_PERIOD, .offset = offsetof(message_plan, mean_gap_ns)},
    {.key = "mailbox",
     .type = VALUE_NUMBER,
     .offset = offsetof(message_plan, mailbox),
     .max = ECAN_MAILBOXES - 1},
    {.key = "mailbox_priority",
     .type = VALUE_NUMBER,
     .offset = offsetof(message_plan, mailbox_priority),
     .max = ECAN_MAILBOXES - 1},
    {0},
};

/* ---- Nodes ---- */

/* Finds or adds. A node whose name is a number has that CANELy number. */
static bool ensure_node(scenario *plan, const ini_section *section, const char *name,
                        uint32_t *index, GError **error)
{
    *index = scenario_node_index(plan, name);
    if (*index != ANY_NODE)
        return true;
    if (plan->nodes->len == NODE_COUNT_MAX)
        return ini_fail(section, NULL, error, "more than %d nodes", NODE_COUNT_MAX);
    node_plan node = {.name = g_strdup(name),
                      .number = NOT_GIVEN,
                      .timing = DEFAULT_TIMING,
                      .data_timing = DEFAULT_TIMING,
                      .recovers = true,
                      .join_ns = NEVER,
                      .leave_ns = NEVER,
                      .rejoin_ns = NEVER};
    parse_number(name, NODE_COUNT_MAX - 1, &node.number);
    node_plan_take_queue(&node, description_queue(plan->bus, name));
    *index = plan->nodes->len;
    g_array_append_val(plan->nodes, node);
    return true;
}

/* accept = 0x100/0x700 0x245 */
static bool read_filters(node_plan *node, const ini_section *section, GError **error)
{
    const ini_entry *entry = ini_find(section, "accept");
    g_auto(GStrv) items = g_strsplit_set(entry != NULL ? entry->value : "", ", ", -1);
    for (char **item = items; *item != NULL; item++) {
        char *mask = *item;
        const char *id = text_cut(&mask, '/');
        acceptance_filter filter = {.mask = CAN_EXTENDED_ID_MAX};
        if (*id == '\0')
            continue;
        if (!parse_message_key(id, &filter.key) ||
            (mask != NULL && !parse_number(mask, CAN_EXTENDED_ID_MAX, &filter.mask)))
            return ini_fail(section, "accept", error,
                            "\"%s\" is not an identifier with an optional /mask", id);
        if (node->filter_count == ECAN_MAILBOXES)
            return ini_fail(section, "accept", error, "an eCAN has only %d mailboxes",
                            ECAN_MAILBOXES);
        filter.mask |= ID_WORD_EXTENDED;
        node->filters[node->filter_count++] = filter;
    }
    return true;
}

static bool check_canely_node(const scenario *plan, uint32_t index, const ini_section *section,
                              GError **error)
{
    const node_plan *node = scenario_node(plan, index);
    const canely_layout *layout = &plan->bus->canely.layout;
    const bool takes_part = plan->canely && node->number != NOT_GIVEN;
    if (!takes_part &&
        (node->join_ns != NEVER || node->leave_ns != NEVER || node->rejoin_ns != NEVER))
        return ini_fail(section, NULL, error,
                        "join, leave and rejoin need a node number and [canely] enabled = true");
    if (takes_part &&
        layout_decode(layout, layout_encode(layout, CANELY_ELS, 0, node->number)).node !=
            node->number)
        return ini_fail(section, "number", error, "node number %u does not fit node_mask",
                        node->number);
    for (uint32_t other = 0; takes_part && other < index; other++) {
        if (scenario_node(plan, other)->number == node->number)
            return ini_fail(section, "number", error, "node %s has number %u too",
                            scenario_node(plan, other)->name, node->number);
    }
    return true;
}

static bool check_timing(const ini_section *section, bit_segments timing, const char *point_key,
                         const char *jump_key, GError **error)
{
    if (timing.sample_point_percent < SAMPLE_POINT_PERCENT_MIN ||
        timing.sample_point_percent > SAMPLE_POINT_PERCENT_MAX)
        return ini_fail(section, point_key, error, "%s is in percent of a bit, from %d to %d",
                        point_key, SAMPLE_POINT_PERCENT_MIN, SAMPLE_POINT_PERCENT_MAX);
    if (timing.jump_width_percent < 0 || timing.jump_width_percent > 100)
        return ini_fail(section, jump_key, error, "%s is in percent of a bit, from 0 to 100",
                        jump_key);
    return true;
}

static bool check_bit_clock(const scenario *plan, const node_plan *node, const ini_section *section,
                            GError **error)
{
    static const char *const keys[] = {"data_bitrate",      "sample_point", "sjw",
                                       "data_sample_point", "data_sjw",     "asymmetry"};
    for (size_t i = 0; plan->clocks != CLOCKS_OWN && i < G_N_ELEMENTS(keys); i++) {
        if (ini_find(section, keys[i]) != NULL)
            return ini_fail(section, keys[i], error, "%s needs clocks = own in [simulation]",
                            keys[i]);
    }
    return check_timing(section, node->timing, "sample_point", "sjw", error) &&
           check_timing(section, node->data_timing, "data_sample_point", "data_sjw", error);
}

static bool read_node(scenario *plan, const ini_section *section, GError **error)
{
    uint32_t index;
    if (*section->argument == '\0' || scenario_node_index(plan, section->argument) != ANY_NODE)
        return ini_fail(section, NULL, error,
                        "each node needs a name of its own, as in [node abs]");
    if (!ensure_node(plan, section, section->argument, &index, error))
        return false;
    node_plan *node = scenario_node(plan, index);
    if (!ini_bind_some(section, NODE_KEYS, node, error) || !read_filters(node, section, error))
        return false;
    if (fabs(node->drift_ppm) > DRIFT_PPM_MAX)
        return ini_fail(section, "drift", error, "drift is in ppm, from -%d to %d", DRIFT_PPM_MAX,
                        DRIFT_PPM_MAX);
    if (node->controller != CONTROLLER_ECAN &&
        (node->filter_count > 0 || node->receive_timeout_ns != 0))
        return ini_fail(section, NULL, error, "accept and receive_timeout need controller = ecan");
    return check_bit_clock(plan, node, section, error) &&
           check_canely_node(plan, index, section, error);
}

/* ---- Messages ---- */

static bool read_data(message_plan *message, const ini_section *section, GError **error)
{
    const ini_entry *entry = ini_find(section, "data");
    message->fixed_data = entry != NULL && !text_is(entry->value, "random");
    if (!message->fixed_data)
        return true;
    size_t digits = 0;
    const size_t wanted = 2 * (size_t)message_spec_length(message->spec);
    const char *at = entry->value;
    for (; *at == ' ' || (g_ascii_isxdigit(*at) && digits < wanted); at++) {
        if (*at != ' ') {
            message->data[digits / 2] =
                (uint8_t)(message->data[digits / 2] << 4 | g_ascii_xdigit_value(*at));
            digits++;
        }
    }
    if (*at != '\0' || digits != wanted)
        return ini_fail(section, "data", error,
                        "data must be \"random\" or %zu hexadecimal digits, for a length of %zu",
                        wanted, wanted / 2);
    return true;
}

static bool assign_mailbox(node_plan *node, message_plan *message, const ini_section *section,
                           GError **error)
{
    if (node->controller != CONTROLLER_ECAN)
        return true;
    if ((unsigned)__builtin_popcount(node->used_mailboxes) + node->filter_count >= ECAN_MAILBOXES)
        return ini_fail(section, NULL, error, "node %s needs more than an eCAN's %d mailboxes",
                        node->name, ECAN_MAILBOXES);
    if (message->spec->fd)
        return ini_fail(section, NULL, error, "an eCAN cannot send FD frames");
    if (message->mailbox == NOT_GIVEN)
        message->mailbox = (uint32_t)__builtin_ctz(~node->used_mailboxes);
    if ((node->used_mailboxes >> message->mailbox & 1) != 0)
        return ini_fail(section, "mailbox", error, "mailbox %u of node %s is already in use",
                        message->mailbox, node->name);
    node->used_mailboxes |= 1U << message->mailbox;
    return true;
}

static bool read_message(scenario *plan, const ini_section *section, GError **error)
{
    uint32_t key;
    if (!description_section_key(section, &key, error))
        return false;
    const message_spec *spec = description_find(plan->bus, key);
    message_plan message = {.spec = spec,
                            .requester = ANY_NODE,
                            .offset_ns = time_or(spec->offset_ns, NEVER),
                            .mailbox = NOT_GIVEN};
    if (!ini_bind_some(section, MESSAGE_KEYS, &message, error) ||
        !read_data(&message, section, error))
        return false;
    if (spec->period_ns == 0 && spec->min_gap_ns == 0 && message.mean_gap_ns == 0)
        return ini_fail(section, NULL, error,
                        "a message needs a period, or a min_gap or mean_gap if it is sporadic");
    if (message.mean_gap_ns != 0 && message.mean_gap_ns < spec->min_gap_ns)
        return ini_fail(section, "mean_gap", error, "mean_gap is less than min_gap");
    if (!ensure_node(plan, section, spec->sender != NULL ? spec->sender : DEFAULT_SENDER,
                     &message.sender, error) ||
        (spec->remote &&
         !ensure_node(plan, section,
                      spec->requested_by != NULL ? spec->requested_by : DEFAULT_OBSERVER,
                      &message.requester, error)))
        return false;
    if (scenario_node(plan, message.sender)->listen_only)
        return ini_fail(section, "sender", error, "a listen-only node cannot send");
    if (spec->fd && scenario_node(plan, message.sender)->classic)
        return ini_fail(section, "sender", error, "a classic node cannot send FD frames");
    if (!assign_mailbox(scenario_node(plan, message.sender), &message, section, error))
        return false;
    g_array_append_val(plan->messages, message);
    return true;
}

/* ---- The rest ---- */

static bool read_simulation(scenario *plan, const ini_section *section, GError **error)
{
    if (!ini_bind(section, SIMULATION_KEYS, plan, error))
        return false;
    if (plan->clocks == CLOCKS_OWN && plan->stuffing == STUFFING_WORST)
        return ini_fail(section, "stuffing", error, "worst stuffing needs clocks = shared");
    return true;
}

static bool read_canely(scenario *plan, const ini_section *section, GError **error)
{
    canely_spec *canely = &plan->bus->canely;
    plan->canely = canely->enabled == SWITCH_ON;
    if (!plan->canely)
        return true;
    if (canely->heartbeat_ns == 0 || canely->transmission_delay_ns == 0 || canely->cycle_ns == 0)
        return ini_fail(section, NULL, error,
                        "simulating CANELy needs heartbeat, transmission_delay and cycle");
    if (canely->agreement_ns >= canely->cycle_ns)
        return ini_fail(section, "agreement", error, "agreement must be shorter than cycle");
    if (canely->agreement_ns == 0)
        canely->agreement_ns = canely->cycle_ns / DEFAULT_AGREEMENTS_PER_CYCLE;
    if (canely->join_wait_ns == 0)
        canely->join_wait_ns = DEFAULT_JOIN_WAIT_CYCLES * canely->cycle_ns;
    return true;
}

static bool read_sections(scenario *plan, const ini_file *file, GError **error)
{
    static const struct {
        const char *type;
        bool (*read)(scenario *plan, const ini_section *section, GError **error);
    } passes[] = {
        {.type = "simulation", .read = read_simulation},
        {.type = "canely", .read = read_canely},
        {.type = "node", .read = read_node},
        {.type = "message", .read = read_message},
        {.type = "observer", .read = scenario_read_observer},
        {.type = "fault", .read = scenario_read_fault},
    };
    for (size_t pass = 0; pass < G_N_ELEMENTS(passes); pass++) {
        for (guint i = 0; i < file->sections->len; i++) {
            const ini_section *section = file->sections->pdata[i];
            if (text_is(section->type, passes[pass].type) &&
                !passes[pass].read(plan, section, error))
                return false;
        }
    }
    return true;
}

static bool complete(scenario *plan, const ini_file *file, GError **error)
{
    const ini_section top = {.file = file->name, .line = 1};
    if (plan->bus->rates.nominal == 0)
        return fail(error, "%s:1: a scenario needs a bitrate in [bus]", file->name);
    if (plan->messages->len == 0 && plan->faults->len == 0 && plan->bus->routes->len == 0 &&
        (!plan->canely || plan->nodes->len == 0))
        return fail(error, "%s:1: nothing would be sent; add a [message ID] section", file->name);
    scenario_complete_observers(plan);
    for (guint i = 0; i < plan->observers->len; i++) {
        observer_plan *each = scenario_observer(plan, i);
        const bool needs_name = plan->observers->len > 1 && *each->name != '\0';
        if (each->node == ANY_NODE &&
            !ensure_node(plan, &top, needs_name ? each->name : DEFAULT_OBSERVER, &each->node,
                         error))
            return false;
    }
    plan->observer = *scenario_observer(plan, 0);
    return true;
}

static void clear_node(void *element)
{
    g_free(((node_plan *)element)->name);
}

scenario *scenario_of_file(const ini_file *file, GError **error)
{
    g_autoptr(scenario) plan = g_new0(scenario, 1);
    *plan = (scenario){
        .bus = description_new(),
        .duration_ns = NS_PER_S,
        .seed = 1,
        .nodes = g_array_new(FALSE, TRUE, sizeof(node_plan)),
        .messages = g_array_new(FALSE, TRUE, sizeof(message_plan)),
        .faults = g_array_new(FALSE, TRUE, sizeof(fault_plan)),
        .observers = observer_plans_new(),
    };
    g_array_set_clear_func(plan->nodes, clear_node);
    if (!description_apply(plan->bus, file, error) || !read_sections(plan, file, error) ||
        !complete(plan, file, error))
        return NULL;
    return g_steal_pointer(&plan);
}

scenario *scenario_read(byte_source *source, const char *name, GError **error)
{
    g_autoptr(ini_file) file = ini_read(source_decode_text(source, NULL), name, error);
    return file != NULL ? scenario_of_file(file, error) : NULL;
}

void scenario_free(scenario *plan)
{
    if (plan == NULL)
        return;
    g_array_unref(plan->nodes);
    g_array_unref(plan->messages);
    g_array_unref(plan->faults);
    g_array_unref(plan->observers);
    description_free(plan->bus);
    g_free(plan);
}
