/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/load.h"

#define SLOWEST_USUAL_RATE 125000 /* the others are its doubles */

size_t bus_rate_candidates(const bus_result *bus, rate_candidate candidates[STANDARD_RATES_MAX])
{
    const bitrate_result *rate = &bus->survey.bitrate;
    size_t count = 0;
    if (survey_rate_is_sure(&bus->survey) || bus->load.bits_per_s == 0 ||
        bus_is_filtered(&bus->info))
        return 0;
    const bool is_long = bus->load.last_ns - bus->load.first_ns > LOAD_WINDOW_NS;
    const double least_rate =
        MAX(rate->least_rate, is_long && !rate->has_fast_frames ? bus->load.bits_per_s : 0);
    for (const uint32_t *each = COMMON_BITRATES; *each <= NOMINAL_BITRATE_MAX; each++) {
        if (*each < least_rate && *each != rate->rates.nominal)
            continue;
        g_assert(count < STANDARD_RATES_MAX);
        candidates[count++] = (rate_candidate){
            .nominal = *each,
            .usual = *each % SLOWEST_USUAL_RATE == 0,
            .load = rate->has_fast_frames ? -1 : MIN(1, bus->load.bits_per_s / *each)};
    }
    return count;
}

int64_t bus_peak_window_ns(const bus_result *bus)
{
    const load_result *load = &bus->load;
    return load->why_unknown == NULL ? MIN(load->last_ns - load->first_ns, LOAD_WINDOW_NS)
                                     : LOAD_WINDOW_NS;
}

double bus_error_share(const bus_result *bus)
{
    const int64_t span_ns = bus->load.last_ns - bus->load.first_ns;
    if (survey_why_no_durations(&bus->survey) != NULL ||
        bus->survey.driver.style < REPORTS_MERGED || span_ns <= 0)
        return -1;
    const double lost_ns = bus->load.destroyed_bits > 0
                               ? (double)bus->load.destroyed_bits * bus->survey.bitrate.bit_ns
                               : (double)bus->bursts.total.best_ns;
    return MIN(1, lost_ns / (double)span_ns);
}

static double wire_time_ns(const bitrate_result *rate, uint64_t bits, uint64_t fast_bits)
{
    return (double)bits * rate->bit_ns - (double)fast_bits * rate->fast_saving_ns;
}

double bus_load_of(const bus_result *bus, uint64_t bits, uint64_t fast_bits)
{
    const bitrate_result *rate = &bus->survey.bitrate;
    if (bus->load.why_unknown != NULL || bus->load.bits == 0)
        return -1;
    return bus->load.mean * wire_time_ns(rate, bits, fast_bits) /
           wire_time_ns(rate, bus->load.bits, bus->load.fast_bits);
}
