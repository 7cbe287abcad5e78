/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/observer.h"

#include <math.h>

#include "sim/faults.h"
#include "sim/protocols.h"

#define OTHER_SEED 0x9E3779B1U           /* so that two observers lose different frames */
#define BATCH_SPACING_NS (2 * NS_PER_US) /* what a host takes to stamp one frame of a batch */

/* ---- Records ---- */

static int64_t timestamp(sim_observer *self, int64_t time_ns)
{
    const int64_t step = self->plan->resolution_ns;
    time_ns += llround((double)time_ns * self->plan->drift_ppm * 1e-6);
    if (self->plan->timestamps == TIMESTAMPS_BATCHED)
        time_ns = MAX(ceil_div(time_ns, step) * step, self->last_stamp_ns + BATCH_SPACING_NS);
    else
        time_ns = MAX(time_ns / step * step, self->last_stamp_ns);
    self->last_stamp_ns = time_ns;
    return self->plan->clock_ns + time_ns;
}

static void emit(sim_observer *self, sim_world *world, can_record *record, sim_truth *truth,
                 int64_t stamp_ns)
{
    if (self->sink == NULL || truth->time_ns < self->plan->from_ns ||
        truth->time_ns > self->plan->until_ns)
        return;
    if (record_is_frame(record) && self->plan->loss > 0 &&
        g_rand_double(self->random) < self->plan->loss) {
        self->dropped++;
        return;
    }
    truth->nodes = world_node_truths(world);
    if (world->plan->canely)
        protocols_describe(world, truth);
    if (!self->plan->direction)
        record->direction = DIRECTION_UNKNOWN;
    record->number = ++world->summary.records;
    record->time_ns = timestamp(self, stamp_ns);
    record->dropped = self->dropped;
    self->dropped = 0;
    self->sink(record, truth, self->context);
    g_string_truncate(world->breaches, 0);
}

static void emit_report(sim_observer *self, sim_world *world, can_record *record)
{
    sim_truth truth = truth_without_sender(world->now_ns);
    record->direction = DIRECTION_RECEIVED;
    emit(self, world, record, &truth, world->now_ns);
}

/* ---- Error reports ---- */

/* One run of the driver's interrupt handler, which reads the registers as they are by then. */
static void report(sim_observer *self, sim_world *world)
{
    const controller *chip = &self->node->controller;
    const error_state state = controller_state(chip);
    const bool counters = state != STATE_BUS_OFF && self->driver->state_counters;
    const bool combined = self->driver->error_counters && self->has_error;
    if (state != self->reported_state) {
        can_record change = {0};
        const bool restarted =
            self->reported_state == STATE_BUS_OFF && self->driver->reports_restarts;
        error_record_init(&change, restarted ? ERROR_CLASS_RESTARTED : 0);
        if (!restarted)
            driver_add_state(combined ? &self->error : &change, chip);
        if (counters && !restarted)
            error_record_add_counters(&change, chip->tec, chip->rec);
        if (restarted || !combined)
            emit_report(self, world, &change);
        self->reported_state = state;
    }
    if (self->has_error) {
        if (combined && counters)
            error_record_add_counters(&self->error, chip->tec, chip->rec);
        self->error.data[ERROR_BYTE_TRANSCEIVER] = (uint8_t)faults_transceiver_status(world);
        if (self->error.data[ERROR_BYTE_TRANSCEIVER] != 0)
            self->error.id |= ERROR_CLASS_TRANSCEIVER;
        emit_report(self, world, &self->error);
    }
    self->has_error = false;
    self->error_due_ns = NEVER;
}

static void note_error(sim_observer *self, sim_world *world)
{
    const detected_error *error = &self->node->controller.report;
    if (!self->driver->reports_errors ||
        (error->kind == ERROR_NONE && !self->driver->reports_overloads))
        return;
    if (!self->has_error) {
        self->error = (can_record){0};
        error_record_init(&self->error, 0);
        self->has_error = true;
        set_timer(world, &self->error_due_ns, world->now_ns + self->plan->merge_ns);
    }
    if (error->kind == ERROR_NONE)
        error_record_add_overload(&self->error);
    else
        driver_add_error(self->driver, &self->error, error);
}

/* ---- Frames ---- */

static void note_frame(sim_observer *self, sim_world *world, unsigned events)
{
    const bool own = (events & EVENT_SENT) != 0;
    self->has_frame = true;
    self->frame = own ? self->node->current.frame : self->node->controller.decoder.frame;
    self->frame.direction = own ? DIRECTION_SENT : DIRECTION_RECEIVED;
    self->frame_truth =
        truth_without_sender(world->now_ns + (INTERMISSION_BITS + !own) * world->bit_ns);
    for (const sim_node *node = world->nodes; node < nodes_end(world); node++) {
        const bool sends = own ? node == self->node
                               : node->controller.sending && nodes_are_connected(node, self->node);
        if (sends && (self->frame_truth.sender == ANY_NODE ||
                      time_is_above(self->frame_truth.queued_ns, node->current.queued_ns))) {
            self->frame_truth.sender = node->index;
            self->frame_truth.release_ns = known_time(node->current.release_ns);
            self->frame_truth.queued_ns = known_time(node->current.queued_ns);
        }
    }
}

