/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/network.h"

#include <string.h>

#include "sim/network_plan.h"
#include "sim/simulator.h"
#include "util/encoding.h"

struct network {
    GPtrArray *buses; /* scenario */
    GArray *gateways; /* gateway_plan */
};

static void free_scenario(void *element)
{
    scenario_free(element);
}

network *network_read(byte_source *source, const char *name, GError **error)
{
    g_autoptr(ini_file) file = ini_read(source_decode_text(source, NULL), name, error);
    g_autoptr(network) self = g_new(network, 1);
    self->buses = g_ptr_array_new_with_free_func(free_scenario);
    self->gateways = gateway_plans_new();
    if (file == NULL || !network_plan_read(file, self->buses, self->gateways, error))
        return NULL;
    return g_steal_pointer(&self);
}

void network_free(network *self)
{
    g_ptr_array_unref(self->buses);
    g_array_unref(self->gateways);
    g_free(self);
}

guint network_bus_count(const network *self)
{
    return self->buses->len;
}

scenario *network_bus(const network *self, guint index)
{
    return self->buses->pdata[index];
}

/* ---- One bus ---- */

/* It tells a frame from all others, whoever observes it. */
typedef struct {
    int64_t queued_ns;
    uint32_t key;
    uint32_t bus;
} frame_name;

typedef struct {
    can_record record;
    network_truth truth;
    frame_name name;
} captured;

/* A gateway_deed, between the names of its frames. */
typedef struct {
    frame_name original;
    frame_name copy;
} delivery;

typedef struct {
    const network *network;
    GPtrArray *heard;   /* for each bus that has been run, a GArray of heard_frame */
    GPtrArray *records; /* captured */
    GArray *deliveries;
} network_run;

static void keep_heard(const can_record *record, const sim_truth *truth, void *context)
{
    const heard_frame added = {
        .frame = *record, .time_ns = truth->time_ns, .queued_ns = time_or(truth->queued_ns, -1)};
    if (record->kind == RECORD_DATA)
        g_array_append_val((GArray *)context, added);
}

static void keep_record(const can_record *record, const sim_truth *truth, void *context)
{
    const network_run *run = context;
    captured *added = g_new(captured, 1);
    *added =
        (captured){.record = *record,
                   .truth.own = *truth,
                   .name = {time_or(truth->queued_ns, -1), record_key(record), run->heard->len}};
    added->record.bus = (uint16_t)run->heard->len;
    added->truth.own.nodes = NULL;
    added->truth.own.breaches = NULL;
    g_ptr_array_add(run->records, added);
}

/* The same run, as the gateway's node sees it. A stall of the capturing host is not its own. */
static GArray *listen_at_gateway(const scenario *plan)
{
    GArray *heard = g_array_new(FALSE, FALSE, sizeof(heard_frame));
    g_autoptr(GArray) faults = g_array_copy(plan->faults);
    for (guint i = 0; i < faults->len; i++) {
        fault_plan *each = &g_array_index(faults, fault_plan, i);
        each->count = each->type == FAULT_HOST_STALL ? UINT32_MAX : each->count;
    }
    scenario own = *plan;
    own.faults = faults;
    own.observer = (observer_plan){
        .node = plan->gateway, .driver = DRIVER_NONE, .resolution_ns = 1, .until_ns = NEVER};
    simulate(&own, STEP_WHOLE_FRAMES, keep_heard, heard);
    return heard;
}

static int compare_forwarded(const void *left, const void *right)
{
    const int64_t a = ((const forwarded_frame *)left)->queued_ns;
    const int64_t b = ((const forwarded_frame *)right)->queued_ns;
    return (a > b) - (a < b);
}

static void take_deed(network_run *run, const gateway_deed *deed, uint32_t from, GArray *forwarded)
{
    const heard_frame *original = deed->original;
    const delivery added = {{original->queued_ns, record_key(&original->frame), from},
                            {deed->queued_ns, deed->to_key, run->heard->len}};
    g_array_append_val(run->deliveries, added);
    forwarded_frame copy = {
        .frame = {.id = key_id(deed->to_key),
                  .flags = (original->frame.flags & (RECORD_FD | RECORD_BRS)) |
                           (key_is_extended(deed->to_key) ? RECORD_EXTENDED : 0),
                  .dlc = original->frame.dlc,
                  .length = original->frame.length},
        .release_ns = original->time_ns,
        .queued_ns = deed->queued_ns};
    memcpy(copy.frame.data, original->frame.data, original->frame.length);
    if (deed->queued_ns != NEVER)
        g_array_append_val(forwarded, copy);
}

