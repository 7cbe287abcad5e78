/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/text/parser.h"

#include <stddef.h>
#include <string.h>

#include "capture/foreign.h"
#include "capture/text/csv_line.h"
#include "capture/text/paste/marks.h"
#include "util/text.h"

/* More than a title or a few commands may be frames in a form that we do not know. */
#define TITLE_LINES_MAX 20
/* Each split copies the rest of the line. */
#define SPLIT_LINE_MAX ((size_t)64 * 1024)
/* A time that lies further before zero comes from a clock that was set wrongly. Such a clock may
 * step back again, so its times begin a day after zero. */
#define BEFORE_TRIGGER_MAX_NS (60 * NS_PER_S)
#define ROOM_BELOW_NS NS_PER_DAY

/* ---- Services for the formats ---- */

static char *copy_line(text_parser *parser)
{
    g_string_truncate(parser->token_text, 0);
    g_string_append_len(parser->token_text, parser->line, (gssize)parser->lines.text->len);
    parser->count = 0;
    return parser->token_text->str;
}

static void split_words(text_parser *parser)
{
    char *at = copy_line(parser);
    while (*at != '\0' && parser->count < TOKENS_MAX) {
        parser->tokens[parser->count++] = at;
        while (*at != ' ' && *at != '\0')
            at++;
        while (*at == ' ')
            *at++ = '\0';
    }
}

void split_cells(text_parser *parser, char separator)
{
    parser->count = csv_line_split(copy_line(parser), separator, parser->tokens, TOKENS_MAX);
}

void prepend_to_line(text_parser *parser, const char *beginning)
{
    g_string_prepend(g_string_prepend_c(parser->lines.text, ' '), beginning);
    parser->line = parser->lines.text->str;
    split_words(parser);
}

bool split_line(text_parser *parser, size_t index)
{
    GString *text = parser->lines.text;
    g_assert(index > 0 && index < parser->count);
    if (text->len > SPLIT_LINE_MAX) {
        reader_skip(parser->reader, parser->lines.number,
                    "several frames in a line of more than 64 KiB");
        return false;
    }
    size_t end = (size_t)(parser->tokens[index] - parser->token_text->str);
    g_string_assign(parser->rest, text->str + end);
    while (text->str[end - 1] == ' ')
        end--;
    g_string_truncate(text, end);
    parser->count = index;
    return true;
}

line_result bad_line(text_parser *parser, const char *reason)
{
    parser->reason = reason;
    return LINE_BAD;
}

line_result record_on_bus(can_record *record, int bus)
{
    if (bus == NO_BUS)
        return LINE_IGNORED;
    record->bus = (uint16_t)bus;
    return LINE_RECORD;
}

bool parse_data_tokens(text_parser *parser, size_t first, unsigned base, can_record *record)
{
    for (size_t i = 0; i < record->length; i++) {
        uint32_t byte;
        const char *word = token(parser, first + i);
        const bool cut = parser->lines.unterminated && first + i + 1 == parser->count &&
                         base == 16 && word[1] == '\0';
        if (cut || !parse_unsigned(word, base, UINT8_MAX, &byte)) {
            parser->reason = cut || *word == '\0' ? "fewer data bytes than the length says"
                                                  : "a data byte is not a number";
            return false;
        }
        record->data[i] = (uint8_t)byte;
    }
    return true;
}

bool parse_direction(const char *word, can_record *record)
{
    if (text_is(word, "Rx"))
        record->direction = DIRECTION_RECEIVED;
    else if (text_is(word, "Tx"))
        record->direction = DIRECTION_SENT;
    else if (text_is(word, "TxRq"))
        record->direction = DIRECTION_QUEUED;
    else
        return false;
    return true;
}

bool parse_identifier(const char *word, unsigned base, uint32_t *id)
{
    const bool prefixed = base == 16 && text_starts_with(word, "0x");
    return parse_unsigned(prefixed ? word + 2 : word, base, UINT32_MAX, id);
}

bool is_dash(const char *word)
{
    return text_is(word, "-") || text_is(word, "–") || text_is(word, "—");
}

bool parse_offset(const char *word, int64_t unit, int64_t *offset_ns)
{
    const bool negative = *word == '-';
    if (!parse_decimal(negative ? word + 1 : word, unit, offset_ns))
        return false;
    if (negative)
        *offset_ns = -*offset_ns;
    return true;
}

int64_t time_at_offset(text_parser *parser, int64_t *start_ns, int64_t offset_ns)
{
    parser->least_offset_ns = MIN(parser->least_offset_ns, offset_ns);
    if (!parser->has_start && *start_ns + parser->least_offset_ns < 0) {
        const bool wrong_clock = parser->least_offset_ns < -BEFORE_TRIGGER_MAX_NS;
        const int64_t stated_ns = *start_ns;
        *start_ns = add_times(-parser->least_offset_ns, wrong_clock ? ROOM_BELOW_NS : 0);
        parser->reader->info.added_ns = *start_ns - stated_ns;
    }
    parser->has_start = true;
    return *start_ns + offset_ns;
}

int64_t unit_of_times(text_parser *parser, int64_t usual_ns)
{
    capture_reader *reader = parser->reader;
    reader->took_time_unit = true;
    return reader->options.time_unit_ns != 0 ? reader->options.time_unit_ns : usual_ns;
}

/* ---- Reading ---- */

bool is_shell_prompt(const char *line)
{
    const char *sign = strpbrk(line, "$#%");
    return sign != NULL && (sign[1] == ' ' || sign[1] == '\0') &&
           (sign == line || memchr(line, '@', (size_t)(sign - line)) != NULL);
}

