/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the log form has no place for goes into comments, unless the log is to be plain. */
#include <inttypes.h>

#include "can/detail.h"
#include "capture/text/candump_state.h"
#include "capture/write/candump.h"
#include "capture/write/words.h"
#include "util/bytes.h"

void candump_write_bus(capture_writer *writer, size_t index)
{
    /* The loss of the tool's name alone is not worth a warning. */
    bus_info without_tool = writer->buses[index];
    without_tool.tool = TOOL_SOCKETCAN;
    g_autofree char *other_facts = bus_info_format(&without_tool);
    g_autofree char *facts = bus_info_format(&writer->buses[index]);
    if (writer->style == LOG_PLAIN) {
        writer->left_out.bus_facts |= other_facts != NULL;
        writer->left_out.losses |= writer->buses[index].dropped > 0;
        writer->left_out.filter |= bus_is_filtered(&writer->buses[index]);
    } else if (facts != NULL) {
        fprintf(writer->stream, "# %s %s\n", name_as_word(&writer->buses[index]).text, facts);
    }
}

void candump_write_begin(capture_writer *writer)
{
    for (size_t i = 0; i < writer->bus_count; i++)
        candump_write_bus(writer, i);
}

static void write_frame(FILE *stream, const can_record *record)
{
    const uint8_t *data = record->data;
    if (record->kind == RECORD_XL) {
        fprintf(stream, "%02X%03X#%02X:%02X:%08X#", data[1], record->id, data[4], data[5],
                get_u32(data + 8, ORDER_LITTLE));
        write_hex_bytes(stream, data + CAN_XL_HEADER_SIZE,
                        (uint8_t)(record->length - CAN_XL_HEADER_SIZE), "");
        return;
    }
    if (record->kind == RECORD_ERROR)
        fprintf(stream, "%08X#", record_id_word(record));
    else
        fprintf(stream, "%0*X#", (record->flags & RECORD_EXTENDED) != 0 ? 8 : 3, record->id);
    if ((record->flags & RECORD_FD) != 0)
        fprintf(stream, "#%d",
                ((record->flags & RECORD_BRS) != 0) + 2 * ((record->flags & RECORD_ESI) != 0));
    if (record->kind == RECORD_REMOTE)
        fputc('R', stream);
    if (record->kind == RECORD_REMOTE && record->dlc > 0)
        fprintf(stream, "%d", MIN(record->dlc, CAN_CLASSIC_LENGTH_MAX));
    write_hex_bytes(stream, data, record->length, "");
    if ((record->flags & RECORD_FD) == 0 && record->dlc > CAN_CLASSIC_LENGTH_MAX)
        fprintf(stream, "_%X", record->dlc);
}

static void note_omissions(log_omissions *left_out, const can_record *record)
{
    g_autofree char *note = record_note_format(record);
    const bool has_counters = record_counters(record) != NULL;
    left_out->counters |= has_counters;
    left_out->record_notes |= note != NULL && !has_counters;
    left_out->losses |= record->dropped > 0 || (record->flags & RECORD_AFTER_CUT) != 0;
    left_out->queued += record->direction == DIRECTION_QUEUED;
}

static void write_notes(capture_writer *writer, const can_record *record, const char *name)
{
    FILE *stream = writer->stream;
    if ((record->flags & RECORD_AFTER_CUT) != 0)
        fputs("# ...\n", stream);
    if (record->dropped > 0) {
        writer->drops[record->bus] += record->dropped;
        fprintf(stream,
                "DROPCOUNT: dropped %u CAN frame%s on '%s' socket (total drops %" PRIu64 ")\n",
                record->dropped, record->dropped > 1 ? "s" : "", name, writer->drops[record->bus]);
    }
    g_autofree char *note = record_note_format(record);
    if (note != NULL)
        fprintf(stream, "# %s\n", note);
}

void candump_write(capture_writer *writer, const can_record *record)
{
    FILE *stream = writer->stream;
    const bus_word name = name_as_word(&writer->buses[record->bus]);
    if (writer->style == LOG_PLAIN)
        note_omissions(&writer->left_out, record);
    else
        write_notes(writer, record, name.text);
    if (writer->style == LOG_PLAIN && record->direction == DIRECTION_QUEUED)
        return;
    fprintf(stream, "%s(%010" PRId64 ".%0*" PRId64 ") %s ",
            record->direction == DIRECTION_QUEUED ? CANDUMP_QUEUED_PREFIX : "",
            record->time_ns / NS_PER_S, writer->nanoseconds ? 9 : 6,
            record->time_ns % NS_PER_S / (writer->nanoseconds ? 1 : NS_PER_US), name.text);
    write_frame(stream, record);
    static const char *const endings[] = {[DIRECTION_UNKNOWN] = "\n",
                                          [DIRECTION_RECEIVED] = " R\n",
                                          [DIRECTION_SENT] = " T\n",
                                          [DIRECTION_QUEUED] = "\n"};
    fputs(endings[record->direction], stream);
}
