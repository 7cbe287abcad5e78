/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/checksums.h"

json_t *json_of_checksum(const message_checksum *checksum)
{
    if (!checksum_is_known(checksum))
        return json_null();
    const checksum_rule *rule = &checksum->rule;
    return json_pack(
        "{s:i, s:i, s:i, s:s, s:o, s:s, s:o, s:o, s:o}", "byte", rule->byte, "bit", rule->bit,
        "width", (int)checksum_width(rule->kind), "kind", CHECKSUM_KIND_NAMES[rule->kind],
        "constant", rule->kind != CHECKSUM_PROFILE_2 ? json_count(rule->constants[0]) : json_null(),
        "source", checksum_source_name(checksum), "signal", json_text(checksum->signal), "checked",
        json_count(checksum->checked), "errors", json_count(checksum->errors.frames.count));
}
