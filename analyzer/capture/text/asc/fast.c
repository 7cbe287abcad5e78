/* SPDX-License-Identifier: GPL-2.0-or-later */
/* These are data frames in hexadecimal, on a channel whose bit rate has been voted on. Anything
 * else is left to the plain parser, which is also this file's test. The source's zero padding ends
 * every scan. Each function here takes and returns a place in the line, and NULL gives up. */
#include "capture/text/asc/fast.h"

#include "capture/text/digits.h"

#define SECONDS_DIGITS_MAX 9
#define FD_WORD "CANFD "

static inline bool is_decimal(uint8_t character)
{
    return (uint8_t)(character - '0') < 10;
}

static inline const uint8_t *skip_spaces(const uint8_t *at)
{
    uint64_t others;
    while ((others = eight_characters(at) ^ ' ' * EACH_BYTE) == 0)
        at += sizeof others;
    return at + (unsigned)__builtin_ctzll(others) / 8;
}

static inline bool ends_word(uint8_t character)
{
    return character == ' ' || character == '\r' || character == '\n';
}

static inline const uint8_t *next_word(const uint8_t *at)
{
    return *at == ' ' ? skip_spaces(at) : NULL;
}

static inline const uint8_t *scan_decimal_digits(const uint8_t *at, uint32_t *value)
{
    const uint8_t *first = at;
    for (*value = 0; is_decimal(*at); at++)
        *value = *value * 10 + (uint8_t)(*at - '0');
    return at > first && at <= first + SECONDS_DIGITS_MAX ? at : NULL;
}

static inline const uint8_t *scan_hex_digits(const uint8_t *at, uint32_t *value)
{
    const uint8_t *first = at;
    for (*value = 0; HEX_DIGITS[*at] != 0; at++)
        *value = *value << 4 | (HEX_DIGITS[*at] & 0xFU);
    return at > first && at <= first + 2 * sizeof *value ? at : NULL;
}

static inline const uint8_t *scan_time(const uint8_t *at, int64_t *ns)
{
    uint32_t seconds;
    uint32_t microseconds;
    at = scan_decimal_digits(skip_spaces(at), &seconds);
    if (at == NULL || *at != '.' || !scan_six_digits(at + 1, &microseconds))
        return NULL;
    *ns = seconds * NS_PER_S + microseconds * NS_PER_US;
    return next_word(at + 7);
}

static inline const uint8_t *scan_channel(const asc_state *state, const uint8_t *at,
                                          can_record *record)
{
    uint32_t number;
    at = scan_decimal_digits(at, &number);
    if (at == NULL || number >= ASC_CHANNELS_KEPT)
        return NULL;
    const asc_channel *channel = &state->channels[number];
    if (!channel->known || vector_vote_is_open(&state->votes[channel->bus]))
        return NULL;
    record->bus = channel->bus;
    record->direction = channel->without_direction ? DIRECTION_UNKNOWN : DIRECTION_RECEIVED;
    return next_word(at);
}

static inline const uint8_t *scan_id(const uint8_t *at, can_record *record)
{
    uint32_t id;
    at = scan_hex_digits(at, &id);
    if (at == NULL || id > CAN_EXTENDED_ID_MAX)
        return NULL;
    const bool marked = *at == 'x';
    record->id = id;
    record->flags = marked || id > CAN_BASE_ID_MAX ? RECORD_EXTENDED : 0;
    return next_word(at + marked);
}

static inline const uint8_t *scan_direction(const uint8_t *at, can_record *record)
{
    if ((at[0] != 'R' && at[0] != 'T') || at[1] != 'x')
        return NULL;
    if (at[0] == 'T')
        record->direction = DIRECTION_SENT;
    return next_word(at + 2);
}

/* From the space before the first byte. */
static inline const uint8_t *scan_bytes(const uint8_t *at, unsigned length, can_record *record)
{
    unsigned digits = IS_DIGIT;
    unsigned not_spaces = 0;
    for (unsigned i = 0; i < length; i++, at += 3) {
        const unsigned high = HEX_DIGITS[at[1]];
        const unsigned low = HEX_DIGITS[at[2]];
        digits &= high & low;
        not_spaces |= at[0] ^ (unsigned)' ';
        record->data[i] = (uint8_t)(high << 4 | (low & 0xF));
    }
    record->length = (uint8_t)length;
    return digits != 0 && not_spaces == 0 && ends_word(*at) ? at : NULL;
}

static inline const uint8_t *line_end(const uint8_t *at)
{
    return *at == '\n' || *at == '\r' ? at : at + strcspn((const char *)at, "\r\n");
}

