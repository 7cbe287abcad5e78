/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/text/table/layout.h"

#include <string.h>

#include "util/error.h"
#include "util/text.h"

static const char *const ROLE_NAMES[] = {
    [ROLE_NONE] = "skip",     [ROLE_TIME] = "time",
    [ROLE_DATE] = "date",     [ROLE_BUS] = "bus",
    [ROLE_ID] = "id",         [ROLE_LENGTH] = "length",
    [ROLE_DATA] = "data",     [ROLE_DIRECTION] = "direction",
    [ROLE_FLAGS] = "flags",   [ROLE_EXTENDED] = "extended",
    [ROLE_REMOTE] = "remote", [ROLE_ERROR] = "error",
    [ROLE_FD] = "fd",         [ROLE_BRS] = "brs",
    [ROLE_ESI] = "esi",       [ROLE_OPEN] = "skip",
};

static const char *const NOTATION_NAMES[] = {
    [NOTATION_HEX] = "hex", [NOTATION_DECIMAL] = "dec", [NOTATION_BASE64] = "base64"};

static const char *const ORDER_NAMES[] = {
    [YEAR_FIRST] = "ymd", [DAY_FIRST] = "dmy", [MONTH_FIRST] = "mdy"};

size_t layout_place(const table_layout *layout, column_role role)
{
    const uint8_t *found = memchr(layout->roles, (int)role, layout->count);
    return found != NULL ? (size_t)(found - layout->roles) : NO_CELL;
}

/* ---- Reading ---- */

static bool parse_role(const char *name, column_role *role)
{
    static const struct {
        const char *name;
        column_role role;
    } others[] = {
        {"", ROLE_NONE},         {"-", ROLE_NONE},         {"_", ROLE_NONE},
        {"dlc", ROLE_LENGTH},    {"len", ROLE_LENGTH},     {"dir", ROLE_DIRECTION},
        {"channel", ROLE_BUS},   {"timestamp", ROLE_TIME}, {"rtr", ROLE_REMOTE},
        {"identifier", ROLE_ID},
    };
    for (*role = ROLE_NONE; *role < ROLE_COUNT; (*role)++) {
        if (text_is(name, ROLE_NAMES[*role]))
            return true;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        *role = others[i].role;
        if (text_is(name, others[i].name))
            return true;
    }
    return false;
}

static bool parse_notation(const char *name, notation last, notation *result)
{
    for (notation each = NOTATION_HEX; each <= last; each++) {
        if (text_starts_with(name, NOTATION_NAMES[each])) {
            *result = each;
            return true;
        }
    }
    return false;
}

static bool set_if_named(const char *text, const char *name, bool *flag)
{
    *flag |= text_is(text, name);
    return text_is(text, name);
}

static bool parse_qualifier(table_layout *layout, column_role role, const char *text,
                            GError **error)
{
    for (unsigned order = YEAR_FIRST; role == ROLE_TIME && order <= MONTH_FIRST; order <<= 1) {
        if (text_is(text, ORDER_NAMES[order])) {
            layout->day_orders = order;
            return true;
        }
    }
    if (role == ROLE_TIME)
        return parse_time_unit(text, &layout->time_unit_ns) ||
               set_if_named(text, "delta", &layout->deltas) ||
               set_if_named(text, "grouped", &layout->grouped) ||
               fail(error,
                    "--columns has time:%s, but time takes s, ms, us, ns, a duration such "
                    "as 100us, delta, grouped, ymd, dmy and mdy",
                    text);
    if (role == ROLE_ID)
        return parse_notation(text, NOTATION_DECIMAL, &layout->ids) ||
               fail(error, "--columns has id:%s, but id takes hex or dec", text);
    if (role == ROLE_DATA)
        return parse_notation(text, NOTATION_BASE64, &layout->bytes) ||
               set_if_named(text, "reversed", &layout->reversed) ||
               fail(error, "--columns has data:%s, but data takes hex, dec or base64, and reversed",
                    text);
    return fail(error, "--columns has %s:%s, but only time, id and data take more after a colon",
                ROLE_NAMES[role], text);
}

static bool refuse_role(const char *name, GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (column_role role = ROLE_NONE; role < ROLE_COUNT; role++)
        text_append_item(names, ROLE_NAMES[role]);
    return fail(error, "--columns has \"%s\", which is none of: %s", name, names->str);
}

static bool parse_column(table_layout *layout, char *text, GError **error)
{
    const char *name = g_strstrip(text_cut(&text, ':'));
    column_role role;
    if (!parse_role(name, &role))
        return refuse_role(name, error);
    const bool next_byte =
        role == ROLE_DATA && layout->count > 0 && layout->roles[layout->count - 1] == ROLE_DATA;
    if (role != ROLE_NONE && role != ROLE_FLAGS && !next_byte && layout_has(layout, role))
        return fail(error, "--columns names %s twice", ROLE_NAMES[role]);
    if (layout->count == CELLS_MAX)
        return fail(error, "--columns names more than the limit of %d columns", CELLS_MAX);
    if (!next_byte)
        layout->roles[layout->count++] = (uint8_t)role;
    while (text != NULL) {
        if (!parse_qualifier(layout, role, g_strstrip(text_cut(&text, ':')), error))
            return false;
    }
    return true;
}

bool layout_parse(table_layout *layout, const char *text, GError **error)
{
    g_auto(GStrv) columns = g_strsplit(text, ",", -1);
    for (char **each = columns; *each != NULL; each++) {
        if (!parse_column(layout, *each, error))
            return false;
    }
    return (layout_has(layout, ROLE_ID) && layout_has(layout, ROLE_DATA)) ||
           fail(error, "--columns must name id and data, as in time:ms,id,length,data");
}

/* ---- Writing ---- */

static void add_qualifier(GString *text, bool applies, const char *qualifier)
{
    if (applies)
        g_string_append_printf(text, ":%s", qualifier);
}

char *layout_format(const table_layout *layout)
{
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < layout->count; i++) {
        const column_role role = layout->roles[i];
        g_string_append_printf(text, "%s%s", i > 0 ? "," : "", ROLE_NAMES[role]);
        if (role == ROLE_TIME) {
            add_qualifier(text, layout->time_unit_ns != 0,
                          time_unit_label(layout->time_unit_ns).text);
            add_qualifier(text, layout->deltas, "delta");
            add_qualifier(text, layout->grouped, "grouped");
            for (unsigned order = YEAR_FIRST; order <= MONTH_FIRST; order <<= 1)
                add_qualifier(text, layout->day_orders == order, ORDER_NAMES[order]);
        } else if (role == ROLE_ID) {
            add_qualifier(text, layout->ids != NOTATION_OPEN, NOTATION_NAMES[layout->ids]);
        } else if (role == ROLE_DATA) {
            add_qualifier(text, layout->bytes != NOTATION_OPEN, NOTATION_NAMES[layout->bytes]);
            add_qualifier(text, layout->reversed, "reversed");
        }
    }
    return g_string_free(text, FALSE);
}
