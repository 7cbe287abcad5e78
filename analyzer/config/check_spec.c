/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/check_spec.h"

const char *const RULE_NAMES[] = {"present", "length",   "format", "period",   "gap",
                                  "counter", "checksum", "range",  "deadline", "capture",
                                  "unknown", "load",     "errors", "state",    NULL};
G_STATIC_ASSERT(G_N_ELEMENTS(RULE_NAMES) == RULE_COUNT + 1);

static void free_signal_limits(void *element)
{
    g_clear_pointer(&((signal_limits *)element)->also, g_array_unref);
    g_free(element);
}

void check_spec_init(check_spec *self)
{
    *self = (check_spec){.tolerance = DECLARED_PERIOD_SHARE,
                         .gap_periods = TIMEOUT_PERIODS,
                         .max_load = HIGH_LOAD,
                         .worst_state = STATE_ACTIVE,
                         .tested_nodes = g_ptr_array_new_with_free_func(g_free),
                         .unknown = g_array_new(FALSE, FALSE, sizeof(key_range)),
                         .signals = g_hash_table_new_full(NULL, NULL, NULL, free_signal_limits)};
}

void check_spec_clear(check_spec *self)
{
    g_ptr_array_unref(self->tested_nodes);
    g_array_unref(self->unknown);
    g_hash_table_unref(self->signals);
}

bool check_allows_unknown(const check_spec *self, uint32_t key)
{
    for (guint i = 0; i < self->unknown->len; i++) {
        const key_range range = g_array_index(self->unknown, key_range, i);
        if (key >= range.first && key <= range.last)
            return true;
    }
    return false;
}

signal_limits check_signal_limits(const check_spec *self, const signal_spec *signal)
{
    const signal_limits *given = g_hash_table_lookup(self->signals, signal);
    return given != NULL ? *given : (signal_limits){.range = signal->range};
}
