/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert/losses.h"

#include "cli/cli.h"
#include "util/text.h"
#include "words/unread.h"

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
    if (left_out->counters)
        text_append_item(list, "the error counters that the rest of the recording gave");
    if (left_out->filter)
        text_append_item(list, "the mark that other identifiers were left out");
    if (list->len > 0)
        complain("%s: warning: a plain log has no place for %s; write .pcapng, or use --notes to "
                 "keep them in lines at which python-can stops",
                 file, list->str);
    return left_out->losses || left_out->filter;
}

int losses_tell(const char *file, const capture_info *info, const capture_writer *writer)
{
    const uint64_t shortened = writer->shortened;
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
