/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the user what an output lacks. */
#pragma once

#include "capture/info.h"
#include "capture/write/state.h"

/* After the last record. Returns the exit status. */
int losses_tell(const char *file, const capture_info *info, const capture_writer *writer);
