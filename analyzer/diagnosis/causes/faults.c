/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/causes/faults.h"

#define LIST_MAX 5
#define SIGN_WEIGHT (3 * WEIGHTS_PER_NAT)

typedef struct {
    cause_id cause;
    /* Stated from what people report: a lone node, a bus that cannot be driven, a wrong clock and
     * bad termination are common, and a broken controller is rare. */
    double frequency;
    feature_value proof;
    feature_value sign; /* it speaks for the fault, but the simulator does not show it so */
    feature_value vetoes[LIST_MAX];
    /* The finding needs one of the values that it `tells`. */
    finding_code code;
    finding_form form;
    feature_value tells[LIST_MAX];
} fault_facts;

/* No node can make a dominant bit recessive. */
#define BY_THE_WIRE VALUE_DOMINANT_LOST, VALUE_FLAG_LOST
/* Any error but a missing ACK raises a sender's TEC. */
#define UNCOUNTED VALUE_TEC_HELD, VALUE_UNANSWERED

static const fault_facts FAULTS[FAULT_COUNT] = {
    [FAULT_OWN_ALONE] = {.cause = CAUSE_NO_ACK,
                         .frequency = 26,
                         .proof = VALUE_UNANSWERED,
                         .vetoes = {BY_THE_WIRE, VALUE_ACKS_COUNTED},
                         .code = FINDING_NO_ACK,
                         .tells = {VALUE_ACK_MISSING, VALUE_ACK_AMID_OTHERS, VALUE_TEC_HELD,
                                   VALUE_TEC_STOPS}},
    [FAULT_OTHER_ALONE] = {.cause = CAUSE_NO_ACK,
                           .frequency = 3,
                           .vetoes = {BY_THE_WIRE, VALUE_BUS_OFF, VALUE_SENDING,
                                      VALUE_CHAINS_OF_32},
                           .code = FINDING_UNACKED_RETRIES,
                           .tells = {VALUE_RETRIES}},
    [FAULT_UNDRIVEN] = {.cause = CAUSE_SHORT,
                        .frequency = 14,
                        .proof = VALUE_FLAG_LOST,
                        .vetoes = {UNCOUNTED, VALUE_ACK_MISSING, VALUE_BAD_CRC},
                        .code = FINDING_CANNOT_DRIVE_BUS,
                        .tells = {BY_THE_WIRE, VALUE_DIES_AT_ONCE, VALUE_BRIEFLY_ACTIVE}},
    [FAULT_HELD] = {.cause = CAUSE_SHORT,
                    .frequency = 3,
                    .vetoes = {UNCOUNTED, VALUE_ACK_MISSING, VALUE_BAD_CRC},
                    .code = FINDING_CANNOT_DRIVE_BUS,
                    .form = FORM_WHOLE_BUS,
                    .tells = {VALUE_REC_LEAPS}},
    [FAULT_OWN_RATE] = {.cause = CAUSE_BIT_RATE,
                        .frequency = 8,
                        .vetoes = {BY_THE_WIRE, VALUE_FRAMES_PASS, VALUE_FRAMES_COUNTED},
                        .code = FINDING_BITRATE_MISMATCH,
                        .form = FORM_OWN_NODE,
                        .tells = {VALUE_READS_NOTHING, VALUE_NO_FRAME_SHOWN}},
    [FAULT_LISTENER_RATE] = {.cause = CAUSE_BIT_RATE,
                             .frequency = 6,
                             .vetoes = {BY_THE_WIRE, VALUE_FRAMES_PASS, VALUE_FRAMES_COUNTED},
                             .code = FINDING_BITRATE_MISMATCH,
                             .form = FORM_OWN_NODE,
                             .tells = {VALUE_READS_NOTHING, VALUE_NO_FRAME_SHOWN}},
    [FAULT_OTHER_RATE] = {.cause = CAUSE_BIT_RATE,
                          .frequency = 5,
                          .vetoes = {BY_THE_WIRE},
                          .code = FINDING_BITRATE_MISMATCH,
                          .tells = {VALUE_DIES_AT_ONCE, VALUE_DIES_EARLY}},
    [FAULT_OWN_CLASSIC] = {.cause = CAUSE_BIT_RATE,
                           .frequency = 2,
                           .vetoes = {BY_THE_WIRE, VALUE_SENDS_FAST, VALUE_FD_TRAFFIC},
                           .code = FINDING_BITRATE_MISMATCH,
                           .form = FORM_OWN_NODE,
                           .tells = {VALUE_REC_BY_EIGHT}},
    [FAULT_OTHER_CLASSIC] = {.cause = CAUSE_BIT_RATE,
                             .frequency = 2,
                             .vetoes = {BY_THE_WIRE, VALUE_FD_OFF},
                             .code = FINDING_BITRATE_MISMATCH,
                             .tells = {VALUE_DIES_AT_ONCE, VALUE_DIES_EARLY}},
    [FAULT_STRAY_NOISE] = {.cause = CAUSE_SIGNAL_QUALITY, .frequency = 6, .vetoes = {UNCOUNTED}},
    [FAULT_NOISE_BURSTS] = {.cause = CAUSE_SIGNAL_QUALITY, .frequency = 3, .vetoes = {UNCOUNTED}},
    [FAULT_SLOW_EDGES] = {.cause = CAUSE_SIGNAL_QUALITY, .frequency = 3, .vetoes = {UNCOUNTED}},
    [FAULT_OWN_TIMING] = {.cause = CAUSE_BIT_TIMING, .frequency = 3, .vetoes = {VALUE_FLAG_LOST}},
    [FAULT_OTHER_TIMING] = {.cause = CAUSE_BIT_TIMING, .frequency = 3, .vetoes = {BY_THE_WIRE}},
    [FAULT_OWN_DATA_PHASE] = {.sign = VALUE_FAST_REQUESTED,
                              .cause = CAUSE_BIT_TIMING,
                              .frequency = 4,
                              .vetoes = {VALUE_FLAG_LOST, VALUE_FD_OFF}},
    [FAULT_OTHER_DATA_PHASE] = {.cause = CAUSE_BIT_TIMING,
                                .frequency = 4,
                                .vetoes = {BY_THE_WIRE, VALUE_FD_OFF}},
    [FAULT_OWN_TRANSMITTER] = {.cause = CAUSE_FAULTY_NODE,
                               .frequency = 1,
                               .vetoes = {UNCOUNTED, VALUE_FLAG_LOST},
                               .code = FINDING_FAILING_TRANSMITTER,
                               .form = FORM_OWN_NODE,
                               .tells = {VALUE_ACKS_COUNTED, VALUE_SENDING}},
    [FAULT_OTHER_TRANSMITTER] = {.sign = VALUE_CHAINS_OF_32,
                                 .cause = CAUSE_FAULTY_NODE,
                                 .frequency = 2,
                                 .vetoes = {BY_THE_WIRE},
                                 .code = FINDING_FAILING_TRANSMITTER,
                                 .tells = {VALUE_SHORT_CHAINS, VALUE_CHAINS_OF_16,
                                           VALUE_CHAINS_OF_32, VALUE_LONG_CHAINS}},
    [FAULT_OWN_RECEIVER] = {.cause = CAUSE_FAULTY_NODE,
                            .frequency = 2,
                            .vetoes = {BY_THE_WIRE},
                            .code = FINDING_FAILING_RECEIVER,
                            .form = FORM_OWN_NODE,
                            .tells = {VALUE_RECEIVING, VALUE_REC_BY_EIGHT}},
    [FAULT_OTHER_RECEIVER] = {.cause = CAUSE_FAULTY_NODE,
                              .frequency = 2,
                              .vetoes = {BY_THE_WIRE},
                              .code = FINDING_FAILING_RECEIVER,
                              .tells = {VALUE_CHAINS_OF_16}},
    [FAULT_OWN_MARGINAL] = {.cause = CAUSE_FAULTY_NODE,
                            .frequency = 2,
                            .vetoes = {UNCOUNTED, VALUE_FLAG_LOST}},
    [FAULT_OTHER_MARGINAL] = {.cause = CAUSE_FAULTY_NODE,
                              .frequency = 2,
                              .vetoes = {VALUE_FLAG_LOST}},
    [FAULT_OWN_DUPLICATE] = {.cause = CAUSE_DUPLICATE_ID,
                             .frequency = 2,
                             .vetoes = {BY_THE_WIRE, UNCOUNTED, VALUE_READS_NOTHING},
                             .code = FINDING_DUPLICATE_ID,
                             .tells = {VALUE_COLLISION, VALUE_ONE_MESSAGE}},
    [FAULT_OTHER_DUPLICATE] = {.cause = CAUSE_DUPLICATE_ID,
                               .frequency = 2,
                               .vetoes = {BY_THE_WIRE, UNCOUNTED, VALUE_READS_NOTHING},
                               .code = FINDING_DUPLICATE_ID,
                               .tells = {VALUE_COLLISION, VALUE_ONE_MESSAGE}},
};

