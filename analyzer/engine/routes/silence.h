/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Why a bus showed no frame at some moment. */
#pragma once

#include "engine/routes/lane.h"

/* The witnesses of a pause are found anew after this. */
void silence_forget_witnesses(const GPtrArray *lanes);

/* What the capture shows at the time when a copy was due. `now_ns` is its latest time. */
miss_kind silence_judge_miss(lane *from, lane *to, time_span due, int64_t now_ns);
