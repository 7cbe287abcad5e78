/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/gate.h"

#include "cli/complain.h"
#include "report/warnings.h"

bool gate_is_set(const cli_options *options)
{
    bool set = options->fails_on_own != 0;
    for (severity level = 0; level < SEVERITY_COUNT; level++)
        set |= options->fails_on_severity[level];
    for (finding_code code = 0; code < FINDING_CODE_COUNT; code++)
        set |= options->fails_on_code[code];
    return set;
}

/* A loop of restarts is those restarts too, and a narrow cut is what it hides. */
static bool has_named_code(const cli_options *options, const finding *found)
{
    for (guint i = 0; i < finding_part_count(found); i++) {
        if (options->fails_on_code[finding_part(found, i)->code])
            return true;
    }
    return options->fails_on_code[found->code] ||
           (found->code == FINDING_CUT_TOO_NARROW && options->fails_on_code[found->suspected]);
}

static bool has_named_finding(const cli_options *options, const bus_diagnosis *diagnosis)
{
    for (guint i = 0; i < diagnosis->findings->len; i++) {
        const finding *each = &g_array_index(diagnosis->findings, finding, i);
        if (filter_keeps_id(&options->filter, each->key) &&
            (options->fails_on_severity[each->severity] || has_named_code(options, each)))
            return true;
    }
    return false;
}

bool gate_refuses(const cli_options *options, const file_report *report, const char *reason)
{
    if (!gate_is_set(options))
        return false;
    complain("%s: --fail-on fails, because %s", report->file, reason);
    return true;
}

bool gate_lacks_input(const cli_options *options, const file_report *report)
{
    if (!report_is_whole(report))
        return gate_refuses(options, report, "only a part of it was read (input-incomplete)");
    g_autoptr(GPtrArray) misfits = report_misfits(report);
    return misfits->len > 0 && gate_refuses(options, report, misfits->pdata[0]);
}

bool gate_fails(const cli_options *options, const file_report *report)
{
    g_autoptr(GPtrArray) buses = report_buses(report);
    for (guint i = 0; i < buses->len; i++) {
        if (has_named_finding(options, buses->pdata[i]))
            return true;
    }
    g_autoptr(GPtrArray) misses = report_misses(report);
    return misses->len > 0 ? gate_refuses(options, report, misses->pdata[0])
                           : gate_lacks_input(options, report);
}
