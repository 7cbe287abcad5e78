/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/fit.h"

bool bus_has_database(const bus_result *bus)
{
    /* The databases are applied before any description. */
    const GPtrArray *messages = bus->description->messages;
    return messages->len > 0 && ((const message_spec *)messages->pdata[0])->in_dbc;
}

/* CAN FD pads a payload to its next length, and J1939 and NMEA 2000 pad it to 8 bytes. A message
 * that travels in pieces has no one length. */
bool length_fits(const message_spec *spec, unsigned length)
{
    return spec->in_pieces || spec->length == NOT_GIVEN || length == message_spec_length(spec) ||
           (spec->limits.has_min_length && length >= spec->limits.min_length &&
            length < message_spec_length(spec)) ||
           (spec->by_pgn && !spec->fd && length == CAN_CLASSIC_LENGTH_MAX);
}

bool format_fits(const message_spec *spec, unsigned flags)
{
    return !spec->has_format || spec->fd == ((flags & RECORD_FD) != 0);
}

label message_lengths_label(const message_result *message)
{
    const message_counts *counts = &message->counts;
    return counts->shortest < counts->length
               ? label_printf("%u to %u", counts->shortest, counts->length)
               : label_printf("%u", counts->length);
}

static void take_message(database_fit *fit, const message_result *message, GHashTable *seen)
{
    const message_counts *counts = &message->counts;
    const message_spec *spec = message->spec;
    fit->identifiers++;
    fit->frames += counts->frames;
    if (spec == NULL || !spec->in_dbc) {
        g_ptr_array_add(fit->unknown, (void *)message);
        return;
    }
    fit->known_frames += counts->frames;
    g_hash_table_add(seen, (void *)spec);
    if (counts->wrong_length.frames.count > 0)
        g_ptr_array_add(fit->other_length, (void *)message);
}

static int compare_counts(const void *left, const void *right)
{
    const uint64_t a = (*(message_result *const *)left)->counts.frames;
    const uint64_t b = (*(message_result *const *)right)->counts.frames;
    return (a < b) - (a > b);
}

static bool is_periodic(const message_spec *spec)
{
    return spec->period_ns != 0 && !spec->if_active;
}

static int compare_expectation(const void *left, const void *right)
{
    const message_spec *a = *(message_spec *const *)left, *b = *(message_spec *const *)right;
    if (is_periodic(a) != is_periodic(b))
        return is_periodic(b) - is_periodic(a);
    return (a->key > b->key) - (a->key < b->key);
}

database_fit *database_fit_of(const bus_result *bus)
{
    if (!bus_has_database(bus) || bus->totals.frames == 0)
        return NULL;
    database_fit *fit = g_new0(database_fit, 1);
    fit->unknown = g_ptr_array_new();
    fit->other_length = g_ptr_array_new();
    fit->absent = g_ptr_array_new();
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        if (message->counts.frames > 0)
            take_message(fit, message, seen);
    }
    for (guint i = 0; i < bus->description->messages->len; i++) {
        message_spec *spec = bus->description->messages->pdata[i];
        fit->listed += spec->in_dbc;
        if (spec->in_dbc && !g_hash_table_contains(seen, spec)) {
            g_ptr_array_add(fit->absent, spec);
            fit->absent_periodic += is_periodic(spec);
        }
    }
    g_ptr_array_sort(fit->unknown, compare_counts);
    g_ptr_array_sort(fit->absent, compare_expectation);
    return fit;
}

void database_fit_free(database_fit *fit)
{
    if (fit == NULL)
        return;
    g_ptr_array_unref(fit->unknown);
    g_ptr_array_unref(fit->other_length);
    g_ptr_array_unref(fit->absent);
    g_free(fit);
}
