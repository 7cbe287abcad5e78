/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the runs of errors in the order of time, in bounded memory, so that a part of them can be
 * judged alone. Once there are too many, the neighbours that lie closest together become one. */
#pragma once

#include "result/result.h"

/* `stretches` holds `symptoms`. */
void stretches_add(GArray *stretches, const symptoms *run);
