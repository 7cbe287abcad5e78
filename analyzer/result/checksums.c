/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/checksums.h"

const char *checksum_why_unknown(const message_checksum *self)
{
    switch (self->source) {
    case CHECKSUM_FEW_PAYLOADS:
        return "too few different payloads came to learn it from";
    case CHECKSUM_NO_FIT:
        return "no known function fits the payloads";
    case CHECKSUM_DECLINED:
        return "the description says that it has none";
    case CHECKSUM_LEARNT:
    case CHECKSUM_GIVEN:
        break;
    }
    return NULL;
}
