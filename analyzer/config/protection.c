/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/protection.h"

#include "util/text.h"

#define COUNTER_BITS_MIN 2

/* ---- Signals ---- */

bool signal_seems_counter(const signal_spec *signal)
{
    static const char *const words[] = {"count", "cnt", "ctr", "alive", "alv",
                                        "roll",  "seq", "sqc", "_bz",   "zaehler"};
    if (signal->ranges != NULL || counter_place_of(signal).width < COUNTER_BITS_MIN)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
        if (text_after(signal->name, words[i]) != NULL)
            return true;
    }
    return false;
}

static bool is_called_counter(const signal_spec *signal)
{
    static const char *const endings[] = {"msgcounter", "_bz", "_sqc"};
    g_autofree char *name = g_ascii_strdown(signal->name, -1);
    bool is_named = strcmp(name, "counter") == 0 || strstr(name, "alive") != NULL ||
                    strstr(name, "rolling") != NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++)
        is_named |= g_str_has_suffix(name, endings[i]);
    return is_named && signal->width <= CHAR_BIT;
}

static bool has_shape_of_checksum(payload_place place)
{
    return place.width == NIBBLE_BITS
               ? place.bit % NIBBLE_BITS == 0
               : place.bit == 0 && (place.width == CHAR_BIT || place.width == 2 * CHAR_BIT);
}

bool signal_seems_checksum(const signal_spec *signal)
{
    static const char *const words[] = {"checksum", "check_sum", "chksum",  "chksm",
                                        "cksum",    "crc",       "pruefsum"};
    static const char *const endings[] = {"_cs", "_chk", "_cks", "_chks"};
    if (signal->ranges != NULL || !has_shape_of_checksum(checksum_place_of(signal)))
        return false;
    g_autofree char *name = g_ascii_strdown(signal->name, -1);
    bool is_named = false;
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        is_named |= strstr(name, words[i]) != NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++)
        is_named |= g_str_has_suffix(name, endings[i]);
    return is_named;
}

/* Many signals count other things than frames, but seldom those beside a checksum. */
const signal_spec *signal_called_counter(const GPtrArray *signals)
{
    const signal_spec *likely = NULL;
    bool has_checksum = false;
    for (guint i = 0; signals != NULL && i < signals->len; i++) {
        const signal_spec *signal = signals->pdata[i];
        has_checksum |= signal_seems_checksum(signal);
        if (!signal_seems_counter(signal))
            continue;
        if (is_called_counter(signal))
            return signal;
        if (signal->width <= CHAR_BIT && text_after(signal->name, "ctrl") == NULL &&
            text_after(signal->name, "cntrl") == NULL)
            likely = signal;
    }
    return has_checksum ? likely : NULL;
}

payload_place checksum_place_of(const signal_spec *signal)
{
    return (payload_place){.byte = signal->first_byte,
                           .bit = signal->shift,
                           .width = (uint8_t)MIN(signal->width, UINT8_MAX),
                           .signal = signal->name};
}

payload_place counter_place_of(const signal_spec *signal)
{
    return (payload_place){.byte =
                               signal->order == ORDER_BIG ? signal->last_byte : signal->first_byte,
                           .bit = signal->shift,
                           .width = (uint8_t)MIN(signal->width, CHAR_BIT - signal->shift),
                           .signal = signal->name};
}

/* ---- Keys ---- */

/* The words of a value, which are taken from the front. */
typedef struct {
    char **all;
    char **next;
} word_list;

static word_list words_of(const char *value)
{
    char **all = g_regex_split_simple("[\\s,]+", value, 0, 0);
    return (word_list){.all = all, .next = all};
}

