/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/payloads.h"

#include "words/times.h"
#include "words/wording.h"

label field_place_label(unsigned byte, unsigned bit, unsigned width)
{
    if (width > CHAR_BIT)
        return label_printf("bytes %u and %u", byte, byte + 1);
    if (width == CHAR_BIT)
        return label_printf("byte %u", byte);
    return label_printf("byte %u, bits %u to %u", byte, bit, bit + width - 1);
}

label checksum_place_label(const checksum_rule *rule)
{
    return field_place_label(rule->byte, rule->bit, checksum_width(rule->kind));
}

label counter_place_label(const sequence_field *field)
{
    return field_place_label(field->byte, field->bit, field->width);
}

static void describe_counter_stuck(draft *self)
{
    const finding *found = self->finding;
    const standstill *still = found->standstill;
    const sequence_field *field = &sequence_of(&self->bus->sequences, found->message)->field;
    say(self, "The counter of %s stood at %u%s, while %s came.", self->title, still->value,
        how_long_label(found).text, counted(still->frames, "frame").text);
    say(self, "It is %s%sin %s.", field->signal != NULL ? field->signal : "",
        field->signal != NULL ? ", " : "", counter_place_label(field).text);
    if (still->never_ran)
        say(self, "It had not counted before.");
    say(self, still->with_payload ? "The whole payload stood with it."
                                  : "Other data in the payload went on changing.");
    if (found->form == FORM_AT_SHUTDOWN) {
        say(self, "Then the message stopped, so its sender may have been shutting down.");
        self->advice = "Nothing, if the sender was switched off then.";
    }
    tell(self, "the counter of %s stood still", self->title);
    tell_how_long(self);
}

static void describe_checksum_error(draft *self)
{
    const finding *found = self->finding;
    const message_checksum *checksum = &found->message->checksum;
    say(self, "%s has a wrong checksum in %s of %s.", self->title, count_label(found->size).text,
        counted(checksum->checked, "frame").text);
    say(self, "The checksum is %s%s%s in %s, as %s.",
        checksum->signal != NULL ? checksum->signal : "", checksum->signal != NULL ? ", a " : "a ",
        CHECKSUM_KIND_NAMES[checksum->rule.kind], checksum_place_label(&checksum->rule).text,
        checksum->source == CHECKSUM_GIVEN ? "the description gives it"
                                           : "learnt from the other frames");
    if (found->severity == SEVERITY_NOTE)
        say(self, "Only one other byte changes, so the two may be values that move together.");
    if (found->size == checksum->checked) {
        say(self, "No frame fits it.");
        self->advice = "Check the checksum in the description first, and then the sender's data "
                       "identifier and start value.";
    }
}

const wording COUNTER_STUCK_WORDING = {
    .describe = describe_counter_stuck,
    .advice = "Check the sender for a task that hangs while its driver goes on sending, and any "
              "gateway that repeats the last value after its source has gone."};
const wording CHECKSUM_ERROR_WORDING = {
    .describe = describe_checksum_error,
    .deed = "had a wrong checksum",
    .advice = "The frames' own CRC was right, so the wire is not to blame. Check the sender's "
              "software, any gateway on the way and the logger, and whether a second node sends "
              "this identifier."};
