/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/pipeline/stages.h"

#include <stddef.h>

#include "engine/errors/bursts.h"
#include "engine/errors/counter_history.h"
#include "engine/errors/counters.h"
#include "engine/errors/episodes.h"
#include "engine/payload/checksums.h"
#include "engine/survey/bitrate.h"
#include "engine/survey/clock.h"
#include "engine/survey/driver.h"
#include "engine/survey/echoes.h"
#include "engine/survey/timestamps.h"
#include "engine/timing/message_bounds.h"
#include "engine/timing/responses.h"
#include "engine/traffic/conformance.h"
#include "engine/traffic/counts.h"
#include "engine/traffic/load.h"
#include "engine/traffic/presence.h"
#include "engine/traffic/repeats.h"
#include "engine/traffic/rushes.h"
#include "engine/traffic/senders.h"
#include "engine/traffic/sequences.h"
#include "engine/traffic/surges.h"
#include "engine/traffic/totals.h"
#include "engine/victims/victims.h"
#include "engine/wire/wire.h"
#include "protocols/protocols.h"

/* ---- What each stage writes (first) and reads ---- */

static void *open_clock(bus_result *bus, shared_parts *shared)
{
    return clock_open(&bus->survey.clock, shared->window);
}

static void *open_driver(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return driver_open(&bus->survey.driver, &bus->survey);
}

static void *open_echoes(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return echoes_open(&bus->info);
}

static void *open_recognition(bus_result *bus, shared_parts *shared)
{
    shared->recognition = recognition_open(&(protocol_parts){.result = &bus->protocols,
                                                             .nodes = &bus->nodes,
                                                             .presence = &bus->presence,
                                                             .survey = &bus->survey,
                                                             .totals = &bus->totals,
                                                             .messages = &bus->messages});
    return shared->recognition;
}

static void *open_bitrate(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return bitrate_open(&bus->survey.bitrate, &bus->survey, &bus->protocols);
}

static void *open_timestamps(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return timestamps_open(&bus->survey.timestamps, &bus->survey);
}

static void *open_totals(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return totals_open(&bus->totals);
}

static void *open_senders(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return senders_open(&bus->nodes, &bus->survey, &bus->totals);
}

static void *open_counters(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return counters_open(&bus->survey);
}

static void *open_repeats(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return repeats_open(&bus->repeats, &bus->survey);
}

static void *open_responses(bus_result *bus, shared_parts *shared)
{
    return responses_open(&bus->timing, &bus->nodes, &shared->samples, &bus->survey, &bus->totals);
}

static void *open_counts(bus_result *bus G_GNUC_UNUSED, shared_parts *shared G_GNUC_UNUSED)
{
    return counts_open();
}

static void *open_surges(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return surges_open(bus->surges, &bus->presence);
}

static void *open_rushes(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return rushes_open(bus->rushes, &bus->survey);
}

static void *open_presence(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return presence_open(&bus->presence, &bus->totals, &bus->info);
}

static void *open_sequences(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return sequences_open(&bus->sequences);
}

static void *open_checksums(bus_result *bus G_GNUC_UNUSED, shared_parts *shared G_GNUC_UNUSED)
{
    return checksums_open();
}

static void *open_load(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return load_open(&bus->load, &bus->survey, &bus->totals);
}

static void *open_victims(bus_result *bus, shared_parts *shared)
{
    return victims_open(&(victim_parts){.own = &bus->senders,
                                        .nodes = &bus->nodes,
                                        .strikes = shared->strikes,
                                        .samples = &shared->samples,
                                        .survey = &bus->survey,
                                        .totals = &bus->totals});
}

static void *open_bursts(bus_result *bus, shared_parts *shared)
{
    return bursts_open(&bus->bursts, &bus->survey, shared->strikes);
}

static void *open_episodes(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return episodes_open(&bus->episodes, &bus->survey, &bus->totals);
}

static void *open_protocols(bus_result *bus G_GNUC_UNUSED, shared_parts *shared)
{
    return protocols_open(g_steal_pointer(&shared->recognition));
}

static void *open_history(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return history_open(&bus->history, &bus->survey, &bus->totals);
}

static void *open_wire(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return wire_open(&bus->wire, &bus->nodes, &bus->survey, &bus->messages);
}

static void *open_conformance(bus_result *bus, shared_parts *shared)
{
    return conformance_open(bus->conformance, &bus->survey, &bus->totals, shared->window);
}

static void *open_message_bounds(bus_result *bus, shared_parts *shared G_GNUC_UNUSED)
{
    return message_bounds_open(&bus->bounds, &bus->survey, &bus->messages, &bus->totals,
                               &bus->bursts, &bus->protocols.canely);
}

/* ---- Their order ---- */

