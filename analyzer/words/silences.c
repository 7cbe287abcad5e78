/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/silences.h"

#include <math.h>

#include "util/text.h"
#include "words/times.h"

#define NAMED_MESSAGES_MAX 4
#define RESTART_ADVICE "Check the sender's supply, its watchdog and its reset reason."

GString *name_messages(const draft *self, uint64_t count)
{
    const GArray *keys = self->finding->keys;
    GString *names = g_string_new(NULL);
    for (guint i = 0; i < MIN(keys->len, NAMED_MESSAGES_MAX); i++) {
        const uint32_t key = g_array_index(keys, uint32_t, i);
        const message_spec *spec = description_match(self->bus->description, key);
        text_append_item(names, key_label(key).text);
        if (spec != NULL && spec->name != NULL)
            g_string_append_printf(names, " (%s)", spec->name);
    }
    if (count > NAMED_MESSAGES_MAX)
        g_string_append_printf(names, " and %s more", count_label(count - NAMED_MESSAGES_MAX).text);
    return names;
}

/* ---- Timeouts ---- */

static void say_what_counters_did(draft *self)
{
    switch (self->finding->counters) {
    case BREAK_LOST:
    case BREAK_RAN_ON:
        say(self, "The sequence counter ran on, so the sender kept running, and its frames were "
                  "lost on the way.");
        self->advice = "Check the sender's transmit queue and cable, whether it went bus-off, and "
                       "any gateway between it and the logger.";
        break;
    case BREAK_STOOD:
        say(self, "The sequence counter went on where it had stopped, so the sender made no "
                  "frames in that time.");
        self->advice = "Unless it is meant to pause, check the sender's software for a task that "
                       "is blocked.";
        break;
    case BREAK_RESTART:
        say(self, "The sequence counter began again, so the sender probably restarted.");
        self->advice = RESTART_ADVICE;
        break;
    case BREAK_MOVED:
    case BREAK_UNCLEAR:
        break;
    }
}

static void tell_of_stop(draft *self, const char *names)
{
    const finding *found = self->finding;
    const bool restarted = found->counters == BREAK_RESTART;
    if (found->form == FORM_HELD_UP)
        tell(self, "%s %s held up", names, found->keys->len > 1 ? "were" : "was");
    else if (found->keys->len > 1 && self->who != NULL)
        tell(self, "%s was silent", self->who);
    else if (restarted)
        tell(self, "the sender of %s was silent", names);
    else
        tell(self, "%s %s missing", names, found->keys->len > 1 ? "were" : "was");
    tell_how_long(self);
    g_string_append(self->story, restarted ? " and probably restarted" : "");
}

static void describe_timeout(draft *self)
{
    const finding *found = self->finding;
    const unsigned count = found->keys->len;
    g_autoptr(GString) names = name_messages(self, count);
    const label how_long = how_long_label(found);
    if (found->form == FORM_NEVER_CAME) {
        say(self, "%s of the description never came: %s.", counted(count, "periodic message").text,
            names->str);
        tell(self, "%s never came", names->str);
        return;
    }
    if (found->form == FORM_WHOLE_BUS) {
        say(self, "All traffic stopped%s, which is longer than the description allows for %s.",
            how_long.text, names->str);
        tell(self, "all traffic stopped");
        tell_how_long(self);
        self->advice = "No one sender is to blame. Check whether the bus was switched off or "
                       "blocked, or the logger paused.";
        return;
    }
    if (count == 1)
        say(self, "%s is overdue: no frame%s, where one was expected within %s.", names->str,
            how_long.text, duration_label(found->limit_ns).text);
    else if (self->who != NULL)
        say(self, "The messages of %s fell silent%s: %s.", self->who, how_long.text, names->str);
    else
        say(self, "%u periodic messages fell silent together%s, as those of one node would: %s.",
            count, how_long.text, names->str);
    if (found->form == FORM_HELD_UP) {
        say(self, "The frames came in a rush afterwards, so they were held up and not lost.");
        self->advice = "Check the sender's cable and connector, its transmit queue, and any "
                       "gateway on the way.";
    } else {
        say_what_counters_did(self);
    }
    if (found->hidden_ns > 0)
        say(self, "Of that time, %s was not recorded.", duration_label(found->hidden_ns).text);
    tell_of_stop(self, names->str);
}

