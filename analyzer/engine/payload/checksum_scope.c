/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/payload/checksum_scope.h"

/* A wrong rule of four bits comes so far ahead once in 15 to this power. */
#define LEAD_MIN 3

void scope_begin(message_checksum *checksum, scope_trial *trial, const uint8_t *model,
                 bool covers_all)
{
    const checksum_rule *rule = &checksum->rule;
    memset(trial->leads, 0, rule->length * sizeof *trial->leads);
    memcpy(checksum->scope.model, model, rule->length);
    for (unsigned i = 0; i < rule->length; i++)
        checksum->scope.untried[i] =
            covers_all && i < rule->end ? 0 : (uint8_t)~checksum_bits_in(rule, i);
}

void scope_try(message_checksum *checksum, scope_trial *trial, const uint8_t *data, bool is_right)
{
    checksum_scope *scope = &checksum->scope;
    for (unsigned i = 0; i < checksum->rule.length; i++) {
        unsigned novel = (data[i] ^ scope->model[i]) & scope->untried[i];
        for (; novel != 0; novel &= novel - 1) {
            const int bit = __builtin_ctz(novel);
            int16_t *lead = &trial->leads[i][bit];
            *lead = (int16_t)MAX(*lead + (is_right ? 1 : -1), INT16_MIN);
            if (*lead >= LEAD_MIN)
                scope->untried[i] &= (uint8_t) ~(1U << bit);
        }
    }
}
