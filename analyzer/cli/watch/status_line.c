/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/watch/status_line.h"

#include <glib/gprintf.h>

#include "util/system.h"

#define RATE_WINDOW_US G_TIME_SPAN_SECOND
#define COLUMNS_IF_UNKNOWN 80
#define STATUS_ROWS_MAX 8

typedef struct {
    engine_row row;  /* the latest */
    uint64_t frames; /* these two in the current window */
    uint64_t bits;
    double frames_per_s; /* and these in the one before */
    double bits_per_s;
} bus_pulse;

struct status_line {
    bool wanted;
    unsigned rows_shown;
    gint64 window_began_us;
    bool has_rates;
    bus_pulse buses[BUS_COUNT_MAX];
};

status_line *status_line_new(void)
{
    status_line *self = g_new0(status_line, 1);
    self->wanted = system_terminal(stderr).takes_escapes;
    self->window_began_us = g_get_monotonic_time();
    return self;
}

void status_line_free(status_line *self)
{
    status_line_erase(self);
    g_free(self);
}

void status_line_take_row(const can_record *record, const engine_row *row, void *context)
{
    bus_pulse *pulse = &((status_line *)context)->buses[record->bus];
    pulse->row = *row;
    pulse->frames += row->bits > 0;
    pulse->bits += row->bits;
}

static void close_window(status_line *self, gint64 now_us)
{
    const double seconds = (double)(now_us - self->window_began_us) / G_TIME_SPAN_SECOND;
    for (bus_pulse *pulse = self->buses; pulse < self->buses + BUS_COUNT_MAX; pulse++) {
        pulse->frames_per_s = (double)pulse->frames / seconds;
        pulse->bits_per_s = (double)pulse->bits / seconds;
        pulse->frames = pulse->bits = 0;
    }
    self->window_began_us = now_us;
    self->has_rates = true;
}

static void append_traffic(GString *text, const bus_result *bus, const bus_pulse *pulse)
{
    /* The bus's mean tells what its bits cost, with CAN FD's faster ones. */
    const bitrate_result *rate = &bus->survey.bitrate;
    const double bit_ns =
        rate->bit_ns - rate->fast_saving_ns * share_of(bus->load.fast_bits, bus->load.bits);
    g_string_append_printf(text, "  %s frames/s",
                           count_label((uint64_t)(pulse->frames_per_s + 0.5)).text);
    if (survey_knows_durations(&bus->survey))
        g_string_append_printf(text, "  load %.0f%%",
                               100 * MIN(pulse->bits_per_s * bit_ns / NS_PER_S, 1));
    else
        g_string_append(text, "  load ?");
}

static void append_errors(GString *text, const bus_result *bus, const engine_row *row)
{
    const char *about =
        row->counter_source == SOURCE_REPORTED || status_knows(&bus->info.status, STATUS_TEC) ? ""
                                                                                              : "~";
    if (bus->info.status.stopped)
        g_string_append(text, "  down");
    else if (row->counter_source == SOURCE_UNKNOWN)
        g_string_append(text, "  state ?  TEC ?  REC ?");
    else
        g_string_append_printf(text, "  %s  TEC %s%u  REC %s%u", error_state_name(row->state),
                               about, row->tec.best, about, row->rec.best);
    const uint64_t errors = MAX(bus->totals.bus_errors, bus->info.status.values[STATUS_BUS_ERRORS]);
    if (errors > 0 || bus->survey.driver.style >= REPORTS_MERGED)
        g_string_append_printf(text, "  %s", counted(errors, "error").text);
    else
        g_string_append(text, "  no errors reported");
}

/* A row that wrapped could not be erased. */
static void draw_row(status_line *self, const char *text)
{
    const int columns = system_terminal(stderr).columns;
    const glong room = (columns > 0 ? columns : COLUMNS_IF_UNKNOWN) - 1;
    g_autofree char *fitting = g_utf8_substring(text, 0, MIN(room, g_utf8_strlen(text, -1)));
    g_fprintf(stderr, "%s%s", self->rows_shown++ > 0 ? "\n" : "", fitting);
}

void status_line_draw(status_line *self, const capture_result *result, const report_filter *filter,
                      gint64 now_us)
{
    if (!self->wanted)
        return;
    if (now_us - self->window_began_us >= RATE_WINDOW_US)
        close_window(self, now_us);
    status_line_erase(self);
    for (guint i = 0; i < result->buses->len && self->rows_shown < STATUS_ROWS_MAX; i++) {
        const bus_result *bus = result_bus(result, i);
        if (!filter_keeps_bus(filter, bus->info.name))
            continue;
        g_autoptr(GString) text = g_string_new(bus->info.name);
        if (bus->info.silence.lasts)
            g_string_append_printf(text, "  silent for %" G_GINT64_FORMAT " s",
                                   bus->info.silence.duration_ns / NS_PER_S);
        else if (self->has_rates)
            append_traffic(text, bus, &self->buses[i]);
        append_errors(text, bus, &self->buses[i].row);
        draw_row(self, text->str);
    }
    if (result->buses->len == 0)
        draw_row(self, "waiting for the first frame");
}

void status_line_erase(status_line *self)
{
    for (; self->rows_shown > 0; self->rows_shown--)
        fputs(self->rows_shown > 1 ? "\r\033[K\033[A" : "\r\033[K", stderr);
}
