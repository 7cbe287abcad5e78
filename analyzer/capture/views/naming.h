/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says which buses of aligned chains are views of one wire, and gives them names of their own. */
#pragma once

#include <glib.h>

/* `chains` holds part_chain, and `links` the bus_link between them. It changes `aligned_buses`. */
void name_views(const GPtrArray *chains, const GArray *links);
