/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of each fault that makes bus errors. */
#pragma once

#include "diagnosis/causes/weights.h"
#include "diagnosis/features/trouble.h"
#include "diagnosis/findings/findings.h"

cause_id fault_cause(fault_id fault);
/* Its odds before the features count, and what one of their values adds, as in FAULT_WEIGHTS. */
double fault_frequency(fault_id fault, const trouble *errors);
int fault_weight(fault_id fault, const trouble *errors, feature_value value);
/* Whether the rules of CAN forbid it. */
bool fault_is_ruled_out(fault_id fault, const trouble *errors);
/* The value for which they allow nothing else, or VALUE_UNSEEN. */
feature_value fault_proof(fault_id fault);

/* Adds the finding that restates it. NULL if it has none, or if what that says was not seen. */
finding *fault_add_finding(fault_id fault, const trouble *errors, GArray *findings);
