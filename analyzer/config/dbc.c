/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/dbc.h"

#include <math.h>
#include <string.h>

#include "config/dbc_signals.h"
#include "config/pgn.h"
#include "util/text.h"

#define DBC_HEAD_SIZE ((size_t)64 * 1024)
#define NO_NODE "Vector__XXX"
#define KILOBITS_MAX 8000
/* Where VFrameFormat is a plain number. */
#define FRAME_FORMAT_J1939 3
#define FRAME_FORMAT_FD_FIRST 14

typedef enum {
    ATTRIBUTE_CYCLE_TIME,
    ATTRIBUTE_FAST_CYCLE_TIME,
    ATTRIBUTE_DELAY_TIME,
    ATTRIBUTE_START_DELAY,
    ATTRIBUTE_SEND_TYPE,
    ATTRIBUTE_FRAME_FORMAT,
    ATTRIBUTE_BRS,
    ATTRIBUTE_MESSAGE_NAME,
    ATTRIBUTE_NODE_NAME,
    ATTRIBUTE_BITRATE,
    ATTRIBUTE_DATA_BITRATE,
    ATTRIBUTE_PROTOCOL,
    ATTRIBUTE_COUNT
} attribute_id;

static const char *const ATTRIBUTE_NAMES[ATTRIBUTE_COUNT] = {
    [ATTRIBUTE_CYCLE_TIME] = "GenMsgCycleTime",
    [ATTRIBUTE_FAST_CYCLE_TIME] = "GenMsgCycleTimeFast",
    [ATTRIBUTE_DELAY_TIME] = "GenMsgDelayTime",
    [ATTRIBUTE_START_DELAY] = "GenMsgStartDelayTime",
    [ATTRIBUTE_SEND_TYPE] = "GenMsgSendType",
    [ATTRIBUTE_FRAME_FORMAT] = "VFrameFormat",
    [ATTRIBUTE_BRS] = "CANFD_BRS",
    [ATTRIBUTE_MESSAGE_NAME] = "SystemMessageLongSymbol",
    [ATTRIBUTE_NODE_NAME] = "SystemNodeLongSymbol",
    [ATTRIBUTE_BITRATE] = "Baudrate",
    [ATTRIBUTE_DATA_BITRATE] = "BaudrateCANFD",
    [ATTRIBUTE_PROTOCOL] = "ProtocolType",
};

typedef struct {
    GPtrArray *choices; /* of an ENUM */
    char *fallback;
    GHashTable *values; /* by message key in decimal, by node name, or "" for the network */
} attribute;

typedef struct {
    bus_description *result;
    attribute attributes[ATTRIBUTE_COUNT];
    dbc_signals *signals;
} dbc_parser;

bool dbc_recognise(byte_source *source)
{
    const size_t size = MIN(source_fill(source, DBC_HEAD_SIZE), DBC_HEAD_SIZE);
    g_autofree char *head = g_strndup((const char *)source->next, size);
    return g_regex_match_simple(
        "(^|\\r)[ \\t>]*(VERSION[ \\t]+\"|NS_[ \\t]*:|B[SU]_[ \\t]*:|BO_[ \\t]+[0-9])", head,
        G_REGEX_MULTILINE | G_REGEX_RAW, 0);
}

/* ---- Statements ---- */

/* Some databases count in kbit/s. */
static void read_bitrate(const char *text, uint32_t *bitrate)
{
    uint32_t kilobits;
    if (parse_unsigned(text, 10, KILOBITS_MAX, &kilobits))
        parse_bitrate(label_printf("%uk", kilobits).text, bitrate);
    else if (!parse_bitrate(text, bitrate) && text_after(text, "E+") != NULL)
        parse_bitrate(label_printf("%.0f", g_ascii_strtod(text, NULL)).text, bitrate);
}

/* BO_ 291 WheelSpeed: 8 abs */
static const char *read_message(dbc_parser *parser, const dbc_statement *statement)
{
    uint32_t key;
    uint32_t length;
    if (!dbc_parse_key(dbc_word(statement, 1), &key))
        return "the identifier of a message must be a number";
    if (!parse_unsigned(dbc_word(statement, 3), 10, UINT32_MAX, &length))
        return "expected BO_ identifier name: length sender";
    if (key == DBC_INDEPENDENT_SIGNALS ||
        text_starts_with(dbc_word(statement, 2), "VECTOR__INDEPENDENT")) {
        dbc_signals_begin(parser->signals, NULL);
        return NULL;
    }
    message_spec *spec = description_message(parser->result, key);
    const char *sender = dbc_word(statement, 4);
    g_free(spec->name);
    g_free(spec->sender);
    spec->name = text_printable(dbc_word(statement, 2));
    spec->sender = *sender == '\0' || text_is(sender, NO_NODE) ? NULL : text_printable(sender);
    spec->length = length;
    dbc_signals_begin(parser->signals, spec);
    return NULL;
}

