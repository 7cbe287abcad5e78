/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frame of a line of candump's console output:
 *
 *   TX B -  123  [12]  11 22 ...        -x, FD
 *           123   {F}  11 22 ...        -8
 *           123   [2]  remote request
 *           123   [2]  00010001 ...     -i
 *           123   [2]  22`11            -S
 *       <0x123>   [2]  11 22            Pengutronix's canutils, without an interface
 *           123 [0003] (00|80:00:12345678) 11 22 33
 */
#include <string.h>

#include "capture/text/candump_console.h"
#include "capture/text/candump_fields.h"
#include "capture/text/candump_state.h"
#include "util/text.h"

static bool parse_swapped_bytes(char *text, can_record *record)
{
    for (size_t i = record->length; i-- > 0;) {
        uint32_t byte;
        if (text == NULL || !parse_unsigned(text_cut(&text, '`'), 16, UINT8_MAX, &byte))
            return false;
        record->data[i] = (uint8_t)byte;
    }
    return text == NULL;
}

static line_result parse_payload(text_parser *parser, size_t at, can_record *record)
{
    if (record->length > 1 && strchr(token(parser, at), '`') != NULL) {
        if (!parse_swapped_bytes(parser->tokens[at], record))
            return bad_line(parser, "the data does not match the length");
        return LINE_RECORD;
    }
    const bool binary = strspn(token(parser, at), "01") == 8;
    if (!parse_data_tokens(parser, at, binary ? 2 : 16, record))
        return LINE_BAD;
    uint32_t extra;
    if (parse_unsigned(token(parser, at + record->length), 16, UINT8_MAX, &extra))
        return bad_line(parser, "more data bytes than the length says");
    return LINE_RECORD;
}

static line_result parse_xl(text_parser *parser, size_t at, uint32_t length, can_record *record)
{
    g_autofree char *fields = g_strdelimit(g_strdup(token(parser, at + 2)), "()", ' ');
    memset(record->data, 0, sizeof record->data);
    if (!candump_set_xl_header(record, token(parser, at), g_strstrip(fields), length))
        return bad_line(parser, "malformed CAN XL frame");
    for (size_t i = CAN_XL_HEADER_SIZE; i < record->length; i++) {
        uint32_t byte = 0;
        parse_unsigned(token(parser, at + 3 + i - CAN_XL_HEADER_SIZE), 16, UINT8_MAX, &byte);
        record->data[i] = (uint8_t)byte;
    }
    return LINE_RECORD;
}

static bool is_flag(const char *word)
{
    return strlen(word) == 1 || is_dash(word);
}

/* Pengutronix's candump puts the identifier in "<0x" and ">". */
static const char *bare_id(char *word)
{
    if (!text_starts_with(word, "<0x"))
        return word;
    word[strcspn(word, ">")] = '\0';
    return word + strlen("<0x");
}

/* That candump prints an error frame without its flag. A change of state is known by its bytes. */
static void restore_state_report(can_record *record)
{
    static const uint8_t zeros[ERROR_BYTE_TEC - ERROR_BYTE_TYPE];
    const unsigned state = record->data[ERROR_BYTE_CONTROLLER];
    if (record->id != ERROR_CLASS_CONTROLLER || record->length != CAN_CLASSIC_LENGTH_MAX ||
        record->data[0] != 0 || memcmp(record->data + ERROR_BYTE_TYPE, zeros, sizeof zeros) != 0 ||
        state == 0 || (state & ~(unsigned)(CONTROLLER_WARNING | CONTROLLER_PASSIVE)) != 0)
        return;
    record->kind = RECORD_ERROR;
    record->flags &= (uint8_t)~RECORD_EXTENDED;
}

line_result candump_parse_console(text_parser *parser, size_t at, can_record *record)
{
    unsigned fd_flags = RECORD_FD;
    if (parse_direction(token(parser, at), record)) {
        at++;
        if (is_flag(token(parser, at)) && is_flag(token(parser, at + 1))) {
            fd_flags |= text_is(token(parser, at++), "B") ? RECORD_BRS : 0;
            fd_flags |= text_is(token(parser, at++), "E") ? RECORD_ESI : 0;
        }
    }
    const char *size = token(parser, at + 1);
    const bool raw_dlc = *size == '{';
    const size_t digits = *size == '[' || raw_dlc ? strcspn(size + 1, "]}") : 0;
    if (digits == 0 || size[digits + 1] == '\0' || size[digits + 2] != '\0')
        return LINE_UNKNOWN;
    parser->tokens[at + 1][digits + 1] = '\0';
    uint32_t length;
    if (!parse_unsigned(size + 1, raw_dlc ? 16 : 10, UINT16_MAX, &length))
        return LINE_UNKNOWN;
    if (digits == 4)
        return parse_xl(parser, at, length, record);
    if (g_str_has_suffix(token(parser, at), ":"))
        return LINE_UNKNOWN; /* another program's, such as canfdtest's "received: 0077: [8]" */
    if (!candump_parse_id(bare_id(parser->tokens[at]), record))
        return bad_line(parser, "the identifier is not 1 to 8 hexadecimal digits");

    const bool fd = digits == 2 && record->kind == RECORD_DATA;
    const unsigned classic_max = raw_dlc ? CAN_DLC_MAX : CAN_CLASSIC_LENGTH_MAX;
    if (length > (fd ? CAN_FD_LENGTH_MAX : classic_max))
        return bad_line(parser, "the length is more than the frame can hold");
    if (!fd && record->kind != RECORD_ERROR && text_is(token(parser, at + 2), "remote"))
        record->kind = RECORD_REMOTE;
    if (!fd) {
        record_set_dlc(record, length);
        const line_result classic = parse_payload(parser, at + 2, record);
        if (classic == LINE_RECORD && *token(parser, at) == '<')
            restore_state_report(record);
        return classic;
    }
    memset(record->data, 0, sizeof record->data);
    record->flags |= (uint8_t)fd_flags;
    record->length = (uint8_t)length;
    const line_result result = parse_payload(parser, at + 2, record);
    record_set_dlc(record, can_fd_dlc(length));
    return result;
}

bool candump_hold_line(text_parser *parser)
{
    short_line *waiting = &((candump_state *)parser->state)->waiting;
    if (parser->lines.unterminated || strchr(parser->line, '[') == NULL ||
        g_strlcpy(waiting->text, parser->line, sizeof waiting->text) >= sizeof waiting->text)
        return false;
    waiting->number = parser->lines.number;
    waiting->reason = parser->reason;
    return true;
}

void candump_release_line(text_parser *parser)
{
    short_line *waiting = &((candump_state *)parser->state)->waiting;
    if (waiting->number == 0)
        return;
    uint32_t byte;
    if (parser->lines.number == waiting->number + 1 && strlen(token(parser, 0)) == 2 &&
        parse_unsigned(token(parser, 0), 16, UINT8_MAX, &byte))
        prepend_to_line(parser, waiting->text);
    else
        reader_skip(parser->reader, waiting->number, waiting->reason);
    waiting->number = 0;
}