static void words_clear(word_list *words)
{
    g_strfreev(words->all);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(word_list, words_clear)

static bool take_word(word_list *words, const char *word)
{
    const bool is_next = *words->next != NULL && text_is(*words->next, word);
    words->next += is_next;
    return is_next;
}

static bool take_number(word_list *words, uint32_t max, uint32_t *number)
{
    return *words->next != NULL && parse_number(*words->next++, max, number);
}

/* "0-3" */
static bool take_range(word_list *words, uint32_t max, uint32_t *low, uint32_t *high)
{
    g_auto(GStrv) ends = g_strsplit(*words->next != NULL ? *words->next++ : "", "-", -1);
    return g_strv_length(ends) == 2 && parse_number(ends[0], max, low) &&
           parse_number(ends[1], max, high) && *low <= *high;
}

/* "byte 7" or "byte 7 bits 0-3", if the words go on so. Without bits, the width is `width`. */
static bool take_place(word_list *words, unsigned width, payload_place *place)
{
    uint32_t byte, low = 0, high = width - 1;
    if (!take_word(words, "byte"))
        return true;
    if (!take_number(words, CAN_FD_LENGTH_MAX - 1, &byte))
        return false;
    if (take_word(words, "bits") && !take_range(words, CHAR_BIT - 1, &low, &high))
        return false;
    *place = (payload_place){
        .byte = (uint8_t)byte, .bit = (uint8_t)low, .width = (uint8_t)(high - low + 1)};
    return true;
}

static const signal_spec *take_signal(word_list *words, const GPtrArray *signals)
{
    for (guint i = 0; signals != NULL && i < signals->len; i++) {
        const signal_spec *signal = signals->pdata[i];
        if (signal->ranges == NULL && take_word(words, signal->name))
            return signal;
    }
    return NULL;
}

static bool check_within(const ini_section *section, const char *key, payload_place place,
                         uint32_t length, GError **error)
{
    const unsigned last = place.byte + (place.width > CHAR_BIT ? 1U : 0U);
    if (place.width == 0 || last < MIN(length, CAN_FD_LENGTH_MAX))
        return true;
    return ini_fail(section, key, error, "the message has no byte %u; its bytes count from 0",
                    last);
}

static bool parse_checksum(word_list *words, const GPtrArray *signals, checksum_spec *spec)
{
    if (take_word(words, CHECKSUM_KIND_NAMES[CHECKSUM_NONE])) {
        spec->presence = SWITCH_OFF;
        return *words->next == NULL;
    }
    for (checksum_kind kind = CHECKSUM_XOR; kind < CHECKSUM_KIND_COUNT; kind++) {
        if (spec->kind == CHECKSUM_NONE && take_word(words, CHECKSUM_KIND_NAMES[kind]))
            spec->kind = kind;
    }
    const signal_spec *signal = take_signal(words, signals);
    const unsigned width = checksum_width(spec->kind);
    if (signal != NULL)
        spec->place = checksum_place_of(signal);
    else if (!take_place(words, width, &spec->place))
        return false;
    uint32_t constant = 0;
    spec->has_constant = take_word(words, "constant");
    if (spec->has_constant && !take_number(words, (1U << width) - 1, &constant))
        return false;
    spec->constant = (uint16_t)constant;
    return *words->next == NULL && (spec->kind != CHECKSUM_NONE || spec->place.width != 0);
}

/* NULL if its parts go together. */
static const char *checksum_problem(const checksum_spec *spec)
{
    const payload_place place = spec->place;
    if (place.width != 0 && !has_shape_of_checksum(place))
        return "a checksum takes half a byte, a byte or two bytes";
    if (place.width != 0 && spec->kind != CHECKSUM_NONE &&
        place.width != checksum_width(spec->kind))
        return "this kind of checksum has another number of bits";
    if (spec->kind == CHECKSUM_PROFILE_2 && (spec->has_constant || place.byte != 0))
        return "e2e-p2 stands in byte 0, and its 16 constants are learnt";
    if (spec->has_constant && (spec->kind == CHECKSUM_NONE || place.width == 0))
        return "a constant needs the kind and the place, as in crc8 byte 7 constant 0x0A";
    return NULL;
}

bool read_checksum_key(const ini_section *section, const GPtrArray *signals, uint32_t length,
                       checksum_spec *spec, GError **error)
{
    const ini_entry *entry = ini_find(section, "checksum");
    if (entry == NULL)
        return true;
    g_auto(word_list) words = words_of(entry->value);
    *spec = (checksum_spec){.presence = SWITCH_ON};
    if (!parse_checksum(&words, signals, spec)) {
        g_autofree char *kinds = g_strjoinv(", ", (char **)CHECKSUM_KIND_NAMES);
        return ini_fail(section, "checksum", error,
                        "\"%s\" is no checksum; give its kind (%s), its place (a signal of the "
                        "message, or as in byte 7 bits 0-3) or both, as in crc8 byte 7",
                        entry->value, kinds);
    }
    const char *problem = checksum_problem(spec);
    if (problem != NULL)
        return ini_fail(section, "checksum", error, "%s", problem);
    return check_within(section, "checksum", spec->place, length, error);
}

static bool parse_counter(word_list *words, const GPtrArray *signals, counter_spec *spec)
{
    if (take_word(words, "none")) {
        spec->presence = SWITCH_OFF;
        return *words->next == NULL;
    }
    const signal_spec *signal = take_signal(words, signals);
    if (signal != NULL)
        spec->place = counter_place_of(signal);
    else if (!take_place(words, CHAR_BIT, &spec->place))
        return false;
    spec->takes_any_step = take_word(words, "any-step");
    if (!spec->takes_any_step && take_word(words, "values")) {
        uint32_t low, high;
        if (!take_range(words, (1U << spec->place.width) - 1, &low, &high) || low == high)
            return false;
        spec->first = (uint8_t)low;
        spec->modulus = (uint16_t)(high - low + 1);
    }
    return *words->next == NULL && spec->place.width >= COUNTER_BITS_MIN;
}

bool read_counter_key(const ini_section *section, const GPtrArray *signals, uint32_t length,
                      counter_spec *spec, GError **error)
{
    const ini_entry *entry = ini_find(section, "counter");
    if (entry == NULL)
        return true;
    g_auto(word_list) words = words_of(entry->value);
    *spec = (counter_spec){.presence = SWITCH_ON};
    if (!parse_counter(&words, signals, spec))
        return ini_fail(section, "counter", error,
                        "\"%s\" is no counter; give none, a signal of the message, or 2 to 8 bits "
                        "as in byte 6 bits 4-7, and perhaps after it any-step or values 0-14",
                        entry->value);
    return check_within(section, "counter", spec->place, length, error);
}
