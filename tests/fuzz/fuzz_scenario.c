/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The scenario's parser. */
#include "sim/network.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(network) plan = network_read(source_from_memory(data, size), "input", &error);
    g_assert_true((plan == NULL) == (error != NULL));
    return 0;
}
