/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Explains the columns and words beside the frame. */
#include <string.h>

#include "capture/text/table/reading.h"

/* What takes more values than this is no flag, and no bus unless its title says so. */
#define FEW_VALUES_MAX 8
#define TITLED_BUSES_MAX 32
/* Adapters have up to four channels. Only those that count from 1 differ from a truth value. */
#define CHANNELS_MAX_IN_ADAPTER 4
/* Beside so many rows that agree, a single one with other words is damaged. */
#define ROWS_BESIDE_ONE_STRAY_MIN 50
/* Kvaser's canMSG_STD and canMSG_EXT. */
#define KVASER_STANDARD 2U
#define KVASER_EXTENDED 4U

/* ---- Checks ---- */

typedef enum {
    IS_CONSTANT,
    IS_ONE,
    IS_CHANNEL,
    NAMES_BUS,
    IS_FLAG_WORD,
    TELLS_WIDTH,
    REPEATS_ID,
    COUNTS_BYTES,
    COUNTS_PADDED_BYTES,
    MAY_BE_DIRECTION,
    MAY_BE_EXTENDED,
    MAY_BE_REMOTE
} cell_check;

static bool passes(cell_check check, const char *cell, const can_record *record,
                   const row_facts *facts)
{
    static const uint8_t zeros[CAN_CLASSIC_LENGTH_MAX];
    const whole_number number = parse_whole_number(cell);
    const bool wide = record->id > CAN_BASE_ID_MAX;
    bool truth;
    switch (check) {
    case IS_ONE:
        return number.hex == 1;
    case IS_CHANNEL:
        return number.digits == 1 && number.hex >= 1 && number.hex <= CHANNELS_MAX_IN_ADAPTER;
    case NAMES_BUS:
        return names_can_bus(cell);
    case IS_FLAG_WORD:
        /* A single letter may as well be a truth value, unless the identifier bears it out. */
        return strlen(cell) == 1
                   ? (marks_of_cell(cell) & (wide ? MARK_EXTENDED | MARK_E : MARK_STANDARD)) != 0
                   : (marks_of_cell(cell) & MARK_UNKNOWN) == 0;
    case TELLS_WIDTH:
        return number.hex == wide || number.hex == (wide ? KVASER_EXTENDED : KVASER_STANDARD);
    case REPEATS_ID:
        return number.hex == record->id || number.decimal == record->id;
    case COUNTS_BYTES:
        return number.decimal == record->length || number.hex == record->dlc;
    case COUNTS_PADDED_BYTES:
        return record->length == sizeof zeros && number.hex > 0 && number.hex <= sizeof zeros &&
               memcmp(record->data + number.hex, zeros, sizeof zeros - (size_t)number.hex) == 0;
    case MAY_BE_DIRECTION:
        return marks_of_column(ROLE_DIRECTION, cell) != 0;
    case MAY_BE_EXTENDED:
        return parse_truth(cell, &truth) && (truth || !wide);
    case MAY_BE_REMOTE:
        return parse_truth(cell, &truth) && (!truth || facts->bytes.count == 0);
    default:
        return false;
    }
}

static size_t count_passes(const table_sample *sample, const table_layout *layout, size_t place,
                           cell_check check)
{
    size_t count = 0;
    for (size_t i = 0; i < sample->frames->len; i++) {
        const sample_line *line = sample_frame(sample, i);
        count += passes(check, row_cell(layout, &line->row, place), &line->record, &line->facts);
    }
    return count;
}

static bool all_pass(const table_sample *sample, const table_layout *layout, size_t place,
                     cell_check check)
{
    return !is_real(sample, sample->frames->len - count_passes(sample, layout, place, check));
}

bool column_may_be(const table_sample *sample, const table_layout *layout, size_t place)
{
    static const cell_check checks[ROLE_OPEN + 1] = {[ROLE_DIRECTION] = MAY_BE_DIRECTION,
                                                     [ROLE_EXTENDED] = MAY_BE_EXTENDED,
                                                     [ROLE_REMOTE] = MAY_BE_REMOTE};
    const column_role role = layout->roles[place];
    if (role == ROLE_BUS)
        return sample_profile(sample, layout, place).distinct <= FEW_VALUES_MAX;
    return checks[role] == IS_CONSTANT || all_pass(sample, layout, place, checks[role]);
}

