/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/conformance.h"

#include <float.h>
#include <math.h>

#include "config/pgn.h"

static void free_message(void *element)
{
    message_conformance *self = element;
    g_clear_pointer(&self->long_gaps, g_array_unref);
    g_clear_pointer(&self->odd_paces, g_array_unref);
    g_clear_pointer(&self->signals, g_array_unref);
    g_free(self);
}

conformance_result *conformance_new(void)
{
    conformance_result *self = g_new0(conformance_result, 1);
    self->messages = g_ptr_array_new_with_free_func(free_message);
    self->busiest = g_array_new(FALSE, FALSE, sizeof(busy_second));
    return self;
}

void conformance_free(conformance_result *self)
{
    if (self == NULL)
        return;
    g_ptr_array_unref(self->messages);
    g_array_unref(self->busiest);
    g_free(self);
}

/* ---- Timing ---- */

void pace_window_merge(pace_window *self, const pace_window *later)
{
    if (self->gaps == 0) {
        *self = *later;
    } else if (later->gaps > 0) {
        self->span.back_frame = later->span.back_frame;
        self->span.back_ns = later->span.back_ns;
        self->gaps += later->gaps;
        self->clock_ns += later->clock_ns;
        self->heard_ns += later->heard_ns;
        self->longest_heard_ns = MAX(self->longest_heard_ns, later->longest_heard_ns);
        self->shortest_ns = MIN(self->shortest_ns, later->shortest_ns);
    }
}

double pace_window_mean_ns(const pace_window *self)
{
    return (double)self->clock_ns / (double)self->gaps;
}

double pace_window_least_ns(const pace_window *self)
{
    const double others_ns = (double)(self->heard_ns - self->longest_heard_ns);
    return MAX(others_ns / (double)MAX(self->gaps - 1, 1), (double)self->shortest_ns);
}

int64_t gap_limit_ns(const check_spec *check, const message_spec *spec)
{
    if (spec->timeout_ns != 0 || spec->if_active)
        return spec->timeout_ns;
    return (int64_t)MIN(check->gap_periods * (double)spec->period_ns, (double)TIME_MAX / 2);
}

double period_tolerance(const check_spec *check, const message_spec *spec)
{
    return spec->limits.tolerance != 0 ? spec->limits.tolerance : check->tolerance;
}

/* Events come on top of the period. It is 0 if nothing limits them. */
static double shortest_pace_ns(const message_spec *spec)
{
    const double cycle_ns =
        (double)(spec->fast_period_ns != 0 ? MIN(spec->fast_period_ns, spec->period_ns)
                                           : spec->period_ns);
    const double gap_ns = (double)(spec->min_gap_ns != 0 ? spec->min_gap_ns : spec->event_gap_ns);
    return spec->also_on_event ? cycle_ns * gap_ns / (cycle_ns + gap_ns) : cycle_ns;
}

value_range period_limits(const check_spec *check, const message_spec *spec)
{
    const double tolerance = period_tolerance(check, spec);
    const double least_ns = shortest_pace_ns(spec) * (1 - tolerance);
    return (value_range){least_ns > 0 ? least_ns : -INFINITY,
                         (double)spec->period_ns * (1 + tolerance)};
}

/* ---- Frames ---- */

bool message_has_format(const message_spec *spec)
{
    return spec->in_dbc || spec->has_format || spec->fd;
}

bool format_conforms(const message_spec *spec, unsigned flags)
{
    return !message_has_format(spec) ||
           ((message_spec_flags(spec) ^ flags) & (RECORD_FD | RECORD_BRS)) == 0;
}

static raw_range raw_ends(const signal_spec *signal)
{
    const uint64_t sign = UINT64_C(1) << (signal->width - 1);
    return signal->type == SIGNAL_SIGNED ? (raw_range){-sign, sign - 1}
                                         : (raw_range){0, sign | (sign - 1)};
}

bool signal_raw_is_extreme(const signal_spec *signal, uint64_t raw)
{
    if (signal->type == SIGNAL_FLOAT)
        return !isfinite(signal_value(signal, raw));
    const raw_range ends = raw_ends(signal);
    return raw == ends.first || raw == ends.last || raw == ends.last - 1;
}

/* A database rounds its limits, so a value may miss them by less than half a step. */
static bool is_in_range(const signal_spec *signal, value_range range, uint64_t raw)
{
    const double value = signal_value(signal, raw);
    const double slack = signal->type == SIGNAL_FLOAT
                             ? fabs(value) * FLT_EPSILON
                             : fabs(signal_value(signal, 1) - signal_value(signal, 0)) / 2;
    return isfinite(value) && value >= range.min - slack && value <= range.max + slack;
}

bool signal_can_leave(const signal_spec *signal, const signal_limits *limits)
{
    if (signal->type == SIGNAL_BYTES || (isinf(limits->range.min) && isinf(limits->range.max)))
        return false;
    const raw_range ends = raw_ends(signal);
    return signal->type == SIGNAL_FLOAT || !is_in_range(signal, limits->range, ends.first) ||
           !is_in_range(signal, limits->range, ends.last);
}

/* SAE J1939-71 sends "not available" with ones in the top byte, and NMEA 2000 as the largest value.
 */
static bool is_not_available(const signal_spec *signal, const message_spec *spec, uint64_t raw)
{
    if (!spec->by_pgn || signal->type == SIGNAL_FLOAT)
        return false;
    const uint64_t largest = raw_ends(signal).last;
    const bool by_top_byte = signal->type == SIGNAL_UNSIGNED && signal->width % 8 == 0 &&
                             !pgn_is_nmea2000(pgn_of(spec->key));
    return raw == largest || (by_top_byte && (raw | largest >> 8) == largest);
}

static bool is_listed(const GArray *values, double value)
{
    for (guint i = 0; values != NULL && i < values->len; i++) {
        const double listed = g_array_index(values, double, i);
        if (listed == value || (isnan(listed) && isnan(value)))
            return true;
    }
    return false;
}

bool signal_is_wrong(const watched_signal *self, const message_spec *spec, const can_record *frame,
                     uint64_t *raw)
{
    const signal_spec *signal = self->signal;
    if (!signal_read(signal, frame, raw) || is_in_range(signal, self->limits.range, *raw))
        return false;
    /* A value that the database names is one that it allows, beyond the database's own range. */
    const bool is_named =
        signal_label_of(signal, *raw) != NULL &&
        !(signal_can_leave(signal, &self->limits) && is_in_range(signal, signal->range, *raw));
    return !is_named && !is_not_available(signal, spec, *raw) &&
           !is_listed(self->limits.also, signal_value(signal, *raw));
}
