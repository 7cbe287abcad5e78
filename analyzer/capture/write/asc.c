/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What ASC has no place for stands in comments, which other readers pass over:
 *
 *   // CAN 1 canely: name=can0 bitrate=500000               on a channel
 *   // CAN 1 canely: direction=none                         on its frames from here on
 *   // canely: dropped=3                                    on the next frame
 *   // 0.008500 CAN 1 canely: classes=2A8 report=00008019   an error record as it was
 *
 * After the last come as many of Vector's lines as that record needs, which may be none. */
#include "capture/write/asc.h"

#include <inttypes.h>

#include "can/note.h"
#include "capture/vector.h"
#include "capture/write/words.h"
#include "util/text.h"

/* Earlier times count from the start of a measurement or of the machine, and are no dates. */
#define FIRST_DATE_NS (2 * NS_PER_DAY)
#define HOUR_NS (3600 * NS_PER_S)

/* ---- The head ---- */

static bool is_taken(const capture_writer *writer, uint32_t channel)
{
    for (size_t i = 0; i < BUS_COUNT_MAX; i++) {
        if (writer->asc.channels[i] == channel)
            return true;
    }
    return false;
}

/* A bus called "ch2" stays channel 2. */
static void keep_channel(capture_writer *writer, size_t index)
{
    const char *name = writer->buses[index].name;
    uint32_t channel;
    if (writer->asc.channels[index] == 0 && text_starts_with(name, "ch") &&
        parse_unsigned(name + strlen("ch"), 10, BUS_COUNT_MAX, &channel) &&
        !is_taken(writer, channel))
        writer->asc.channels[index] = (uint16_t)channel;
}

static void give_channel(capture_writer *writer, size_t index)
{
    keep_channel(writer, index);
    for (uint16_t channel = 1; writer->asc.channels[index] == 0; channel++) {
        if (!is_taken(writer, channel))
            writer->asc.channels[index] = channel;
    }
}

void asc_write_bus(capture_writer *writer, size_t index)
{
    give_channel(writer, index);
    if (!writer->asc.has_head)
        return;
    g_autofree char *facts = bus_info_format(&writer->buses[index]);
    fprintf(writer->stream, "// CAN %u " NOTE_PREFIX " name=%s%s\n", writer->asc.channels[index],
            name_as_word(&writer->buses[index]).text,
            facts != NULL ? facts + strlen(NOTE_PREFIX) : "");
}

static local_time local_time_at(int64_t time_ns)
{
    g_autoptr(GDateTime) date = g_date_time_new_from_unix_local(time_ns / NS_PER_S);
    const int seconds = (g_date_time_get_hour(date) * 60 + g_date_time_get_minute(date)) * 60 +
                        g_date_time_get_second(date);
    return (local_time){.year = (unsigned)g_date_time_get_year(date),
                        .month = (unsigned)g_date_time_get_month(date),
                        .day = (unsigned)g_date_time_get_day_of_month(date),
                        .time_of_day_ns = seconds * NS_PER_S};
}

/* The hour that comes twice in autumn has no date of its own, so an earlier one stands in. */
static local_time choose_start(int64_t earliest_ns, int64_t *start_ns)
{
    for (int hours = 0; hours < 3 && earliest_ns >= FIRST_DATE_NS; hours++) {
        const local_time date = local_time_at(earliest_ns - hours * HOUR_NS);
        *start_ns = local_time_ns(date);
        if (*start_ns != 0 && *start_ns <= earliest_ns)
            return date;
    }
    *start_ns = 0;
    return (local_time){.year = 1970, .month = 1, .day = 1};
}

/* In English, whatever the locale: "Tue Nov 14 10:13:20.000 pm 2023" */
static label date_label(local_time time)
{
    static const char weekdays[][4] = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
    static const char months[][4] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                     "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    GDate date;
    g_date_clear(&date, 1);
    g_date_set_dmy(&date, (GDateDay)time.day, (GDateMonth)time.month, (GDateYear)time.year);
    const int seconds = (int)(time.time_of_day_ns / NS_PER_S);
    return label_printf("%s %s %02u %02d:%02d:%02d.000 %s %u",
                        weekdays[g_date_get_weekday(&date) - G_DATE_MONDAY], months[time.month - 1],
                        time.day, (seconds / 3600 + 11) % 12 + 1, seconds / 60 % 60, seconds % 60,
                        seconds < 12 * 3600 ? "am" : "pm", time.year);
}

