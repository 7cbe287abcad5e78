/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Measures how the frames keep to the description, for `canely check`. */
#pragma once

#include "result/conformance.h"
#include "stage/stage.h"

extern const stage CONFORMANCE_STAGE;
/* Without `own`, it returns NULL and the stage does nothing. */
void *conformance_open(conformance_result *own, const survey_result *survey,
                       const bus_totals *totals, const capture_window *window);
