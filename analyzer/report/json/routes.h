/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "report/report.h"

/* Writes `,"routes":[...],"shared_wires":[...]`. */
void json_put_routes(FILE *out, const file_report *report);