static void write_head(capture_writer *writer, int64_t earliest_ns)
{
    FILE *stream = writer->stream;
    const label date = date_label(choose_start(earliest_ns, &writer->asc.start_ns));
    writer->asc.has_head = true;
    fprintf(stream, "date %s\nbase hex  timestamps absolute\ninternal events logged\n", date.text);
    fputs("// version 9.0.0\n", stream);
    if (writer->comment != NULL)
        fprintf(stream, "// %s\n", writer->comment);
    for (size_t i = 0; i < writer->bus_count; i++)
        asc_write_bus(writer, i);
    fprintf(stream, "Begin Triggerblock %s\n   0.000000 Start of measurement\n", date.text);
}

/* The head waits for the first record, which gives the date. */
void asc_write_begin(capture_writer *writer)
{
    for (size_t i = 0; i < writer->bus_count; i++)
        keep_channel(writer, i);
}

void asc_write_end(capture_writer *writer)
{
    if (!writer->asc.has_head)
        write_head(writer, 0);
    fputs("End TriggerBlock\n", writer->stream);
}

/* ---- Lines ---- */

typedef struct {
    FILE *stream;
    label time;
    unsigned channel;
} event;

static label time_label(int64_t offset_ns)
{
    const int64_t microseconds = ABS(offset_ns) / NS_PER_US;
    return label_printf("%s%" PRId64 ".%06" PRId64, offset_ns < 0 ? "-" : "",
                        microseconds / 1000000, microseconds % 1000000);
}

static label id_label(uint32_t key)
{
    return label_printf("%X%s", key_id(key), key_is_extended(key) ? "x" : "");
}

static const char *direction_word(const can_record *record)
{
    static const char *const words[] = {[DIRECTION_UNKNOWN] = "Rx",
                                        [DIRECTION_RECEIVED] = "Rx",
                                        [DIRECTION_SENT] = "Tx",
                                        [DIRECTION_QUEUED] = "TxRq"};
    return words[record->direction];
}

static void write_classic(const event *at, const can_record *record)
{
    fprintf(at->stream, "%11s %-2u %-15s %-4s %c %X", at->time.text, at->channel,
            id_label(record_key(record)).text, direction_word(record),
            record->kind == RECORD_REMOTE ? 'r' : 'd', record->dlc);
    write_hex_bytes(at->stream, record->data, record->length, " ");
    fputc('\n', at->stream);
}

/* The zeros stand for the duration, the bits, the CRC and the bit timing, which are not known. */
static void write_fd(const event *at, const can_record *record)
{
    const bool brs = (record->flags & RECORD_BRS) != 0;
    const bool esi = (record->flags & RECORD_ESI) != 0;
    fprintf(at->stream, "%11s CANFD %3u %-4s %9s %33s%d %d %x %2u", at->time.text, at->channel,
            direction_word(record), id_label(record_key(record)).text, "", brs, esi, record->dlc,
            record->length);
    write_hex_bytes(at->stream, record->data, record->length, " ");
    fprintf(at->stream, " 0 0 %x 0 0 0 0 0\n",
            VECTOR_FLAG_FD | (brs ? VECTOR_FLAG_BRS : 0U) | (esi ? VECTOR_FLAG_ESI : 0U));
}

static void write_xl(const event *at, const can_record *record)
{
    const vector_xl_header header = vector_xl_header_of(record);
    const unsigned kept = record->length - (unsigned)CAN_XL_HEADER_SIZE;
    fprintf(at->stream, "%11s CANXL %3u %-4s XLFF 0 0 %9X %33s%02x %d %x %u 0 0 %02x %08x",
            at->time.text, at->channel, direction_word(record), header.priority, "", header.type,
            (header.flags & VECTOR_FLAG_SEC) != 0, MAX(kept, 1) - 1, kept, header.network,
            header.acceptance);
    write_hex_bytes(at->stream, record->data + CAN_XL_HEADER_SIZE, (uint8_t)kept, " ");
    fprintf(at->stream, " 0 %08x 00000000 0 0 0 0 0 0\n", header.flags);
}