/* BO_TX_BU_ 291 : abs,esp; */
static void read_senders(dbc_parser *parser, const dbc_statement *statement)
{
    uint32_t key;
    if (statement->words->len < 3 || !dbc_parse_key(dbc_word(statement, 1), &key) ||
        description_find(parser->result, key) == NULL)
        return;
    message_spec *spec = description_message(parser->result, key);
    for (guint i = 2; i < statement->words->len; i++) {
        g_autofree char *sender = text_printable(dbc_word(statement, i));
        if (text_is(sender, NO_NODE))
            continue;
        if (spec->sender == NULL)
            spec->sender = g_steal_pointer(&sender);
        else
            spec->several_senders |= !text_is(sender, spec->sender);
    }
}

static attribute *find_attribute(dbc_parser *parser, const char *name)
{
    for (size_t i = 0; i < ATTRIBUTE_COUNT; i++) {
        if (text_is(name, ATTRIBUTE_NAMES[i]))
            return &parser->attributes[i];
    }
    return NULL;
}

/* BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN"; */
static void read_definition(dbc_parser *parser, const dbc_statement *statement)
{
    attribute *defined = find_attribute(parser, dbc_word(statement, 2));
    if (defined == NULL || !text_is(dbc_word(statement, 3), "ENUM"))
        return;
    g_ptr_array_set_size(defined->choices, 0);
    for (guint i = 4; i < statement->words->len; i++)
        g_ptr_array_add(defined->choices, g_strdup(dbc_word(statement, i)));
}

/* An attribute of the type FLOAT is written as 1E+002. */
static bool parse_milliseconds(const char *text, int64_t *ns)
{
    if (parse_decimal(text, NS_PER_MS, ns))
        return true;
    char *end;
    const double value = g_ascii_strtod(text, &end) * (double)NS_PER_MS;
    if (end == text || *end != '\0' || !(value >= 0 && value < (double)TIME_MAX))
        return false;
    *ns = llround(value);
    return true;
}

/* BA_ "GenMsgCycleTime" BO_ 291 10;   BA_ "Baudrate" 500000;   BA_DEF_DEF_ "CANFD_BRS" "1"; */
static const char *read_value(dbc_parser *parser, const dbc_statement *statement)
{
    attribute *set = find_attribute(parser, dbc_word(statement, 1));
    if (set == NULL || statement->words->len < 3)
        return NULL;
    const char *value = dbc_word(statement, statement->words->len - 1);
    const bool of_message = text_is(dbc_word(statement, 2), "BO_");
    uint32_t key = 0;
    int64_t ns;
    if (of_message && (statement->words->len != 5 || !dbc_parse_key(dbc_word(statement, 3), &key)))
        return "expected BA_ \"name\" BO_ identifier value;";
    if (set == &parser->attributes[ATTRIBUTE_CYCLE_TIME] && *value != '\0' && *value != '-' &&
        !parse_milliseconds(value, &ns))
        return "a cycle time must be a number of milliseconds";

    if (text_is(dbc_word(statement, 0), "BA_DEF_DEF_")) {
        g_free(set->fallback);
        set->fallback = g_strdup(value);
    } else if (of_message) {
        g_hash_table_insert(set->values, g_strdup_printf("%u", key), g_strdup(value));
    } else {
        g_hash_table_insert(set->values,
                            g_strdup(statement->words->len == 5 ? dbc_word(statement, 3) : ""),
                            g_strdup(value));
    }
    return NULL;
}

/* Comments and attributes are not worth a warning. */
static bool has_invalid_name(const dbc_statement *statement)
{
    static const char *const naming[] = {"BO_", "SG_", "VAL_", NULL};
    bool invalid = false;
    for (guint i = 0; i < statement->words->len; i++)
        invalid |= !g_utf8_validate(dbc_word(statement, i), -1, NULL);
    return invalid && g_strv_contains(naming, dbc_word(statement, 0));
}

static const char *take_statement(const dbc_statement *statement, void *context)
{
    dbc_parser *parser = context;
    const char *keyword = dbc_word(statement, 0);
    dbc_signals_take(parser->signals, statement);
    if (parser->result->invalid_line == 0 && has_invalid_name(statement))
        parser->result->invalid_line = statement->line;
    /* The list after NS_ names the keywords themselves, perhaps several on a line. */
    if (strcmp(keyword, "BO_") == 0 && !g_str_has_suffix(dbc_word(statement, 1), "_"))
        return read_message(parser, statement);
    if (strcmp(keyword, "BA_") == 0 || strcmp(keyword, "BA_DEF_DEF_") == 0)
        return read_value(parser, statement);
    if (strcmp(keyword, "BS_") == 0)
        read_bitrate(dbc_word(statement, 1), &parser->result->rates.nominal);
    else if (strcmp(keyword, "BO_TX_BU_") == 0)
        read_senders(parser, statement);
    else if (strcmp(keyword, "BA_DEF_") == 0)
        read_definition(parser, statement);
    return NULL;
}

