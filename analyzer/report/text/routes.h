/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "report/text/parts.h"

/* The routes between the buses, and the channels that share a wire. */
void text_write_routes(const terminal *term, const file_report *report, guint rows);
