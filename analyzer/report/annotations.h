/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A report as comments on packets, which any Wireshark shows. */
#pragma once

#include "report/report.h"

typedef struct {
    uint64_t frame;
    char *text;
} annotation;

/* Of annotation, in the order of their frames. The verdicts are on the first that is reported. */
GArray *report_annotations(const file_report *report);
