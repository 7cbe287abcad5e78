/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives errors all their features. */
#pragma once

#include "diagnosis/features/trouble.h"

/* The other members must be set. */
void observe_features(trouble *errors);
