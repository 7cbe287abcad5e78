/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/signal.h"

#include <math.h>
#include <string.h>

/* A double holds every whole number below 2^53, and these powers of ten, exactly. */
#define EXACT_MAX 9007199254740992.0
static const double POWERS_OF_TEN[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

void signal_free(void *signal)
{
    signal_spec *self = signal;
    g_free(self->name);
    g_free(self->unit);
    g_free(self->comment);
    g_clear_pointer(&self->labels, g_array_unref);
    g_clear_pointer(&self->ranges, g_array_unref);
    g_free(self);
}

bool signal_place(signal_spec *signal, uint32_t start, uint32_t width, byte_order order)
{
    const uint32_t bits_max = 8 * CAN_FD_LENGTH_MAX;
    /* Counted from each byte's highest bit, a big-endian signal's bits follow one another. */
    const uint32_t first = order == ORDER_BIG ? start ^ 7 : start;
    if (width == 0 || first >= bits_max || width > bits_max - first)
        return false;
    const uint32_t last = first + width - 1;
    signal->order = order;
    signal->width = (uint16_t)width;
    signal->first_byte = (uint8_t)(first / 8);
    signal->last_byte = (uint8_t)(last / 8);
    signal->shift = (uint8_t)(order == ORDER_BIG ? 7 - last % 8 : first % 8);
    return true;
}

static bool has_decimals(double number, unsigned decimals)
{
    const double whole = round(number * POWERS_OF_TEN[decimals]);
    return fabs(whole) < EXACT_MAX && whole / POWERS_OF_TEN[decimals] == number;
}

signal_scale signal_scale_of(double factor, double offset)
{
    for (unsigned decimals = 0; decimals < G_N_ELEMENTS(POWERS_OF_TEN); decimals++) {
        if (has_decimals(factor, decimals) && has_decimals(offset, decimals))
            return (signal_scale){.factor = round(factor * POWERS_OF_TEN[decimals]),
                                  .offset = round(offset * POWERS_OF_TEN[decimals]),
                                  .decimals = decimals};
    }
    return (signal_scale){.factor = factor, .offset = offset};
}

bool signal_is_plain(const signal_spec *signal)
{
    return (signal->type == SIGNAL_UNSIGNED || signal->type == SIGNAL_SIGNED) &&
           signal->scale.factor == 1 && signal->scale.offset == 0 && signal->scale.decimals == 0;
}

/* ---- Values ---- */

uint64_t signal_bits(const signal_spec *signal, const uint8_t *data)
{
    const int step = signal->order == ORDER_BIG ? -1 : 1;
    int byte = signal->order == ORDER_BIG ? signal->last_byte : signal->first_byte;
    uint64_t raw = data[byte] >> signal->shift;
    for (unsigned have = 8U - signal->shift; have < signal->width; have += 8) {
        byte += step;
        raw |= (uint64_t)data[byte] << have;
    }
    const uint64_t sign = UINT64_C(1) << (signal->width - 1);
    return raw & (sign | (sign - 1));
}

static uint64_t raw_of(const signal_spec *signal, const uint8_t *data)
{
    const uint64_t raw = signal_bits(signal, data), sign = UINT64_C(1) << (signal->width - 1);
    return signal->type == SIGNAL_SIGNED ? (raw ^ sign) - sign : raw;
}

static bool is_in_ranges(const GArray *ranges, uint64_t raw)
{
    for (guint i = 0; i < ranges->len; i++) {
        const raw_range range = g_array_index(ranges, raw_range, i);
        if (raw >= range.first && raw <= range.last)
            return true;
    }
    return false;
}

bool signal_read(const signal_spec *signal, const can_record *frame, uint64_t *raw)
{
    if (signal->last_byte >= frame->length)
        return false;
    for (const signal_spec *each = signal; each->ranges != NULL; each = each->multiplexor) {
        if (each->multiplexor->last_byte >= frame->length ||
            !is_in_ranges(each->ranges, raw_of(each->multiplexor, frame->data)))
            return false;
    }
    *raw = signal->type == SIGNAL_BYTES ? 0 : raw_of(signal, frame->data);
    return true;
}

static double number_of(const signal_spec *signal, uint64_t raw)
{
    if (signal->type != SIGNAL_FLOAT)
        return signal->type == SIGNAL_SIGNED ? (double)(int64_t)raw : (double)raw;
    if (signal->width == 32) {
        const uint32_t bits = (uint32_t)raw;
        float single;
        memcpy(&single, &bits, sizeof single);
        return single;
    }
    double number;
    memcpy(&number, &raw, sizeof number);
    return number;
}

static double scaled(const signal_spec *signal, uint64_t raw)
{
    return number_of(signal, raw) * signal->scale.factor + signal->scale.offset;
}

double signal_value(const signal_spec *signal, uint64_t raw)
{
    return scaled(signal, raw) / POWERS_OF_TEN[signal->scale.decimals];
}

const char *signal_label_of(const signal_spec *signal, uint64_t raw)
{
    if (signal->labels == NULL || signal->type == SIGNAL_BYTES)
        return NULL;
    if (signal->type == SIGNAL_FLOAT) {
        const double number = number_of(signal, raw);
        if (number != round(number) || fabs(number) >= EXACT_MAX)
            return NULL;
        raw = (uint64_t)(int64_t)number;
    }
    for (guint low = 0, high = signal->labels->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        const signal_label *entry = &g_array_index(signal->labels, signal_label, middle);
        if (entry->raw == raw)
            return entry->text;
        if (entry->raw < raw)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* ---- Text ---- */

/* magnitude / 10^decimals, without zeros at the end. printf would take most of a table's time. */
static void format_decimal(bool negative, uint64_t magnitude, unsigned decimals, char *text)
{
    for (; decimals > 0 && magnitude % 10 == 0; decimals--)
        magnitude /= 10;
    char reversed[32];
    size_t count = 0;
    for (unsigned place = 0; place <= decimals || magnitude > 0; place++, magnitude /= 10) {
        if (place == decimals && place > 0)
            reversed[count++] = '.';
        reversed[count++] = (char)('0' + magnitude % 10);
    }
    if (negative)
        *text++ = '-';
    while (count > 0)
        *text++ = reversed[--count];
    *text = '\0';
}

static void format_real(double value, char text[SIGNAL_TEXT_SIZE])
{
    g_ascii_formatd(text, SIGNAL_TEXT_SIZE, "%.15g", isnan(value) ? NAN : value);
    if (isfinite(value) && g_ascii_strtod(text, NULL) != value)
        g_ascii_formatd(text, SIGNAL_TEXT_SIZE, "%.17g", value);
}

void signal_format(const signal_spec *signal, const can_record *frame, uint64_t raw,
                   char text[SIGNAL_TEXT_SIZE])
{
    if (signal->type == SIGNAL_BYTES) {
        for (size_t byte = signal->first_byte; byte <= signal->last_byte; byte++, text += 2)
            g_snprintf(text, 3, "%02X", frame->data[byte]);
        return;
    }
    const bool negative = signal->type == SIGNAL_SIGNED && (int64_t)raw < 0;
    const double whole = scaled(signal, raw);
    if (signal_is_plain(signal))
        format_decimal(negative, negative ? -raw : raw, 0, text);
    else if (fabs(whole) < EXACT_MAX && whole == round(whole))
        format_decimal(whole < 0, (uint64_t)fabs(whole), signal->scale.decimals, text);
    else
        format_real(signal_value(signal, raw), text);
}
