/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/spelling.h"

#include <stdbool.h>
#include <string.h>

#define SPELT_LENGTH_MAX 64
#define LETTERS_PER_SLIP 3
#define PREFIX_LENGTH_MIN 3

/* How many letters must be added, left out, replaced or swapped with their neighbours. */
static size_t slips_between(const char *a, const char *b)
{
    const size_t rows = strlen(a), columns = strlen(b);
    size_t cost[SPELT_LENGTH_MAX + 1][SPELT_LENGTH_MAX + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t k = 0; k <= columns; k++) {
            if (i == 0 || k == 0) {
                cost[i][k] = i + k;
                continue;
            }
            const size_t replaced =
                cost[i - 1][k - 1] + (g_ascii_tolower(a[i - 1]) != g_ascii_tolower(b[k - 1]));
            cost[i][k] = MIN(replaced, MIN(cost[i - 1][k], cost[i][k - 1]) + 1);
            if (i > 1 && k > 1 && a[i - 1] == b[k - 2] && a[i - 2] == b[k - 1])
                cost[i][k] = MIN(cost[i][k], cost[i - 2][k - 2] + 1);
        }
    }
    return cost[rows][columns];
}

const char *nearest_word(const char *typed, const GPtrArray *words)
{
    const size_t length = strlen(typed);
    const char *nearest = NULL;
    size_t fewest = MAX(length / LETTERS_PER_SLIP, 1) + 1;
    for (guint i = 0; i < words->len && length <= SPELT_LENGTH_MAX; i++) {
        const char *word = words->pdata[i];
        if (strlen(word) > SPELT_LENGTH_MAX)
            continue;
        const bool begins_it = length >= PREFIX_LENGTH_MIN && g_str_has_prefix(word, typed);
        const size_t slips = begins_it ? 1 : slips_between(typed, word);
        if (slips < fewest) {
            fewest = slips;
            nearest = word;
        }
    }
    return nearest;
}
