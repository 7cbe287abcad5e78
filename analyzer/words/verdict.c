/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/verdict.h"

#include <inttypes.h>

#include "diagnosis/incidents/incident.h"
#include "words/checklist.h"
#include "words/features.h"
#include "words/settings.h"
#include "words/tools.h"
#include "words/views.h"
#include "words/wording.h"

#define MEASURE_RESISTANCE "With the power off, measure between CAN_H and CAN_L: "

static const struct {
    const char *phrase; /* it follows "the cause is" */
    const char *test;
} CAUSES[CAUSE_COUNT] = {
    [CAUSE_NO_ACK] = {.phrase = "a sender that is alone on the bus",
                      .test = "Connect a node that is known to work, at the same bit rate and not "
                              "listen-only, right at the sender. If the errors stop, check the "
                              "cable and the other nodes' power."},
    [CAUSE_SHORT] = {.phrase = "a short, a stuck line or a dead transceiver",
                     .test = MEASURE_RESISTANCE
                     "expect 60 ohm, where about 0 is a short. If it is 60, check the "
                     "transceiver's supply and its standby pin."},
    [CAUSE_BIT_RATE] = {.phrase = "a node at another bit rate",
                        .test = "Unplug the node that was added or changed last. If the errors "
                                "stop, compare its bit rate with that of the others."},
    [CAUSE_SIGNAL_QUALITY] = {.phrase = "poor termination, ground or shielding",
                              .test = MEASURE_RESISTANCE
                              "expect 60 ohm, where 120 means that a terminator is missing and 40 "
                              "that there is one too many."},
    [CAUSE_BIT_TIMING] = {.phrase = "a wrong sample point, SJW or clock",
                          .test = "Give every node the same sample point and its largest SJW, in "
                                  "the data phase too. If the errors stop, it was the timing."},
    [CAUSE_FAULTY_NODE] = {.phrase = "one node's faulty transmitter or receiver",
                           .test = "Unplug the nodes one at a time, any that is named below first. "
                                   "The errors stop when the faulty one is off the bus."},
    [CAUSE_DUPLICATE_ID] = {.phrase = "two senders of one identifier or address",
                            .test = "Unplug the node that is meant to use the identifier. If it "
                                    "still comes, a second node sends it."},
    [CAUSE_OVERLOAD] = {.phrase = "more traffic than the bus can carry in time",
                        .test = "Stop the sender with the largest share of the load, and see "
                                "whether the other messages are on time again."},
    [CAUSE_NODE_FAILURE] =
        {.phrase = "a node that stops or restarts",
         .test = "Check the supply, the ground and the cable that those senders share."},
    [CAUSE_HOST_OVERRUN] = {.phrase = "a capturing host that cannot keep up",
                            .test = "Record again with the host otherwise idle, or with a second "
                                    "adapter: the frames that are missing here will be there."},
    [CAUSE_LOOPBACK] = {.phrase = "a node that hears itself"},
    [CAUSE_ADAPTER] = {.phrase = "an adapter or a driver that misreports",
                       .test = "Record with an adapter of another make beside this one. If that "
                               "shows nothing wrong, update this one's firmware and driver."},
    [CAUSE_BROKEN_CABLE] = {.phrase = "a broken cable or an open connector",
                            .test = BROKEN_CABLE_TEST},
};

static bool rests_on(const ranked_cause *cause, feature_value value)
{
    for (guint i = 0; i < cause->reasons->len; i++) {
        const cause_reason *each = &g_array_index(cause->reasons, cause_reason, i);
        if (each->seen.value == value && each->weight > 0)
            return true;
    }
    return false;
}

static bool is_classic_node(const ranked_cause *cause)
{
    return cause->fault == FAULT_OWN_CLASSIC || cause->fault == FAULT_OTHER_CLASSIC;
}

static const finding *story_of_failure(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    const finding *best = NULL;
    for (guint i = 0; cause->id == CAUSE_NODE_FAILURE && i < cause->reasons->len; i++) {
        const cause_reason *each = &g_array_index(cause->reasons, cause_reason, i);
        if (each->seen.value == VALUE_UNSEEN && each->weight > 0 &&
            (best == NULL || each->finding.severity > best->severity))
            best = &each->finding;
    }
    for (guint i = 0; best != NULL && best->form != FORM_COMMANDED && i < diagnosis->incidents->len;
         i++) {
        const incident *each = diagnosis->incidents->pdata[i];
        if (each->cause == cause->id && incident_is_on(each, diagnosis->bus) &&
            incident_senders_down(each) > 1)
            return NULL;
    }
    return best;
}

/* ---- The sentence ---- */

