/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a higher-layer protocol must provide. It is followed only on a bus where it is recognised,
 * and tells what it sees to its roster.
 *
 * `may_be_evidence` and `survey` run on every bus, so keep them cheap. `frame` reports with
 * roster_note, roster_set_mode, roster_reply and watch_beat, and marks an event as doubtful where
 * the logger or ordinary life could explain it. The findings and every view follow from that. */
#pragma once

#include "protocols/watch.h"

/* What a protocol works with. The pointers hold for as long as it is open. */
typedef struct {
    const survey_result *survey;
    const bus_totals *totals;
    const message_table *messages;
    protocols_result *result; /* for CANELy, which has a part of its own there */
    node_roster *roster;
    bool forced; /* the user says that the bus carries it */
} protocol_inputs;

typedef enum {
    SURVEY_NO_NEWS,
    SURVEY_NEWS,  /* `role_of` may now answer otherwise */
    SURVEY_ENOUGH /* that too, and it needs no more frames with this identifier */
} survey_outcome;

/* An identifier is given up once most of its frames do not fit, and at least this many. */
#define SURVEY_MISFITS_MAX 32

static inline survey_outcome survey_outcome_of(bool news, uint64_t frames, uint64_t misfits)
{
    if (misfits >= SURVEY_MISFITS_MAX && 2 * misfits > frames)
        return SURVEY_ENOUGH;
    return news ? SURVEY_NEWS : SURVEY_NO_NEWS;
}

typedef struct protocol protocol;

/* `builds_on`, `start`, `begin`, `report` and `conclude` are optional. */
struct protocol {
    protocol_facts facts;
    node_naming naming;
    /* One that builds on another shares its roster and its frames, and needs neither `naming` nor
     * `role_of`. Where it is recognised, so is the other. */
    const protocol *builds_on;
    void *(*open)(const protocol_inputs *inputs);

    /* The survey runs up to a block ahead of the analysis, on every bus, and gets the frames whose
     * identifiers may be evidence. After it, `is_shown` is asked until it says yes, with the first
     * of the records that wait. */
    bool (*may_be_evidence)(const void *state, uint32_t key);
    survey_outcome (*survey)(void *state, const slot *frame);
    bool (*is_shown)(const void *state, const slot *first_waiting);
    void (*start)(void *state);

    /* From then on, these are called as a stage's hooks are. `role_of` returns false for an
     * identifier that is none of the protocol's, and `frame` gets the frames of the others. */
    bool (*role_of)(const void *state, uint32_t key, message_role *role);
    void (*begin)(void *state, step *now);
    void (*frame)(void *state, step *now);
    void (*report)(void *state, step *now);
    void (*conclude)(void *state, capture_progress progress);
    void (*close)(void *state);
};

/* A row of a table that gives codes their meanings. A row without one ends the table. */
typedef struct {
    uint32_t code;
    const char *meaning;
    event_topic topic;
} code_meaning;

/* The row of a code, or the last row. */
static inline const code_meaning *meaning_of(const code_meaning *table, uint32_t code)
{
    while (table->meaning != NULL && table->code != code)
        table++;
    return table;
}
