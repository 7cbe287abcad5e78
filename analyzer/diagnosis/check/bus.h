/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules of a bus as a whole: capture, unknown, load, errors and state. */
#pragma once

#include "diagnosis/check/verdict.h"

/* The share of the frames that the capture lacks, as far as it shows. */
double check_lost_share(const bus_check *self);

/* It comes after the messages' rules, which tell whether the capture was long enough. */
void check_capture(bus_check *self);
void check_unknown(bus_check *self);
void check_load(bus_check *self);
void check_errors(bus_check *self);
void check_state(bus_check *self);
