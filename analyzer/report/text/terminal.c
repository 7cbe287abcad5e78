/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/text/terminal.h"

#include <string.h>

#include "util/system.h"

#define WIDTH_DEFAULT 80
#define WIDTH_MIN 60
#define WIDTH_MAX 120
#define TABLE_INDENT 2
#define COLUMN_GAP 2
#define KEPT_ROWS_MAX 8
#define TEXT_COLUMNS_MAX 16
#define CUT_WIDTH_MIN 12

terminal terminal_for_stdout(void)
{
    terminal term = {.out = stdout, .width = WIDTH_DEFAULT};
    const terminal_facts facts = system_terminal(stdout);
    const char *no_colour = g_getenv("NO_COLOR");
    if (facts.columns > 0)
        term.width = CLAMP(facts.columns, WIDTH_MIN, WIDTH_MAX);
    term.colour = facts.takes_escapes && (no_colour == NULL || *no_colour == '\0');
    term.plots = facts.present;
    term.unicode = facts.shows_unicode;
    return term;
}

void terminal_print(const terminal *term, ink style, const char *format, ...)
{
    static const char *const codes[] = {[INK_BOLD] = "1",
                                        [INK_FAINT] = "2",
                                        [INK_RED] = "1;31",
                                        [INK_YELLOW] = "1;33",
                                        [INK_GREEN] = "1;32"};
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    if (term->colour && style != INK_PLAIN)
        fprintf(term->out, "\033[%sm%s\033[0m", codes[style], text);
    else
        fputs(text, term->out);
}

static int width_of(const char *text, gssize bytes)
{
    return (int)g_utf8_strlen(text, bytes);
}

/* A paragraph while it is being printed. */
typedef struct {
    const terminal *term;
    int indent;
    int column;
    bool at_line_start;
} paragraph;

static void break_line(paragraph *self)
{
    fprintf(self->term->out, "\n%*s", self->indent, "");
    self->column = self->indent;
    self->at_line_start = true;
}

static bool fits(const paragraph *self, int width)
{
    return self->at_line_start || self->column + 1 + width <= self->term->width;
}

static void put_word(paragraph *self, const char *word, size_t length)
{
    fprintf(self->term->out, "%s%.*s", self->at_line_start ? "" : " ", (int)length, word);
    self->column += width_of(word, (gssize)length) + !self->at_line_start;
    self->at_line_start = false;
}

/* Lines break only as a shell allows: after a semicolon, or with a backslash. */
static void put_commands(paragraph *self, const char *text, size_t length)
{
    static const char continued[] = " \\";
    g_autofree char *line = g_strndup(text, length);
    g_auto(GStrv) commands = g_regex_split_simple("(?<=;) ", line, G_REGEX_RAW, 0);
    for (char **command = commands; *command != NULL; command++) {
        if (command == commands || !fits(self, width_of(*command, -1)))
            break_line(self);
        const bool is_long = self->indent + width_of(*command, -1) > self->term->width;
        for (const char *word = *command; *word != '\0'; word += strspn(word, " ")) {
            const size_t size = strcspn(word, " ");
            if (is_long && !fits(self, width_of(word, (gssize)size) + (int)strlen(continued))) {
                fputs(continued, self->term->out);
                break_line(self);
            }
            put_word(self, word, size);
            word += size;
        }
    }
    self->column = self->term->width; /* nothing else may stand on its line */
}

/* The closing backtick, if commands that are there to be copied begin at `word`. */
static const char *end_of_commands(const char *text, const char *word)
{
    if (word - text < 2 || !g_str_has_prefix(word - 2, ": `"))
        return NULL;
    const char *end = strchr(word + 1, '`');
    return end != NULL && end[1] == '.' ? end : NULL;
}

void terminal_paragraph(const terminal *term, const char *title, int indent, const char *format,
                        ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    terminal_print(term, *title != '\0' ? INK_BOLD : INK_PLAIN, "%-*s", indent, title);
    paragraph self = {.term = term,
                      .indent = indent,
                      .column = MAX(indent, width_of(title, -1)),
                      .at_line_start = true};
    for (const char *word = text; *word != '\0'; word += strspn(word, " ")) {
        const char *end = end_of_commands(text, word);
        if (end != NULL) {
            put_commands(&self, word + 1, (size_t)(end - word - 1));
            word = end + strlen("`.");
            continue;
        }
        const size_t length = strcspn(word, " ");
        if (!fits(&self, width_of(word, (gssize)length)))
            break_line(&self);
        put_word(&self, word, length);
        word += length;
    }
    fputc('\n', term->out);
}

/* ---- Tables ---- */

struct text_table {
    GPtrArray *rows;  /* of string vectors; the titles first */
    GHashTable *kept; /* rows that stay */
    guint columns;
    char kinds[TEXT_COLUMNS_MAX];
};

static void free_row(void *row)
{
    g_strfreev(row);
}

text_table *table_new(const char *titles)
{
    text_table *table = g_new0(text_table, 1);
    char **row = g_strsplit(titles, "|", TEXT_COLUMNS_MAX);
    table->rows = g_ptr_array_new_with_free_func(free_row);
    table->kept = g_hash_table_new(NULL, NULL);
    for (; row[table->columns] != NULL; table->columns++) {
        char *title = row[table->columns];
        if (*title == '<' || *title == '~') {
            table->kinds[table->columns] = *title;
            memmove(title, title + 1, strlen(title));
        }
    }
    g_ptr_array_add(table->rows, row);
    return table;
}