static const sim_fault *host_stall(const sim_world *world)
{
    for (const sim_fault *each = world->faults; each < faults_end(world); each++) {
        if (each->in_force && each->plan->type == FAULT_HOST_STALL)
            return each;
    }
    return NULL;
}

/* While the host stalls, the controller keeps `count` frames and loses the rest. A host that
 * stamps the frames itself does so when it wakes. */
static void deliver_frame(sim_observer *self, sim_world *world, int64_t stamp_ns)
{
    const sim_fault *stall = host_stall(world);
    const bool own = self->frame.direction == DIRECTION_SENT;
    if (stall != NULL && !own && self->buffered++ >= stall->plan->count) {
        self->overflowed = true;
        return;
    }
    if (stall != NULL && self->plan->timestamps == TIMESTAMPS_BATCHED)
        stamp_ns = MAX(stamp_ns, MIN(stall->switch_due_ns, world->plan->duration_ns));
    emit(self, world, &self->frame, &self->frame_truth, stamp_ns);
    if (own && fault_in_force(world, FAULT_LOOPBACK, self->node) != NULL) {
        self->frame.direction = DIRECTION_RECEIVED;
        emit(self, world, &self->frame, &self->frame_truth, stamp_ns + BATCH_SPACING_NS);
    }
}

static void wake_host(sim_observer *self, sim_world *world)
{
    if (self->overflowed && self->driver->reports_overflows) {
        can_record overflow = {0};
        error_record_init(&overflow, 0);
        error_record_add_controller(&overflow, CONTROLLER_RX_OVERFLOW);
        if (self->driver->error_counters)
            error_record_add_counters(&overflow, self->node->controller.tec,
                                      self->node->controller.rec);
        emit_report(self, world, &overflow);
    }
    self->buffered = 0;
    self->overflowed = false;
}

/* ---- The interface ---- */

void observer_on_events(sim_observer *self, sim_world *world, unsigned events)
{
    if ((events & (EVENT_RECEIVED | EVENT_SENT)) != 0)
        note_frame(self, world, events);
    if ((events & EVENT_REPORT) != 0)
        note_error(self, world);
    self->events |= events;
}

void observer_settle(sim_observer *self, sim_world *world)
{
    const controller *chip = &self->node->controller;
    const bool reports = self->driver->reports_states && self->node->powered;
    /* Merged errors are reported before the next good frame changes the counters. */
    const bool frame_is_near =
        chip->phase == (chip->sending ? PHASE_END_OF_FRAME : PHASE_CRC_DELIMITER);
    if (self->has_frame && chip->phase != PHASE_END_OF_FRAME) {
        const sim_node *sender =
            self->frame_truth.sender != ANY_NODE ? &world->nodes[self->frame_truth.sender] : NULL;
        self->has_frame = false;
        self->frame_truth.inaccessible_ns = world->unreported_inaccessible_ns;
        world->unreported_inaccessible_ns = 0;
        deliver_frame(self, world,
                      self->plan->stamp == STAMP_START && sender != NULL
                          ? sender->frame_start_ns
                          : self->frame_truth.time_ns);
    }
    if (!reports || self->has_frame)
        return;
    if (self->has_error ? frame_is_near || world->now_ns >= self->error_due_ns ||
                              (self->events & EVENT_BUS_OFF) != 0
                        : self->events != 0 && !chip->has_pending)
        report(self, world);
    if (!chip->has_pending)
        self->events = 0;
}

void observer_run_timers(sim_observer *self, sim_world *world)
{
    if (self->buffered > 0 && host_stall(world) == NULL)
        wake_host(self, world);
    if (timer_fires(world, &self->error_due_ns))
        report(self, world);
}

bool observer_is_waiting(const sim_observer *self)
{
    return self->has_error;
}

void observer_start(sim_observer *self, sim_world *world, sim_sink sink, void *context)
{
    *self = (sim_observer){
        .plan = &world->plan->observer,
        .driver = &DRIVER_TRAITS[world->plan->observer.driver],
        .node = &world->nodes[world->plan->observer.node],
        .sink = sink,
        .context = context,
        .random =
            g_rand_new_with_seed(world->plan->seed + OTHER_SEED * world->plan->observer.index),
        .error_due_ns = NEVER,
        .reported_state = STATE_ACTIVE,
    };
}

void observer_stop(sim_observer *self)
{
    g_rand_free(self->random);
}
