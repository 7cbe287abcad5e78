/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What became of the frames on routes, by the packets at either end. */
#pragma once

#include "result/routes.h"

typedef struct passage_store passage_store;

typedef struct {
    route_passage passage;
    bool is_copy;  /* the packet holds the copy, and not the original */
    uint32_t next; /* of the same packet, from 1 */
} passage_end;

passage_store *passages_new(void);
void passages_free(passage_store *self);
void passages_add(passage_store *self, const route_passage *passage);

/* The packet's first, or the one after `before`; NULL if there is none. */
const passage_end *passages_next(const passage_store *self, uint64_t packet,
                                 const passage_end *before);
