/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "payload.h"

#include <epan/expert.h>

#include "result/fit.h"
#include "words/payloads.h"

static int hf_checksum = -1;
static int hf_expected = -1;
static int hf_status = -1;
static int hf_stuck = -1;
static int hf_declared_length = -1;
static expert_field ei_checksum = EI_INIT;
static expert_field ei_counter = EI_INIT;
static expert_field ei_length = EI_INIT;

bool frame_has_wrong_length(const analysed_frame *frame)
{
    const message_spec *spec = frame->record.kind == RECORD_DATA ? frame_spec(frame) : NULL;
    return spec != NULL && !length_fits(spec, frame->record.length);
}

checksum_status frame_checksum_status(const analysed_frame *frame)
{
    const message_result *message = frame->hindsight ? frame->row.message : NULL;
    return message != NULL ? checksum_status_at(&message->checksum, &frame->record)
                           : CHECKSUM_UNCHECKED;
}

const standstill *frame_standstill(const analysed_frame *frame)
{
    const message_result *message = frame->hindsight ? frame->row.message : NULL;
    const message_sequence *sequence =
        message != NULL ? sequence_of(&frame->bus->sequences, message) : NULL;
    return sequence != NULL && frame->record.length == sequence->length
               ? sequence_standstill_at(sequence, frame->record.number)
               : NULL;
}

static void show_length(branch at, packet_info *pinfo, const analysed_frame *frame)
{
    const unsigned declared = frame_spec(frame)->length;
    expert_add_info_format(pinfo, add_number(at, hf_declared_length, declared), &ei_length,
                           "%s has %s, but is declared with %u",
                           key_label(record_key(&frame->record)).text,
                           counted(frame->record.length, "byte").text, declared);
}

static void show_standstill(branch at, packet_info *pinfo, const analysed_frame *frame,
                            const standstill *still)
{
    expert_add_info_format(pinfo, add_number(at, hf_stuck, still->first_frame), &ei_counter,
                           "The counter of %s stands at %u",
                           key_label(record_key(&frame->record)).text, still->value);
}

static void show_checksum(branch at, packet_info *pinfo, const analysed_frame *frame)
{
    const checksum_rule *rule = &frame->row.message->checksum.rule;
    const checksum_status status = frame_checksum_status(frame);
    const unsigned found = checksum_found(rule, frame->record.data);
    if (at.tree != NULL && PTREE_DATA(at.tree)->visible)
        proto_item_append_text(add_number(at, hf_checksum, found), " (%s in %s)",
                               CHECKSUM_KIND_NAMES[rule->kind], checksum_place_label(rule).text);
    else
        add_number(at, hf_checksum, found);
    proto_item *item = add_number(at, hf_status,
                                  status == CHECKSUM_RIGHT   ? PROTO_CHECKSUM_E_GOOD
                                  : status == CHECKSUM_WRONG ? PROTO_CHECKSUM_E_BAD
                                                             : PROTO_CHECKSUM_E_UNVERIFIED);
    if (status != CHECKSUM_WRONG)
        return;
    const unsigned expected = checksum_expected(rule, frame->record.data);
    add_number(at, hf_expected, expected);
    expert_add_info_format(pinfo, item, &ei_checksum,
                           "The checksum of %s is 0x%02x, and should be 0x%02x",
                           key_label(record_key(&frame->record)).text, found, expected);
}

void payload_show(branch at, packet_info *pinfo, const analysed_frame *frame)
{
    if (frame->record.kind != RECORD_DATA || frame->row.outside)
        return;
    if (frame_has_wrong_length(frame))
        show_length(at, pinfo, frame);
    const standstill *still = frame_standstill(frame);
    if (still != NULL)
        show_standstill(at, pinfo, frame, still);
    const message_result *message = frame->hindsight ? frame->row.message : NULL;
    if (message != NULL && checksum_is_known(&message->checksum) &&
        frame->record.length == message->checksum.rule.length)
        show_checksum(at, pinfo, frame);
}

void payload_register(int protocol)
{
    static hf_register_info fields[] = {
        FIELD(hf_checksum, "Checksum", "canbus.checksum", FT_UINT32, BASE_HEX, NULL,
              "In the payload; learnt from the traffic, or given in the description"),
        FIELD(hf_status, "Checksum status", "canbus.checksum.status", FT_UINT8, BASE_NONE,
              VALS(proto_checksum_vals), NULL),
        FIELD(hf_expected, "Calculated checksum", "canbus.checksum.calculated", FT_UINT32, BASE_HEX,
              NULL, NULL),
        LINK_FIELD(hf_stuck, "The counter has stood since", "canbus.sequence.stuck",
                   FT_FRAMENUM_NONE),
        NUMBER_FIELD(hf_declared_length, "Declared length", "canbus.declared_length",
                     "Only in a frame that has another length"),
    };
    static ei_register_info problems[] = {
        {&ei_checksum,
         {"canbus.expert.bad_checksum", PI_CHECKSUM, PI_WARN, "Bad checksum in the payload",
          EXPFILL}},
        {&ei_counter,
         {"canbus.expert.standing_counter", PI_SEQUENCE, PI_WARN,
          "The sequence counter stands still", EXPFILL}},
        {&ei_length,
         {"canbus.expert.bad_length", PI_PROTOCOL, PI_WARN, "Not the declared length", EXPFILL}},
    };
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    expert_register_field_array(expert_register_protocol(protocol), problems,
                                G_N_ELEMENTS(problems));
}
