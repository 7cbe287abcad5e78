/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "table.h"

#include <string.h>

#define COLUMNS_MAX 16

struct table_row {
    const table *owner;
    stat_tap_table_item_type *cells; /* Wireshark's */
    GString *text;                   /* the cells' strings, one after the other */
};

struct table {
    stat_tap_table_ui ui; /* first, since Wireshark's callbacks pass only this */
    const table_kind *kind;
    stat_tap_table_item columns[COLUMNS_MAX];
    size_t widths[COLUMNS_MAX];
    GHashTable *states;
    /* All dialogs of one kind share the table and point into its cells. So the rows of earlier
     * runs stay until the last dialog has closed. */
    GPtrArray *rows;
    GPtrArray *retired_cells;
};

/* ---- Wireshark's side ---- */

static stat_tap_table *contents_of(table *self)
{
    return stat_tap_find_table(&self->ui, self->kind->title);
}

static void empty_table(table *self, stat_tap_table *contents)
{
    for (guint i = 0; i < contents->num_elements; i++)
        g_ptr_array_add(self->retired_cells, contents->elements[i]);
    contents->num_elements = 0;
    GHashTableIter states;
    g_hash_table_iter_init(&states, self->states);
    for (void *state; g_hash_table_iter_next(&states, NULL, &state);) {
        if (self->kind->clear_state != NULL)
            self->kind->clear_state(state);
    }
    g_hash_table_remove_all(self->states);
}

static GHashTable *tables_by_title;

static void reset_table(stat_tap_table *contents)
{
    empty_table(g_hash_table_lookup(tables_by_title, contents->title), contents);
}

static void begin_table(stat_tap_table_ui *ui)
{
    table *self = (table *)ui;
    if (contents_of(self) == NULL) {
        g_ptr_array_set_size(self->rows, 0);
        g_ptr_array_set_size(self->retired_cells, 0);
        stat_tap_add_table(ui, stat_tap_init_table(self->kind->title, (int)ui->nfields, 0, NULL));
    }
    empty_table(self, contents_of(self));
}

static tap_packet_status take_frame(void *context, packet_info *pinfo, epan_dissect_t *tree _U_,
                                    const void *frame, tap_flags_t flags _U_)
{
    table *self = (table *)((stat_data_t *)context)->stat_tap_data;
    self->kind->take(self, pinfo, frame);
    return TAP_PACKET_REDRAW;
}

static void free_row(void *element)
{
    table_row *row = element;
    g_string_free(row->text, TRUE);
    g_free(row);
}

static size_t read_columns(table *self)
{
    g_auto(GStrv) headings = g_strsplit(self->kind->columns, "|", COLUMNS_MAX);
    size_t count = 0;
    for (; headings[count] != NULL; count++) {
        const bool left = *headings[count] == '<';
        const char *heading = wmem_strdup(wmem_epan_scope(), headings[count] + left);
        self->columns[count] = (stat_tap_table_item){
            TABLE_ITEM_STRING, left ? TAP_ALIGN_LEFT : TAP_ALIGN_RIGHT, heading, "%s"};
        self->widths[count] = strlen(heading);
    }
    return count;
}

void table_register(const table_kind *kind)
{
    static tap_param filter = {PARAM_FILTER, "filter", "Filter", NULL, TRUE};
    table *self = g_new0(table, 1);
    self->kind = kind;
    self->states = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, g_free);
    self->rows = g_ptr_array_new_with_free_func(free_row);
    self->retired_cells = g_ptr_array_new_with_free_func(g_free);
    self->ui = (stat_tap_table_ui){
        .group = REGISTER_PACKET_STAT_GROUP_UNSORTED,
        .title = kind->title,
        .tap_name = CANBUS_TAP,
        .cli_string = kind->argument,
        .stat_tap_init_cb = begin_table,
        .packet_func = take_frame,
        .stat_tap_reset_table_cb = reset_table,
        .nfields = read_columns(self),
        .fields = self->columns,
        .nparams = 1,
        .params = &filter,
    };
    if (tables_by_title == NULL)
        tables_by_title = g_hash_table_new(g_str_hash, g_str_equal);
    g_hash_table_insert(tables_by_title, g_strdup(kind->title), self);
    register_stat_tap_table_ui(&self->ui);
}

/* ---- Rows ---- */

void *table_state(table *self, uint64_t key)
{
    void *state = g_hash_table_lookup(self->states, &key);
    if (state == NULL) {
        state = g_malloc0(self->kind->state_size);
        g_hash_table_insert(self->states, g_memdup2(&key, sizeof key), state);
    }
    return state;
}

table_row *table_add_row(table *self)
{
    static const stat_tap_table_item_type blank[COLUMNS_MAX];
    stat_tap_table *contents = contents_of(self);
    const guint index = contents->num_elements;
    stat_tap_init_table_row(contents, index, contents->num_fields, blank);
    table_row *row = g_new(table_row, 1);
    *row = (table_row){self, stat_tap_get_field_data(contents, index, 0), g_string_new(NULL)};
    g_ptr_array_add(self->rows, row);
    return row;
}

static void append_cell(table_row *row, size_t column, const char *text, size_t length)
{
    const bool left = row->owner->columns[column].align == TAP_ALIGN_LEFT;
    if (left)
        g_string_append_len(row->text, text, (gssize)length);
    for (size_t width = length; width < row->owner->widths[column]; width++)
        g_string_append_c(row->text, ' ');
    if (!left)
        g_string_append_len(row->text, text, (gssize)length);
    g_string_append_c(row->text, '\0');
}

void table_row_print(table_row *row, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *line = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_string_truncate(row->text, 0);
    const char *cell = line;
    for (size_t i = 0; i < row->owner->ui.nfields; i++) {
        const size_t length = strcspn(cell, "\t");
        append_cell(row, i, cell, length);
        cell += length + (cell[length] != '\0');
    }
    cell = row->text->str;
    for (size_t i = 0; i < row->owner->ui.nfields; i++) {
        row->cells[i].type = TABLE_ITEM_STRING;
        row->cells[i].value.string_value = cell;
        cell += strlen(cell) + 1;
    }
}

/* ---- Cells ---- */

static const label UNKNOWN = {"-"};

label number_cell(bool known, uint64_t value)
{
    return known ? label_printf("%" PRIu64, value) : UNKNOWN;
}

label percent_cell(double share)
{
    return share >= 0 ? label_printf("%.2f", 100 * share) : UNKNOWN;
}

label milliseconds_cell(maybe_time ns)
{
    return time_is_known(ns) ? label_printf("%.3f", (double)time_value(ns) / NS_PER_MS) : UNKNOWN;
}

label quantile_cell(const histogram *values, double share)
{
    if (values->count == 0)
        return milliseconds_cell(NO_TIME);
    if (share == 0)
        return milliseconds_cell(known_time(values->min_ns));
    return milliseconds_cell(
        known_time(share == 1 ? values->max_ns : histogram_quantile(values, share)));
}

label time_cell(const packet_info *pinfo)
{
    return label_printf("%.6f", nstime_to_sec(&pinfo->rel_ts));
}
