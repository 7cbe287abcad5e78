/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The views of joined files, and the sides of a split. */
#pragma once

#include "report/json/values.h"
#include "report/report.h"

/* Writes `,"views":[...]`, which is empty unless files were aligned. */
void json_put_views(FILE *out, const file_report *report);
json_t *json_of_sides(const bus_split *split); /* null for NULL */
