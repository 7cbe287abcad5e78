/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Names for the fields of a payload. */
#pragma once

#include "result/result.h"

/* "byte 7", "byte 7, bits 4 to 7" or "bytes 0 and 1". */
label field_place_label(unsigned byte, unsigned bit, unsigned width);
label checksum_place_label(const checksum_rule *rule);
label counter_place_label(const sequence_field *field);
