/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of a recording. */
#pragma once

#include "report/text/parts.h"

/* A sentence for below the name, if files were joined or if the next continues this one. */
void text_write_joining(const terminal *term, const file_report *report);
void text_write_parts(const terminal *term, const file_report *report);
