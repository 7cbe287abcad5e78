/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges whether the frames are those that the database or the description declares. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

void diagnose_database(bus_diagnosis *self);
