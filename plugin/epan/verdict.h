/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The findings and incidents of one review, and the frames that each of them marks. */
#pragma once

#include "diagnosis/findings/memory.h"
#include "frame.h"
#include "timeline.h"

typedef struct verdict verdict;

typedef struct {
    GArray *findings;  /* finding_mark */
    GArray *incidents; /* incident_mark */
} packet_marks;

/* It holds until the result changes. */
verdict *verdict_new(const capture_result *result);
void verdict_free(verdict *self);

/* Adds what the memories do not know yet. A new incident brings its findings with it. */
void verdict_add_news(verdict *self, finding_memory *shown, incident_memory *told,
                      packet_marks marks);
/* Adds what concerns the frame, unless `marks` holds it already. The findings that it stands for
 * come first, and then causes before their effects. */
void verdict_add_marks(verdict *self, const analysed_frame *frame, packet_marks marks);

timeline *verdict_timeline(const verdict *self);
const bus_diagnosis *verdict_of_bus(const verdict *self, unsigned bus); /* or NULL */
const bus_check *verdict_check(const verdict *self, unsigned bus);      /* or NULL */
const finding *verdict_gravest(const verdict *self);                    /* or NULL */
