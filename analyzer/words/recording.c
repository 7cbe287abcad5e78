/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words for the findings about the capture itself. */
#include "words/wording.h"

#include <stdlib.h>

#include "words/routes.h"
#include "words/settings.h"
#include "words/silences.h"
#include "words/tools.h"
#include "words/unread.h"
#include "words/views.h"

static void describe_input_incomplete(draft *self)
{
    const unread_input *unread = &self->bus->info.unread;
    g_autofree char *loss = unread_phrase(unread);
    say(self, "Only a part of the input was read: %s.", loss);
    if (unread_is_trifling(unread))
        self->advice = "So little seldom matters. The warnings from reading the original file name "
                       "the places.";
    else
        say(self,
            "A fault in the rest would not show, and what is missing may look like a silence.");
}

static void describe_cut_too_narrow(draft *self)
{
    const finding_kind *kind = finding_kind_of(self->finding->suspected);
    say(self,
        "In this time the whole recording has the %s %s (\"%s\"), for which this cut holds too "
        "little evidence.",
        severity_name(self->finding->severity), kind->name, kind->title);
}

static void describe_damaged_state_report(draft *self)
{
    const finding *found = self->finding;
    say(self,
        "Identifier 0x200 (%s) looks like damaged state reports: the PCAN-USB driver of Linux 6.0 "
        "and later delivers them as data. They are counted as data frames here.",
        counted(found->size, "frame").text);
    self->advice = advice_to_update_pcan_driver(self->bus);
}

static void describe_bitrate_contradicted(draft *self)
{
    const finding *found = self->finding;
    const bitrate_result *rate = &self->bus->survey.bitrate;
    if (found->form == FORM_OVER_CAPACITY)
        say(self, "The capture holds more frames than a bus at %s can carry.",
            bitrate_label(rate->rates.nominal).text);
    else
        say(self, "The frames are spaced as on a bus at %s, not %s.",
            bitrate_label(rate->inferred.nominal).text, bitrate_label(rate->rates.nominal).text);
}

static void describe_frames_lost(draft *self)
{
    const finding *found = self->finding;
    self->advice = advice_to_lose_no_frames(self->bus);
    if (found->form == FORM_SEEN_ELSEWHERE || found->form == FORM_SEEN_NOWHERE) {
        describe_losses_by_views(self);
        return;
    }
    if (found->form == FORM_FROM_FRAMES) {
        if (found->peer != NULL)
            describe_losses_beside_twins(self);
        else
            describe_inferred_losses(self);
        return;
    }
    if (found->form != FORM_USUAL) {
        describe_overruns(self);
        return;
    }
    const uint64_t overflows = self->bus->totals.overflows.count;
    g_autoptr(GString) how = g_string_new(NULL);
    if (overflows > 0)
        g_string_append_printf(how, "the controller reported %s",
                               counted(overflows, "receive overflow").text);
    if (found->size > 0)
        g_string_append_printf(how, "%sthe host dropped %s", how->len > 0 ? " and " : "",
                               counted(found->size, "frame").text);
    say(self, "The capture is missing frames: %s. Counts and load are lower bounds.", how->str);
}

static void describe_errors_only_capture(draft *self)
{
    if (self->bus->info.frameless) {
        say(self,
            "This kind of log never shows frames, so it does not tell whether any got through.");
        self->advice = bus_tool(&self->bus->info) == TOOL_SOCKETCAN
                           ? "To see them, record with: `" CAPTURE_COMMAND "`."
                           : "To see them, record the bus with an adapter.";
        return;
    }
    say(self, "The capture holds error reports but no frames: either a filter removed them, or "
              "none got through.");
    self->advice = advice_to_record_frames(self->bus);
}

static void describe_clock_jump(draft *self)
{
    const finding *found = self->finding;
    const int64_t jump_ns = time_value(found->duration_ns);
    const bool back = jump_ns < 0;
    const bool at_once = self->bus->survey.clock.jumps.detours > 0;
    const char *rest = "";
    if (!found->lasts)
        rest = at_once ? " and return at once" : " and later return";
    else if (!back)
        rest = ", or nothing was recorded for that long";
    say(self, "The timestamps jump %s by %s%s.", back ? "back" : "forward",
        duration_label(llabs(jump_ns)).text, rest);
    if (back && at_once && !found->lasts)
        say(self, "The logger may also have written those records out of order.");
    if (found->size > 2)
        say(self, "There are %s in all.", counted(found->size, "jump").text);
    if (at_once)
        self->advice = "A clock that returns at once is the adapter's or its driver's, so update "
                       "both. The frames in between count, but give no gaps or response times.";
}

static void describe_times_unusable(draft *self)
{
    const clock_result *clock = &self->bus->survey.clock;
    if (clock->flaw == TIMES_JUMP_ABOUT) {
        say(self,
            "The timestamps jump %s, by up to %s: most likely they come from two clocks, or the "
            "rows were sorted by something else.",
            counted(clock->jumps.frames.count, "time").text,
            duration_label(llabs(clock->jumps.largest_ns)).text);
        self->advice = "Record each adapter as a bus of its own, or sort the rows by their times.";
    } else {
        say(self, "The timestamps put %s into %s, which no CAN bus can carry: %s.",
            counted(clock->records, "record").text, duration_label(clock->span_ns).text,
            clock->flaw == TIMES_COUNT_ROWS
                ? "the column of times seems to count the rows"
                : "their unit may be longer than it was read as, or the bus is a virtual one");
        if (clock->flaw == TIMES_COUNT_ROWS)
            self->advice = "Record again with timestamps. If these are times in another unit, "
                           "give it with --time-unit, such as --time-unit ms.";
    }
    say(self, "The rest is analysed without times.");
}

const wording INPUT_INCOMPLETE_WORDING = {
    .describe = describe_input_incomplete,
    .advice =
        "The warnings from reading the original file name the places. Copy or export it again."};
const wording CUT_TOO_NARROW_WORDING = {
    .describe = describe_cut_too_narrow,
    .advice = "Ask for a cut with more time, identifiers or buses, or for the whole's report."};
const wording DAMAGED_STATE_REPORT_WORDING = {.describe = describe_damaged_state_report};
const wording BITRATE_CONTRADICTED_WORDING = {
    .describe = describe_bitrate_contradicted,
    .advice = "Check the bit rate that was given; load and response times depend on it."};
const wording FRAMES_LOST_WORDING = {.describe = describe_frames_lost};
const wording ERRORS_ONLY_CAPTURE_WORDING = {.describe = describe_errors_only_capture};
const wording CLOCK_JUMP_WORDING = {.describe = describe_clock_jump,
                                    .advice = "Load and periods leave the jump out. Let the host "
                                              "set its clock before it starts to record."};
const wording TIMES_UNUSABLE_WORDING = {
    .describe = describe_times_unusable,
    .advice = "Give the unit of the times with --time-unit, such as --time-unit ms."};
