/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/text/candump_fields.h"

#include <string.h>

#include "util/bytes.h"
#include "util/text.h"
#include "util/units.h"

#define FD_FLAG_BRS 1
#define FD_FLAG_ESI 2
#define XL_PAYLOAD_MAX 2048
#define XL_FLAG 0x80

bool candump_parse_id(const char *digits, can_record *record)
{
    uint32_t word;
    const size_t width = strlen(digits);
    if (width > 8 || !parse_unsigned(digits, 16, UINT32_MAX, &word))
        return false;
    record_set_id_word(record, width > 3 ? word | ID_WORD_EXTENDED : word);
    return true;
}

bool candump_set_xl_header(can_record *record, const char *priority, const char *fields,
                           size_t payload_length)
{
    uint32_t word;
    uint32_t flags;
    uint32_t type;
    uint32_t acceptance;
    uint32_t network = 0;
    g_auto(GStrv) all_parts = g_strsplit_set(fields, ":|", 5);
    const bool has_network = g_strv_length(all_parts) == 4;
    char **parts = all_parts + has_network;
    if (g_strv_length(parts) != 3 || !parse_unsigned(priority, 16, 0xFFFFF, &word) ||
        (has_network && !parse_unsigned(all_parts[0], 16, UINT8_MAX, &network)) ||
        !parse_unsigned(parts[0], 16, UINT8_MAX, &flags) ||
        !parse_unsigned(parts[1], 16, UINT8_MAX, &type) ||
        !parse_unsigned(parts[2], 16, UINT32_MAX, &acceptance) || payload_length > XL_PAYLOAD_MAX)
        return false;
    record->kind = RECORD_XL;
    record->flags = 0;
    record->id = word & CAN_BASE_ID_MAX;
    record->length = (uint8_t)MIN(CAN_XL_HEADER_SIZE + payload_length, sizeof record->data);
    put_u32(record->data, (word >> 12 | network) << 16 | record->id, ORDER_BIG);
    record->data[4] = (uint8_t)(flags | XL_FLAG);
    record->data[5] = (uint8_t)type;
    put_u16(record->data + 6, (uint16_t)payload_length, ORDER_LITTLE);
    put_u32(record->data + 8, acceptance, ORDER_LITTLE);
    return true;
}

/* Pairs of digits, perhaps with dots between them. Stores up to `room`; returns how many. */
static size_t scan_bytes(const char **text, uint8_t *data, size_t room)
{
    size_t count = 0;
    const char *at = *text;
    for (;; at += 2) {
        at += *at == '.';
        if (!g_ascii_isxdigit(at[0]) || !g_ascii_isxdigit(at[1]))
            break;
        if (count < room)
            data[count] = (uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]));
        count++;
    }
    *text = at;
    return count;
}

static const char *parse_xl(const char *id, char *rest, can_record *record)
{
    const char *fields = text_cut(&rest, '#');
    const char *payload = rest != NULL ? rest : "?";
    const size_t length = scan_bytes(&payload, record->data + CAN_XL_HEADER_SIZE,
                                     sizeof record->data - CAN_XL_HEADER_SIZE);
    if (*payload != '\0' || !candump_set_xl_header(record, id, fields, length))
        return "malformed CAN XL frame";
    return NULL;
}

const char *candump_parse_frame(char *text, can_record *record)
{
    const char *id = text_cut(&text, '#');
    if (text == NULL)
        return "the frame has no '#'";
    if (strchr(text, ':') != NULL)
        return parse_xl(id, text, record);
    if (!candump_parse_id(id, record))
        return "the identifier is not 1 to 8 hexadecimal digits";

    const char *at = text;
    size_t length = 0;
    memset(record->data, 0, sizeof record->data);
    if (*at == '#' && g_ascii_isxdigit(at[1]) && record->kind == RECORD_DATA) {
        const int flags = g_ascii_xdigit_value(at[1]);
        record->flags |= (uint8_t)(RECORD_FD | ((flags & FD_FLAG_BRS) != 0 ? RECORD_BRS : 0) |
                                   ((flags & FD_FLAG_ESI) != 0 ? RECORD_ESI : 0));
        at += 2;
    }
    if ((*at == 'R' || *at == 'r') && at == text && record->kind != RECORD_ERROR) {
        record->kind = RECORD_REMOTE;
        if (g_ascii_isdigit(*++at))
            length = (size_t)(*at++ - '0');
    } else {
        length = scan_bytes(&at, record->data, sizeof record->data);
    }
    const bool fd = (record->flags & RECORD_FD) != 0;
    if (length > (fd ? CAN_FD_LENGTH_MAX : CAN_CLASSIC_LENGTH_MAX))
        return "more data bytes than the frame can hold";
    unsigned dlc = can_fd_dlc((unsigned)length);
    if (*at == '_' && !fd && length == CAN_CLASSIC_LENGTH_MAX && g_ascii_isxdigit(at[1])) {
        dlc = MAX(dlc, (unsigned)g_ascii_xdigit_value(at[1]));
        at += 2;
    }
    if (*at != '\0')
        return "the data is not pairs of hexadecimal digits";
    record_set_dlc(record, dlc);
    return NULL;
}
