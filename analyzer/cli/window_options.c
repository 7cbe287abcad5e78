/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/window_options.h"

#include "capture/text/time_text.h"
#include "util/error.h"

#define CLOCK_PATTERN                                                                              \
    "^ *(?:(?<day>\\d{4}-\\d\\d-\\d\\d)[ T_]+)?(?<minute>(?:[01]?\\d|2[0-3]):[0-5]\\d)"            \
    "(?<second>:[0-5]\\d(?<fraction>[.,]\\d{1,9})?)?"                                              \
    " *(?<ending>[AP]M|Z|UTC|[+-][01]\\d(?::?[0-5]\\d)?)? *$"

/* A part that the text lacks is "". */
static label part_of(const GMatchInfo *match, const char *name)
{
    g_autofree char *part = g_match_info_fetch_named(match, name);
    return label_printf("%s", part != NULL ? part : "");
}

/* Reports cut their times off after the millisecond, so such a time stands for all of it. Any other
 * stands for one nanosecond. */
static bool parse_clock_time(const char *text, clock_time *time, int64_t *length_ns)
{
    g_autoptr(GRegex) pattern = g_regex_new(CLOCK_PATTERN, G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(pattern, text, 0, &match))
        return false;
    const label day = part_of(match, "day"), second = part_of(match, "second");
    const bool has_seconds = *second.text != '\0';
    const label clock =
        label_printf("%s%s%s", part_of(match, "minute").text, has_seconds ? second.text : ":00",
                     part_of(match, "ending").text);
    const spelt_time spelt = parse_spelt_time(clock.text, NS_PER_S, "");
    spelt_day date = {0};
    if (spelt.form != TIME_FORM_CLOCK || (*day.text != '\0' && (scan_day(day.text, &date) == NULL ||
                                                                (date.orders & YEAR_FIRST) == 0)))
        return false;
    *time = (clock_time){.text = label_printf("%s", text),
                         .of_day_ns = spelt.ns,
                         .is_utc = spelt.zoned,
                         .slack_ns = has_seconds ? NS_PER_S : NS_PER_MINUTE};
    if (*day.text != '\0')
        time->day_ns = known_time(days_since_1970(day_in_order(&date, YEAR_FIRST)) * NS_PER_DAY);
    *length_ns = strlen(part_of(match, "fraction").text) == strlen(".000") ? NS_PER_MS : 1;
    return true;
}

static bool take_time(const char *option, const char *text, int64_t *ns, clock_time *clock,
                      int64_t *length_ns, GError **error)
{
    if (text == NULL || parse_seconds(text, ns) || parse_clock_time(text, clock, length_ns))
        return true;
    return fail(error,
                "%s is \"%s\", but must be seconds, such as 12.5, a duration, such as 300ms, or a "
                "time of day, such as 13:44:31.250 or 2024-05-17T13:44%s",
                option, text, comma_advice(text));
}

bool window_options_parse(engine_options *options, const char *from, const char *to, GError **error)
{
    clock_time *start = &options->clock.from.wanted, *end = &options->clock.to.wanted;
    int64_t length_ns = 0;
    if (!take_time("--from", from, &options->from_ns, start, &length_ns, error) ||
        !take_time("--to", to, &options->to_ns, end, &length_ns, error))
        return false;
    if (clock_time_is_given(end))
        end->of_day_ns += length_ns;
    else if (to != NULL && options->to_ns <= options->from_ns)
        return fail(error, "--to must be later than --from");
    return true;
}
