/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What both plugins tell the user when one of Wireshark's own readers has opened a log. */
#pragma once

#define BLF_LOSSES                                                                                 \
    "Wireshark's own reader opened this BLF file, and may have lost its error "                    \
    "frames and error counters. Use `canely open` to keep them."
#define TEXT_LOSSES                                                                                \
    "Wireshark's own reader opened this log. It may have merged the buses, and "                   \
    "turned error frames into data frames. Use `canely open` to keep them."
