/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/filtered.h"

bool finding_needs_all_frames(finding_code code)
{
    return g_str_has_prefix(finding_code_name(code), "canely-") || code == FINDING_NODE_RESTART ||
           code == FINDING_RESET_LOOP || code == FINDING_NODE_FELL_BACK ||
           code == FINDING_REQUEST_UNANSWERED || code == FINDING_TRANSFER_FAILED ||
           code == FINDING_SLOW_REPLY;
}

void drop_findings_of_the_filter(bus_diagnosis *self)
{
    g_auto(GStrv) unfounded = g_strsplit(self->bus->info.excerpt.unfounded, ",", -1);
    for (guint i = self->findings->len; *unfounded != NULL && i-- > 0;) {
        const finding_code code = g_array_index(self->findings, finding, i).code;
        if (finding_needs_all_frames(code) &&
            g_strv_contains((const char *const *)unfounded, finding_code_name(code)))
            g_array_remove_index(self->findings, i);
    }
}

void doubt_causes_behind_filter(bus_diagnosis *self)
{
    const bus_info *info = &self->bus->info;
    if (!info->excerpt.is_cut || !bus_is_filtered(info))
        return;
    for (guint i = 0; i < self->causes->len; i++) {
        ranked_cause *each = &g_array_index(self->causes, ranked_cause, i);
        if (each->confidence == CONFIDENCE_LIKELY)
            each->confidence = CONFIDENCE_POSSIBLE;
    }
}
