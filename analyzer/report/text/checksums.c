/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/checksums.h"

void text_write_checksums(const terminal *term, const GPtrArray *messages)
{
    text_table *table = NULL;
    for (guint i = 0; term->complete && i < messages->len; i++) {
        const message_result *message = messages->pdata[i];
        const message_checksum *each = &message->checksum;
        if (!checksum_is_known(each) && !each->is_declared)
            continue;
        if (table == NULL)
            table = table_new("<id|~signal|<kind|byte|bits|checked|errors");
        const checksum_rule *rule = &each->rule;
        const char *signal = each->signal != NULL ? each->signal : "";
        if (checksum_is_known(each))
            table_add(table, "%s\t%s\t%s\t%u\t%u-%u\t%s\t%s", key_label(message->key).text, signal,
                      CHECKSUM_KIND_NAMES[rule->kind], rule->byte, rule->bit,
                      rule->bit + checksum_width(rule->kind) - 1, count_label(each->checked).text,
                      count_label(each->errors.frames.count).text);
        else
            table_add(table, "%s\t%s\tnot learnt\t-\t-\t0\t-", key_label(message->key).text,
                      signal);
    }
    if (table == NULL)
        return;
    text_heading(term, "Checksums");
    table_print(table, term, messages->len);
}
