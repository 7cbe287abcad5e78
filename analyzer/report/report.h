/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One capture's result, as every view takes it. */
#pragma once

#include <stdio.h>

#include "capture/reader.h"
#include "config/config.h"
#include "words/incidents.h"

typedef struct {
    uint32_t first;
    uint32_t last;
} id_range;

/* Narrows what is shown, never what is analysed. NULL members keep everything. */
typedef struct {
    char **interfaces;
    GArray *ids; /* id_range */
} report_filter;

typedef struct {
    const char *file;
    const capture_info *info;
    const GPtrArray *buses; /* bus_diagnosis */
    const report_filter *filter;
    const bus_config *config; /* or NULL */
    const char *continued_in; /* the file of a batch that follows this one without a gap; or NULL */
    uint64_t seam_frame;      /* its own last, if outages were followed into that file; else 0 */
} file_report;

/* `filter` is a report_filter, so that this is a finding_test. */
bool finding_passes_filter(const finding *each, const void *filter);
bool filter_keeps_bus(const report_filter *filter, const char *name);
bool filter_keeps_id(const report_filter *filter, uint32_t key);

/* False if more than a trifle of the file could not be read. */
bool report_is_whole(const file_report *report);

/* What passes the filter, in new arrays: of bus_diagnosis, message_result and worded_finding. */
GPtrArray *report_buses(const file_report *report);
GPtrArray *report_messages(const file_report *report, const bus_result *bus);
GPtrArray *report_findings(const file_report *report, const bus_diagnosis *diagnosis);

/* The same of judged_route: those with an end that passes. */
GPtrArray *report_routes(const file_report *report);
/* The bus_diagnosis of files whose clocks were aligned, in the order of the files, unfiltered. */
GPtrArray *report_views(const file_report *report);

/* The same of worded_incident: those on this bus, or on any if it is NULL. */
GPtrArray *report_incidents(const file_report *report, const bus_result *bus);
/* Up to `count` of them in their order, of which notes are left out first. The list borrows them.
 */
GPtrArray *gravest_incidents(const GPtrArray *incidents, size_t count);

/* "1 error, 2 warnings", or what the absence of findings is worth. The caller frees it. */
char *report_verdict(const bus_result *bus, const GPtrArray *findings);
/* A Wireshark display filter for the finding's frames. The caller frees it. */
char *finding_display_filter(const finding *self);
