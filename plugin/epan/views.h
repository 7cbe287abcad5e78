/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Files that `canely convert --join` has aligned: whose a frame is, and the table of the views. */
#pragma once

#include "frame.h"
#include "items.h"

void views_register(int protocol);
void views_show(branch at, const analysed_frame *frame);
