/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The links between a frame and its copy on another bus, and the table of the routes. */
#pragma once

#include "frame.h"
#include "items.h"

void routes_register(int protocol);
void routes_show(branch at, const analysed_frame *frame);