/* A word such as F4 may be a name. Then the line ends in "ID = " and another number. */
static bool is_no_name(const uint8_t *rest, const uint8_t *end, const can_record *record)
{
    const uint8_t *mark = memchr(rest, '=', (size_t)(end - rest));
    if (mark == NULL)
        return skip_spaces(rest) == end;
    mark = (const uint8_t *)g_strstr_len((const char *)rest, end - rest, " ID = ");
    uint32_t id;
    const uint8_t *after = mark != NULL ? scan_decimal_digits(mark + strlen(" ID = "), &id) : NULL;
    return after != NULL && id == record->id &&
           (*after == 'x') == ((record->flags & RECORD_EXTENDED) != 0);
}

/* 1  123  Rx   d 2 11 22  Length = ... */
static inline const uint8_t *scan_classic(const asc_state *state, const uint8_t *at,
                                          can_record *record)
{
    const uint8_t *id = scan_channel(state, at, record);
    at = id != NULL ? scan_id(id, record) : NULL;
    at = at != NULL ? scan_direction(at, record) : NULL;
    if (at == NULL || at[0] != 'd' || at[1] != ' ' ||
        (uint8_t)(at[2] - '0') > CAN_CLASSIC_LENGTH_MAX)
        return NULL;
    record->dlc = (uint8_t)(at[2] - '0');
    at = scan_bytes(at + 3, record->dlc, record);
    if (at == NULL)
        return NULL;
    const uint8_t *end = line_end(at);
    return is_decimal(*id) || at == end || is_no_name(at, end, record) ? end : NULL;
}

static inline const uint8_t *scan_bit(const uint8_t *at, uint32_t flag, uint32_t *flags)
{
    if (at == NULL || (*at != '0' && *at != '1'))
        return NULL;
    *flags |= *at == '1' ? flag : 0;
    return next_word(at + 1);
}

/* duration, bits, flags, CRC, nominal timing, data timing */
static const uint8_t *scan_fd_trailer(const uint8_t *at, uint32_t *flags, uint32_t *data_timing)
{
    uint32_t values[6];
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        at = next_word(at);
        at = at != NULL ? scan_hex_digits(at, &values[i]) : NULL;
        if (at == NULL)
            return NULL;
    }
    *flags = values[2];
    *data_timing = values[5];
    return ends_word(*at) ? at : NULL;
}

/* CANFD 1 Rx 123 [Name] 1 0 9 12 00 .. 0B */
static const uint8_t *scan_fd(text_parser *parser, const uint8_t *at, can_record *record)
{
    at = scan_channel(parser->state, skip_spaces(at), record);
    at = at != NULL ? scan_direction(at, record) : NULL;
    at = at != NULL ? scan_id(at, record) : NULL;
    if (at != NULL && g_ascii_isalpha(*at)) {
        while (g_ascii_isalnum(*at) || *at == '_')
            at++;
        at = next_word(at);
    }
    uint32_t bits = 0;
    uint32_t length = 0;
    at = scan_bit(scan_bit(at, VECTOR_FLAG_BRS, &bits), VECTOR_FLAG_ESI, &bits);
    if (at == NULL || HEX_DIGITS[*at] == 0 || at[1] != ' ')
        return NULL;
    record->dlc = HEX_DIGITS[*at] & 0xF;
    at = scan_decimal_digits(skip_spaces(at + 1), &length);
    if (at == NULL || length != can_fd_length(record->dlc))
        return NULL;
    uint32_t flags = 0;
    uint32_t data_timing = 0;
    at = scan_bytes(at, length, record);
    at = at != NULL ? scan_fd_trailer(at, &flags, &data_timing) : NULL;
    const bool fd = (flags & VECTOR_FLAG_FD) != 0;
    const bool tells_rate = (bits & VECTOR_FLAG_BRS) != 0 && data_timing != 0 &&
                            reader_bus_info(parser->reader, record->bus)->rates.data == 0;
    if (at == NULL || (flags & VECTOR_FLAG_REMOTE) != 0 || tells_rate ||
        (!fd && (bits != 0 || length > CAN_CLASSIC_LENGTH_MAX)))
        return NULL;
    vector_set_flags(record, (flags & VECTOR_FLAG_FD) | bits);
    return line_end(at);
}

bool asc_parse_fast(text_parser *parser, can_record *record)
{
    asc_state *state = parser->state;
    int64_t time_ns;
    if (state->decimal || *state->note != '\0')
        return false;
    const uint8_t *at = scan_time(fast_line_start(&parser->lines), &time_ns);
    if (at == NULL)
        return false;
    if (*at == 'C' && memcmp(at, FD_WORD, strlen(FD_WORD)) == 0)
        at = scan_fd(parser, at + strlen(FD_WORD), record);
    else
        at = scan_classic(state, at, record);
    if (at == NULL || !fast_line_end(&parser->lines, at))
        return false;

    record->time_ns = state->start_ns + asc_advance(state, time_ns);
    return true;
}
