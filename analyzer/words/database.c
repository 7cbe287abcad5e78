/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/fit.h"
#include "words/silences.h"

static void describe_database_mismatch(draft *self)
{
    const finding *found = self->finding;
    const label identifiers = counted(found->total, "identifier");
    if (found->size == 0)
        say(self, "The database lists none of this bus's %s.", identifiers.text);
    else
        say(self, "The database lists only %s of this bus's %s, perhaps by chance.",
            count_label(found->size).text, identifiers.text);
    say(self, "The messages were not checked for their lengths, nor for being there.");
    if (found->peer != NULL) {
        say(self, "It fits %s.", found->peer->info.name);
        self->advice = "Give the database for its bus alone, with --bus BUS=FILE.";
    }
}

static void describe_length_mismatch(draft *self)
{
    const finding *found = self->finding;
    const message_counts *counts = &found->message->counts;
    const message_spec *spec = found->message->spec;
    const bool is_short = counts->wrong_shortest < spec->length;
    const label lengths =
        counts->wrong_shortest < counts->wrong_longest
            ? label_printf("%u to %u bytes", counts->wrong_shortest, counts->wrong_longest)
            : counted(counts->wrong_longest, "byte");
    if (found->size == found->total)
        say(self, "%s has %s, but is declared with %u.", self->title, lengths.text, spec->length);
    else
        say(self, "%s has %s in %s of %s, but is declared with %u.", self->title, lengths.text,
            count_label(found->size).text, counted(found->total, "frame").text, spec->length);
    if (is_short)
        say(self, "Receivers commonly discard a frame that is too short.");
}

static void describe_message_missing(draft *self)
{
    const finding *found = self->finding;
    const char *sender =
        description_find(self->bus->description, g_array_index(found->keys, uint32_t, 0))->sender;
    g_autoptr(GString) names = name_messages(self, found->size);
    const label count = counted(found->size, "periodic message");
    if (sender == NULL)
        say(self, "%s of the database never came: %s.", count.text, names->str);
    else if (found->form == FORM_NEVER_CAME)
        say(self, "%s was never heard, and its %s never came: %s.", sender, count.text, names->str);
    else
        say(self, "%s is heard, but %s of its %s never came: %s.", sender,
            count_label(found->size).text, counted(found->total, "periodic message").text,
            names->str);
    tell(self, "%s never came", names->str);
}

const wording DATABASE_MISMATCH_WORDING = {
    .describe = describe_database_mismatch,
    .advice = "Give the database of this bus. If it is for J1939 and does not say so, give "
              "--senders j1939."};
const wording LENGTH_MISMATCH_WORDING = {
    .describe = describe_length_mismatch,
    .deed = "had another length than the declared one",
    .advice = "Check that the database is for this version of the sender's software, and that no "
              "second node sends this identifier."};
const wording MESSAGE_MISSING_WORDING = {
    .describe = describe_message_missing,
    .advice = "Check the sender's power and its variant coding. If this bus is not meant to have "
              "them, list them under optional or absent in the description's [check]."};
