/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules that are worth a trial on a whole sample, going by a few short runs of it. */
#pragma once

#include "engine/payload/checksum_sample.h"

/* checksum_rule, with their constants. Of those that fit equally, the earlier is the likelier. If
 * the kind is given, they are its forms that fit, or else all of them. */
GArray *checksum_guesses(const checksum_sample *sample);
