/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/timing/message_bounds.h"

#include "bounds/control.h"
#include "bounds/response.h"

#define BURST_ERRORS_MAX 100000 /* keeps the sums of the analysis from overflowing */
/* While a capture goes on, the bounds are computed anew whenever it has doubled from this. */
#define FEW_RECORDS 64

typedef struct {
    bound_summary *own;
    const survey_result *survey;
    const message_table *messages;
    const bus_totals *totals;
    const burst_result *bursts;
    const canely_result *canely;
    GPtrArray *bounds; /* message_bound, by the message's index */
    uint64_t records;  /* at the last computation */
} bound_keeper;

static void add_message(void *state, const message_result *message G_GNUC_UNUSED, void *part)
{
    *(message_bound *)part = (message_bound){.why_unknown = "not yet computed"};
    g_ptr_array_add(((bound_keeper *)state)->bounds, part);
}

/* As many errors as in the worst burst, as often as bursts came at their closest. */
static error_model measured_errors(const bound_keeper *self)
{
    const int64_t closest_ns = self->bursts->closest_starts_ns;
    if (self->totals->bus_errors == 0)
        return (error_model){0};
    return (error_model){(uint32_t)CLAMP(self->bursts->worst.errors, 1, BURST_ERRORS_MAX),
                         closest_ns != 0 ? MAX(closest_ns, NS_PER_US) : NS_PER_DAY};
}

/* Of a frame of CANELy's own protocols; else CANELY_NONE. */
static canely_type control_type_of(const bound_keeper *self, uint32_t key)
{
    const canely_type type = layout_decode(&self->survey->description->canely.layout, key).type;
    return self->canely->enabled && canely_is_control(type) ? type : CANELY_NONE;
}

static void add_seen_message(const bound_keeper *self, const message_result *message,
                             bound_set *set)
{
    const message_spec spec = message_as_measured(message, self->survey);
    bound_message *added = bound_set_add(set, self->survey->description, &spec);
    added->owner = self->bounds->pdata[message->index];
    const bus_node *sender = message->origin.sender;
    node_queue *queue = &bound_node_at(set, added->sender)->queue;
    if (sender != NULL && added->sender != UNKNOWN_SENDER && !queue->is_given)
        *queue = sender->queue;
}

static void add_control_frames(const bound_keeper *self, bound_set *set)
{
    const canely_result *canely = self->canely;
    control_traffic traffic = control_as_described(self->survey->description);
    traffic.heartbeat_ns = canely->heartbeat.value_ns;
    traffic.cycle_ns = canely->cycle.value_ns;
    traffic.seen = canely->worst_case_events;
    for (unsigned node = 0; node < NODE_COUNT_MAX; node++) {
        if (canely->nodes[node].state != NODE_UNSEEN)
            node_set_add(&traffic.nodes, node);
    }
    control_add(set, &self->survey->description->canely, &traffic);
}

static void list_messages(const bound_keeper *self, bound_set *set)
{
    for (guint i = 0; i < self->messages->list->len; i++) {
        const message_result *message = self->messages->list->pdata[i];
        if (control_type_of(self, message->key) == CANELY_NONE)
            add_seen_message(self, message, set);
    }
    const bus_description *description = self->survey->description;
    for (guint i = 0; i < description->messages->len; i++) {
        const message_spec *spec = description->messages->pdata[i];
        if (!spec->only_in_dbc && messages_lookup(self->messages, spec->key) == NULL)
            bound_set_add(set, description, spec);
    }
    if (self->canely->enabled)
        add_control_frames(self, set);
}

/* `computed` is NULL for a control frame of a type that the description rules out. */
static void publish(const bound_message *computed, message_bound *bound)
{
    *bound = (message_bound){.why_unknown = "the description allows for no such frame"};
    if (computed == NULL)
        return;
    const response_bound *taken = &computed->bound, *any = &computed->any_queue;
    const bool counts_once = taken->needs_gaps && time_is_known(taken->time_ns);
    *bound = (message_bound){
        .time_ns = taken->time_ns,
        .any_queue_ns = any->time_ns,
        .why_unknown = taken->why_unknown,
        .needs_queues = bound_needs_queues(computed),
        .needs_gaps = counts_once || (any->needs_gaps && time_is_known(any->time_ns)),
        .time_needs_gaps = counts_once,
        .conditional = bound_is_conditional(computed),
    };
}

static void compute(bound_keeper *self)
{
    const error_model *given = &self->survey->description->errors;
    g_autoptr(bound_set) set = bound_set_new(self->survey->description, MODEL_REVISED);
    set->rates = self->survey->bitrate.rates;
    set->errors = given->count > 0 ? *given : measured_errors(self);
    list_messages(self, set);
    bounds_compute(set);

    self->records = self->totals->records;
    *self->own = (bound_summary){.computed = true,
                                 .utilisation = set->utilisation,
                                 .errors = set->errors,
                                 .errors_measured = given->count == 0 && set->errors.count > 0};
    for (guint i = 0; i < set->messages->len; i++) {
        const bound_message *each = bound_message_at(set, i);
        if (each->owner != NULL)
            publish(each, each->owner);
    }
    for (guint i = 0; i < self->messages->list->len; i++) {
        const message_result *message = self->messages->list->pdata[i];
        const canely_type type = control_type_of(self, message->key);
        if (type != CANELY_NONE)
            publish(control_find(set, type), self->bounds->pdata[message->index]);
    }
}

static void conclude(void *state, capture_progress progress)
{
    bound_keeper *self = state;
    const uint64_t records = self->totals->records;
    if (!survey_knows_durations(self->survey)) {
        for (guint i = 0; i < self->bounds->len; i++)
            *(message_bound *)self->bounds->pdata[i] =
                (message_bound){.why_unknown = survey_why_no_responses(self->survey)};
    } else if (progress == CAPTURE_ENDED || records >= 2 * self->records || records < FEW_RECORDS) {
        compute(self);
    }
}

void *message_bounds_open(bound_summary *own, const survey_result *survey,
                          const message_table *messages, const bus_totals *totals,
                          const burst_result *bursts, const canely_result *canely)
{
    bound_keeper *self = g_new0(bound_keeper, 1);
    *self = (bound_keeper){.own = own,
                           .survey = survey,
                           .messages = messages,
                           .totals = totals,
                           .bursts = bursts,
                           .canely = canely,
                           .bounds = g_ptr_array_new()};
    return self;
}

static void close_keeper(void *state)
{
    g_ptr_array_unref(((bound_keeper *)state)->bounds);
    g_free(state);
}

const stage BOUND_STAGE = {.add_message = add_message, .conclude = conclude, .close = close_keeper};
STAGE_ENTRY_POINTS(BOUND_STAGE)
