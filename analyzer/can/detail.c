/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/detail.h"

#include "can/error_report.h"
#include "can/note.h"
#include "util/text.h"

#define FRAME_FLAGS (RECORD_FD | RECORD_BRS | RECORD_ESI)
#define HEAD_BYTES CAN_CLASSIC_LENGTH_MAX

static record_detail *open_detail(can_record *record)
{
    if ((record->flags & RECORD_DETAILED) == 0)
        memset(&record->detail, 0, sizeof record->detail);
    record->flags |= RECORD_DETAILED;
    return &record->detail;
}

void record_set_destroyed_frame(can_record *record, const destroyed_frame *frame)
{
    g_assert(record->kind == RECORD_ERROR && record->length <= HEAD_BYTES);
    g_assert(frame->id_bits <= key_id_bits(frame->key) && frame->length <= sizeof frame->data);
    record_detail *detail = open_detail(record);
    detail->id = frame->key;
    detail->id_bits = frame->id_bits;
    detail->kind = frame->kind;
    detail->flags = frame->flags & FRAME_FLAGS;
    detail->dlc = frame->dlc;
    detail->length = frame->length;
    memcpy(detail->data, frame->data, MIN(frame->length, HEAD_BYTES));
    if (frame->length > HEAD_BYTES)
        memcpy(record->data + HEAD_BYTES, frame->data + HEAD_BYTES, frame->length - HEAD_BYTES);
}

bool record_destroyed_frame(const can_record *record, destroyed_frame *frame)
{
    const record_detail *detail = &record->detail;
    if ((record->flags & RECORD_DETAILED) == 0 || detail->id_bits == 0)
        return false;
    *frame = (destroyed_frame){.key = detail->id,
                               .id_bits = detail->id_bits,
                               .kind = detail->kind,
                               .flags = detail->flags,
                               .dlc = detail->dlc,
                               .length = detail->length};
    memcpy(frame->data, detail->data, MIN(frame->length, HEAD_BYTES));
    if (frame->length > HEAD_BYTES)
        memcpy(frame->data + HEAD_BYTES, record->data + HEAD_BYTES, frame->length - HEAD_BYTES);
    return true;
}

void record_clear_destroyed_frame(can_record *record)
{
    open_detail(record)->id_bits = 0;
}

void record_set_counters(can_record *record, const counter_pair *counters)
{
    if (counters != NULL)
        open_detail(record)->counters = *counters;
    if ((record->flags & RECORD_DETAILED) != 0)
        record->detail.has_counters = counters != NULL;
}

void record_set_comments(can_record *record, uint32_t place)
{
    open_detail(record)->comments = place;
}

uint32_t record_comments(const can_record *record)
{
    return (record->flags & RECORD_DETAILED) != 0 ? record->detail.comments : 0;
}

G_STATIC_ASSERT(MEASURE_COUNT <= 32);

void record_set_measure(can_record *record, record_measure measure, int32_t value)
{
    record_detail *detail = open_detail(record);
    detail->measured |= 1U << measure;
    detail->values[measure] = value;
}

bool record_measure_of(const can_record *record, record_measure measure, int32_t *value)
{
    if ((record->flags & RECORD_DETAILED) == 0 || (record->detail.measured >> measure & 1) == 0)
        return false;
    *value = record->detail.values[measure];
    return true;
}

/* ---- Notes ---- */

static const struct {
    const char *key;
    uint8_t flag;
} FLAG_KEYS[] = {{"fd", RECORD_FD}, {"brs", RECORD_BRS}, {"esi", RECORD_ESI}};

/* As in a candump log, an extended identifier has eight digits. */
static void format_frame(GString *note, const destroyed_frame *frame)
{
    g_string_append_printf(note, " id=%0*X", key_is_extended(frame->key) ? 8 : 3,
                           key_id(frame->key));
    if (!destroyed_id_is_whole(frame))
        g_string_append_printf(note, " id_bits=%u", frame->id_bits);
    if (frame->kind == RECORD_REMOTE)
        g_string_append(note, " remote=1");
    for (size_t i = 0; i < G_N_ELEMENTS(FLAG_KEYS); i++) {
        if ((frame->flags & FLAG_KEYS[i].flag) != 0)
            g_string_append_printf(note, " %s=1", FLAG_KEYS[i].key);
    }
    if (frame->dlc != DLC_UNKNOWN)
        g_string_append_printf(note, " dlc=%u", frame->dlc);
    for (size_t i = 0; i < frame->length; i++)
        g_string_append_printf(note, "%s%02X", i == 0 ? " data=" : "", frame->data[i]);
}

static void format_counter(GString *note, const char *key, counter_range range)
{
    g_string_append_printf(note, " %s=%u,%u,%u", key, range.low, range.best, range.high);
}

