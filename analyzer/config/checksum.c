/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/checksum.h"

const char *const CHECKSUM_KIND_NAMES[] = {
    "none",   "xor",   "sum", "sum-complement", "nibble-sum", "nibble-sum-complement", "crc8",
    "e2e-p2", "crc16", NULL};
