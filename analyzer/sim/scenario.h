/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a scenario file. */
#pragma once

#include "sim/plan.h"

/* Takes over `source`. */
scenario *scenario_read(byte_source *source, const char *name, GError **error);
scenario *scenario_of_file(const ini_file *file, GError **error);
void scenario_free(scenario *plan);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(scenario, scenario_free)
