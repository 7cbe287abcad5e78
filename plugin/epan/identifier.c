/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "identifier.h"

#include "can/record.h"

#define STANDARD_COUNT (1U << 11)

/* Wireshark has no type of three hexadecimal digits, so each 11-bit value is named "0x123". */
static value_string_ext *standard_names(void)
{
    static value_string names[STANDARD_COUNT + 1];
    static value_string_ext table = VALUE_STRING_EXT_INIT(names);
    for (uint32_t id = 0; id < STANDARD_COUNT && names[id].strptr == NULL; id++)
        names[id] = (value_string){id, wmem_strdup(wmem_epan_scope(), key_label(id).text)};
    return &table;
}

void identifier_register(int protocol, identifier_field *field, const char *name, const char *help)
{
    /* A filter checks a number against the type that comes last, so that is the wide one. */
    const hf_register_info fields[] = {
        FIELD(field->standard, "Identifier", name, FT_UINT16, BASE_HEX | BASE_EXT_STRING,
              standard_names(), help),
        FIELD(field->extended, "Identifier", name, FT_UINT32, BASE_HEX, NULL, help),
    };
    *field = (identifier_field){-1, -1};
    proto_register_field_array(protocol, wmem_memdup(wmem_epan_scope(), fields, sizeof fields),
                               G_N_ELEMENTS(fields));
}

proto_item *add_identifier(branch at, const identifier_field *field, uint32_t key)
{
    const int handle = key_is_extended(key) ? field->extended : field->standard;
    return generated(proto_tree_add_uint_format_value(at.tree, handle, at.tvb, 0, 0, key_id(key),
                                                      "%s", key_label(key).text));
}
