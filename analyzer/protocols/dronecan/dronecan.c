/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/dronecan/dronecan.h"

#include "protocols/dronecan/services.h"
#include "util/bytes.h"

#define STATUS_FRAMES_MIN 3

/* DroneCAN's identifiers, less their priority and source. */
#define DRONECAN_TYPE_MASK 0x00FFFF80U
#define DRONECAN_SERVICE 0x80U
#define DRONECAN_NODE_STATUS (341U << 8)
#define DRONECAN_CAN_STATS (343U << 8)

#define CYPHAL_TYPE_MASK 0x031FFF80U
#define CYPHAL_SERVICE 0x02000000U
#define CYPHAL_HEARTBEAT (7509U << 8)

/* CanStats has 25 bytes after the transfer's CRC, and its totals have 16 bits each. */
#define STATS_BYTES 27
#define STATS_INTERFACES 2
static const struct {
    unsigned offset;
    code_meaning total;
} STATS_TOTALS[] = {
    {2 + 7, {.meaning = "an overflow of its transmit queue", .topic = TOPIC_OVERRUN}},
    {2 + 11, {.meaning = "a transmit time-out", .topic = TOPIC_BUS_ERRORS}},
    {2 + 19, {.meaning = "an overflow of its receive queue", .topic = TOPIC_OVERRUN}},
    {2 + 21, {.meaning = "receive errors", .topic = TOPIC_BUS_ERRORS}},
    {2 + 23, {.meaning = "a bus-off", .topic = TOPIC_BUS_ERRORS}},
};

typedef struct {
    uint32_t type_mask;
    uint32_t status_type;
    uint32_t service_flag;
    uint8_t single_frame_tail;
    drone_dialect name;
} dialect;

static const dialect DRONECAN = {.type_mask = DRONECAN_TYPE_MASK,
                                 .status_type = DRONECAN_NODE_STATUS,
                                 .service_flag = DRONECAN_SERVICE,
                                 .single_frame_tail = TAIL_START | TAIL_END,
                                 .name = DIALECT_DRONECAN};
static const dialect CYPHAL = {.type_mask = CYPHAL_TYPE_MASK,
                               .status_type = CYPHAL_HEARTBEAT,
                               .service_flag = CYPHAL_SERVICE,
                               .single_frame_tail = TAIL_START | TAIL_END | TAIL_TOGGLE,
                               .name = DIALECT_CYPHAL};

typedef struct {
    bool exists;
    unsigned run; /* of statuses that follow each other */
    uint8_t transfer;
    uint32_t uptime_s;
    int64_t time_ns;
} status_evidence;

typedef struct {
    status_follower status;
    service_follower services;
    drone_transfer stats;
    bool has_totals[STATS_INTERFACES];
    uint16_t totals[STATS_INTERFACES][G_N_ELEMENTS(STATS_TOTALS)];
} drone_node;

typedef struct {
    node_roster *roster;
    const dialect *dialect;
    bool shown;
    status_evidence evidence[DRONE_NODES];
    drone_node *nodes; /* once it is recognised */
} drone_tracker;

/* ---- Recognition ---- */

static bool may_be_evidence(const void *state, uint32_t key)
{
    const dialect *spoken = ((const drone_tracker *)state)->dialect;
    return key_is_extended(key) && (key & spoken->type_mask) == spoken->status_type &&
           key % DRONE_NODES != 0;
}

static bool is_status(const drone_tracker *self, const can_record *frame)
{
    return may_be_evidence(self, record_key(frame)) && frame->length == CAN_CLASSIC_LENGTH_MAX &&
           (tail_of(frame) & ~TAIL_TRANSFER_MASK) == self->dialect->single_frame_tail;
}

static survey_outcome survey_frame(void *state, const slot *frame)
{
    drone_tracker *self = state;
    const can_record *record = &frame->record;
    if (!is_status(self, record))
        return SURVEY_NO_NEWS;
    status_evidence *node = &self->evidence[record->id % DRONE_NODES];
    const uint32_t uptime_s = get_u32(record->data, ORDER_LITTLE);
    const uint8_t transfer = tail_of(record) & TAIL_TRANSFER_MASK;
    const bool follows =
        node->exists && transfer == ((node->transfer + 1) & TAIL_TRANSFER_MASK) &&
        uptime_follows(node->uptime_s, uptime_s, known_time(frame->time_ns - node->time_ns));
    const bool news = !node->exists;
    *node = (status_evidence){.exists = true,
                              .run = follows ? node->run + 1 : 1,
                              .transfer = transfer,
                              .uptime_s = uptime_s,
                              .time_ns = frame->time_ns};
    self->shown |= node->run >= STATUS_FRAMES_MIN;
    return news ? SURVEY_NEWS : SURVEY_NO_NEWS;
}

static bool is_shown(const void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    return ((const drone_tracker *)state)->shown;
}

