/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exit statuses, and messages on standard error. */
#pragma once

#include <glib.h>
#include <stdbool.h>

enum {
    STATUS_DONE = 0,
    STATUS_FINDING = 1, /* a check or --fail-on failed, or convert lost records */
    STATUS_TROUBLE = 2  /* bad usage, unreadable input or unwritable output */
};

/* Prints "canely: ..." on standard error, made safe for a terminal. Returns STATUS_TROUBLE. */
int complain(const char *format, ...) G_GNUC_PRINTF(1, 2);
void print_warnings(const char *file, const GPtrArray *warnings);
