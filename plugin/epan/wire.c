/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "wire.h"

#include "can/detail.h"
#include "identifier.h"
#include "words/wire.h"

static int hf_event = -1;
static int hf_duration = -1;
static int hf_idle = -1;
static int hf_glitches = -1;
static int hf_bitrate = -1;
static int hf_non_iso = -1;
static int hf_sender = -1;
static identifier_field hf_id;
static int hf_id_bits = -1;
static int hf_field = -1;
static int hf_bit = -1;
static int hf_wrong_bit = -1;
static int hf_repeated_in = -1;
static int hf_flag = -1;
static int hf_flag_bits = -1;
static int hf_clock = -1;
static int hf_clock_margin = -1;
static int hf_asymmetry = -1;
static int hf_dominant = -1;
static int hf_dominant_high = -1;
static int hf_dominant_low = -1;
static int hf_recessive_high = -1;
static int hf_recessive_low = -1;
static int hf_fall = -1;
static int hf_shelf = -1;
static int hf_undershoot = -1;
static int hf_rebound = -1;

static int ett_wire = -1;

static void add_signed(branch at, int field, int32_t value)
{
    generated(proto_tree_add_int(at.tree, field, at.tvb, 0, 0, value));
}

static void add_volts(branch at, int field, int32_t millivolts)
{
    generated(proto_tree_add_double(at.tree, field, at.tvb, 0, 0, millivolts / 1000.0));
}

static void show_error(branch at, const analysed_frame *frame, const wave_facts *facts)
{
    destroyed_frame destroyed;
    if (record_destroyed_frame(&frame->record, &destroyed)) {
        add_identifier(at, &hf_id, destroyed.key);
        add_signed(at, hf_id_bits, destroyed.id_bits);
    }
    add_text(at, hf_field, wave_field_name((wave_field)facts->field));
    add_signed(at, hf_bit, facts->bit);
    if (facts->repeated_after > 0) {
        add_signed(at, hf_wrong_bit, facts->wrong_bit);
        add_link(at, hf_repeated_in, frame->record.number + (uint64_t)facts->repeated_after);
    }
    if (facts->flag_bits > 0 || !wave_has(facts, WAVE_CUT_SHORT))
        add_text(at, hf_flag, facts->flag_bits > 0 ? "active" : "passive");
    add_signed(at, hf_flag_bits, facts->flag_bits);
}

static void show_timing(branch at, const wave_facts *facts)
{
    add_duration(at, hf_duration, known_time(facts->duration_ns));
    if (facts->idle_bits != WAVE_IDLE_UNKNOWN)
        add_signed(at, hf_idle, facts->idle_bits);
    if (facts->glitches > 0)
        add_signed(at, hf_glitches, facts->glitches);
    if (facts->bitrate != 0)
        add_signed(at, hf_bitrate, facts->bitrate);
    if (!facts->clock.known)
        return;
    add_signed(at, hf_clock, facts->clock.error_ppm);
    add_signed(at, hf_clock_margin, facts->clock.margin_ppm);
    if (!wave_has(facts, WAVE_COARSE))
        add_signed(at, hf_asymmetry, facts->clock.asymmetry_ns);
}

static void show_voltages(branch at, const wave_facts *facts)
{
    if (facts->dominant.known) {
        add_volts(at, hf_dominant, levels_difference_mv(&facts->dominant));
        add_volts(at, hf_dominant_high, facts->dominant.high_mv);
        add_volts(at, hf_dominant_low, facts->dominant.low_mv);
    }
    if (facts->recessive.known) {
        add_volts(at, hf_recessive_high, facts->recessive.high_mv);
        add_volts(at, hf_recessive_low, facts->recessive.low_mv);
    }
    if (facts->edge.known) {
        add_signed(at, hf_fall, facts->edge.fall_ns);
        add_signed(at, hf_shelf, facts->edge.shelf_ns);
        add_volts(at, hf_undershoot, facts->edge.undershoot_mv);
        add_volts(at, hf_rebound, facts->edge.rebound_mv);
    }
}

