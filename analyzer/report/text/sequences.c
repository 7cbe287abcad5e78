/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/sequences.h"

#include "words/silences.h"

void text_write_completeness(const terminal *term, const completeness *held)
{
    if (held->basis == BASIS_NONE)
        return;
    const label basis = held->basis == BASIS_COUNTERS ? counted(held->counters, "sequence counter")
                                                      : label_printf("the periods");
    if (held->share < 1)
        terminal_paragraph(term, "  Captured", FACT_INDENT, "about %s of the traffic, going by %s",
                           completeness_label(held->share).text, basis.text);
    else
        terminal_paragraph(term, "  Captured", FACT_INDENT, "no loss by the logger shows in %s",
                           basis.text);
}

void text_write_sequences(const terminal *term, const bus_result *bus, const GPtrArray *messages)
{
    if (!term->complete || bus->sequences.count == 0)
        return;
    text_table *table =
        table_new("<id|~signal|byte|bits|modulus|lost|repeated|late|restarts|stuck");
    for (guint i = 0; i < messages->len; i++) {
        const message_result *message = messages->pdata[i];
        const message_sequence *each = sequence_of(&bus->sequences, message);
        if (each == NULL)
            continue;
        const sequence_field *field = &each->field;
        table_add(table, "%s\t%s\t%u\t%u-%u\t%u\t%s\t%s\t%s\t%s\t%s", key_label(message->key).text,
                  field->signal != NULL ? field->signal : "", field->byte, field->bit,
                  field->bit + field->width - 1U, field->modulus,
                  field->takes_any_step ? "-" : count_label(each->lost).text,
                  count_label(each->repeated).text, count_label(each->late).text,
                  count_label(each->restarts).text, count_label(each->stuck.frames).text);
    }
    text_heading(term, "Sequence counters");
    table_print(table, term, messages->len);
}
