/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The result as one line of JSON; docs/json.md lists the keys. */
#pragma once

#include "report/lead_up.h"

/* For the HTML page: adds the timelines, and keeps each of a bus's lists to about this length. */
typedef struct {
    size_t list_length;
    const lead_ups *lead_ups;
} json_page_options;

/* `page` is NULL for the plain report. */
void json_write_report(FILE *out, const file_report *report, const json_page_options *page);
void json_write_failure(FILE *out, const char *file, const char *reason);
void json_write_finding(FILE *out, const bus_result *bus, const worded_finding *self);
/* The same line with "withdrawn": true, and without its newline. The caller frees it. */
char *json_withdrawal(const bus_result *bus, const worded_finding *self);
