/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Marks the frames that fail a rule of `canely check`. */
#pragma once

#include "frame.h"
#include "items.h"

void check_register(int protocol);
void check_show(branch at, packet_info *pinfo, const analysed_frame *frame);
