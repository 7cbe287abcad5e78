/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/progress.h"

#include "util/system.h"

#define PROGRESS_EVERY_US (250 * G_TIME_SPAN_MILLISECOND)
#define PROGRESS_WIDTH 50

progress_line progress_new(void)
{
    return (progress_line){.wanted = system_terminal(stderr).present,
                           .next_us = g_get_monotonic_time() + 2 * PROGRESS_EVERY_US};
}

bool progress_is_due(const progress_line *self)
{
    return self->wanted && g_get_monotonic_time() >= self->next_us;
}

void progress_show(progress_line *self, const char *text, uint64_t done, uint64_t total)
{
    const label line =
        total > 0 ? label_printf("%s, %.0f%%", text, 100 * share_of(MIN(done, total), total))
                  : label_printf("%s", text);
    fprintf(stderr, "\r%-*s", PROGRESS_WIDTH, line.text);
    self->next_us = g_get_monotonic_time() + PROGRESS_EVERY_US;
    self->shown = true;
}

void progress_erase(progress_line *self)
{
    if (self->shown)
        fprintf(stderr, "\r%*s\r", PROGRESS_WIDTH, "");
    self->shown = false;
}