/* The first of the values that the errors show, or NULL. */
static const observation *first_shown(const trouble *errors, const feature_value *values)
{
    for (size_t i = 0; i < LIST_MAX; i++) {
        if (trouble_shows(errors, values[i]))
            return &errors->features[feature_of(values[i])];
    }
    return NULL;
}

cause_id fault_cause(fault_id fault)
{
    return FAULTS[fault].cause;
}

static capture_detail detail_of(const trouble *errors)
{
    unsigned seen = 0;
    for (feature_id feature = 0; feature < FEATURE_COUNT; feature++)
        seen += errors->features[feature].value != VALUE_UNSEEN;
    if (errors->seen->errors.count == 0)
        return SHOWS_STATES;
    return seen >= MUCH_FEATURES_MIN ? SHOWS_MUCH : SHOWS_ERRORS;
}

/* The frequencies are those among pastes. Whoever records more seldom has one of the plain faults.
 */
double fault_frequency(fault_id fault, const trouble *errors)
{
    return detail_of(errors) == SHOWS_MUCH ? 1 : FAULTS[fault].frequency;
}

int fault_weight(fault_id fault, const trouble *errors, feature_value value)
{
    if (value != VALUE_UNSEEN && value == FAULTS[fault].sign)
        return SIGN_WEIGHT;
    return FAULT_WEIGHTS[detail_of(errors)][value][fault];
}

