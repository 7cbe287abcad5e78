/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/result.h"

static GArray *new_list(size_t element_size)
{
    return g_array_new(FALSE, TRUE, (guint)element_size);
}

static void free_counter(void *counter)
{
    series_clear(&((sender_counter *)counter)->timeline);
    g_free(counter);
}

bus_result *result_add_bus(capture_result *result, const bus_description *description)
{
    g_assert(result->buses->len < BUS_COUNT_MAX);
    bus_result *bus = g_new0(bus_result, 1);
    bus->index = (uint16_t)result->buses->len;
    bus->description = description;
    bus->survey.info = &bus->info;
    bus->survey.description = description;
    messages_init(&bus->messages);
    nodes_result_init(&bus->nodes);
    bus->totals.clock_settings = new_list(sizeof(clock_setting));
    bus->senders.counters = g_ptr_array_new_with_free_func(free_counter);
    bus->surges = new_list(sizeof(surge));
    bus->rushes = new_list(sizeof(rush));
    bus->timing.sender_clocks = new_list(sizeof(sender_clock));
    presence_init(&bus->presence);
    sequences_init(&bus->sequences);
    bus->bursts.list = new_list(sizeof(error_burst));
    bus->episodes.closed = new_list(sizeof(episode));
    bus->episodes.stretches = new_list(sizeof(symptoms));
    bus->episodes.wiring = new_list(sizeof(wiring_fault));
    protocols_result_init(&bus->protocols);
    bus->history.changes = new_list(sizeof(state_change));
    bus->history.bus_offs = new_list(sizeof(bus_off_event));
    wire_result_init(&bus->wire);
    g_ptr_array_add(result->buses, bus);
    return bus;
}

static void free_bus(void *element)
{
    bus_result *bus = element;
    messages_clear(&bus->messages);
    frame_index_clear(&bus->totals.frame_times);
    g_array_unref(bus->totals.clock_settings);
    nodes_result_clear(&bus->nodes);
    g_ptr_array_unref(bus->senders.counters);
    g_array_unref(bus->surges);
    g_array_unref(bus->rushes);
    g_array_unref(bus->timing.sender_clocks);
    series_clear(&bus->load.timeline);
    presence_clear(&bus->presence);
    sequences_clear(&bus->sequences);
    g_array_unref(bus->bursts.list);
    series_clear(&bus->bursts.timeline);
    g_array_unref(bus->episodes.closed);
    g_array_unref(bus->episodes.stretches);
    g_array_unref(bus->episodes.wiring);
    protocols_result_clear(&bus->protocols);
    g_array_unref(bus->history.changes);
    g_array_unref(bus->history.bus_offs);
    series_clear(&bus->history.tec_timeline);
    series_clear(&bus->history.rec_timeline);
    wire_result_clear(&bus->wire);
    conformance_free(bus->conformance);
    g_free(bus);
}

capture_result *result_new(void)
{
    capture_result *result = g_atomic_rc_box_new0(capture_result);
    result->buses = g_ptr_array_new_with_free_func(free_bus);
    routes_init(&result->routes);
    result->view_pairs = view_pairs_new();
    return result;
}

const capture_result *result_ref(const capture_result *result)
{
    return g_atomic_rc_box_acquire((capture_result *)result);
}

static void clear_result(void *result)
{
    g_ptr_array_unref(((capture_result *)result)->buses);
    routes_clear(&((capture_result *)result)->routes);
    g_array_unref(((capture_result *)result)->view_pairs);
}

void result_unref(const capture_result *result)
{
    if (result != NULL)
        g_atomic_rc_box_release_full((capture_result *)result, clear_result);
}

maybe_span bus_span_of(const bus_result *bus, const evidence *frames)
{
    maybe_span all = {0};
    for (size_t i = 0; i < evidence_size(frames); i++) {
        const time_span one =
            frame_index_find(&bus->totals.frame_times, frames->frames[i], bus->totals.last_ns);
        all.first_ns = time_earlier(all.first_ns, known_time(one.first_ns));
        all.last_ns = time_later(all.last_ns, known_time(one.last_ns));
    }
    return all;
}

maybe_time bus_clock_at(const bus_result *bus, int64_t time_ns)
{
    const GArray *settings = bus->totals.clock_settings;
    guint count = settings->len;
    while (count > 1 && g_array_index(settings, clock_setting, count - 1).from_ns > time_ns)
        count--;
    if (count == 0 || count == INCIDENTS_MAX)
        return NO_TIME;
    const int64_t clock_ns = time_ns + g_array_index(settings, clock_setting, count - 1).offset_ns;
    return time_if(clock_ns >= DATED_FROM_NS, clock_ns);
}
