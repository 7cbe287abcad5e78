/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/scenario_observer.h"

#include <math.h>

#include "sim/truth.h"
#include "util/error.h"
#include "util/text.h"

#define SAMPLE_MHZ_MIN 0.001
#define SAMPLE_MHZ_MAX 1000 /* the waveform is written in nanoseconds */
#define CLOCK_MAX_NS (INT64_C(4000000000) * NS_PER_S)

static const char *const DRIVER_STYLES[] = {
    "counters", "state-counters", "no-counters",    "states",
    "none",     "untyped",        "type-direction", NULL};
static const char *const TIMESTAMP_STYLES[] = {"exact", "coarse", "batched", NULL};
static const char *const STAMP_POINTS[] = {"auto", "start", "end", NULL};

static const int64_t DEFAULT_RESOLUTIONS_NS[] = {
    [TIMESTAMPS_EXACT] = NS_PER_US,        /* candump's */
    [TIMESTAMPS_COARSE] = 100 * NS_PER_US, /* a PEAK trace's */
    [TIMESTAMPS_BATCHED] = NS_PER_MS,      /* a frame of full-speed USB */
};

static const ini_key OBSERVER_KEYS[] = {
    {.key = "node", .type = VALUE_ELSEWHERE},
    {.key = "interface", .type = VALUE_TEXT, .offset = offsetof(observer_plan, interface)},
    {.key = "driver",
     .type = VALUE_CHOICE,
     .offset = offsetof(observer_plan, driver),
     .choices = DRIVER_STYLES},
    {.key = "direction", .type = VALUE_FLAG, .offset = offsetof(observer_plan, direction)},
    {.key = "merge", .type = VALUE_DURATION, .offset = offsetof(observer_plan, merge_ns)},
    {.key = "timestamps",
     .type = VALUE_CHOICE,
     .offset = offsetof(observer_plan, timestamps),
     .choices = TIMESTAMP_STYLES},
    {.key = "resolution", .type = VALUE_DURATION, .offset = offsetof(observer_plan, resolution_ns)},
    {.key = "stamp",
     .type = VALUE_CHOICE,
     .offset = offsetof(observer_plan, stamp),
     .choices = STAMP_POINTS},
    {.key = "sample_mhz", .type = VALUE_REAL, .offset = offsetof(observer_plan, sample_mhz)},
    {.key = "jitter", .type = VALUE_DURATION, .offset = offsetof(observer_plan, jitter_ns)},
    {.key = "loss", .type = VALUE_REAL, .offset = offsetof(observer_plan, loss)},
    {.key = "from", .type = VALUE_DURATION, .offset = offsetof(observer_plan, from_ns)},
    {.key = "until", .type = VALUE_DURATION, .offset = offsetof(observer_plan, until_ns)},
    {.key = "clock", .type = VALUE_ELSEWHERE},
    {.key = "drift", .type = VALUE_REAL, .offset = offsetof(observer_plan, drift_ppm)},
    {.key = "tx_pins", .type = VALUE_FLAG, .offset = offsetof(observer_plan, tx_pins)},
    {0},
};

static void clear_observer(void *element)
{
    g_free(((observer_plan *)element)->name);
    g_free(((observer_plan *)element)->interface);
}

GArray *observer_plans_new(void)
{
    GArray *observers = g_array_new(FALSE, FALSE, sizeof(observer_plan));
    g_array_set_clear_func(observers, clear_observer);
    return observers;
}

static observer_plan *find_observer(const scenario *plan, const char *name)
{
    for (guint i = 0; i < plan->observers->len; i++) {
        if (text_is(scenario_observer(plan, i)->name, name))
            return scenario_observer(plan, i);
    }
    return NULL;
}

static observer_plan *ensure_observer(scenario *plan, const char *name)
{
    if (find_observer(plan, name) == NULL) {
        const observer_plan added = {.name = g_strdup(name),
                                     .index = plan->observers->len,
                                     .node = ANY_NODE,
                                     .direction = true,
                                     .until_ns = NEVER,
                                     .clock_ns = SIMULATION_EPOCH_NS};
        g_array_append_val(plan->observers, added);
    }
    return find_observer(plan, name);
}

bool scenario_read_observer(scenario *plan, const ini_section *section, GError **error)
{
    observer_plan *self = ensure_observer(plan, section->argument);
    if (!ini_bind(section, OBSERVER_KEYS, self, error) ||
        !scenario_find_node(plan, section, "node", &self->node, error))
        return false;
    const ini_entry *clock = ini_find(section, "clock");
    if (clock != NULL &&
        (!parse_seconds(clock->value, &self->clock_ns) || self->clock_ns > CLOCK_MAX_NS))
        return ini_fail(section, "clock", error,
                        "clock is its time at the start, in seconds, such as 0 or 1700003600.25");
    if (fabs(self->drift_ppm) > DRIFT_PPM_MAX)
        return ini_fail(section, "drift", error, "drift is in ppm, from -%d to %d", DRIFT_PPM_MAX,
                        DRIFT_PPM_MAX);
    if (self->until_ns <= self->from_ns)
        return ini_fail(section, "until", error, "until must be later than from");
    if (self->loss < 0 || self->loss >= 1)
        return ini_fail(section, "loss", error, "loss is a share from 0 to below 1");
    if (self->sample_mhz != 0 &&
        (self->sample_mhz < SAMPLE_MHZ_MIN || self->sample_mhz > SAMPLE_MHZ_MAX))
        return ini_fail(section, "sample_mhz", error, "sample_mhz must be from %g to %d",
                        SAMPLE_MHZ_MIN, SAMPLE_MHZ_MAX);
    return true;
}

void scenario_complete_observers(scenario *plan)
{
    if (plan->observers->len == 0)
        ensure_observer(plan, "");
    for (guint i = 0; i < plan->observers->len; i++) {
        observer_plan *each = scenario_observer(plan, i);
        if (each->interface == NULL)
            each->interface = g_strdup("can0");
        if (each->resolution_ns == 0)
            each->resolution_ns = DEFAULT_RESOLUTIONS_NS[each->timestamps];
    }
}

bool scenario_choose_observer(scenario *plan, const char *name, GError **error)
{
    if (name == NULL && plan->observers->len == 1)
        return true;
    const observer_plan *chosen = find_observer(plan, name != NULL ? name : "");
    if (chosen != NULL) {
        plan->observer = *chosen;
        return true;
    }
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < plan->observers->len; i++) {
        if (*scenario_observer(plan, i)->name != '\0')
            text_append_item(names, scenario_observer(plan, i)->name);
    }
    return names->len > 0
               ? fail(error, "--observer must name one of the scenario's observers: %s", names->str)
               : fail(error, "--observer: the scenario has no [observer %s]", name);
}