/* ---- Parts without a role ---- */

/* It is 0 for all that is understood. */
static uint32_t hash_of(const table_layout *layout, const watched_part *part, const table_row *row,
                        const can_record *record, const row_facts *facts)
{
    if (part->kind == PART_WORD)
        return part->place < row->unknown_words && row->word_cells[part->place] < data_place(layout)
                   ? row->words[part->place]
                   : 0;
    if (part->kind == PART_COLUMN) {
        const char *cell = row_cell(layout, row, part->place);
        const column_role role = layout->roles[part->place];
        const bool is_flag =
            role != ROLE_OPEN && ((role != ROLE_FLAGS && parse_truth(cell, &(bool){0})) ||
                                  (marks_of_cell(cell) & MARK_UNKNOWN) == 0);
        return is_flag || is_blank_cell(cell) ? 0 : g_str_hash(cell);
    }
    const char *surplus = layout->data_cells > 0 ? row_cell(layout, row, layout->count) : "";
    surplus = facts->tail != NULL ? facts->tail : surplus;
    uint32_t hash = *surplus != '\0' ? g_str_hash(surplus) : 0;
    for (size_t i = 0; i < MIN(row->unknown_words, WORDS_MAX); i++)
        hash += row->word_cells[i] >= data_place(layout) ? row->words[i] : 0;
    /* Beside a short identifier, an E may stand for "error". */
    return hash + ((facts->marks & MARK_E) != 0 && record->id <= CAN_BASE_ID_MAX);
}

const watched_part *changed_part(const table_reading *reading, const table_row *row,
                                 const can_record *record, const row_facts *facts, uint32_t *hash)
{
    const table_layout *layout = &reading->layout;
    for (const watched_part *part = reading->watched;
         part < reading->watched + reading->watched_count; part++) {
        *hash = hash_of(layout, part, row, record, facts);
        if (part->check == IS_CONSTANT
                ? *hash != part->usual
                : !passes(part->check, row_cell(layout, row, part->place), record, facts))
            return part;
    }
    return NULL;
}

/* How many values it has, or 1 if the others are only damage. Sets the usual one. */
static size_t count_values(const table_sample *sample, const table_layout *layout,
                           watched_part *part)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    size_t most = 0;
    for (size_t i = 0; i < sample->frames->len; i++) {
        const sample_line *line = sample_frame(sample, i);
        const uint32_t hash = hash_of(layout, part, &line->row, &line->record, &line->facts);
        const size_t count =
            GPOINTER_TO_SIZE(g_hash_table_lookup(counts, GUINT_TO_POINTER(hash))) + 1;
        g_hash_table_insert(counts, GUINT_TO_POINTER(hash), GSIZE_TO_POINTER(count));
        part->usual = count > most ? hash : part->usual;
        most = MAX(most, count);
    }
    const size_t others = sample->frames->len - most;
    return is_real(sample, others) &&
                   (others > 1 || most < ROWS_BESIDE_ONE_STRAY_MIN || part->kind == PART_COLUMN)
               ? g_hash_table_size(counts)
               : 1;
}

/* A part is harmless if it is constant, or repeats what the frame says. So is one with too many
 * values for a flag or a bus, unless it may be the identifier or a byte. */
static void explain_part(const table_sample *sample, table_reading *reading, watched_part part,
                         bool may_be_of_frame)
{
    table_layout *layout = &reading->layout;
    const bool is_column = part.kind == PART_COLUMN;
    const size_t values = count_values(sample, layout, &part);
    /* Before the identifier or under another title, a 0 or 1 that goes with its width is as likely
     * the bus. */
    const bool may_be_bus =
        is_column && layout->roles[part.place] == ROLE_OPEN &&
        (layout->style.separator != LOOSE || part.place < layout_place(layout, ROLE_ID));
    for (cell_check check = may_be_bus ? REPEATS_ID : TELLS_WIDTH;
         check <= COUNTS_BYTES && values > 1 && is_column; check++)
        part.check = all_pass(sample, layout, part.place, check) ? (uint8_t)check : part.check;
    const bool may_be_length = is_column && !layout_has(layout, ROLE_LENGTH) &&
                               all_pass(sample, layout, part.place, COUNTS_PADDED_BYTES) &&
                               !all_pass(sample, layout, part.place, COUNTS_BYTES);
    if ((values == 1 && !may_be_length) || part.check != IS_CONSTANT) {
        reading->watched[reading->watched_count++] = part;
    } else if (values > FEW_VALUES_MAX && !may_be_of_frame) {
        layout->has_tail |= part.kind == PART_AFTER_DATA;
    } else {
        if (is_column && (reading->doubts & DOUBT_COLUMN) == 0)
            reading->doubtful_place = part.place;
        reading->doubts |= is_column ? DOUBT_COLUMN : DOUBT_WORDS;
        reading->unexplained++;
    }
}

