/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes a part out of a capture, with what it needs from the rest and with nothing else. */
#pragma once

#include "cli/convert/stored.h"
#include "report/report.h"

typedef struct {
    const stored_capture *whole;
    const capture_result *result; /* of the whole; the cut has what it reports */
    const bus_config *config;
    const report_filter *filter;
} cut_source;

/* Fails if it would hold no record. The caller clears `cut`. */
bool cut_out(const cut_source *source, stored_capture *cut, GError **error);
