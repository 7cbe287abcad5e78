/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/survey.h"

#include "bounds/inaccessibility.h"

/* The default gap between bursts: a common period, and several frames on a slow bus. */
#define BURST_GAP_NS (10 * NS_PER_MS)
#define BURST_GAP_BITS 1000
/* Fewer frames may share a round divisor by chance. */
#define FRAMES_FOR_A_RESOLUTION 8

/* Stored files hold the names, so they never change. */
static const struct {
    const char *name;
    size_t offset;
} TRAITS[] = {
    {"reports", offsetof(driver_traits, other_reports)},
    {"classes", offsetof(driver_traits, names_classes)},
    {"errors", offsetof(driver_traits, bus_errors)},
    {"states", offsetof(driver_traits, states)},
    {"recoveries", offsetof(driver_traits, recoveries)},
    {"counters", offsetof(driver_traits, counters)},
    {"error_counters", offsetof(driver_traits, counters_with_errors)},
    {"error_sides", offsetof(driver_traits, error_direction)},
    {"counting", offsetof(driver_traits, counts_errors)},
    {"sent_frames", offsetof(driver_traits, sent_frames)},
    {"directions", offsetof(driver_traits, marked_frames)},
};

void driver_list_traits(const driver_traits *driver, char list[WORD_LIST_SIZE])
{
    *list = '\0';
    for (size_t i = 0; i < G_N_ELEMENTS(TRAITS); i++) {
        if (*((const bool *)driver + TRAITS[i].offset))
            word_list_add(list, TRAITS[i].name);
    }
}

void driver_add_traits(driver_traits *driver, const char *list)
{
    for (size_t i = 0; *list != '\0' && i < G_N_ELEMENTS(TRAITS); i++)
        *((bool *)driver + TRAITS[i].offset) |= word_list_has(list, TRAITS[i].name);
}

const char *survey_why_no_durations(const survey_result *survey)
{
    if (survey->clock.flaw != TIMES_USABLE && !survey->info->untimed)
        return "the timestamps are unusable";
    if (!survey_is_timed(survey) && survey->info->origin == ORIGIN_WAVEFORM)
        return "the capture is too short";
    if (!survey_is_timed(survey))
        return "the capture has no timestamps that advance";
    if (bus_is_filtered(survey->info))
        return "the capture holds only some of the identifiers";
    if (survey->bitrate.rates.nominal == 0)
        return "the bit rate is unknown; give it with --bitrate";
    if (!survey_knows_durations(survey))
        return "the data bit rate is unknown; give it with --data-bitrate";
    return NULL;
}

const char *survey_why_no_responses(const survey_result *survey)
{
    const char *reason = survey_why_no_durations(survey);
    return reason == NULL && !survey_rate_is_sure(survey)
               ? "the bit rate is only assumed; give it with --bitrate"
               : reason;
}

int64_t survey_burst_gap_ns(const survey_result *survey)
{
    const int64_t given = survey->description->burst_gap_ns;
    return given != 0 ? given
                      : MAX(BURST_GAP_NS, bitrate_bits_ns(&survey->bitrate, BURST_GAP_BITS));
}

int64_t survey_longest_frame_ns(const survey_result *survey)
{
    return longest_frame_ns(MODEL_REVISED, survey->bitrate.rates,
                            survey->driver.frames ? survey->driver.frame_flags : RECORD_EXTENDED);
}

/* Frames at round times may just be few, so only equal times prove a clock coarser than 1 ms. */
int64_t timestamps_resolution_ns(const timestamp_result *timestamps)
{
    const int64_t divisor = MAX(timestamps->divisor_ns, 1);
    if (timestamps->frames < FRAMES_FOR_A_RESOLUTION)
        return common_divisor(divisor, NS_PER_US);
    return timestamps->has_equal_times ? MIN(divisor, NS_PER_S)
                                       : common_divisor(divisor, NS_PER_MS);
}

const char *timestamp_quality_name(timestamp_quality quality)
{
    static const char *const names[] = {
        [QUALITY_NONE] = "none",         [QUALITY_UNVERIFIED] = "unverified",
        [QUALITY_HARDWARE] = "hardware", [QUALITY_COARSE] = "coarse",
        [QUALITY_BATCHED] = "batched",
    };
    return names[quality];
}

const char *rate_source_name(rate_source source)
{
    static const char *const names[] = {[RATE_UNKNOWN] = "unknown",
                                        [RATE_GIVEN] = "given",
                                        [RATE_FILE] = "file",
                                        [RATE_INFERRED] = "inferred",
                                        [RATE_ASSUMED] = "assumed"};
    return names[source];
}
