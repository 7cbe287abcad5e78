/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario as data: a bus description with nodes, faults and observers. docs/simulator.md
 * lists the keys. Times count from the start of the simulation; NEVER means that it does not
 * happen. */
#pragma once

#include "config/description.h"
#include "config/node_set.h"

#define NEVER TIME_MAX
#define ANY_NODE UINT32_MAX
#define ECAN_MAILBOXES 32
#define DRIFT_PPM_MAX 20000 /* an RC oscillator; ISO 11898-1 allows at most 15,800 */

typedef enum {
    CONTROLLER_PRIORITY,
    CONTROLLER_FIFO,
    CONTROLLER_MAILBOXES,
    CONTROLLER_ECAN
} controller_kind;

/* An eCAN receive mailbox: it takes a frame whose key equals `key` in the bits of `mask`. */
typedef struct {
    uint32_t key;
    uint32_t mask;
} acceptance_filter;

typedef struct {
    double sample_point_percent;
    double jump_width_percent; /* of a bit; the part after the sample point limits it too */
} bit_segments;

typedef struct {
    char *name;
    uint32_t number; /* in CANELy, or NOT_GIVEN */
    double drift_ppm;
    controller_kind controller;
    uint32_t mailboxes; /* that it cannot abort, with CONTROLLER_MAILBOXES */
    uint32_t bitrate;   /* 0: the bus's */
    uint32_t data_bitrate;
    bit_segments timing, data_timing;
    int64_t asymmetry_ns; /* how much too long its dominant bits are */
    bool classic;         /* it does not know FD */
    bool listen_only;
    bool recovers;      /* from bus-off */
    int64_t restart_ns; /* the wait before it begins to */
    int64_t start_ns;
    int64_t join_ns; /* NEVER: a member from the start */
    int64_t leave_ns;
    int64_t rejoin_ns;
    acceptance_filter filters[ECAN_MAILBOXES];
    unsigned filter_count;
    int64_t receive_timeout_ns;
    uint32_t used_mailboxes; /* a bit for each */
} node_plan;

typedef struct {
    const message_spec *spec;
    uint32_t sender;
    uint32_t requester; /* or ANY_NODE */
    int64_t offset_ns;  /* NEVER: random within the period */
    int64_t mean_gap_ns;
    bool fixed_data;
    uint8_t data[CAN_FD_LENGTH_MAX];
    uint32_t mailbox;
    uint32_t mailbox_priority;
} message_plan;

typedef enum {
    FAULT_BIT_ERROR,
    FAULT_STUFF_ERROR,
    FAULT_CRC_ERROR,
    FAULT_FORM_ERROR,
    FAULT_ACK_ERROR,
    FAULT_OVERLOAD,
    FAULT_OVERLOAD_FORM_ERROR,
    FAULT_INCONSISTENT_OVERLOAD,
    FAULT_CONSECUTIVE_ERRORS,
    FAULT_SUCCESSIVE_ERRORS,
    FAULT_DUPLICATE,
    FAULT_INCONSISTENT_OMISSION,
    FAULT_FAILED_TRANSMITTER,
    FAULT_FAILED_RECEIVER,
    FAULT_DATA_PHASE,
    FAULT_NOISE,
    FAULT_BURST,
    FAULT_DISCONNECT,
    FAULT_BREAK,
    FAULT_SHORT,
    FAULT_STUCK_DOMINANT,
    FAULT_DUPLICATE_ID,
    FAULT_BABBLE,
    FAULT_CRASH,
    FAULT_DEAD_TRANSCEIVER,
    FAULT_LOOPBACK,
    FAULT_HOST_STALL,
    FAULT_NO_FAILURE_SIGN,
    FAULT_FALSE_SUSPICION,
    FAULT_GROW_VECTOR,
    FAULT_BAD_REFERENCE,
    FAULT_IGNORE_JOIN,
    FAULT_SILENT_DROP,
    FAULT_LATE_FAILURE_SIGN,
    FAULT_FALSE_ACCUSATION,
    FAULT_EXPEL,
    FAULT_IGNORE_LEAVE,
    FAULT_KEEP_FAILED,
    FAULT_ADMIT_STRANGER,
    FAULT_SEND_OUTSIDE,
    FAULT_NO_LIFE_SIGN,
    FAULT_TYPE_COUNT
} fault_type;

