/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A table of statistics, for the Statistics menu and for `tshark -z`.
 *
 * Wireshark tells a table nothing when the packets end, so every frame leaves the cells up to
 * date. Cells are text, since a number cannot say "unknown"; their padding makes them sort as
 * numbers in the dialog and line up in tshark. */
#pragma once

#include <epan/packet.h>
#include <epan/stat_tap_ui.h>

#include "session.h"

typedef struct table table;
typedef struct table_row table_row;

typedef struct {
    const char *title;
    const char *argument; /* of -z */
    /* Headings, separated by '|'. Each is as wide as its column; '<' aligns it to the left. */
    const char *columns;
    void (*take)(table *self, const packet_info *pinfo, const analysed_frame *frame);
    size_t state_size;          /* of what `take` keeps for each key */
    GDestroyNotify clear_state; /* optional */
} table_kind;

void table_register(const table_kind *kind);

/* The state under `key`, zeroed when new. */
void *table_state(table *self, uint64_t key);
table_row *table_add_row(table *self);

/* Rewrites the row. The cells are separated by tabs. */
void table_row_print(table_row *row, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Cells; "-" for what is unknown. */
label number_cell(bool known, uint64_t value);
label percent_cell(double share); /* unknown if negative */
label milliseconds_cell(maybe_time ns);
label quantile_cell(const histogram *values, double share); /* in milliseconds */
label time_cell(const packet_info *pinfo);
