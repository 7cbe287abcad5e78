/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report as one web page that needs nothing else. The page's script, in page/, draws it
 * from the JSON. */
#pragma once

#include "report/lead_up.h"

/* The lead-ups that one capture has room for on a page of `file_count` captures, yet to be read. */
lead_ups *html_plan_lead_ups(const file_report *report, size_t file_count);
/* Writes one capture's data, thinned to its share of such a page. */
void html_write_data(FILE *out, const file_report *report, const lead_ups *frames,
                     size_t file_count);
/* `data` holds what html_write_data wrote, as strings. */
void html_write_page(FILE *out, const GPtrArray *data);
/* The same for the one line of a comparison's JSON. */
void html_write_comparison(FILE *out, const GPtrArray *data);
/* And for the lines of sign-offs. */
void html_write_check(FILE *out, const GPtrArray *data);

/* Every page has this near its start. */
#define HTML_PAGE_MARK "form-action 'none'; require-trusted-types-for 'script'; style-src"
