/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a file that is analysed alone though the next continues it. The end of a capture excuses what
 * it cannot show, but the end of a file must not. So where a message is overdue at the seam, the
 * engine reads on into the next files, and reports only what began before the seam. */
#pragma once

#include "capture/join/sequel.h"
#include "engine/engine.h"

typedef struct {
    const char *next; /* the file that continues it, or NULL */
    bool was_crossed;
} seam;

/* Call it after the file's last record, and before engine_finish. `end` needs no gaps. */
seam seam_follow(engine *analysis, neighbours *files, capture_end end);
