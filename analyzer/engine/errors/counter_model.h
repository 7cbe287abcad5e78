/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is believed of TEC and REC between two records, and the steps that all rules use. The
 * rules are numbered as in docs/methods.md. */
#pragma once

#include "result/counters.h"
#include "stage/slot.h"

#define COUNTER_MAX 255
#define REC_AFTER_PASSIVE_MIN 119               /* rule 8 */
#define FIRST_TO_DETECT_STEP (1 + COUNTER_STEP) /* rules 1 and 2 */

/* Records this close together come from one interrupt. */
#define SAME_EVENT_NS (20 * NS_PER_US)
#define ERROR_FLAGS_BITS 13 /* two flags in a row, and the bit after them */
/* An empty frame up to its ACK slot, and an error frame. */
#define SHORTEST_ATTEMPT_BITS (36 + 17)

/* How many records after its cause a driver may report a change of state. */
#define STATE_REPORT_DELAY 4

typedef struct {
    const survey_result *survey;
    counter_range tec;
    counter_range rec;
    error_state reported_state;
    bool bus_off;
    bool reported; /* the current record holds a reading */
    uint64_t bus_offs_seen;
    int64_t bus_off_ns;
    bool restart_due; /* no restart has been reported since the last bus-off */

    uint64_t records; /* that it has looked at, which not every frame needs */
    bool started_passive;
    int64_t previous_ns;
    int64_t previous_busy_ns; /* how long that record held the bus */
    bool previous_was_ack_error;
    error_side previous_side; /* of the last error, if no frame has come since */
    error_kind previous_kind;
    /* The previous record was a state or a reading, which may be ahead of the record that it
     * explains. These say which way it moved the counters. */
    bool after_status;
    int tec_moved;
    int rec_moved;
    /* The last error frame may have gone on after the previous record. */
    bool tec_may_rise;
    bool rec_may_rise;

    unsigned passive_ack_errors; /* in a row */
    bool heard_others;           /* between those */
    unsigned receive_step;       /* 9 once this node is seen to detect errors first */
    unsigned receive_errors;     /* since REC was last known */
    bool saw_receive_error;
} counter_model;

static inline uint16_t plus(unsigned value, unsigned amount)
{
    return (uint16_t)MIN(value + amount, COUNTER_MAX);
}

static inline uint16_t minus_one(unsigned value)
{
    return (uint16_t)(value - (value > 0));
}

static inline counter_range exactly(unsigned value)
{
    return (counter_range){(uint16_t)value, (uint16_t)value, (uint16_t)value};
}

static inline uint16_t bottom_of(error_state state)
{
    if (state >= STATE_PASSIVE)
        return COUNTER_PASSIVE;
    return state == STATE_WARNING ? COUNTER_WARNING : 0;
}

static inline uint16_t top_of(error_state state)
{
    if (state == STATE_ACTIVE)
        return COUNTER_WARNING - 1;
    return state == STATE_WARNING ? COUNTER_PASSIVE - 1 : COUNTER_MAX;
}

static inline void lower_rec_low(counter_model *model)
{
    const uint16_t low = minus_one(model->rec.low);
    model->rec.low = model->rec.high >= COUNTER_PASSIVE ? MIN(low, REC_AFTER_PASSIVE_MIN) : low;
}

static inline error_state model_state(const counter_model *model)
{
    return state_of_counter(MAX(model->tec.best, model->rec.best));
}

/* 0 unless the record is a frame whose duration is known. */
static inline int64_t model_busy_ns(const counter_model *model, const slot *current)
{
    return slot_is_frame(current) && survey_knows_durations(model->survey)
               ? bitrate_duration_ns(&model->survey->bitrate, current->record.wire)
               : 0;
}

/* The most that a counter in this state can reach without the driver saying so. */
uint16_t model_unreported_ceiling(const counter_model *model, const slot *current,
                                  error_state state);
/* Raises one of the model's ranges to that, or both. */
void model_raise_high(const counter_model *model, const slot *current, counter_range *range);
void model_raise_highs(counter_model *model, const slot *current);
/* Whether exact times show another error less than `bits` before this one. */
bool model_error_within(const counter_model *model, const slot *current, int bits);
/* Takes the counters that a record of a cut has from the whole recording. Returns whether the
 * model had others. */
bool model_take_counters(counter_model *model, const slot *current, const counter_pair *counters);