static GArray *gather_forwarded(network_run *run, const scenario *plan)
{
    const network *self = run->network;
    GArray *forwarded = g_array_new(FALSE, FALSE, sizeof(forwarded_frame));
    g_autoptr(GRand) random = g_rand_new_with_seed(plan->seed);
    for (guint i = 0; i < self->gateways->len; i++) {
        const gateway_plan *gateway = &g_array_index(self->gateways, gateway_plan, i);
        const route_spec *ends = &g_array_index(gateway->routes, route_spec, 0);
        if (strcmp(ends->to, plan->observer.interface) != 0)
            continue;
        uint32_t from = 0;
        while (strcmp(ends->from, network_bus(self, from)->observer.interface) != 0)
            from++;
        g_autoptr(GArray) deeds = g_array_new(FALSE, FALSE, sizeof(gateway_deed));
        gateway_plan_apply(gateway, run->heard->pdata[from], plan->duration_ns, random, deeds);
        for (guint k = 0; k < deeds->len; k++)
            take_deed(run, &g_array_index(deeds, gateway_deed, k), from, forwarded);
    }
    g_array_sort(forwarded, compare_forwarded);
    return forwarded;
}

static void run_bus(network_run *run, guint index)
{
    scenario plan = *network_bus(run->network, index);
    /* The buses must not draw the same payloads, nor those of a run with a neighbouring seed. */
    plan.seed += index * 0x9E3779B9U;
    g_autoptr(GArray) forwarded = gather_forwarded(run, &plan);
    plan.forwarded = forwarded;
    simulate(&plan, STEP_WHOLE_FRAMES, keep_record, run);
    g_ptr_array_add(run->heard, listen_at_gateway(&plan));
}

/* ---- All together ---- */

static guint hash_name(const void *key)
{
    const frame_name *name = key;
    return g_int64_hash(&name->queued_ns) + name->key;
}

static gboolean names_equal(const void *left, const void *right)
{
    return memcmp(left, right, sizeof(frame_name)) == 0;
}

static void link_records(const network_run *run)
{
    g_autoptr(GHashTable) by_name = g_hash_table_new(hash_name, names_equal);
    for (guint i = 0; i < run->records->len; i++) {
        captured *each = run->records->pdata[i];
        each->record.number = i + 1;
        if (each->record.kind == RECORD_DATA)
            g_hash_table_insert(by_name, &each->name, each);
    }
    for (guint i = 0; i < run->deliveries->len; i++) {
        const delivery *each = &g_array_index(run->deliveries, delivery, i);
        captured *original = g_hash_table_lookup(by_name, &each->original);
        captured *copy = g_hash_table_lookup(by_name, &each->copy);
        if (original != NULL && copy != NULL)
            copy->truth.copy_of = original->record.number;
        if (original == NULL || each->copy.queued_ns != NEVER)
            continue;
        GString **lost_to = &original->truth.lost_to;
        *lost_to = *lost_to != NULL ? g_string_append_c(*lost_to, ' ') : g_string_new(NULL);
        g_string_append(*lost_to, network_bus(run->network, each->copy.bus)->observer.interface);
    }
}

static int compare_records(const void *left, const void *right)
{
    const int64_t a = (*(captured *const *)left)->record.time_ns;
    const int64_t b = (*(captured *const *)right)->record.time_ns;
    return (a > b) - (a < b);
}

static void free_captured(void *element)
{
    if (((captured *)element)->truth.lost_to != NULL)
        g_string_free(((captured *)element)->truth.lost_to, TRUE);
    g_free(element);
}

static void free_array(void *element)
{
    g_array_unref(element);
}

uint64_t network_simulate(const network *self, network_sink sink, void *context)
{
    g_autoptr(GPtrArray) heard = g_ptr_array_new_with_free_func(free_array);
    g_autoptr(GPtrArray) records = g_ptr_array_new_with_free_func(free_captured);
    g_autoptr(GArray) deliveries = g_array_new(FALSE, FALSE, sizeof(delivery));
    network_run run = {self, heard, records, deliveries};
    for (guint i = 0; i < self->buses->len; i++)
        run_bus(&run, i);
    g_ptr_array_sort(records, compare_records);
    link_records(&run);
    for (guint i = 0; i < records->len; i++) {
        const captured *each = records->pdata[i];
        sink(&each->record, &each->truth, context);
    }
    return records->len;
}