void table_add(text_table *table, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    g_ptr_array_add(table->rows, g_strsplit(text, "\t", (gint)table->columns));
}

void table_keep_row(text_table *table)
{
    if (g_hash_table_size(table->kept) < KEPT_ROWS_MAX)
        g_hash_table_add(table->kept, table->rows->pdata[table->rows->len - 1]);
}

static const char *cell_at(const text_table *table, guint row, guint column)
{
    char **cells = table->rows->pdata[row];
    return column < g_strv_length(cells) ? cells[column] : "";
}

/* Names tend to differ at their ends, so a cut takes out the middle. The caller frees it. */
static char *cut_to(const char *cell, int width)
{
    const int excess = width_of(cell, -1) - width;
    if (excess <= 0)
        return g_strdup(cell);
    const char *head_end = g_utf8_offset_to_pointer(cell, width / 2);
    return g_strdup_printf("%.*s~%s", (int)(head_end - cell), cell,
                           g_utf8_offset_to_pointer(head_end, excess + 1));
}

static bool cuts_look_alike(const text_table *table, guint rows, guint column, int width)
{
    g_autoptr(GHashTable) cells = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) cuts = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint row = 1; row < rows; row++) {
        g_hash_table_add(cells, (char *)cell_at(table, row, column));
        g_hash_table_add(cuts, cut_to(cell_at(table, row, column), width));
    }
    return g_hash_table_size(cuts) < g_hash_table_size(cells);
}

/* A column's width is 0 if it is left out. */
static void measure(const text_table *table, guint rows, int available,
                    int widths[TEXT_COLUMNS_MAX])
{
    int total = TABLE_INDENT - COLUMN_GAP;
    for (guint column = 0; column < table->columns; column++) {
        bool has_content = false;
        for (guint row = 0; row < rows; row++) {
            const char *cell = cell_at(table, row, column);
            const int width = width_of(cell, -1);
            widths[column] = MAX(widths[column], width);
            has_content |= row > 0 && *cell != '\0' && strcmp(cell, "-") != 0;
        }
        widths[column] *= has_content;
        total += has_content ? widths[column] + COLUMN_GAP : 0;
    }
    for (guint column = table->columns; column-- > 0 && total > available;) {
        int cut = table->kinds[column] == '~'
                      ? CLAMP(widths[column] - CUT_WIDTH_MIN, 0, total - available)
                      : 0;
        while (cut > 0 && cuts_look_alike(table, rows, column, widths[column] - cut))
            cut--;
        widths[column] -= cut;
        total -= cut;
    }
}

static void print_row(const text_table *table, const terminal *term, guint row,
                      const int widths[TEXT_COLUMNS_MAX])
{
    g_autoptr(GString) line = g_string_new(NULL);
    for (guint column = 0; column < table->columns; column++) {
        if (widths[column] == 0)
            continue;
        g_autofree char *cell = cut_to(cell_at(table, row, column), widths[column]);
        const int padding = widths[column] - width_of(cell, -1);
        const bool left = table->kinds[column] != '\0';
        g_string_append_printf(line, "%*s%s%*s", COLUMN_GAP + (left ? 0 : padding), "", cell,
                               left ? padding : 0, "");
    }
    terminal_print(term, row == 0 ? INK_FAINT : INK_PLAIN, "%s", g_strchomp(line->str));
    fputc('\n', term->out);
}

/* Drops rows from the end until `limit` are left, or only those that must stay. */
static void shorten(text_table *table, guint limit)
{
    guint room = limit - MIN(limit, g_hash_table_size(table->kept)), end = 1;
    for (guint row = 1; row < table->rows->len; row++) {
        void *cells = table->rows->pdata[row];
        const bool must_stay = g_hash_table_contains(table->kept, cells);
        if (!must_stay && room == 0)
            continue;
        room -= !must_stay;
        table->rows->pdata[row] = table->rows->pdata[end];
        table->rows->pdata[end++] = cells;
    }
    g_ptr_array_set_size(table->rows, (gint)end);
}

void table_print(text_table *table, const terminal *term, guint limit)
{
    const guint all = table->rows->len;
    limit = term->row_limit != 0 ? MIN(limit, term->row_limit) : limit;
    /* The line that says so would take the room of one more row. */
    if (!term->complete && all > 2 && all - 2 > MAX(limit, g_hash_table_size(table->kept)))
        shorten(table, limit);
    const guint rows = table->rows->len;
    int widths[TEXT_COLUMNS_MAX] = {0};
    measure(table, rows, term->complete ? G_MAXINT : term->width, widths);
    for (guint row = 0; row < rows && all > 1; row++)
        print_row(table, term, row, widths);
    if (rows < all)
        fprintf(term->out, "%*sand %u more; --all shows them\n", TABLE_INDENT, "", all - rows);
    g_ptr_array_unref(table->rows);
    g_hash_table_unref(table->kept);
    g_free(table);
}