void note_prose(text_parser *parser)
{
    const unsigned lost = parser->is_trial ? 0 : prose_tally_add(&parser->prose, parser->line);
    parser->reader->unread.skipped += lost;
    if (lost == 0 || parser->has_false_prose)
        return;
    parser->has_false_prose = true;
    g_autofree char *quote = quote_line(parser->lines.number, parser->line, NULL);
    reader_warn(parser->reader, "%s, and there are too many such lines to be remarks", quote);
}

static void note_unread_line(text_parser *parser, line_result result)
{
    capture_reader *reader = parser->reader;
    const bool is_prose = result == LINE_UNKNOWN && !line_may_be_record(&parser->lines);
    if (result == LINE_UNKNOWN) {
        const bool title = reader->info.records == 0;
        parser->title_lines += title;
        parser->title_records += title && !is_prose;
        if (is_shell_prompt(parser->line) || text_starts_with(parser->line, "```"))
            return;
        /* A program may greet or wait in the same words many times before it begins. */
        if (is_prose && (!title || strpbrk(parser->line, G_CSET_DIGITS) != NULL))
            note_prose(parser);
        if (title)
            return;
        parser->reason = "not a CAN record";
        parser->unknown_lines++;
    }
    if (parser->is_trial && parser->first_failure == NULL)
        parser->first_failure = quote_line(parser->lines.number, parser->line, parser->reason);
    reader->skipped_prose += is_prose;
    if (parser->lines.unterminated && reader->info.records > 0 && !is_prose)
        reader_lose_last_line(reader, parser->lines.number);
    else
        reader_skip(reader, parser->lines.number, parser->reason);
}

static line_result parse_line(text_parser *parser, can_record *record)
{
    remove_markup(parser->lines.text);
    parser->line = parser->lines.text->str;
    if (line_hides_records(&parser->lines) && parser->reader->info.records > 0)
        reader_lose(parser->reader, "the file is damaged in line %" G_GUINT64_FORMAT,
                    parser->lines.number);
    if (parser->lines.too_long)
        return bad_line(parser, "longer than the limit of 1 MiB");
    if (*parser->line == '\0')
        return LINE_IGNORED;
    if (!parser->format->splits_lines)
        split_words(parser);
    memset(record, 0, offsetof(can_record, data));
    const line_result result = parser->format->parse(parser, record);
    if (result == LINE_IGNORED && line_is_spoilt_row(&parser->lines))
        return bad_line(parser, "its first cell is a spreadsheet's error");
    /* A cut before the first record loses nothing, and the search for one is slow. */
    const bool may_cut =
        result != LINE_RECORD && (parser->reader->info.records > 0 || !parser->is_trial);
    if (may_cut && marks_a_cut(parser->line)) {
        parser->after_cut = parser->reader->info.records > 0;
        return LINE_IGNORED;
    }
    return result;
}

static bool next_line(text_parser *parser)
{
    if (parser->rest->len == 0)
        return line_reader_next(&parser->lines);
    g_string_assign(parser->lines.text, parser->rest->str);
    g_string_truncate(parser->rest, 0);
    return true;
}

static bool parse_fast(text_parser *parser, can_record *record)
{
    return parser->format->parse_fast != NULL && parser->rest->len == 0 &&
           parser->format->parse_fast(parser, record);
}

static bool text_next(capture_reader *reader, can_record *record)
{
    text_parser *parser = reader->state;
    while (!parse_fast(parser, record)) {
        if (!next_line(parser))
            return false;
        const line_result result = parse_line(parser, record);
        if (result == LINE_RECORD)
            break;
        if (parser->reader->refusal != NULL)
            return false;
        if (result == LINE_HEADER)
            parser->headers++;
        else if (result != LINE_IGNORED)
            note_unread_line(parser, result);
        memset(record, 0, offsetof(can_record, data));
    }
    if (parser->after_cut) {
        record->flags |= RECORD_AFTER_CUT;
        parser->after_cut = false;
        parser->cuts++;
    }
    return true;
}

static void text_finish(capture_reader *reader)
{
    text_parser *parser = reader->state;
    if (parser->format->finish != NULL)
        parser->format->finish(parser);
    if (parser->title_records > TITLE_LINES_MAX)
        reader->unread.skipped += parser->title_records;
    if (parser->title_lines > TITLE_LINES_MAX)
        reader_warn(reader, "passed over %s of other text before the first record",
                    counted(parser->title_lines, "line").text);
    if (parser->cuts > 0)
        reader_warn(reader, "records were left out (\"...\") in %s; counts are lower bounds",
                    counted(parser->cuts, "place").text);
}

static void text_free(void *state)
{
    text_parser *parser = state;
    line_reader_clear(&parser->lines);
    g_string_free(parser->token_text, TRUE);
    g_string_free(parser->rest, TRUE);
    if (parser->format->clear != NULL)
        parser->format->clear(parser->state);
    g_free(parser->first_failure);
    g_free(parser->state);
    g_free(parser);
}

text_parser *text_parser_attach(capture_reader *reader, const text_format *format)
{
    text_parser *parser = g_new0(text_parser, 1);
    parser->reader = reader;
    parser->format = format;
    parser->state = g_malloc0(format->state_size);
    parser->token_text = g_string_new(NULL);
    parser->rest = g_string_new(NULL);
    line_reader_init(&parser->lines, reader->source);
    parser->lines.keeps_tabs = format->splits_lines;
    reader->info.format = format->name;
    reader->unit = "line";
    reader->next = text_next;
    reader->finish = text_finish;
    reader->free_state = text_free;
    reader->state = parser;
    return parser;
}
