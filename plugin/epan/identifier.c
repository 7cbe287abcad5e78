/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "identifier.h"

#include "can/record.h"

#define TITLE "Identifier"
#define STANDARD_MASK 0x7FF

/* The mask gives a column its three digits. Names for the values would too, but each series of
 * Wireshark compares those with quoted text in its own way. */
void identifier_register(int protocol, identifier_field *field, const char *name, const char *help)
{
    /* A filter checks a number against the type that comes last, so that is the wide one. */
    const hf_register_info fields[] = {
        {&field->standard, {TITLE, name, FT_UINT16, BASE_HEX, NULL, STANDARD_MASK, help, HFILL}},
        FIELD(field->extended, TITLE, name, FT_UINT32, BASE_HEX, NULL, help),
    };
    *field = (identifier_field){-1, -1};
    proto_register_field_array(protocol, wmem_memdup(wmem_epan_scope(), fields, sizeof fields),
                               G_N_ELEMENTS(fields));
}

proto_item *add_identifier(branch at, const identifier_field *field, uint32_t key)
{
    const int handle = key_is_extended(key) ? field->extended : field->standard;
    return generated(proto_tree_add_uint_format(at.tree, handle, at.tvb, 0, 0, key_id(key),
                                                TITLE ": %s", key_label(key).text));
}
