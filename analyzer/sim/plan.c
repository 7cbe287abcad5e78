/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/plan.h"

#include "util/text.h"

const fault_traits FAULT_TRAITS[FAULT_TYPE_COUNT] = {
    [FAULT_BIT_ERROR] = {.name = "bit-error", .strikes_frames = true, .is_mishap = true},
    [FAULT_STUFF_ERROR] = {.name = "stuff-error", .strikes_frames = true, .is_mishap = true},
    [FAULT_CRC_ERROR] = {.name = "crc-error", .strikes_frames = true, .is_mishap = true},
    [FAULT_FORM_ERROR] = {.name = "form-error", .strikes_frames = true, .is_mishap = true},
    [FAULT_ACK_ERROR] = {.name = "acknowledge-error", .strikes_frames = true, .is_mishap = true},
    [FAULT_OVERLOAD] = {.name = "overload", .strikes_frames = true, .is_mishap = true},
    [FAULT_OVERLOAD_FORM_ERROR] = {.name = "overload-form-error",
                                   .strikes_frames = true,
                                   .is_mishap = true},
    [FAULT_INCONSISTENT_OVERLOAD] = {.name = "inconsistent-overload",
                                     .strikes_frames = true,
                                     .is_mishap = true},
    [FAULT_CONSECUTIVE_ERRORS] = {.name = "consecutive-errors",
                                  .strikes_frames = true,
                                  .is_mishap = true},
    [FAULT_SUCCESSIVE_ERRORS] = {.name = "successive-errors",
                                 .strikes_frames = true,
                                 .is_mishap = true},
    [FAULT_DUPLICATE] = {.name = "duplicate", .strikes_frames = true, .is_mishap = true},
    [FAULT_INCONSISTENT_OMISSION] = {.name = "inconsistent-omission",
                                     .strikes_frames = true,
                                     .is_mishap = true},
    [FAULT_FAILED_TRANSMITTER] = {.name = "failed-transmitter",
                                  .strikes_frames = true,
                                  .needs_node = true},
    [FAULT_FAILED_RECEIVER] = {.name = "failed-receiver",
                               .strikes_frames = true,
                               .needs_node = true},
    [FAULT_DATA_PHASE] = {.name = "data-phase", .strikes_frames = true, .needs_node = true},
    [FAULT_NOISE] = {.name = "noise"},
    [FAULT_BURST] = {.name = "burst"},
    [FAULT_DISCONNECT] = {.name = "disconnect", .needs_node = true},
    [FAULT_BREAK] = {.name = "break"},
    [FAULT_SHORT] = {.name = "short"},
    [FAULT_STUCK_DOMINANT] = {.name = "stuck-dominant"},
    [FAULT_DUPLICATE_ID] = {.name = "duplicate-id", .needs_node = true, .needs_id = true},
    [FAULT_BABBLE] = {.name = "babble", .needs_node = true, .needs_id = true},
    [FAULT_CRASH] = {.name = "crash", .needs_node = true},
    [FAULT_DEAD_TRANSCEIVER] = {.name = "dead-transceiver", .needs_node = true},
    [FAULT_LOOPBACK] = {.name = "loopback", .needs_node = true},
    [FAULT_HOST_STALL] = {.name = "host-stall"},
    [FAULT_NO_FAILURE_SIGN] = {.name = "no-failure-sign", .needs_canely = true},
    [FAULT_FALSE_SUSPICION] = {.name = "false-suspicion", .needs_node = true, .needs_canely = true},
    [FAULT_GROW_VECTOR] = {.name = "grow-vector", .needs_node = true, .needs_canely = true},
    [FAULT_BAD_REFERENCE] = {.name = "bad-reference", .needs_canely = true},
    [FAULT_IGNORE_JOIN] = {.name = "ignore-join", .needs_canely = true},
    [FAULT_SILENT_DROP] = {.name = "silent-drop", .needs_canely = true},
    [FAULT_LATE_FAILURE_SIGN] = {.name = "late-failure-sign", .needs_canely = true},
    [FAULT_FALSE_ACCUSATION] = {.name = "false-accusation",
                                .needs_node = true,
                                .needs_target = true,
                                .needs_canely = true},
    [FAULT_EXPEL] = {.name = "expel", .needs_target = true, .needs_canely = true},
    [FAULT_IGNORE_LEAVE] = {.name = "ignore-leave", .needs_canely = true},
    [FAULT_KEEP_FAILED] = {.name = "keep-failed", .needs_canely = true},
    [FAULT_ADMIT_STRANGER] = {.name = "admit-stranger", .needs_target = true, .needs_canely = true},
    [FAULT_SEND_OUTSIDE] = {.name = "send-outside", .needs_node = true, .needs_canely = true},
    [FAULT_NO_LIFE_SIGN] = {.name = "no-life-sign", .needs_node = true, .needs_canely = true},
};

void node_plan_take_queue(node_plan *node, node_queue queue)
{
    static const controller_kind kinds[] = {[QUEUE_UNKNOWN] = CONTROLLER_ECAN,
                                            [QUEUE_PRIORITY] = CONTROLLER_PRIORITY,
                                            [QUEUE_FIFO] = CONTROLLER_FIFO,
                                            [QUEUE_MAILBOXES] = CONTROLLER_MAILBOXES};
    node->controller = queue.is_given ? kinds[queue.policy] : CONTROLLER_PRIORITY;
    node->mailboxes = MAX(queue.mailboxes, 1);
}

uint32_t scenario_node_index(const scenario *plan, const char *name)
{
    for (uint32_t i = 0; i < plan->nodes->len; i++) {
        if (text_is(scenario_node(plan, i)->name, name))
            return i;
    }
    return ANY_NODE;
}

bool scenario_find_node(const scenario *plan, const ini_section *section, const char *key,
                        uint32_t *index, GError **error)
{
    const ini_entry *entry = ini_find(section, key);
    *index = entry != NULL ? scenario_node_index(plan, entry->value) : ANY_NODE;
    if (entry != NULL && *index == ANY_NODE)
        return ini_fail(section, key, error, "no node is named \"%s\"; add [node %s]", entry->value,
                        entry->value);
    return true;
}