typedef struct {
    const char *name;
    bool strikes_frames; /* it chooses frames by node, id, probability and count */
    bool is_mishap;      /* it strikes once, unless the section says more */
    bool needs_node;
    bool needs_id;
    bool needs_target;
    bool needs_canely;
} fault_traits;

extern const fault_traits FAULT_TRAITS[FAULT_TYPE_COUNT];

typedef struct {
    fault_type type;
    uint32_t node;   /* or ANY_NODE */
    uint32_t key;    /* or NOT_GIVEN */
    uint32_t target; /* the node that `node` wrongs, or ANY_NODE */
    node_set beyond; /* the nodes that a break cuts off from the rest */
    int64_t at_ns;
    int64_t until_ns;
    uint32_t count;
    double probability;
    double rate; /* disturbed bits per second */
    int64_t period_ns;
    int64_t length_ns;
    uint32_t bit;         /* from the start of frame, or NOT_GIVEN */
    uint32_t transceiver; /* the status that the observer reports meanwhile */
} fault_plan;

typedef enum {
    DRIVER_COUNTERS,       /* sja1000: every error, with its direction and the counters */
    DRIVER_STATE_COUNTERS, /* m_can: every error; counters only with a change of state */
    DRIVER_NO_COUNTERS,    /* flexcan: every error and change of state; never counters */
    DRIVER_STATES,         /* mcp251x: changes of state only */
    DRIVER_NONE,
    DRIVER_UNTYPED,        /* kvaser_usb_hydra: every error, with the counters but no type */
    DRIVER_TYPE_DIRECTION, /* mcp251xfd: as m_can, with a direction that follows from the type */
    DRIVER_STYLE_COUNT
} driver_style;

typedef enum {
    TIMESTAMPS_EXACT,
    TIMESTAMPS_COARSE,
    TIMESTAMPS_BATCHED
} timestamp_style;

typedef struct {
    char *name; /* may be empty */
    uint32_t index;
    uint32_t node;
    char *interface;
    driver_style driver;
    bool direction;
    int64_t merge_ns; /* errors this close together share a report */
    timestamp_style timestamps;
    int64_t resolution_ns; /* of the clock, or the time between batches */
    stamp_point stamp;
    double loss;
    int64_t from_ns;
    int64_t until_ns;
    int64_t clock_ns;  /* what the clock of its log reads at the start */
    double drift_ppm;  /* of that clock */
    bool tx_pins;      /* a waveform also has each node's TX pin */
    double sample_mhz; /* of a waveform; 0 for exact edges */
    int64_t jitter_ns; /* the most that it delays an edge */
} observer_plan;

typedef enum {
    STUFFING_REAL,
    STUFFING_WORST
} stuffing_style;

typedef enum {
    CLOCKS_SHARED,
    CLOCKS_OWN
} clock_style;

/* A frame that a gateway has received on another bus. */
typedef struct {
    can_record frame;
    int64_t release_ns; /* its end there */
    int64_t queued_ns;
} forwarded_frame;

typedef struct {
    bus_description *bus;
    int64_t duration_ns;
    uint32_t seed;
    stuffing_style stuffing;
    clock_style clocks;
    bool canely;
    GArray *nodes;          /* node_plan */
    GArray *messages;       /* message_plan */
    GArray *faults;         /* fault_plan */
    GArray *observers;      /* observer_plan */
    observer_plan observer; /* the one of them that captures in this run; it borrows the texts */
    uint32_t gateway;       /* the node that sends the next, in a scenario with routes */
    GArray *forwarded;      /* forwarded_frame, in the order of time; borrowed, or NULL */
} scenario;

static inline node_plan *scenario_node(const scenario *plan, uint32_t index)
{
    return &g_array_index(plan->nodes, node_plan, index);
}

static inline observer_plan *scenario_observer(const scenario *plan, guint index)
{
    return &g_array_index(plan->observers, observer_plan, index);
}

/* By priority unless it is given, and with one mailbox unless they are counted. */
void node_plan_take_queue(node_plan *node, node_queue queue);

uint32_t scenario_node_index(const scenario *plan, const char *name); /* or ANY_NODE */

/* The index of the node that the section's `key` names; ANY_NODE if it has no such key. */
bool scenario_find_node(const scenario *plan, const ini_section *section, const char *key,
                        uint32_t *index, GError **error);