void wire_show(branch at, const analysed_frame *frame)
{
    wave_facts facts;
    if (!record_wave_facts(&frame->record, &facts))
        return;
    proto_item *item = add_text(at, hf_event, wave_event_name((wave_event)facts.event));
    g_autofree char *words = wire_describe_record(&frame->record);
    if (words != NULL)
        proto_item_set_text(item, "On the wire: %s", words);
    else if (facts.non_iso)
        proto_item_append_text(item, " (non-ISO CAN FD)");
    const branch under = branch_under(at, item, ett_wire);
    const message_result *message = frame->row.message;
    if (facts.event != WAVE_FRAME && message != NULL && message->origin.sender != NULL)
        add_text(under, hf_sender, message->origin.sender->label);
    if (facts.event != WAVE_FRAME && facts.event != WAVE_NO_SIGNAL)
        show_error(under, frame, &facts);
    if (facts.non_iso)
        generated(proto_tree_add_boolean(under.tree, hf_non_iso, under.tvb, 0, 0, TRUE));
    show_timing(under, &facts);
    show_voltages(under, &facts);
}

#define WHOLE_FIELD(handle, title, name, help)                                                     \
    FIELD(handle, title, "canbus.wire." name, FT_INT32, BASE_DEC, NULL, help)
#define VOLT_FIELD(handle, title, name)                                                            \
    FIELD(handle, title " in V", "canbus.wire." name, FT_DOUBLE, BASE_NONE, NULL, NULL)

void wire_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_event, "On the wire", "canbus.wire.event",
                   "frame, overload, or how an error showed"),
        FIELD(hf_non_iso, "Non-ISO CAN FD", "canbus.wire.non_iso", FT_BOOLEAN, BASE_NONE, NULL,
              "The frame follows Bosch CAN FD 1.0, which an ISO controller rejects"),
        TEXT_FIELD(hf_sender, "Likely sender", "canbus.wire.sender", "Of the destroyed frame"),
        WHOLE_FIELD(hf_id_bits, "Identifier bits that were sent", "id_bits", NULL),
        TEXT_FIELD(hf_field, "Field", "canbus.wire.field", "In which the error showed"),
        WHOLE_FIELD(hf_bit, "Bit", "bit", "At which the error showed, from 0, with stuff bits"),
        WHOLE_FIELD(hf_wrong_bit, "First wrong bit", "wrong_bit",
                    "The first that differs from the frame's repetition"),
        LINK_FIELD(hf_repeated_in, "Sent again in", "canbus.wire.repeated_in", FT_FRAMENUM_NONE),
        TEXT_FIELD(hf_flag, "Flag", "canbus.wire.flag", "active or passive"),
        WHOLE_FIELD(hf_flag_bits, "Dominant bits of the flags", "flag_bits", NULL),
        TIME_FIELD(hf_duration, "Duration", "canbus.wire.duration",
                   "From the first edge to the end of the intermission"),
        WHOLE_FIELD(hf_idle, "Idle bits afterwards", "idle_bits", NULL),
        WHOLE_FIELD(hf_glitches, "Glitches", "glitches", "Since the record before"),
        WHOLE_FIELD(hf_bitrate, "Sent at another bit rate", "bitrate", "In bits per second"),
        WHOLE_FIELD(hf_clock, "Clock error in ppm", "clock_error_ppm",
                    "Against the instrument's clock; positive if the sender is fast"),
        WHOLE_FIELD(hf_clock_margin, "Its margin in ppm", "clock_margin_ppm", NULL),
        WHOLE_FIELD(hf_asymmetry, "Asymmetry in ns", "asymmetry_ns",
                    "By how much dominant bits are too long"),
        VOLT_FIELD(hf_dominant, "Dominant CAN_H - CAN_L", "dominant"),
        VOLT_FIELD(hf_dominant_high, "Dominant CAN_H", "dominant_high"),
        VOLT_FIELD(hf_dominant_low, "Dominant CAN_L", "dominant_low"),
        VOLT_FIELD(hf_recessive_high, "Recessive CAN_H", "recessive_high"),
        VOLT_FIELD(hf_recessive_low, "Recessive CAN_L", "recessive_low"),
        WHOLE_FIELD(hf_fall, "Fall time in ns", "fall_ns", "From 75% to 25% of the edge"),
        WHOLE_FIELD(hf_shelf, "Halt in the edge in ns", "shelf_ns", NULL),
        VOLT_FIELD(hf_undershoot, "Undershoot", "undershoot"),
        VOLT_FIELD(hf_rebound, "Rebound", "rebound"),
    };
    static int *const subtrees[] = {&ett_wire};
    identifier_register(protocol, &hf_id, "canbus.wire.id",
                        "Of the destroyed frame; the bits that were not sent are 0");
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}
