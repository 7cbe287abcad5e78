/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A frame's checksum, and the expert items of frames with a wrong length, checksum or counter. */
#pragma once

#include "frame.h"
#include "items.h"

void payload_register(int protocol);
/* The expert items are wanted whether or not there is a tree. */
void payload_show(branch at, packet_info *pinfo, const analysed_frame *frame);

/* These take any frame. The last two need hindsight. */
bool frame_has_wrong_length(const analysed_frame *frame);
checksum_status frame_checksum_status(const analysed_frame *frame);
const standstill *frame_standstill(const analysed_frame *frame); /* or NULL */
