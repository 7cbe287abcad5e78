/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a dissector can learn of the open file. The GUI tells its name, and tshark does not. */
#pragma once

#include "compat.h"

/* False only if the GUI shows another file. tshark reads one file in its life. */
bool open_file_may_be(const char *path);

/* What Wireshark's own reader may have lost of a log, or NULL if it is no log or ours has read it.
 * It takes the first CAN packet, and the description of its interface or NULL. */
const char *open_file_losses(const wtap_rec *first, const char *description);
