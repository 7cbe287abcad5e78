/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A sign-off as one line of JSON. */
#pragma once

#include "report/check.h"

void check_write_json(FILE *out, const check_report *report);
