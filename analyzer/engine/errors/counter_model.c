/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/errors/counter_model.h"

uint16_t model_unreported_ceiling(const counter_model *model, const slot *current,
                                  error_state state)
{
    if (!model->survey->driver.states)
        return COUNTER_MAX;
    const slot *each = current;
    for (int i = 0; i <= STATE_REPORT_DELAY && each != NULL; i++, each = slot_next(each)) {
        const error_state named = slot_report(each).state;
        state = MAX(state, named);
    }
    return model->survey->driver.quirks.warning_may_be_passive && state == STATE_WARNING
               ? COUNTER_MAX
               : top_of(state);
}

void model_raise_high(const counter_model *model, const slot *current, counter_range *range)
{
    const error_state state = MAX(model->reported_state, state_of_counter(range->high));
    const uint16_t ceiling = model_unreported_ceiling(model, current, state);
    range->high = MAX(range->high, ceiling);
}

void model_raise_highs(counter_model *model, const slot *current)
{
    model_raise_high(model, current, &model->tec);
    model_raise_high(model, current, &model->rec);
}

bool model_error_within(const counter_model *model, const slot *current, int bits)
{
    return model->previous_side != SIDE_UNKNOWN &&
           model->survey->timestamps.error_ns <= SAME_EVENT_NS &&
           current->time_ns - model->previous_ns < bitrate_bits_ns(&model->survey->bitrate, bits);
}

bool model_take_counters(counter_model *model, const slot *current, const counter_pair *counters)
{
    const counter_pair own = {.tec = model->tec, .rec = model->rec};
    if (memcmp(&own, counters, sizeof own) == 0)
        return false;
    const error_state before = model_state(model);
    model->tec = counters->tec;
    model->rec = counters->rec;
    model->reported &= own.tec.best == model->tec.best;
    model->saw_receive_error |= model->rec.best > 0;
    const error_state state = model_state(model);
    if (state == before)
        return true;
    /* The change was in what the cut has left out, and so was the driver's report of it. */
    model->started_passive |= model->records == 1 && state >= STATE_PASSIVE;
    if (model->records == 1 || before == STATE_BUS_OFF || state == STATE_BUS_OFF)
        model->reported_state = model->survey->driver.states ? state : STATE_UNKNOWN;
    model->bus_off = model->restart_due = state == STATE_BUS_OFF;
    if (model->bus_off) {
        model->bus_offs_seen++;
        model->bus_off_ns = current->time_ns;
    }
    return true;
}
