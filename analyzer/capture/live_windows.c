/* SPDX-License-Identifier: GPL-2.0-or-later */
/* It takes the place of capture/live/, since only Linux has SocketCAN. */
#include "capture/live.h"
#include "util/error.h"

capture_reader *reader_open_interfaces(const char *const *names,
                                       G_GNUC_UNUSED const live_hooks *hooks, GError **error)
{
    fail(error,
         "%s: no such file, and capturing from an interface needs Linux's SocketCAN; on Windows, "
         "pipe a logger's output into `canely watch -`",
         names[0]);
    return NULL;
}
