/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Compares the buses that are views of one wire. It sees each block once that has been analysed, so
 * a capture without views pays nothing for a record. */
#pragma once

#include "result/result.h"
#include "stage/stage.h"

typedef struct view_comparer view_comparer;

view_comparer *views_open(capture_result *result);
void views_close(view_comparer *self);
void views_take_block(view_comparer *self, const slot *slots, size_t count);
void views_conclude(view_comparer *self, capture_progress progress);