char *record_note_format(const can_record *record)
{
    if ((record->flags & (RECORD_UNTIMED | RECORD_STATUS | RECORD_DETAILED)) == 0)
        return NULL;
    GString *note = note_begin();
    if ((record->flags & RECORD_UNTIMED) != 0)
        g_string_append(note, " time=none");
    if ((record->flags & RECORD_STATUS) != 0)
        g_string_append(note, " record=status");
    destroyed_frame frame;
    if (record_destroyed_frame(record, &frame))
        format_frame(note, &frame);
    const counter_pair *counters = record_counters(record);
    if (counters != NULL) {
        format_counter(note, "tec", counters->tec);
        format_counter(note, "rec", counters->rec);
    }
    for (record_measure measure = 0; measure < MEASURE_COUNT; measure++) {
        int32_t value;
        if (record_measure_of(record, measure, &value))
            g_string_append_printf(note, " %s=%d", measure_name(measure), value);
    }
    return note_end(note);
}

typedef struct {
    can_record *record;
    destroyed_frame frame;
    bool has_id;
    counter_pair counters;
    bool has_tec;
    bool has_rec;
} note_reading;

static void take_data(destroyed_frame *frame, const char *digits)
{
    for (frame->length = 0; frame->length < sizeof frame->data && g_ascii_isxdigit(digits[0]) &&
                            g_ascii_isxdigit(digits[1]);
         digits += 2)
        frame->data[frame->length++] =
            (uint8_t)(g_ascii_xdigit_value(digits[0]) << 4 | g_ascii_xdigit_value(digits[1]));
}

static void take_frame_fact(note_reading *reading, const char *key, const char *value)
{
    destroyed_frame *frame = &reading->frame;
    uint32_t number;
    if (text_is(key, "id") && parse_unsigned(value, 16, CAN_EXTENDED_ID_MAX, &number)) {
        const bool extended = strlen(value) > 3 || number > CAN_BASE_ID_MAX;
        frame->key = number | (extended ? ID_WORD_EXTENDED : 0);
        reading->has_id = true;
    } else if (text_is(key, "id_bits") && parse_unsigned(value, 10, UINT8_MAX, &number)) {
        frame->id_bits = (uint8_t)number;
    } else if (text_is(key, "dlc") && parse_unsigned(value, 10, CAN_DLC_MAX, &number)) {
        frame->dlc = (uint8_t)number;
    } else if (text_is(key, "remote") && text_is(value, "1")) {
        frame->kind = RECORD_REMOTE;
    } else if (text_is(key, "data")) {
        take_data(frame, value);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(FLAG_KEYS); i++) {
        if (text_is(key, FLAG_KEYS[i].key) && text_is(value, "1"))
            frame->flags |= FLAG_KEYS[i].flag;
    }
}

/* "LOW,BEST,HIGH" */
static bool parse_counter(const char *text, uint32_t max, counter_range *range)
{
    g_auto(GStrv) parts = g_strsplit(text, ",", -1);
    uint32_t low, best, high;
    if (g_strv_length(parts) != 3 || !parse_unsigned(parts[2], 10, max, &high) ||
        !parse_unsigned(parts[1], 10, high, &best) || !parse_unsigned(parts[0], 10, best, &low))
        return false;
    *range = (counter_range){(uint16_t)low, (uint16_t)best, (uint16_t)high};
    return true;
}

static void take_fact(void *context, const char *key, const char *value)
{
    note_reading *reading = context;
    can_record *record = reading->record;
    for (record_measure measure = 0; measure < MEASURE_COUNT; measure++) {
        gint64 number;
        if (strcmp(key, measure_name(measure)) == 0 &&
            g_ascii_string_to_signed(value, 10, INT32_MIN, INT32_MAX, &number, NULL)) {
            record_set_measure(record, measure, (int32_t)number);
            return;
        }
    }
    if (text_is(key, "time") && text_is(value, "none"))
        record->flags |= RECORD_UNTIMED;
    else if (text_is(key, "record") && text_is(value, "status") && record->kind == RECORD_ERROR)
        record->flags |= RECORD_STATUS;
    else if (text_is(key, "tec"))
        reading->has_tec =
            parse_counter(value, COUNTER_BUS_OFF + COUNTER_STEP - 1, &reading->counters.tec);
    else if (text_is(key, "rec"))
        reading->has_rec = parse_counter(value, UINT8_MAX, &reading->counters.rec);
    else
        take_frame_fact(reading, key, value);
}

bool record_note_parse(can_record *record, const char *text)
{
    note_reading reading = {.record = record,
                            .frame = {.id_bits = CAN_EXTENDED_ID_BITS, .dlc = DLC_UNKNOWN}};
    if (!note_read(text, take_fact, &reading))
        return false;
    reading.frame.id_bits = (uint8_t)MIN(reading.frame.id_bits, key_id_bits(reading.frame.key));
    if (reading.has_id && record->kind == RECORD_ERROR)
        record_set_destroyed_frame(record, &reading.frame);
    if (reading.has_tec && reading.has_rec)
        record_set_counters(record, &reading.counters);
    return true;
}
