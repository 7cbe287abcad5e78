/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes the exceptions from a good capture as a bus description. */
#pragma once

#include <stdio.h>

#include "diagnosis/check/verdict.h"

/* With `names_bus`, the file is only for the bus of this name. */
void exceptions_write(FILE *out, const bus_check *check, bool names_bus);
