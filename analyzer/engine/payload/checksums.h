/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learns each message's checksum from its first frames, and checks every frame against it. */
#pragma once

#include "stage/stage.h"

extern const stage CHECKSUM_STAGE;
void *checksums_open(void);
