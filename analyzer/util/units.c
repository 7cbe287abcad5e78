/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/units.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

typedef struct {
    const char *suffix;
    int64_t factor;
} unit_name;

const char *scan_decimal(const char *text, int64_t unit, int64_t *value)
{
    if (!g_ascii_isdigit(*text))
        return NULL;
    int64_t whole = 0;
    for (; g_ascii_isdigit(*text); text++) {
        if (whole >= TIME_MAX / 10)
            return NULL;
        whole = whole * 10 + (*text - '0');
    }
    int64_t total;
    if (__builtin_mul_overflow(whole, unit, &total) || total > TIME_MAX)
        return NULL;
    if ((*text == '.' || *text == ',') && g_ascii_isdigit(text[1])) {
        for (text++; g_ascii_isdigit(*text); text++) {
            unit /= 10;
            total += (*text - '0') * unit;
        }
    }
    if (total > TIME_MAX)
        return NULL;
    *value = total;
    return text;
}

bool parse_decimal(const char *text, int64_t unit, int64_t *value)
{
    const char *end = scan_decimal(text, unit, value);
    return end != NULL && *end == '\0';
}

bool parse_unsigned(const char *text, unsigned base, uint32_t max, uint32_t *value)
{
    uint64_t total = 0;
    if (*text == '\0')
        return false;
    for (; *text != '\0'; text++) {
        unsigned digit = (unsigned)(*text - '0');
        if (digit > 9) {
            const unsigned letter = (unsigned)((*text | ' ') - 'a');
            digit = letter < 6 ? letter + 10 : base;
        }
        total = total * base + digit;
        if (digit >= base || total > max)
            return false;
    }
    *value = (uint32_t)total;
    return true;
}

bool parse_number(const char *text, uint32_t max, uint32_t *value)
{
    if (g_ascii_strncasecmp(text, "0x", 2) == 0)
        return parse_unsigned(text + 2, 16, max, value);
    return parse_unsigned(text, 10, max, value);
}

static bool find_unit(const char *name, const unit_name *units, size_t count, int64_t *factor)
{
    for (size_t i = 0; i < count; i++) {
        if (g_ascii_strcasecmp(name, units[i].suffix) == 0) {
            *factor = units[i].factor;
            return true;
        }
    }
    return false;
}

/* "1,000" is one in Berlin and a thousand in Boston. "0,125" and "1,5" have one reading. */
static bool has_doubtful_comma(const char *text)
{
    const size_t whole = strspn(text, DIGITS);
    return whole >= 1 && whole <= 3 && *text != '0' && text[whole] == ',' &&
           strspn(text + whole + 1, DIGITS) == 3;
}

const char *comma_advice(const char *text)
{
    return has_doubtful_comma(text)
               ? "; the comma may mark thousands or decimals, so leave it out or write a point"
               : "";
}

static bool parse_quantity(const char *text, const unit_name *units, size_t count, int64_t *value)
{
    const char *suffix = scan_decimal(text, 1, value);
    int64_t factor;
    return suffix != NULL && find_unit(suffix + strspn(suffix, " \t"), units, count, &factor) &&
           scan_decimal(text, factor, value) != NULL;
}

static const unit_name DURATION_UNITS[] = {
    {"ns", 1},
    {"nsec", 1},
    {"nanoseconds", 1},
    {"us", NS_PER_US},
    {"µs", NS_PER_US},
    {"μs", NS_PER_US},
    /* The same as text_printable shows them from Windows' code pages. */
    {"\\xB5s", NS_PER_US},      /* 1250 to 1258 */
    {"\\x83\\xCAs", NS_PER_US}, /* Shift JIS */
    {"\\xA6\\xCCs", NS_PER_US}, /* GBK */
    {"\\xA5\\xECs", NS_PER_US}, /* Korean */
    {"usec", NS_PER_US},
    {"micros", NS_PER_US},
    {"microseconds", NS_PER_US},
    {"ms", NS_PER_MS},
    {"msec", NS_PER_MS},
    {"millis", NS_PER_MS},
    {"milliseconds", NS_PER_MS},
    {"s", NS_PER_S},
    {"sec", NS_PER_S},
    {"secs", NS_PER_S},
    {"seconds", NS_PER_S},
    {"min", NS_PER_MINUTE},
    {"h", NS_PER_HOUR},
};

bool parse_duration_unit(const char *name, int64_t *ns)
{
    return find_unit(name, DURATION_UNITS, G_N_ELEMENTS(DURATION_UNITS), ns);
}

