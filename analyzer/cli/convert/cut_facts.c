/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert/cut_facts.h"

static excerpt_facts learnt_from(const bus_result *whole, const bus_share *share)
{
    const bitrate_result *rate = &whole->survey.bitrate;
    excerpt_facts facts = {.is_cut = true,
                           .inferred = rate->inferred,
                           .assumed_rate = rate->source == RATE_ASSUMED ? rate->rates.nominal : 0,
                           .stamps_start = rate->stamps_start,
                           .runs_on_ns = share->runs_on_ns};
    if (share->reaches_end)
        facts.runs_on_ns = MIN(facts.runs_on_ns + whole->info.excerpt.runs_on_ns, TIME_MAX);
    driver_list_traits(&whole->survey.driver, facts.driver_shows);
    return facts;
}

/* The settings hold for any part of the recording. The state is that at its end, and the counts
 * are of all of it. */
static void narrow_status(interface_status *status, bool reaches_end)
{
    for (status_value value = 0; value < STATUS_VALUE_COUNT; value++) {
        const bool is_count = value >= STATUS_RESTARTS;
        if (is_count || (!reaches_end && (value == STATUS_TEC || value == STATUS_REC))) {
            status->known_values &= ~(1U << value);
            status->values[value] = 0;
        }
    }
    status->state = reaches_end ? status->state : STATE_UNKNOWN;
    status->stopped &= reaches_end;
}

static clock_silence narrow_silence(clock_silence silence, const bus_share *share, bool is_all_time)
{
    if (share->silent_after == 0 && !(is_all_time && silence.after_frame == 0))
        return (clock_silence){0};
    silence.after_frame = share->silent_after;
    return silence;
}

bus_info cut_facts_of(const bus_result *whole, const bus_share *share)
{
    const bool is_all_time = share->kept + share->left_out == whole->survey.clock.records;
    bus_info info = whole->info;
    info.excerpt = learnt_from(whole, share);
    info.silence = narrow_silence(info.silence, share, is_all_time);
    /* Frames that were dropped at no known place may be missing here. */
    info.dropped += MIN(share->dropped, UINT32_MAX - info.dropped);
    info.unread.last_record &= share->reaches_end;
    if (!is_all_time) {
        info.cuts = MIN(info.cuts, share->cuts);
        narrow_status(&info.status, share->reaches_end);
    }
    if (share->left_out > 0)
        info.frames_passed = PASSES_SOME;
    else if (share->frames == 0 && whole->survey.driver.frames &&
             info.frames_passed == PASSES_UNKNOWN)
        info.frames_passed = PASSES_ALL; /* so that no filter is blamed for their absence */
    return info;
}
