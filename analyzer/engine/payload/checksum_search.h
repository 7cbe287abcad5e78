/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learns a message's checksum from a sample of its payloads, of which some may be wrong. */
#pragma once

#include "engine/payload/checksum_sample.h"
#include "engine/payload/checksum_scope.h"

/* Its source, and if it is known its rule and its scope. `trial` is left as the sample made it. */
message_checksum checksum_search(const checksum_sample *sample, scope_trial *trial);
