/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/text/asc/header.h"

#include "capture/text/time_text.h"
#include "util/text.h"

static unsigned month_of(const char *word)
{
    /* English, German, French, Spanish, Italian, Dutch and Swedish beginnings. */
    static const char *const months[12][5] = {
        {"jan", "ene", "gen", "j?n"},
        {"feb", "fev", "f?v"},
        {"mar", "m?r", "mrz", "mrt"},
        {"apr", "avr", "abr"},
        {"may", "mai", "mag", "mei", "maj"},
        {"jun", "juin", "giu"},
        {"jul", "juil", "lug"},
        {"aug", "ao", "ago"},
        {"sep", "set"},
        {"oct", "okt", "ott"},
        {"nov"},
        {"dec", "dez", "d?c", "dic"},
    };
    const label outline = word_outline(word);
    for (unsigned month = 0; month < 12; month++) {
        for (size_t i = 0; i < G_N_ELEMENTS(months[0]) && months[month][i] != NULL; i++) {
            if (text_starts_with(outline.text, months[month][i]))
                return month + 1;
        }
    }
    return 0;
}

/* "Sam Sep 30 15:06:13.191 pm 2017". The last month name wins, since "Mar" is also a weekday. */
static local_time parse_date(const text_parser *parser, size_t first)
{
    local_time time = {0};
    for (size_t i = first; i < parser->count; i++) {
        const char *word = token(parser, i);
        uint32_t number;
        if (parse_unsigned(word, 10, 9999, &number))
            *(number > 31 ? &time.year : &time.day) = number;
        else if (text_is(word, "am") || text_is(word, "pm"))
            parse_time_of_day(label_printf("%s %s", token(parser, i - 1), word).text,
                              &time.time_of_day_ns);
        else if (!parse_time_of_day(word, &time.time_of_day_ns) && month_of(word) != 0)
            time.month = month_of(word);
    }
    return time;
}

/* The date of a log that has none, in any zone. */
static bool is_epoch(local_time time)
{
    return time.year == 1970 && time.month == 1 && time.day == 1 && time.time_of_day_ns == 0;
}

line_result asc_parse_header(text_parser *parser)
{
    asc_state *state = parser->state;
    const char *first = token(parser, 0);
    const bool trigger = text_is(token(parser, 1), "Triggerblock");
    if (text_is(first, "date") || (trigger && text_is(first, "Begin") && !state->dated)) {
        const local_time date = parse_date(parser, trigger ? 2 : 1);
        const int64_t start = is_epoch(date) ? 0 : local_time_ns(date);
        const bool read = start != 0 || is_epoch(date);
        if (!read && !trigger)
            reader_warn(parser->reader,
                        "line %" G_GUINT64_FORMAT ": the date cannot be read; times count from "
                        "the start of the measurement",
                        parser->lines.number);
        state->start_ns = start;
        parser->reader->info.date_step_ns = start != 0 && start % NS_PER_S == 0 ? NS_PER_S : 0;
        state->offset_ns = 0;
        state->dated = read || trigger;
        return read ? LINE_HEADER : LINE_IGNORED;
    }
    if (text_is(first, "base") &&
        (text_is(token(parser, 1), "hex") || text_is(token(parser, 1), "dec"))) {
        state->decimal = text_is(token(parser, 1), "dec");
        state->relative = text_after(parser->line, "relative") != NULL;
        return LINE_HEADER;
    }
    if (trigger || text_after(parser->line, "events logged") != NULL)
        return LINE_HEADER;
    const bool comment = text_starts_with(first, "//") || *first == '#' || *first == ';';
    return comment ? LINE_IGNORED : LINE_UNKNOWN;
}
