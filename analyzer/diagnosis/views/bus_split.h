/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A time in which two views of one wire were on different pieces of it. */
#pragma once

#include "result/result.h"

/* The weakest first. */
typedef enum {
    SPLIT_ONE_DEAF,       /* one got nothing and reported nothing, while messages stopped */
    SPLIT_ALL_UNANSWERED, /* neither got a frame, and nobody acknowledged either */
    SPLIT_ONE_UNANSWERED, /* nobody acknowledged one, while the other's traffic went on */
    SPLIT_TWO_BUSES       /* each had traffic that the other lacked */
} split_form;

typedef struct {
    const bus_result *view;
    const stretch_side *seen;
    GArray *keys;     /* uint32_t, sorted: the messages that are sent on this side */
    GPtrArray *nodes; /* the labels of their senders, where those have names */
} split_side;

typedef struct {
    split_form form;
    const view_stretch *stretch;
    split_side sides[2]; /* if only one had traffic, it is the first */
} bus_split;