/* clang-format off */
#define STAGE_TABLE(ROW)                                                                           \
    /* The survey. The clock is first, because all the others work with its steady times. */       \
    ROW(CLOCK_STAGE, .open = open_clock)                                                           \
    ROW(DRIVER_STAGE, .open = open_driver)                                                         \
    /* It marks the copies of sent frames, which those below must not measure. */                  \
    ROW(ECHO_STAGE, .open = open_echoes)                                                           \
    /* A protocol may prescribe the bit rate. */                                                   \
    ROW(RECOGNITION_STAGE, .open = open_recognition,                                               \
        .message_part = offsetof(message_result, role))                                            \
    ROW(BITRATE_STAGE, .open = open_bitrate)                                                       \
    /* It checks the gaps between frames against their lengths, which takes the bit rate. */       \
    ROW(TIMESTAMP_STAGE, .open = open_timestamps)                                                  \
                                                                                                   \
    /* The analysis. The totals are first, so that every stage knows of lost records. */           \
    ROW(TOTALS_STAGE, .open = open_totals, .sees_all = true)                                       \
    /* A repeated frame is left out of periods, counts and life-signs. */                          \
    ROW(REPEAT_STAGE, .open = open_repeats, .sees_all = true)                                      \
    /* It keeps the mark by which the later stages measure what they miss. */                      \
    ROW(PRESENCE_STAGE, .open = open_presence, .sees_all = true)                                   \
    ROW(PROTOCOL_STAGE, .open = open_protocols, .sees_all = true)                                  \
    /* It tells whether this node sent a frame, which decides the counter that moves. */           \
    ROW(SENDER_STAGE, .open = open_senders, .sees_all = true,                                      \
        .message_part = offsetof(message_result, origin))                                          \
    ROW(COUNTER_STAGE, .open = open_counters)                                                      \
    ROW(RESPONSE_STAGE, .open = open_responses, .message_part = offsetof(message_result, timing))  \
    ROW(COUNTS_STAGE, .open = open_counts, .message_part = offsetof(message_result, counts))       \
    ROW(LOAD_STAGE, .open = open_load)                                                             \
    ROW(SURGE_STAGE, .open = open_surges, .sees_all = true)                                        \
    ROW(RUSH_STAGE, .open = open_rushes, .sees_all = true)                                         \
    ROW(SEQUENCE_STAGE, .open = open_sequences, .sees_all = true)                                  \
    ROW(CHECKSUM_STAGE, .open = open_checksums, .sees_all = true,                                  \
        .message_part = offsetof(message_result, checksum))                                        \
    /* It takes an error's side from the counters, and a frame's release from the responses. */    \
    ROW(VICTIM_STAGE, .open = open_victims, .message_part = offsetof(message_result, hits))        \
    /* The victims tell what the errors have cost. */                                              \
    ROW(BURST_STAGE, .open = open_bursts)                                                          \
    /* An episode is made of the bursts' runs, the repeats' chains and the counters' states. */    \
    ROW(EPISODE_STAGE, .open = open_episodes)                                                      \
    /* It records the counters as they stand in the finished row. */                               \
    ROW(HISTORY_STAGE, .open = open_history)                                                       \
    /* It takes the state from the finished row too, and rests unless a check was asked for. */    \
    ROW(CONFORMANCE_STAGE, .open = open_conformance, .sees_all = true)                             \
    /* It puts the senders' counters into a waveform's rows, which the history must not see. */    \
    ROW(WIRE_STAGE, .open = open_wire)                                                             \
    /* The bounds are last, because they rest on the concluded periods, senders and errors. */     \
    ROW(BOUND_STAGE, .open = open_message_bounds, .message_part = offsetof(message_result, bound))
/* clang-format on */

#define AS_ENTRY(name, ...) {.hooks = &(name), __VA_ARGS__},
const stage_entry STAGES[] = {STAGE_TABLE(AS_ENTRY)};

/* ---- The path of each frame ----
 * The table above would do, but a compiler inlines only what is called by its name. */

#define AS_DECLARATION(name, ...) STAGE_ENTRY_DECLARATIONS(name)
#define AS_SURVEY(name, ...) name##_survey(*state++, added, first_waiting);
#define AS_BEGIN(name, ...) name##_begin(*state++, now);
#define AS_FRAME(name, ...) name##_frame(*state++, now);
#define AS_END(name, ...) name##_end(*state++, now);
STAGE_TABLE(AS_DECLARATION)

void stages_survey(void *const *states, slot *added, slot *first_waiting)
{
    void *const *state = states;
    STAGE_TABLE(AS_SURVEY)
}

void stages_analyse_frame(void *const *states, step *now)
{
    void *const *state = states;
    STAGE_TABLE(AS_BEGIN)
    state = states;
    STAGE_TABLE(AS_FRAME)
    state = states;
    STAGE_TABLE(AS_END)
}