static char *phrase_of(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    if (is_classic_node(cause))
        return g_strdup("a node that cannot read CAN FD");
    if (cause->id != CAUSE_NODE_FAILURE)
        return g_strdup(CAUSES[cause->id].phrase);
    const finding *story = story_of_failure(diagnosis, cause);
    if (story == NULL)
        return g_strdup("something that several senders share, since they stopped together");
    if (story->node != NULL)
        return g_strdup_printf("a fault of %s", story->node->label);
    if (story->keys != NULL)
        return g_strdup_printf("a fault of the sender of %s",
                               key_label(g_array_index(story->keys, uint32_t, 0)).text);
    return g_strdup(CAUSES[cause->id].phrase);
}

static void append_cause(GString *text, const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    g_autofree char *phrase = phrase_of(diagnosis, cause);
    g_string_append_printf(text, "%s (%s)", phrase, cause_name(cause->id));
}

static void append_runners_up(GString *text, const bus_diagnosis *diagnosis,
                              const ranked_cause *first)
{
    const char *joint =
        first->confidence == CONFIDENCE_POSSIBLE ? ", but it may also be " : "; less likely is ";
    for (guint i = 0; i < diagnosis->causes->len; i++) {
        const ranked_cause *each = &g_array_index(diagnosis->causes, ranked_cause, i);
        if (each->leads || each->is_second_fault || each->rival != first->id)
            continue;
        g_string_append(text, joint);
        append_cause(text, diagnosis, each);
        joint = ", or ";
    }
}

static void append_second_faults(GString *text, const bus_diagnosis *diagnosis)
{
    const char *joint = ". There may be a second fault: ";
    for (guint i = 0; i < diagnosis->causes->len; i++) {
        const ranked_cause *each = &g_array_index(diagnosis->causes, ranked_cause, i);
        if (!each->is_second_fault)
            continue;
        g_string_append(text, joint);
        append_cause(text, diagnosis, each);
        joint = ", or ";
    }
}

static void append_sign_of_second_fault(GString *text, const ranked_cause *cause)
{
    const evidence *frames = &cause->frames;
    if (cause->fault == FAULT_COUNT)
        g_string_append(text, ", since its signs outlast the first fault");
    else
        g_string_append_printf(text, ", to judge by frames %" PRIu64 " to %" PRIu64 " alone",
                               frames->frames[0], frames->frames[evidence_size(frames) - 1]);
}

char *cause_sentence(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    static const char *const first_openings[] = {[CONFIDENCE_POSSIBLE] = "The cause is possibly ",
                                                 [CONFIDENCE_LIKELY] = "The likely cause is ",
                                                 [CONFIDENCE_CERTAIN] = "The cause is certainly "};
    static const char *const further_openings[] = {
        [CONFIDENCE_POSSIBLE] = "A separate fault is possibly ",
        [CONFIDENCE_LIKELY] = "A separate fault is likely to be ",
        [CONFIDENCE_CERTAIN] = "A separate fault is certainly "};
    const bool is_first = cause == &g_array_index(diagnosis->causes, ranked_cause, 0);
    GString *text =
        g_string_new(cause->is_second_fault ? "A second fault may be " : "It may instead be ");
    if (cause->leads)
        g_string_assign(text, (is_first ? first_openings : further_openings)[cause->confidence]);
    append_cause(text, diagnosis, cause);
    if (cause->is_second_fault)
        append_sign_of_second_fault(text, cause);
    if (is_first) {
        append_runners_up(text, diagnosis, cause);
        append_second_faults(text, diagnosis);
    }
    return g_string_free(g_string_append_c(text, '.'), FALSE);
}

/* ---- The test ---- */

static const finding *finding_among(const ranked_cause *cause, finding_code code)
{
    for (guint i = 0; i < cause->reasons->len; i++) {
        const cause_reason *each = &g_array_index(cause->reasons, cause_reason, i);
        if (each->seen.value == VALUE_UNSEEN && each->finding.code == code)
            return &each->finding;
    }
    return NULL;
}

