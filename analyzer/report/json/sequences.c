/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/sequences.h"

json_t *json_of_sequence(const bus_result *bus, const message_result *message)
{
    const message_sequence *sequence = sequence_of(&bus->sequences, message);
    if (sequence == NULL)
        return json_null();
    const sequence_field *field = &sequence->field;
    return json_pack("{s:i, s:i, s:i, s:i, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:b}", "byte",
                     field->byte, "bit", field->bit, "width", field->width, "modulus",
                     field->modulus, "signal", json_text(field->signal), "lost",
                     json_count(sequence->lost), "repeated", json_count(sequence->repeated), "late",
                     json_count(sequence->late), "restarts", json_count(sequence->restarts),
                     "standstills", json_count(sequence->stuck.count), "stuck_frames",
                     json_count(sequence->stuck.frames), "any_step", field->takes_any_step);
}

json_t *json_of_completeness(const completeness *held)
{
    if (held->basis == BASIS_NONE)
        return json_null();
    return json_pack("{s:o, s:s, s:o, s:o}", "share", json_rounded(held->share), "source",
                     held->basis == BASIS_COUNTERS ? "counters" : "periods", "counters",
                     json_count(held->counters), "holes", json_count(held->holes));
}
