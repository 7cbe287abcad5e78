/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert.h"

#include "capture/spool.h"
#include "capture/writer.h"
#include "util/bytes.h"
#include "util/text.h"
#include "words/unread.h"

static bool is_shortened(const can_record *record)
{
    return record->kind == RECORD_XL &&
           get_u16(record->data + 6, ORDER_LITTLE) > record->length - CAN_XL_HEADER_SIZE;
}

/* Other readers of ASC pass over a line whose time lies before the start. */
static int64_t earliest_time(record_spool *spool)
{
    int64_t earliest = TIME_MAX;
    can_record record;
    for (int64_t position = 0; spool_read(spool, &position, &record, NULL);)
        earliest = MIN(earliest, record.time_ns);
    return earliest;
}

/* Returns whether more than a trifle is missing. */
static bool tell_unread(const char *file, const capture_info *info)
{
    for (guint i = 0; i < info->buses->len; i++) {
        const unread_input *unread = &capture_buses(info)[i].unread;
        if (!unread_is_trifling(unread)) {
            g_autofree char *loss = unread_phrase(unread);
            complain("%s: only a part was converted (input-incomplete): %s", file, loss);
            return true;
        }
    }
    return false;
}

/* Returns whether the log would pass for whole though it is not. */
static bool tell_left_out(const char *file, const log_omissions *left_out)
{
    g_autoptr(GString) list = g_string_new(NULL);
    if (left_out->bus_facts)
        text_append_item(list, "the facts of the buses (such as bit rates)");
    if (left_out->record_notes)
        text_append_item(list, "the details of errors and frame timing");
    if (left_out->queued > 0)
        text_append_item(list, counted(left_out->queued, "transmit request").text);
    if (left_out->losses)
        text_append_item(list, "the marks of lost frames");
    if (list->len > 0)
        complain("%s: warning: a plain log has no place for %s; write .pcapng, or add --notes to "
                 "keep them in lines at which python-can stops",
                 file, list->str);
    return left_out->losses;
}

/* Returns the exit status. */
static int tell_losses(const char *file, const capture_info *info, const capture_writer *writer,
                       uint64_t shortened)
{
    print_warnings(file, info->warnings);
    if (writer->format == WRITE_ASC && writer->nanoseconds)
        complain("%s: warning: the times were cut to the microseconds that ASC has", file);
    if (shortened > 0)
        complain("%s: warning: %s kept only the first %d bytes of payload", file,
                 counted(shortened, "CAN XL frame").text, CAN_FD_LENGTH_MAX - CAN_XL_HEADER_SIZE);
    if (info->other_traffic)
        complain(
            "%s: warning: traffic other than CAN was left out, which may change the frame numbers",
            file);
    const bool hides_losses = tell_left_out(file, &writer->left_out);
    return tell_unread(file, info) || hides_losses || shortened > 0 ? STATUS_FINDING : STATUS_DONE;
}

/* What comes from a pipe cannot be converted again, so its copy is a recording. */
static output_rules rules_for(const capture_input *input)
{
    return capture_input_is_pipe(input) ? (output_rules){0}
                                        : (output_rules){.kind = "conversion", .may_repeat = true};
}

int convert_capture(const cli_options *options, capture_input *input, const char *out,
                    log_style style)
{
    const char *file = input->name;
    g_autoptr(GError) error = NULL;
    write_format format;
    g_autoptr(output_file) output =
        write_format_of_path(out, &format, &error)
            ? options_open_output(options, input->files, out, rules_for(input), &error)
            : NULL;
    if (output == NULL)
        return complain("%s", error->message);
    g_autoptr(capture_reader) reader = capture_input_open(input, NULL, &error);
    g_autoptr(record_spool) spool = reader != NULL ? spool_capture(reader, &error) : NULL;
    if (spool == NULL)
        return complain("%s: %s", file, error->message);

    const capture_info *info = reader_info(reader);
    g_autofree bus_info *buses =
        options_apply_rates(options, capture_buses(info), info->buses->len);
    capture_writer writer = {.stream = output->stream,
                             .format = format,
                             .style = style,
                             .buses = buses,
                             .bus_count = info->buses->len,
                             .nanoseconds = spool_has_nanoseconds(spool),
                             .knows_earliest = format == WRITE_ASC,
                             .earliest_ns = format == WRITE_ASC ? earliest_time(spool) : 0};
    uint64_t shortened = 0;
    can_record record;
    writer_begin(&writer);
    for (int64_t position = 0;
         !ferror(output->stream) && spool_read(spool, &position, &record, &error);) {
        writer_add(&writer, &record);
        shortened += is_shortened(&record);
    }
    writer_end(&writer);
    if (error != NULL || !output_commit(g_steal_pointer(&output), &error))
        return complain("%s", error->message);
    return tell_losses(file, info, &writer, shortened);
}

int command_convert(int argc, char **argv)
{
    g_autofree char *out = NULL;
    gboolean notes = FALSE;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &out,
         "Ends in .pcapng, .log or .asc; - is a log on standard output", "OUT"},
        {"notes", 0, 0, G_OPTION_ARG_NONE, &notes, "Keep in comments what OUT.log has no place for",
         NULL},
        {0},
    };
    const command_syntax syntax = {
        "FILE -o OUT",
        "Writes a capture as pcapng, a candump log or Vector ASC. pcapng keeps the most.\n"
        "The exit status is 1 if a part of the input could not be read, if payload was\n"
        "cut off, or if a log lacks the marks of lost frames.",
        "  canely convert trace.blf -o trace.pcapng\n"
        "  canely convert bus.log -o for-canalyzer.asc\n"
        "  canely convert paste.txt --times delta --bitrate 250k -o bus.pcapng\n",
        TAKES_BUS | TAKES_TIMES | TAKES_FORCE | TAKES_JOIN,
        1,
        1,
        entries,
    };
    g_auto(cli_options) options = {0};
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    if (out == NULL)
        return complain("name the output with -o OUT.pcapng, -o OUT.log or -o OUT.asc");
    g_autoptr(capture_input) input = capture_input_new(&options, options.arguments);
    /* python-can reads only files, and a pipe should lose nothing. */
    return convert_capture(&options, input, out,
                           notes || strcmp(out, "-") == 0 ? LOG_WITH_NOTES : LOG_PLAIN);
}