bool fault_is_ruled_out(fault_id fault, const trouble *errors)
{
    return first_shown(errors, FAULTS[fault].vetoes) != NULL;
}

feature_value fault_proof(fault_id fault)
{
    return FAULTS[fault].proof;
}

finding *fault_add_finding(fault_id fault, const trouble *errors, GArray *findings)
{
    const fault_facts *facts = &FAULTS[fault];
    const symptoms *seen = errors->seen;
    const observation *shown = first_shown(errors, facts->tells);
    const bool names_message = facts->code == FINDING_DUPLICATE_ID;
    const message_result *message =
        shown != NULL ? messages_lookup(&errors->bus->messages, shown->key) : NULL;
    if (shown == NULL || (names_message && message == NULL) ||
        (fault == FAULT_HELD && shown->time_ns == 0))
        return NULL;
    finding *added = findings_add(findings, facts->code, SEVERITY_ERROR,
                                  fault == FAULT_OTHER_ALONE ? &seen->retries : &seen->errors);
    const observation *victims = &errors->features[FEATURE_VICTIMS];
    added->form = facts->form;
    if (names_message) {
        finding_concerns(added, message);
    } else if (share_of(seen->named_key.lead, seen->errors.count) >= MOST_ERRORS ||
               (victims->value == VALUE_ONE_MESSAGE && victims->total == 0)) {
        added->key = seen->named_key.value;
        added->message = messages_lookup(&errors->bus->messages, added->key);
    }
    if (fault == FAULT_OTHER_RATE || fault == FAULT_OTHER_TRANSMITTER)
        added->node = errors->features[FEATURE_AFTERMATH].sender;
    return added;
}
