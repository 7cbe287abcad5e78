/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A sign-off as text: the failures first, by node. */
#pragma once

#include "report/check.h"
#include "report/text/terminal.h"

void check_write_text(const terminal *term, const check_report *report);