bool parse_duration(const char *text, int64_t *ns)
{
    if (strcmp(text, "0") == 0) {
        *ns = 0;
        return true;
    }
    return !has_doubtful_comma(text) &&
           parse_quantity(text, DURATION_UNITS, G_N_ELEMENTS(DURATION_UNITS), ns) &&
           *ns <= 365 * NS_PER_DAY;
}

bool parse_seconds(const char *text, int64_t *ns)
{
    return !has_doubtful_comma(text) &&
           (parse_decimal(text, NS_PER_S, ns) || parse_duration(text, ns));
}

bool parse_bitrate(const char *text, uint32_t *bitrate)
{
    static const unit_name units[] = {
        {"", 1},           {"bit/s", 1},        {"bps", 1},        {"k", 1000},
        {"kbit", 1000},    {"kbit/s", 1000},    {"kbps", 1000},    {"M", 1000000},
        {"Mbit", 1000000}, {"Mbit/s", 1000000}, {"Mbps", 1000000},
    };
    int64_t value;
    if (!parse_quantity(text, units, G_N_ELEMENTS(units), &value) || value < BITRATE_MIN ||
        value > BITRATE_MAX)
        return false;
    /* "83,333k" has one reading, since no bus is a thousand times as fast. */
    if (has_doubtful_comma(text) && value * 1000 <= BITRATE_MAX)
        return false;
    *bitrate = (uint32_t)value;
    return true;
}

label label_printf(const char *format, ...)
{
    label result;
    va_list args;
    va_start(args, format);
    g_vsnprintf(result.text, sizeof result.text, format, args);
    va_end(args);
    return result;
}

/* A value in `unit`s with the given decimals and no trailing zeros, whatever the locale. */
static label scaled_label(double value, const char *format, const char *unit)
{
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(number, sizeof number, format, value);
    if (strchr(number, '.') != NULL) {
        char *end = number + strlen(number);
        while (end[-1] == '0')
            end--;
        *(end[-1] == '.' ? end - 1 : end) = '\0';
    }
    return label_printf("%s %s", number, unit);
}

label duration_label(int64_t ns)
{
    static const unit_name units[] = {
        {"days", NS_PER_DAY}, {"h", 3600 * NS_PER_S}, {"s", NS_PER_S},
        {"ms", NS_PER_MS},    {"us", NS_PER_US},
    };
    const unit_name *unit = units;
    while (unit->factor > NS_PER_US && llabs(ns) < unit->factor - unit->factor / 2000)
        unit++;
    const double value = (double)ns / (double)unit->factor;
    static const char *const formats[] = {"%.2f", "%.1f",
                                          "%.0f"}; /* by the digits before the point */
    const char *format = formats[(ABS(value) >= 10) + (ABS(value) >= 100)];
    const label text = scaled_label(value, format, unit->suffix);
    return strcmp(text.text, "1 days") == 0 ? label_printf("1 day") : text;
}

label maybe_duration_label(maybe_time ns)
{
    return time_is_known(ns) ? duration_label(time_value(ns)) : label_printf("-");
}

label exact_duration_label(int64_t ns)
{
    if (ns % NS_PER_MS == 0)
        return label_printf("%" PRId64 "ms", ns / NS_PER_MS);
    if (ns % NS_PER_US == 0)
        return label_printf("%" PRId64 "us", ns / NS_PER_US);
    return label_printf("%" PRId64 "ns", ns);
}

label seconds_label(int64_t ns)
{
    return label_printf("%s%lld.%09lld", ns < 0 ? "-" : "", llabs(ns / NS_PER_S),
                        llabs(ns % NS_PER_S));
}

label bitrate_label(uint32_t bitrate)
{
    if (bitrate >= 1000000)
        return scaled_label(bitrate / 1e6, "%.3f", "Mbit/s");
    return scaled_label(bitrate / 1e3, "%.3f", "kbit/s");
}

label count_label(uint64_t count)
{
    const label digits = label_printf("%" PRIu64, count);
    const size_t length = strlen(digits.text);
    label result = {{0}};
    char *out = result.text;
    for (size_t i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits.text[i];
    }
    return result;
}

label counted(uint64_t count, const char *noun)
{
    return label_printf("%s %s%s", count_label(count).text, noun, count == 1 ? "" : "s");
}

static int compare_times(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left;
    const int64_t b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

void sort_times(int64_t *values, size_t count)
{
    if (count > 1)
        qsort(values, count, sizeof *values, compare_times);
}
