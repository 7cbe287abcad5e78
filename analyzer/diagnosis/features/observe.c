/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/features/observe.h"

#include "diagnosis/features/counters.h"
#include "diagnosis/features/errors.h"
#include "diagnosis/features/traffic.h"

void observe_features(trouble *errors)
{
    static observation (*const observers[FEATURE_COUNT])(const trouble *) = {
        [FEATURE_KIND] = observe_kind,
        [FEATURE_PLACE] = observe_place,
        [FEATURE_SIDE] = observe_side,
        [FEATURE_RUNS] = observe_runs,
        [FEATURE_REGULARITY] = observe_regularity,
        [FEATURE_RHYTHM] = observe_rhythm,
        [FEATURE_COUNTER] = observe_counter,
        [FEATURE_CLIMB] = observe_climb,
        [FEATURE_TRAFFIC] = observe_traffic,
        [FEATURE_VICTIMS] = observe_victims,
        [FEATURE_ONSET] = observe_onset,
        [FEATURE_AFTERMATH] = observe_aftermath,
        [FEATURE_FORMAT] = observe_format,
    };
    for (feature_id feature = 0; feature < FEATURE_COUNT; feature++)
        errors->features[feature] = observers[feature](errors);
}