static void write_error_frame(const event *at, const can_record *record, const error_report *report)
{
    vector_error error = vector_error_of(report);
    int32_t position = 0;
    if (record_measure_of(record, MEASURE_BIT_POSITION, &position))
        error.valid |= VECTOR_ERROR_HAS_POSITION;
    destroyed_frame frame;
    if (!record_destroyed_frame(record, &frame) || !destroyed_id_is_whole(&frame))
        frame = (destroyed_frame){0};
    fprintf(at->stream, "%11s %-2u ErrorFrame", at->time.text, at->channel);
    if (error.valid != 0)
        fprintf(
            at->stream,
            " Flags = 0x%x CodeExt = 0x%x Code = 0x%x ID = %s DLC = %u Position = %d Length = 0",
            error.valid, error.extended, error.code, id_label(frame.key).text,
            frame.dlc != DLC_UNKNOWN ? frame.dlc : 0U, position);
    if (error.valid != 0 && frame.length > 0) {
        fputs(" Data =", at->stream);
        write_hex_bytes(at->stream, frame.data, MIN(frame.length, CAN_CLASSIC_LENGTH_MAX), " ");
    }
    fputc('\n', at->stream);
}

/* Counters come only with a state, which then is the one that they mean. */
static void write_chip_state(const event *at, const error_report *report)
{
    static const char *const words[STATE_COUNT] = {[STATE_ACTIVE] = "error active",
                                                   [STATE_WARNING] = "warning level",
                                                   [STATE_PASSIVE] = "error passive",
                                                   [STATE_BUS_OFF] = "busoff"};
    error_state state = report->state;
    if (state == STATE_UNKNOWN && report->has_counters)
        state = state_of_counter(MAX(report->tec, report->rec));
    if (state == STATE_UNKNOWN && report->restarted)
        state = STATE_ACTIVE;
    if (state == STATE_UNKNOWN)
        return;
    fprintf(at->stream, "%11s CAN %u Status:chip status %s", at->time.text, at->channel,
            words[state]);
    if (report->has_counters)
        fprintf(at->stream, " - TxErr: %u RxErr: %u", report->tec, report->rec);
    fputc('\n', at->stream);
}

/* Ends a comment with the record's further facts. */
static void write_facts(FILE *stream, const can_record *record)
{
    g_autofree char *note = record_note_format(record);
    if (record->dropped > 0)
        fprintf(stream, " dropped=%u", record->dropped);
    fprintf(stream, "%s\n", note != NULL ? note + strlen(NOTE_PREFIX) : "");
}

static void write_report(const event *at, const can_record *record)
{
    fprintf(at->stream, "// %s CAN %u " NOTE_PREFIX " classes=%X report=", at->time.text,
            at->channel, record->id);
    write_hex_bytes(at->stream, record->data, MIN(record->length, CAN_CLASSIC_LENGTH_MAX), "");
    if (record->direction != DIRECTION_UNKNOWN)
        fprintf(at->stream, " direction=%s", direction_word(record));
    write_facts(at->stream, record);

    const error_report report = error_report_decode(record);
    if (report.kind != ERROR_NONE)
        write_error_frame(at, record, &report);
    if (report.overload)
        fprintf(at->stream, "%11s %-2u OverloadFrame\n", at->time.text, at->channel);
    if (report.overflow)
        fprintf(at->stream, "%11s CAN %u Status:rx queue overrun\n", at->time.text, at->channel);
    write_chip_state(at, &report);
}

static void write_frame_notes(capture_writer *writer, const event *at, const can_record *record)
{
    bool *without_direction = &writer->asc.without_direction[record->bus];
    if (record->direction == (*without_direction ? DIRECTION_RECEIVED : DIRECTION_UNKNOWN)) {
        *without_direction = !*without_direction;
        fprintf(at->stream, "// CAN %u " NOTE_PREFIX " direction=%s\n", at->channel,
                *without_direction ? "none" : "logged");
    }
    g_autofree char *note = record_note_format(record);
    if (record->dropped > 0 || note != NULL) {
        fputs("// " NOTE_PREFIX, at->stream);
        write_facts(at->stream, record);
    }
}

void asc_write(capture_writer *writer, const can_record *record)
{
    if (!writer->asc.has_head)
        write_head(writer, writer->knows_earliest ? writer->earliest_ns : record->time_ns);
    if (writer->asc.channels[record->bus] == 0)
        asc_write_bus(writer, record->bus);
    const event at = {.stream = writer->stream,
                      .time = time_label(record->time_ns - writer->asc.start_ns),
                      .channel = writer->asc.channels[record->bus]};
    if ((record->flags & RECORD_AFTER_CUT) != 0)
        fputs("// ...\n", at.stream);
    if (record->kind == RECORD_ERROR) {
        write_report(&at, record);
        return;
    }
    write_frame_notes(writer, &at, record);
    if (record->kind == RECORD_XL)
        write_xl(&at, record);
    else if ((record->flags & RECORD_FD) != 0)
        write_fd(&at, record);
    else
        write_classic(&at, record);
}