static bool role_of(const void *state, uint32_t key, message_role *role)
{
    const drone_tracker *self = state;
    if (!key_is_extended(key))
        return false;
    /* A tool may send one command and be gone before its first status. */
    if (!self->evidence[key % DRONE_NODES].exists) {
        const service_call call = service_call_of(self->dialect->name, key);
        role->on_demand = true;
        return call.service != SERVICE_OTHER && self->evidence[call.server].exists;
    }
    role->explains_silence = may_be_evidence(self, key);
    role->name = role->explains_silence ? "node status" : NULL;
    role->on_demand = (key & self->dialect->service_flag) != 0;
    role->tie = TIE_SENDER;
    role->address = key % DRONE_NODES;
    return true;
}

/* ---- The records ---- */

static node_status read_status(const drone_tracker *self, const can_record *frame)
{
    const uint8_t *data = frame->data;
    const bool is_cyphal = self->dialect->name == DIALECT_CYPHAL;
    return (node_status){.dialect = self->dialect->name,
                         .uptime_s = get_u32(data, ORDER_LITTLE),
                         .health = is_cyphal ? data[4] & 3U : data[4] >> 6,
                         .mode = (is_cyphal ? data[5] : data[4] >> 3) & 7U,
                         .transfer = tail_of(frame) & TAIL_TRANSFER_MASK};
}

static void compare_totals(drone_tracker *self, drone_node *node, unsigned number)
{
    const unsigned interface = node->stats.bytes[2];
    if (interface >= STATS_INTERFACES)
        return;
    for (uint32_t i = 0; i < G_N_ELEMENTS(STATS_TOTALS); i++) {
        const uint16_t total = get_u16(node->stats.bytes + STATS_TOTALS[i].offset, ORDER_LITTLE);
        /* Its other interface may be on another bus. */
        if (node->has_totals[interface] && total > node->totals[interface][i])
            roster_note(self->roster, roster_node(self->roster, number),
                        (node_event){.kind = EVENT_EMERGENCY,
                                     .topic = STATS_TOTALS[i].total.topic,
                                     .doubtful = interface != 0,
                                     .code = DRONECAN_CAN_STATS | i,
                                     .detail = STATS_TOTALS[i].total.meaning});
        node->totals[interface][i] = total;
    }
    node->has_totals[interface] = true;
}

static void take_frame(void *state, step *now)
{
    drone_tracker *self = state;
    const can_record *frame = &now->slot->record;
    const drone_dialect spoken = self->dialect->name;
    const unsigned number = frame->id % DRONE_NODES;
    drone_node *sender = &self->nodes[number];
    if (frame->length == 0 || now->is_repeat)
        return;
    const service_call call = service_call_of(spoken, frame->id);
    drone_node *server = &self->nodes[call.server];
    if (is_status(self, frame)) {
        status_take(&sender->status, self->roster, roster_node(self->roster, number),
                    read_status(self, frame));
    } else if (call.service == SERVICE_NODE_INFO) {
        if (!call.is_request)
            services_take_info(&sender->services, spoken, roster_node(self->roster, number), frame);
    } else if (call.service != SERVICE_OTHER) {
        services_take_order(&server->services, &server->status, self->roster, call, frame);
    } else if (spoken == DIALECT_DRONECAN &&
               (frame->id & DRONECAN_TYPE_MASK) == DRONECAN_CAN_STATS &&
               drone_transfer_add(&sender->stats, frame) && sender->stats.size == STATS_BYTES) {
        compare_totals(self, sender, number);
    }
}

static void *open_tracker(const protocol_inputs *inputs, const dialect *spoken)
{
    drone_tracker *self = g_new0(drone_tracker, 1);
    self->roster = inputs->roster;
    self->dialect = spoken;
    return self;
}

static void *open_dronecan(const protocol_inputs *inputs)
{
    return open_tracker(inputs, &DRONECAN);
}

static void *open_cyphal(const protocol_inputs *inputs)
{
    return open_tracker(inputs, &CYPHAL);
}

static void start(void *state)
{
    ((drone_tracker *)state)->nodes = g_new0(drone_node, DRONE_NODES);
}

static void close_tracker(void *state)
{
    g_free(((drone_tracker *)state)->nodes);
    g_free(state);
}

const protocol DRONECAN_PROTOCOL = {
    .facts = {.name = "dronecan",
              .title = "DroneCAN",
              .bitrates = {1000000},
              .has_tail_byte = true},
    .naming = {.noun = "node", .has_number = true},
    .open = open_dronecan,
    .may_be_evidence = may_be_evidence,
    .survey = survey_frame,
    .is_shown = is_shown,
    .start = start,
    .role_of = role_of,
    .frame = take_frame,
    .close = close_tracker,
};

const protocol CYPHAL_PROTOCOL = {
    .facts = {.name = "cyphal", .title = "Cyphal", .has_tail_byte = true},
    .naming = {.noun = "node", .has_number = true},
    .open = open_cyphal,
    .may_be_evidence = may_be_evidence,
    .survey = survey_frame,
    .is_shown = is_shown,
    .start = start,
    .role_of = role_of,
    .frame = take_frame,
    .close = close_tracker,
};
