/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges the views of each wire together, once each has been judged alone. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* `diagnoses` holds the bus_diagnosis of every bus. */
void diagnose_views(const GPtrArray *diagnoses);
void view_judgement_clear(view_judgement *self);
