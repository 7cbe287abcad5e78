/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The [route] sections of a description: what a gateway forwards from one bus to another. */
#pragma once

#include "config/description.h"

/* Adds a route_spec for each identifier of the section. */
bool routes_read_section(GArray *routes, const ini_section *section, GError **error);

bool route_key_is_simulated(const char *key);
