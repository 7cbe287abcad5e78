/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/survey.h"

char *describe_rate_ground(const bitrate_result *rate)
{
    static const char *const grounds[] = {
        [GROUND_CLOSEST_FRAMES] = "the closest frames are about one frame apart at that rate",
        [GROUND_DENSEST_RUNS] = "the densest runs of frames reach that rate and do not pass it",
        [GROUND_OBD] = "OBD commonly runs at that rate",
        [GROUND_CAR] = "the traffic is like a car's, and too dense for a car's slower buses",
        [GROUND_NO_SLOWER] = "no slower usual rate can carry the densest stretch of traffic",
        [GROUND_WHOLE_RECORDING] = "the recording that this was cut from suggests that rate"};
    if (rate->source != RATE_ASSUMED)
        return NULL;
    if (rate->ground == GROUND_PROTOCOL)
        return g_strdup_printf("%s commonly runs at that rate", rate->protocol_title);
    return g_strdup(grounds[rate->ground]);
}

char *describe_rate_source(const survey_result *survey, rate_source source)
{
    static const char *const sources[] = {[RATE_GIVEN] = "given",
                                          [RATE_FILE] = "from the file",
                                          [RATE_INFERRED] = "inferred from the frame spacing"};
    if (source == RATE_ASSUMED) {
        g_autofree char *ground = describe_rate_ground(&survey->bitrate);
        return g_strdup_printf("assumed, since %s", ground);
    }
    if (source == RATE_FILE && survey->info->origin == ORIGIN_WAVEFORM)
        return g_strdup("measured on the wire");
    return g_strdup(sources[source]);
}

char *describe_untimed_records(const survey_result *survey)
{
    const clock_result *clock = &survey->clock;
    if (!survey_is_timed(survey))
        return NULL;
    if (clock->untimed > 0)
        return g_strdup_printf("no time for %s", counted(clock->untimed, "record").text);
    if (clock->stale > 0)
        return g_strdup_printf("no time for %s at the start, left over from an earlier recording",
                               counted(clock->stale, "stale record").text);
    return NULL;
}