/* ---- Roles ---- */

/* A title counts most, then a clock that runs on, then one that no counter could be. Of equals the
 * finest is best. */
static size_t merit_as_time(const column_title *title, const column_profile *column, size_t frames)
{
    const bool titled = title->role == ROLE_TIME || title->role == ROLE_DATE;
    const bool spelt = is_most(column->times - column->whole_times, frames);
    const bool runs = column->is_ordered && !column->counts_rows &&
                      column->distinct > (spelt || titled ? 1 : CHANNELS_MAX_IN_ADAPTER);
    if (!is_most(column->times, frames) ||
        (!titled && (title->role != ROLE_NONE || title->is_aside || (!runs && !spelt))))
        return 0;
    const size_t kind = 1U + 8U * titled + 4U * !title->deltas + 2U * runs + (spelt && !titled);
    return kind * (frames + 1) + column->distinct;
}

/* The milliseconds or microseconds beside a column of seconds begin again with each second. */
static bool is_fraction(const table_sample *sample, const table_reading *reading, size_t place,
                        const column_profile *column)
{
    const column_title *title = &reading->titles[place];
    size_t others = 0;
    for (size_t i = 0; i < reading->layout.count; i++)
        others += i != place && reading->titles[i].role == ROLE_TIME && !reading->titles[i].deltas;
    if (others == 0 || title->role != ROLE_TIME || title->deltas || title->unit_ns == 0 ||
        title->unit_ns >= NS_PER_S || column->falls == 0 || column->falls >= column->rises)
        return false;
    for (size_t i = 0; i < sample->frames->len; i++) {
        const char *cell = row_cell(&reading->layout, &sample_frame(sample, i)->row, place);
        if (time_number(&reading->layout, cell) * (double)title->unit_ns >= NS_PER_S)
            return false;
    }
    return true;
}

static void find_time(const table_sample *sample, table_reading *reading,
                      const column_profile *columns)
{
    table_layout *layout = &reading->layout;
    size_t best = NO_CELL;
    size_t best_merit = 0;
    for (size_t place = 0; place < layout->count; place++) {
        const size_t merit =
            merit_as_time(&reading->titles[place], &columns[place], sample->frames->len);
        if (reading->titles[place].role == ROLE_TIME &&
            columns[place].filled > columns[place].dates)
            reading->remark = "its times cannot be read, as when a spreadsheet has rounded them, "
                              "so they are left out";
        if (merit > 0 && is_fraction(sample, reading, place, &columns[place])) {
            layout->roles[place] = ROLE_NONE;
            reading->doubtful_place = place;
            reading->doubts |= DOUBT_COLUMN;
            reading->unexplained++;
            continue;
        }
        best = merit > best_merit ? place : best;
        best_merit = MAX(best_merit, merit);
    }
    if (best == NO_CELL)
        return;
    const column_title *title = &reading->titles[best];
    layout->roles[best] = ROLE_TIME;
    layout->time_unit_ns = title->unit_ns != 0 ? title->unit_ns : layout->time_unit_ns;
    layout->deltas |= title->deltas;
    reading->remark = NULL;
}

static column_role role_of(const table_sample *sample, const table_reading *reading, size_t place,
                           const column_profile *column)
{
    const table_layout *layout = &reading->layout;
    const column_title *title = &reading->titles[place];
    const bool has_words = layout->style.separator != LOOSE && column->filled > 0;
    if (!layout_has(layout, ROLE_BUS) &&
        (title->role == ROLE_BUS ? column->distinct <= TITLED_BUSES_MAX
                                 : has_words && all_pass(sample, layout, place, NAMES_BUS)))
        return ROLE_BUS;
    if (has_words && is_most(column->dates, column->filled) && !layout_has(layout, ROLE_DATE))
        return ROLE_DATE;
    /* Another column has the role of this title, or it is a count or a second clock. */
    if (title->is_aside || title->role == ROLE_TIME || title->role == ROLE_LENGTH ||
        (title->role == ROLE_DATA && column->distinct > FEW_VALUES_MAX) || column->counts_rows ||
        (column->is_ordered && column->distinct > FEW_VALUES_MAX &&
         is_most(column->distinct, column->filled)))
        return ROLE_NONE;
    return has_words && all_pass(sample, layout, place, IS_FLAG_WORD) ? ROLE_FLAGS : ROLE_OPEN;
}

