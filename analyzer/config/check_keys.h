/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the limits and exceptions of `canely check`: [check], [signal], and some keys of [message].
 * They name messages, nodes and signals, so they are read once all files are in. */
#pragma once

#include "config/description.h"

/* `descriptions` are those of the buses that the file is for. It is an error if none of them has
 * something that the file names. */
bool check_keys_apply(const ini_file *file, const GPtrArray *descriptions, GError **error);
/* Whether the name can stand as it is in a list. */
bool name_suits_a_list(const char *name);
