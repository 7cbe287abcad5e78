/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which of the frames that a route missed were lost by the gateway. */
#pragma once

#include "diagnosis/routes/judged_route.h"

/* A judged_route for each route with a frame in the reported part, in the order of the buses and
 * then of the identifiers. The caller frees the list. */
GArray *judge_routes(const capture_result *capture);
