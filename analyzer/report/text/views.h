/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the clocks of joined files were aligned, and what their views have in common. */
#pragma once

#include "report/report.h"
#include "report/text/terminal.h"

/* Writes nothing unless files were aligned. */
void text_write_views(const terminal *term, const file_report *report);
