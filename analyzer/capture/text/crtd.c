/* SPDX-License-Identifier: GPL-2.0-or-later */
/* CRTD, of the Open Vehicle Monitoring System and SavvyCAN:
 *
 *   1542473901.020305 2R11 100 A4 53 46        an optional bus, R or T, and the identifier's bits
 *   1542473901.020400 2CER Error intr=1 rxpkt=9 txpkt=0 errflags=0x1 rxerr=0 txerr=128 ...
 *   1542473901.106    CXX any comment
 */
#include <string.h>

#include "can/error_report.h"
#include "capture/text/clock.h"
#include "capture/text/parser.h"
#include "util/text.h"

#define FIRST_BYTE_TOKEN 3

static bool find_counter(const text_parser *parser, const char *name, uint32_t *value)
{
    for (size_t i = 2; i < parser->count; i++) {
        if (text_starts_with(token(parser, i), name))
            return parse_unsigned(token(parser, i) + strlen(name), 10, UINT8_MAX, value);
    }
    return false;
}

/* CER is written when the controller reports a change, and CST from time to time. */
static line_result parse_status(const text_parser *parser, const char *type, can_record *record)
{
    uint32_t tec;
    uint32_t rec;
    if (!find_counter(parser, "txerr=", &tec) || !find_counter(parser, "rxerr=", &rec))
        return LINE_IGNORED;
    error_record_init(record, 0);
    error_record_add_counters(record, tec, rec);
    record->flags |= text_is(type, "CST") ? RECORD_STATUS : 0;
    return LINE_RECORD;
}

static line_result parse_frame(text_parser *parser, const char *type, can_record *record)
{
    uint32_t id;
    if (!parse_identifier(token(parser, 2), 16, &id))
        return bad_line(parser, "the identifier is not hexadecimal");
    const size_t length = parser->count - FIRST_BYTE_TOKEN;
    const uint8_t dlc = can_fd_dlc((unsigned)length);
    if (can_fd_length(dlc) != length)
        return bad_line(parser, "no frame has that many data bytes");
    record->direction = text_starts_with(type, "T") ? DIRECTION_SENT : DIRECTION_RECEIVED;
    record->flags |= length > CAN_CLASSIC_LENGTH_MAX ? RECORD_FD : 0;
    reader_set_id(parser->reader, record, id, text_is(type + 1, "29"));
    record_set_dlc(record, dlc);
    return parse_data_tokens(parser, FIRST_BYTE_TOKEN, 16, record) ? LINE_RECORD : LINE_BAD;
}

static line_result crtd_parse(text_parser *parser, can_record *record)
{
    const char *type = token(parser, 1);
    const uint32_t channel = *type >= '0' && *type <= '9' ? (uint32_t)(*type++ - '0') : 1;
    /* SavvyCAN takes a time without a point for microseconds. */
    const int64_t unit_ns = strpbrk(token(parser, 0), ".,") != NULL ? NS_PER_S : NS_PER_US;
    if (strlen(type) != 3 ||
        !parse_decimal(token(parser, 0), unit_of_times(parser, unit_ns), &record->time_ns))
        return *parser->line == '#' ? LINE_IGNORED : LINE_UNKNOWN;

    line_result result = LINE_UNKNOWN;
    if (strchr("RTrt", *type) != NULL && (text_is(type + 1, "11") || text_is(type + 1, "29")))
        result = parse_frame(parser, type, record);
    else if (text_is(type, "CER") || text_is(type, "CST"))
        result = parse_status(parser, type, record);
    else if (text_is(type, "CXX"))
        result = LINE_HEADER;
    else if (text_starts_with(type, "C") && g_ascii_isalpha(type[1]) && g_ascii_isalpha(type[2]))
        result = LINE_IGNORED;
    if (result != LINE_RECORD)
        return result;
    record->time_ns =
        clock_past_32_bits(parser->state, record->time_ns, unit_of_times(parser, unit_ns));
    const int bus = reader_channel(parser->reader, channel, ORIGIN_SOCKETCAN);
    if (bus != NO_BUS)
        reader_bus_info(parser->reader, bus)->tool = TOOL_LOGGER;
    return record_on_bus(record, bus);
}

const text_format CRTD_FORMAT = {
    .name = "crtd", .state_size = sizeof(log_clock), .parse = crtd_parse};
