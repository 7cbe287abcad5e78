/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of checksums, which only the complete text has. */
#pragma once

#include "report/text/parts.h"

void text_write_checksums(const terminal *term, const GPtrArray *messages);