/* ---- Attributes ---- */

static const char *own_value(const dbc_parser *parser, attribute_id id, const char *owner)
{
    const attribute *self = &parser->attributes[id];
    const char *value = g_hash_table_lookup(self->values, owner);
    uint32_t index;
    if (value != NULL && parse_unsigned(value, 10, UINT32_MAX, &index) &&
        index < self->choices->len)
        return self->choices->pdata[index];
    return value;
}

static const char *value_of(const dbc_parser *parser, attribute_id id, const char *owner)
{
    const char *value = own_value(parser, id, owner);
    if (value == NULL)
        value = parser->attributes[id].fallback;
    return value != NULL ? value : "";
}

static int64_t milliseconds(const char *text)
{
    int64_t ns;
    return parse_milliseconds(text, &ns) && ns >= NS_PER_US && ns <= NS_PER_DAY ? ns : 0;
}

static void rename_to(char **name, const char *long_name)
{
    if (long_name != NULL && *long_name != '\0') {
        g_free(*name);
        *name = text_printable(long_name);
    }
}

static bool is_only_on_event(const char *send_type)
{
    static const char *const types[] = {"event",    "spontaneous",      "spontan",
                                        "spontanX", "spontanWithDelay", "ifActive",
                                        "onChange", "onEvent",          "onRequest"};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        if (text_is(send_type, types[i]))
            return true;
    }
    return false;
}

/* IfActive, cyclicIfActive and Ford's EnabledPeriodic pause while there is nothing to say. But
 * cyclicIfActiveFast and cyclicAndIfActive keep their cycle, and only hurry while active. */
static bool is_only_if_active(const char *send_type)
{
    const char *rest = text_after(send_type, "ifActive");
    return text_starts_with(send_type, "enabled") ||
           (rest != NULL && text_after(rest, "fast") == NULL &&
            text_after(send_type, "AndIfActive") == NULL);
}

static void resolve_timing(const dbc_parser *parser, const char *owner, message_spec *spec)
{
    const char *type = value_of(parser, ATTRIBUTE_SEND_TYPE, owner);
    const bool on_event = text_after(type, "event") != NULL ||
                          text_after(type, "spontan") != NULL || text_is(type, "CE");
    /* A default cycle time is not meant for a message that is sent on events alone, nor a default
     * fast one for a message that is never active. */
    if (!is_only_on_event(type) || own_value(parser, ATTRIBUTE_CYCLE_TIME, owner) != NULL)
        spec->period_ns = milliseconds(value_of(parser, ATTRIBUTE_CYCLE_TIME, owner));
    if (text_after(type, "active") != NULL ||
        own_value(parser, ATTRIBUTE_FAST_CYCLE_TIME, owner) != NULL)
        spec->fast_period_ns = milliseconds(value_of(parser, ATTRIBUTE_FAST_CYCLE_TIME, owner));
    spec->if_active = is_only_if_active(type);
    if (spec->if_active && spec->period_ns == 0)
        spec->period_ns = spec->fast_period_ns;
    if (spec->fast_period_ns >= spec->period_ns)
        spec->fast_period_ns = 0;
    if (spec->period_ns == 0)
        spec->min_gap_ns = milliseconds(value_of(parser, ATTRIBUTE_DELAY_TIME, owner));
    spec->gap_from_dbc = spec->min_gap_ns != 0;
    spec->has_start_delay = milliseconds(value_of(parser, ATTRIBUTE_START_DELAY, owner)) != 0;
    spec->also_on_event = on_event && spec->period_ns != 0;
    if (spec->also_on_event)
        spec->event_gap_ns = milliseconds(value_of(parser, ATTRIBUTE_DELAY_TIME, owner));
}

/* More than 8 bytes mean CAN FD, unless the database says that the frames are classic: then a
 * transport protocol carries the message in pieces. */
