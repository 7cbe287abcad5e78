/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A cut lacks a part of the recording, and so of the evidence. Its facts tell where the whole was
 * judged otherwise. This writes those facts, and follows them. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* For each code, the gravest severity plus one, or 0 if there is no such finding. */
typedef struct {
    uint8_t of[FINDING_CODE_COUNT];
} finding_grades;

void grades_add(finding_grades *self, const finding *found);

/* `cut` was judged without these facts, and `whole` has what concerns its time and its messages.
 * Returns whether they differ. */
bool excerpt_note_differences(excerpt_facts *facts, const bus_diagnosis *cut,
                              const finding_grades *whole);

/* After the judges: takes back the findings that the rest of the recording disproves. */
void excerpt_withdraw_findings(bus_diagnosis *self);
/* After the weighing: adds a finding for each that only the whole shows. The frames between the
 * errors are evidence too, so a cut by identifier has no likely cause. */
void excerpt_tell_limits(bus_diagnosis *self);
