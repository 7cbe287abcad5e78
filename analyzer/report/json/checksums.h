/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message's checksum in JSON. */
#pragma once

#include "report/json/values.h"

/* null if none is known. */
json_t *json_of_checksum(const message_checksum *checksum);