/* Small numbers before the data that begin at 1, or any if a header names a bus. A column that
 * varies goes before one that is constant so far. */
static void find_untitled_bus(const table_sample *sample, table_reading *reading,
                              const column_profile *columns)
{
    table_layout *layout = &reading->layout;
    size_t found = NO_CELL;
    for (size_t place = 0; place < data_place(layout); place++) {
        const column_profile *column = &columns[place];
        if (layout->roles[place] == ROLE_OPEN &&
            (found == NO_CELL || (column->distinct > 1 && columns[found].distinct == 1)) &&
            (reading->has_bus_title ? column->numbers == column->filled && column->wide == 0
                                    : all_pass(sample, layout, place, IS_CHANNEL) &&
                                          count_passes(sample, layout, place, IS_ONE) > 0))
            found = place;
    }
    if (found == NO_CELL)
        return;
    layout->roles[found] = ROLE_BUS;
    if (!reading->has_bus_title)
        reading->watched[reading->watched_count++] =
            (watched_part){.place = (uint8_t)found, .check = IS_CHANNEL};
}

/* Whether most rows end in a number or a time that is in no column. */
static bool ends_in_lost_number(const table_sample *sample, const table_layout *layout)
{
    size_t count = 0;
    for (size_t i = 0; i < sample->frames->len; i++) {
        const sample_line *line = sample_frame(sample, i);
        const bool is_lost =
            (line->facts.tail != NULL && *line->facts.tail != '?') ||
            (layout->data_cells > 0 && *row_cell(layout, &line->row, layout->count) != '\0');
        count += is_lost && parse_spelt_time(line->row.cells[line->row.count - 1], 1, "").form !=
                                TIME_FORM_NONE;
    }
    return is_most(count, sample->frames->len);
}

void explain_columns(const table_sample *sample, table_reading *reading)
{
    table_layout *layout = &reading->layout;
    const bool loose = layout->style.separator == LOOSE;
    column_profile columns[CELLS_MAX] = {0};
    for (size_t place = 0; place < layout->count; place++) {
        if (layout->roles[place] == ROLE_OPEN)
            columns[place] = sample_profile(sample, layout, place);
    }
    find_time(sample, reading, columns);
    for (size_t place = 0; place < layout->count; place++) {
        if (layout->roles[place] == ROLE_OPEN)
            layout->roles[place] = (uint8_t)role_of(sample, reading, place, &columns[place]);
        /* Some programs write 1 for a received frame, and most frames are received. */
        if (layout->roles[place] == ROLE_DIRECTION &&
            is_most(count_passes(sample, layout, place, IS_ONE), sample->frames->len))
            layout->roles[place] = ROLE_NONE;
    }
    if (loose && !layout_has(layout, ROLE_BUS) && sample_frame(sample, 0)->row.bus == NULL)
        find_untitled_bus(sample, reading, columns);

    const bool has_length = layout_has(layout, ROLE_LENGTH);
    const bool frame_is_known = reading->is_named && (has_length || !loose);
    for (size_t place = 0; place < layout->count; place++) {
        const bool may_be_of_frame =
            reading->titles[place].role == ROLE_ID ||
            (!frame_is_known && is_most(columns[place].numbers, columns[place].filled));
        if (layout->roles[place] >= ROLE_FLAGS)
            explain_part(sample, reading, (watched_part){.place = (uint8_t)place}, may_be_of_frame);
    }
    for (uint8_t word = 0; loose && word < WORDS_MAX; word++)
        explain_part(sample, reading, (watched_part){.kind = PART_WORD, .place = word}, false);
    explain_part(sample, reading, (watched_part){.kind = PART_AFTER_DATA},
                 !has_length || ends_in_lost_number(sample, layout));
}