void describe_restart_by_counters(draft *self)
{
    const finding *found = self->finding;
    const guint count = found->keys != NULL ? found->keys->len : 0;
    g_autoptr(GString) names =
        count > 0 ? name_messages(self, count) : g_string_new("the messages");
    say(self,
        "All traffic stopped%s, and the sequence counters of %s began again: their sender "
        "restarted.",
        how_long_label(found).text, names->str);
    tell(self, "the sender of %s was silent", names->str);
    tell_how_long(self);
    g_string_append(self->story, " and restarted");
    self->advice = RESTART_ADVICE;
}

static const char *why_idle(const finding *found)
{
    if (found->reason == REASON_SLEEP)
        return "after the nodes had agreed to sleep";
    if (found->reason == REASON_COMMAND)
        return "after a command to stop or reset";
    if (found->form == FORM_WHOLE_BUS)
        return "as when the bus is asleep or off, or the logger pauses";
    return found->lasts
               ? "with most of the bus, as at a key-off or a shutdown"
               : "while most of the bus changed, as at a key cycle, a start-up or a change of mode";
}

static void describe_bus_idle(draft *self)
{
    const finding *found = self->finding;
    if (found->form == FORM_WHOLE_BUS) {
        say(self, "All traffic paused%s, %s.", how_long_label(found).text, why_idle(found));
        tell(self, "all traffic paused");
        tell_how_long(self);
        return;
    }
    const label count = counted(found->keys->len, "periodic message");
    g_autoptr(GString) names = name_messages(self, found->keys->len);
    say(self, "%s %s %s: %s.", count.text, found->lasts ? "stopped" : "stopped or paused",
        why_idle(found), names->str);
    tell(self, "%s stopped %s", count.text,
         found->reason == REASON_SWITCHED ? "as the bus changed its mode"
                                          : "as agreed or commanded");
}

/* ---- Lost frames ---- */

label completeness_label(double share)
{
    return share >= 1 ? label_printf("100%%") : label_printf("%.1f%%", floor(share * 1000) / 10);
}

void describe_inferred_losses(draft *self)
{
    const completeness held = self->diagnosis->completeness;
    if (held.cuts > 0)
        say(self, "The recording has %s, of %s in all, and cannot show what the bus did then.",
            counted(held.cuts, "hole").text, duration_label(held.cuts_ns).text);
    if (held.cuts > 0 && held.holes == 0 && held.scattered == 0) {
        self->advice = "Unless the logger was meant to pause, look for a missing file, or for "
                       "frames that it drops while it begins the next.";
        return;
    }
    if (held.basis == BASIS_PERIODS)
        say(self,
            "The logger probably lost frames: most periodic messages miss turns, and the capture "
            "holds about %s of the traffic.",
            completeness_label(held.share).text);
    else
        say(self,
            "The logger lost frames: going by the sequence counters, the capture holds about %s of "
            "the traffic.",
            completeness_label(held.share).text);
    if (held.holes > 0)
        say(self, "The senders counted on through %s, of %s in all.",
            counted(held.holes, "hole").text, duration_label(held.holes_ns).text);
    if (held.scattered > 0 && held.basis == BASIS_COUNTERS)
        say(self, "Frames of most messages are missing here and there.");
    say(self, "Counts and load are lower bounds.");
}

static void describe_sequence_gap(draft *self)
{
    const finding *found = self->finding;
    const message_sequence *sequence = sequence_of(&self->bus->sequences, found->message);
    say(self, "%s lacks %s, in %s: its sequence counter, in byte %u, skips them.", self->title,
        counted(found->size, "frame").text, counted(found->gaps, "gap").text, sequence->field.byte);
    if (self->bus->info.origin == ORIGIN_WAVEFORM)
        return;
    if (found->form == FORM_USUAL) {
        say(self, "Other counters ran unbroken, so the logger is unlikely to have lost them.");
    } else {
        say(self, "The capture cannot tell whether the sender or the logger lost them.");
        self->advice = "Record again with another logger. If the gaps stay, check the sender's "
                       "transmit queue.";
    }
}

const wording TIMEOUT_WORDING = {.describe = describe_timeout,
                                 .advice = "Unless it is meant to stop, check the sender's power, "
                                           "its cable and whether it went bus-off."};
const wording SEQUENCE_GAP_WORDING = {.describe = describe_sequence_gap,
                                      .deed = "lacked frames",
                                      .advice =
                                          "Check the sender's transmit queue, whether it sends "
                                          "without retries, and any gateway on the way."};
const wording BUS_IDLE_WORDING = {.describe = describe_bus_idle,
                                  .advice = "Nothing, if that was meant. Where a message must "
                                            "never stop, give it a timeout in a description."};
