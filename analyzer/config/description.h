/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the user tells us about a bus. A zero duration, rate or count means "not given". */
#pragma once

#include "can/wire.h"
#include "config/check_spec.h"
#include "config/ini.h"
#include "config/layout.h"
#include "config/protection.h"

#define NOT_GIVEN UINT32_MAX /* for the numbers of which 0 is a value */

typedef struct message_spec {
    uint32_t key;
    char *name;
    char *sender;
    char *requested_by; /* the node whose remote frames it answers */
    uint32_t length;    /* or NOT_GIVEN */
    bool fd;
    bool brs;
    bool has_format;    /* `fd` was declared, and is no default */
    bool remote;        /* sent in answer to a remote frame, which has the period */
    bool also_on_event; /* sent between its periodic instances too */
    bool only_in_dbc;   /* a database lists every variant's messages, so it may be absent */
    bool in_dbc;        /* a database lists it, whether or not a description does too */
    bool if_active;     /* periodic while it has something to say, and may pause at any time */
    bool by_pgn;        /* it stands for its J1939 parameter group, with any priority and address */
    bool in_pieces;     /* longer than a frame; `length` is that of its transport frames */
    bool several_senders; /* a database names others beside `sender` */
    bool gap_from_dbc;    /* `min_gap_ns` is a database's, and says nothing of when it is due */
    bool has_start_delay; /* in a database */
    checksum_spec checksum;
    counter_spec counter;
    int64_t period_ns;
    int64_t fast_period_ns; /* a shorter period to which it may change at any time */
    int64_t min_gap_ns;     /* of a sporadic message */
    int64_t event_gap_ns;   /* a database's least gap between the events beside a period */
    int64_t jitter_ns;
    maybe_time offset_ns; /* of its releases, on its sender's clock */
    int64_t deadline_ns;
    int64_t timeout_ns;
    GPtrArray *signals;               /* signal_spec, or NULL */
    const struct message_spec *group; /* the parameter group that it is one sender's case of */
    message_rules limits;
    bool only_has_limits; /* nothing else describes it */
} message_spec;

/* Which of its waiting frames a node offers to the bus. Under each, it offers one if it has any. */
typedef enum {
    QUEUE_UNKNOWN,
    QUEUE_PRIORITY, /* the most urgent */
    QUEUE_FIFO,     /* the oldest */
    /* The most urgent of those in its mailboxes. A frame keeps its mailbox until it is sent, and
     * then the most urgent of the others takes it. */
    QUEUE_MAILBOXES
} queue_policy;
extern const char *const QUEUE_POLICY_NAMES[];

typedef struct {
    queue_policy policy;
    uint32_t mailboxes; /* how many, under that policy; 0 if unknown */
    bool is_given;
} node_queue;

/* Whether it is known to keep urgent frames behind others of its own. */
static inline bool queue_may_hold_frames(node_queue queue)
{
    return queue.policy == QUEUE_FIFO || queue.policy == QUEUE_MAILBOXES;
}

/* Whether it is known in full, so that a bound may rest on it without a condition. */
static inline bool node_queue_is_sure(node_queue queue)
{
    return queue.is_given && queue.policy != QUEUE_UNKNOWN &&
           (queue.policy != QUEUE_MAILBOXES || queue.mailboxes != 0);
}

typedef enum {
    SENDERS_DESCRIBED,
    SENDERS_J1939,
    SENDERS_CANOPEN
} sender_scheme;

/* What the capture reports of errors. */
typedef enum {
    REPORTS_AUTO,
    REPORTS_NONE,
    REPORTS_STATES, /* changes of state only */
    REPORTS_MERGED, /* every error, though one report may stand for several */
    REPORTS_EACH    /* one report per error */
} report_style;

extern const char *const REPORT_STYLE_NAMES[];

typedef enum {
    STAMP_AUTO,
    STAMP_START,
    STAMP_END
} stamp_point;

typedef struct {
    report_style reports;
    bool listen_only;
    char *node; /* the capturing node */
    stamp_point stamp;
    int64_t timestamp_error_ns;
} capture_spec;

/* At most `count` errors in any `interval_ns`. */
typedef struct {
    uint32_t count;
    int64_t interval_ns;
} error_model;

typedef struct {
    setting_switch enabled;
    canely_layout layout;
    int64_t heartbeat_ns;          /* Th */
    int64_t transmission_delay_ns; /* Ttd */
    int64_t cycle_ns;              /* Tm */
    int64_t agreement_ns;          /* Trha */
    int64_t join_wait_ns;
    int64_t rejoin_wait_ns;
    int64_t reference_interval_ns;
    uint32_t omission_degree;     /* k */
    uint32_t inconsistent_degree; /* j */
    bool has_inconsistent_degree; /* it was given, and is not assumed */
    /* Per cycle, for the worst-case bandwidth; or NOT_GIVEN. */
    uint32_t life_signs;
    uint32_t failures;
    uint32_t joins;
} canely_spec;

/* A message that a gateway forwards. */
typedef struct {
    const char *from; /* the names of the buses, which are never freed */
    const char *to;
    uint32_t key;
    uint32_t to_key;
} route_spec;

typedef struct {
    bit_rates rates;
    int64_t burst_gap_ns;
    sender_scheme senders;
    char *protocols; /* as it was given, or NULL; and where, since only the engine knows them */
    char *protocols_place;
    int64_t reply_limit_ns;
    capture_spec capture;
    error_model errors;
    canely_spec canely;
    GArray *routes; /* route_spec */
    check_spec check;
    GPtrArray *messages; /* message_spec, in the order given */
    GHashTable *messages_by_key;
    GHashTable *messages_by_pgn; /* a GPtrArray of a database's extended messages */
    uint64_t invalid_line;   /* of a database: the first with a name that is not valid text, or 0 */
    GPtrArray *warnings;     /* about the file that it was read from */
    GHashTable *queues;      /* node_queue, by the node's name in lower case */
    node_queue queue;        /* of every node that has none there */
    node_set numbered_nodes; /* the CANELy nodes that have a section */
    char *node_names[NODE_COUNT_MAX]; /* by CANELy node number */
} bus_description;

bus_description *description_new(void);
void description_free(bus_description *description);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bus_description, description_free)

const message_spec *description_find(const bus_description *description, uint32_t key);
/* The message that a frame with this key is: the one with the same key, or else a J1939 database's
 * entry for the parameter group, whose `key` and `sender` are then not the frame's. */
const message_spec *description_match(const bus_description *description, uint32_t key);
/* Lets description_match find the message by its parameter group. */
void description_index_pgn(bus_description *description, message_spec *spec);
/* Finds or adds. */
message_spec *description_message(bus_description *description, uint32_t key);

/* "0x123", "291", or with 8 digits or a final x for an extended identifier below 0x800. */
bool parse_message_key(const char *text, uint32_t *key);

/* Why its releases keep no fixed offset on its sender's clock, or NULL if they can. */
const char *message_spec_why_no_phase(const message_spec *spec);

/* RECORD_ flags and length on the wire; a message of unknown length is taken to have 8 bytes. */
unsigned message_spec_flags(const message_spec *spec);
unsigned message_spec_length(const message_spec *spec);