static void resolve_format(const dbc_parser *parser, const char *owner, message_spec *spec)
{
    const char *format = value_of(parser, ATTRIBUTE_FRAME_FORMAT, owner);
    const char *own_format = own_value(parser, ATTRIBUTE_FRAME_FORMAT, owner);
    uint32_t number = 0;
    parse_unsigned(format, 10, UINT32_MAX, &number);
    spec->by_pgn |= key_is_extended(spec->key) &&
                    (text_starts_with(format, "J1939") || number == FRAME_FORMAT_J1939);
    const bool said_fd = text_after(format, "_FD") != NULL || number >= FRAME_FORMAT_FD_FIRST;
    const bool said_classic =
        !said_fd && (spec->by_pgn || (own_format != NULL && text_after(own_format, "CAN") != NULL));
    spec->in_pieces = spec->length > (said_classic ? CAN_CLASSIC_LENGTH_MAX : CAN_FD_LENGTH_MAX);
    if (spec->in_pieces)
        spec->length = CAN_CLASSIC_LENGTH_MAX;
    /* A short J1939 message fits one frame, but every frame of a fast packet has a header. */
    if (spec->in_pieces && (!spec->by_pgn || pgn_is_nmea2000(pgn_of(spec->key))))
        g_clear_pointer(&spec->signals, g_ptr_array_unref);
    spec->fd = said_fd || spec->length > CAN_CLASSIC_LENGTH_MAX;
    spec->has_format = spec->fd || *format != '\0';
    spec->brs = spec->fd && !text_is(value_of(parser, ATTRIBUTE_BRS, owner), "0");
}

static void resolve_message(const dbc_parser *parser, message_spec *spec)
{
    const label owner = label_printf("%u", spec->key);
    resolve_format(parser, owner.text, spec);
    resolve_timing(parser, owner.text, spec);
    rename_to(&spec->name, own_value(parser, ATTRIBUTE_MESSAGE_NAME, owner.text));
    if (spec->sender != NULL)
        rename_to(&spec->sender, own_value(parser, ATTRIBUTE_NODE_NAME, spec->sender));
}

/* A database of parameter groups that does not name its protocol still shows it: its messages come
 * from the null address, which stands for any sender. */
static bool lists_parameter_groups(const bus_description *database)
{
    guint count = 0;
    for (guint i = 0; i < database->messages->len; i++) {
        const uint32_t key = ((const message_spec *)database->messages->pdata[i])->key;
        count += key_is_extended(key) && pgn_source_of(key) == PGN_NULL_ADDRESS;
    }
    return 2 * count > database->messages->len;
}

static void resolve(const dbc_parser *parser)
{
    bus_description *result = parser->result;
    const char *protocol = value_of(parser, ATTRIBUTE_PROTOCOL, "");
    const bool j1939 = text_starts_with(protocol, "J1939") || text_starts_with(protocol, "NMEA") ||
                       text_starts_with(protocol, "ISO11783") || lists_parameter_groups(result);
    if (j1939)
        result->senders = SENDERS_J1939;
    dbc_signals_finish(parser->signals);
    for (guint i = 0; i < result->messages->len; i++) {
        message_spec *spec = result->messages->pdata[i];
        spec->by_pgn = j1939 && key_is_extended(spec->key);
        resolve_message(parser, spec);
    }
    read_bitrate(value_of(parser, ATTRIBUTE_BITRATE, ""), &result->rates.nominal);
    read_bitrate(value_of(parser, ATTRIBUTE_DATA_BITRATE, ""), &result->rates.data);
}

/* ---- The file ---- */

bus_description *dbc_read(byte_source *source, const char *name, GError **error)
{
    dbc_parser parser = {.result = description_new()};
    parser.signals = dbc_signals_new(parser.result, name);
    for (attribute *each = parser.attributes; each < parser.attributes + ATTRIBUTE_COUNT; each++) {
        each->choices = g_ptr_array_new_with_free_func(g_free);
        each->values = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    }
    if (dbc_read_statements(source, name, take_statement, &parser, error))
        resolve(&parser);
    else
        g_clear_pointer(&parser.result, description_free);

    for (attribute *each = parser.attributes; each < parser.attributes + ATTRIBUTE_COUNT; each++) {
        g_ptr_array_unref(each->choices);
        g_hash_table_unref(each->values);
        g_free(each->fallback);
    }
    dbc_signals_free(parser.signals);
    source_free(source);
    return parser.result;
}

void dbc_apply(bus_description *description, const bus_description *database)
{
    if (database->rates.nominal != 0)
        description->rates.nominal = database->rates.nominal;
    if (database->rates.data != 0)
        description->rates.data = database->rates.data;
    if (database->senders != SENDERS_DESCRIBED)
        description->senders = database->senders;
    for (guint i = 0; i < database->messages->len; i++) {
        const message_spec *from = database->messages->pdata[i];
        message_spec *spec = description_message(description, from->key);
        g_free(spec->name);
        g_free(spec->sender);
        g_clear_pointer(&spec->signals, g_ptr_array_unref);
        *spec = *from;
        spec->signals = from->signals != NULL ? g_ptr_array_ref(from->signals) : NULL;
        spec->name = g_strdup(from->name);
        spec->sender = g_strdup(from->sender);
        spec->in_dbc = true;
        spec->only_in_dbc = true;
        description_index_pgn(description, spec);
    }
}