static const char *fixed_test(const bus_result *bus, const ranked_cause *cause)
{
    if (cause->id == CAUSE_LOOPBACK)
        return advice_to_end_loopback(bus);
    if (is_classic_node(cause))
        return "Stop the FD frames, or unplug the nodes that know only classic CAN: the errors "
               "stop.";
    if ((cause->fault == FAULT_OWN_RATE || cause->fault == FAULT_LISTENER_RATE) &&
        bus->survey.driver.has_controller)
        return advice_to_try_rates(bus);
    if ((cause->fault == FAULT_OWN_RECEIVER || cause->fault == FAULT_OWN_TRANSMITTER) &&
        bus->survey.driver.has_controller)
        return "Put another adapter in the place of this one. If the errors stop, check this one's "
               "clock, stub and transceiver, and that it uses the bus's kind of CAN FD (ISO or "
               "not).";
    if (cause->fault == FAULT_HELD)
        return "While it lasts, measure between CAN_H and CAN_L: about 2 V is a bus held dominant. "
               "Unplug the nodes one at a time until it falls to 0 V.";
    if (cause->fault == FAULT_OTHER_ALONE)
        return "Turn listen-only mode off on this node. If the repeats stop, no other node was "
               "there to acknowledge.";
    if (cause->id == CAUSE_SIGNAL_QUALITY && rests_on(cause, VALUE_RECURS))
        return "Switch off whatever works at the errors' period, such as a relay, a motor or an "
               "injector, and see whether they stop.";
    return CAUSES[cause->id].test;
}

static char *single_test(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    const finding *story = story_of_failure(diagnosis, cause);
    if (story == NULL)
        story = finding_among(cause, cause->id == CAUSE_ADAPTER ? FINDING_DRIVER_FAULT
                                                                : FINDING_CANNOT_SEND);
    if (story != NULL) {
        g_auto(draft) text = draft_of(diagnosis, story);
        return g_strdup(text.advice);
    }
    const finding *setting = finding_among(cause, FINDING_BIT_TIMING);
    if (setting == NULL)
        return g_strdup(fixed_test(diagnosis->bus, cause));
    g_autofree char *remedy = timing_remedy(diagnosis->bus, setting);
    if (setting->form == FORM_PEER_JUMP_WIDTH)
        return g_strdup_printf("Mend the setting of %s, and see whether the errors stop: %s",
                               setting->peer->info.name, remedy);
    return g_strconcat("Mend the setting, and see whether the errors stop: ", remedy, NULL);
}

GPtrArray *cause_checklist(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    GPtrArray *steps = g_ptr_array_new_with_free_func(g_free);
    if (!cause->leads || cause->fault == FAULT_COUNT || cause->confidence != CONFIDENCE_POSSIBLE)
        return steps;
    if (finding_among(cause, FINDING_BIT_TIMING) != NULL ||
        finding_among(cause, FINDING_CANNOT_SEND) != NULL ||
        (cause->id == CAUSE_SIGNAL_QUALITY && rests_on(cause, VALUE_RECURS)))
        g_ptr_array_add(steps, single_test(diagnosis, cause));
    checklist_add_steps(steps, diagnosis->bus, cause);
    return steps;
}

char *cause_test(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    g_autoptr(GPtrArray) steps = cause_checklist(diagnosis, cause);
    if (steps->len == 0)
        return single_test(diagnosis, cause);
    GString *text = g_string_new("In this order:");
    for (guint i = 0; i < steps->len; i++)
        g_string_append_printf(text, " (%u) %s", i + 1, (const char *)steps->pdata[i]);
    return g_string_free(text, FALSE);
}

/* ---- The evidence ---- */

static char *finding_first_sentence(const bus_diagnosis *diagnosis, const finding *data)
{
    g_auto(draft) text = draft_of(diagnosis, data);
    return g_strndup(text.summary->str, text.opening_size);
}

static GPtrArray *evidence_with_sign(const bus_diagnosis *diagnosis, const ranked_cause *cause,
                                     int sign)
{
    GPtrArray *sentences = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < cause->reasons->len; i++) {
        const cause_reason *each = &g_array_index(cause->reasons, cause_reason, i);
        const bool is_told_better = each->seen.value == VALUE_REC_LEAPS &&
                                    finding_among(cause, FINDING_STUCK_DOMINANT) != NULL;
        if (sign * each->weight <= 0 || is_told_better)
            continue;
        char *sentence = each->seen.value == VALUE_UNSEEN
                             ? finding_first_sentence(diagnosis, &each->finding)
                             : feature_sentence(diagnosis->bus, &each->seen);
        if (g_ptr_array_find_with_equal_func(sentences, sentence, g_str_equal, NULL))
            g_free(sentence);
        else
            g_ptr_array_add(sentences, sentence);
    }
    return sentences;
}

GPtrArray *cause_evidence_for(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    GPtrArray *sentences = evidence_with_sign(diagnosis, cause, 1);
    if (sentences->len == 0)
        g_ptr_array_add(sentences, g_strdup("Nothing that the capture shows rules it out."));
    return sentences;
}

GPtrArray *cause_evidence_against(const bus_diagnosis *diagnosis, const ranked_cause *cause)
{
    return evidence_with_sign(diagnosis, cause, -1);
}
