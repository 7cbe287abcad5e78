/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one table of a bus's nodes. A row is whoever sends messages, whether a description names it,
 * a protocol numbers it, or both. Its history and its replies are in the same terms for every
 * protocol. */
#pragma once

#include "config/description.h"
#include "result/evidence.h"
#include "result/protocol_facts.h"
#include "result/reply_times.h"
#include "result/senders.h"

#define BUS_NODES_MAX 1024
#define NODE_EXCHANGES_MAX 2
#define OWN_NODE_LABEL "this node" /* of the capturing node, unless it has a name */

typedef enum {
    HEALTH_UP,
    HEALTH_LIMITED, /* starting, or not yet in full service */
    HEALTH_RESTING, /* stopped, asleep or gone in good order */
    HEALTH_IMPAIRED,
    HEALTH_DOWN
} node_health;

/* A state, by its protocol's name for it. These are constants, compared by address. */
typedef struct {
    const char *name;
    node_health health;
} node_mode;

extern const node_mode MODE_ACTIVE; /* it sends, and no more is known */
extern const node_mode MODE_SILENT;

/* Beside each kind stands what the members of its event mean. */
typedef enum {
    EVENT_JOINED,
    EVENT_RESTART, /* nobody asked for it; duration: its silence before */
    EVENT_RESET,   /* a restart on command; duration: since the command */
    EVENT_STATE,
    EVENT_FELL_BACK, /* it left full service of its own accord */
    EVENT_LEFT,
    EVENT_FAILED,   /* the other nodes say so; duration: since its last sign */
    EVENT_EXCLUDED, /* they left it out, though it neither failed nor asked to leave */
    EVENT_MISSED_BEAT,
    EVENT_SILENT, /* duration: from its last beat to the next; size: its other frames meanwhile */
    EVENT_BACK,
    EVENT_EMERGENCY, /* code, topic */
    EVENT_CLEARED,
    EVENT_STORED_FAULT,    /* code, topic */
    EVENT_CONTESTED,       /* `other` claims its address and has the better right */
    EVENT_MOVED,           /* code: the new address */
    EVENT_GAVE_UP,         /* it has found no address */
    EVENT_DUPLICATE,       /* two nodes seem to use its address */
    EVENT_TRANSFER_FAILED, /* one of the two sides says so; code: its reason */
    EVENT_INCOMPLETE,      /* size: the frames of a transfer that the capture lacks */
    EVENT_NOT_CAPTURED,    /* the same, but the receiver had them */
    EVENT_UNANSWERED,
    EVENT_IGNORED, /* a command, while it went on sending */
    EVENT_REFUSED, /* code: its reason */
    EVENT_WOKE_BUS,
    EVENT_KIND_COUNT
} event_kind;

/* What a fault that a node reports is about. */
typedef enum {
    TOPIC_OTHER,      /* not the bus */
    TOPIC_BUS_ERRORS, /* it is error-passive or was bus-off, or cannot send */
    TOPIC_OVERRUN,
    TOPIC_COLLISION,
    TOPIC_PEER,    /* it misses another node or its messages */
    TOPIC_CONTENT, /* a message has the wrong length, counter or checksum */
    TOPIC_HEALTH   /* it calls itself faulty */
} event_topic;

typedef struct bus_node bus_node;

/* What does not apply is 0, NULL or unknown. */
typedef struct {
    event_kind kind;
    event_topic topic;
    bool doubtful; /* the capture suggests it, but there is a harmless reading too */
    bool expected; /* it is part of the protocol's ordinary course */
    uint32_t code;
    const char *detail; /* a noun phrase: the meaning of the code, or what was asked for */
    uint64_t size;
    maybe_time duration_ns;
    uint64_t related_frame; /* the request, the command or the last sign before */
    const bus_node *other;
    const node_mode *mode; /* after the event */

    /* The roster fills these in. */
    const bus_node *node;
    const char *title; /* these two are as the node had them until then */
    uint32_t address;
    uint32_t next; /* the node's next event, as a position from 1; or 0 */
    uint64_t frame;
    int64_t time_ns;
    int64_t since_ns;   /* when what it tells of began: a silence, or the command to restart */
    bool outside;       /* of the part of the capture that is reported */
    uint64_t end_frame; /* where a silence ended, or the last of the unlisted ones was */
    uint64_t unlisted;  /* later events of its kind and code, for which the list had no room */
} node_event;

/* The requests of one kind that a node got, and its replies. */
typedef struct {
    const char *name; /* "SDO"; NULL while unused */
    uint64_t answered;
    uint64_t refused; /* these are among the answered */
    uint64_t unanswered;
    reply_times times;
    uint64_t slowest_frame;
    evidence late; /* replies beyond the limit that the user gave */
} node_exchange;

struct bus_node {
    uint32_t index;    /* in the bus's list */
    const char *title; /* "node 15", by its latest address; or else its name */
    const char *label; /* as a sender: its name in a description, or else its title */
    bool is_own;       /* the capturing node */
    bool is_sender;    /* of a message that came, or that a description promises */
    node_queue queue;  /* as given, or else as its frames have shown so far */

    /* Its frames in the reported part. */
    uint64_t frames;
    uint64_t bits;
    uint64_t fast_bits;
    int64_t first_ns;
    int64_t last_ns;
    evidence hits;                 /* as in senders_result */
    const sender_counter *counter; /* NULL if the capture cannot show it */
    evidence passive_frames;       /* FD frames with ESI set */
    /* Errors during outages of its own. A node whose every frame is destroyed never gets a
     * retransmission through. */
    uint64_t errors_while_silent;

    /* The rest is there only if a protocol knows it. */
    const protocol_facts *protocol;
    uint32_t address; /* its latest */
    const char *name; /* from the description, or as it calls itself; or NULL */
    /* What kind of device it says it is, which it may say anew; or NULL. The node owns it. */
    const char *device;
    const node_mode *mode;       /* after the latest record */
    const node_mode *first_mode; /* these two at the ends of the reported part */
    const node_mode *last_mode;  /* NULL if it became known after that */
    int64_t heartbeat_ns;        /* 0 if unknown */
    uint64_t counts[EVENT_KIND_COUNT];
    uint32_t first_event; /* as a position from 1; or 0 */
    node_exchange exchanges[NODE_EXCHANGES_MAX];
};

/* Of its TEC's peak. The capturing node's own reports know better than its victims. */
static inline bool sender_has_estimate(const bus_node *sender)
{
    return !sender->is_own && sender->counter != NULL && sender->counter->peak.frame != 0 &&
           sender->counter->peak_has_best;
}

typedef enum {
    ANNOUNCED_SLEEP, /* the nodes agreed on it */
    ANNOUNCED_CLAIM, /* a node claimed its address on request, and waits to see if it may keep it */
    ANNOUNCED_RESET, /* by a tester, of nodes whose messages the capture does not tell */
    ANNOUNCED_MUTE   /* the same, for as long as the tester likes */
} announcement_kind;

/* A moment from which any message may rightly stop. */
typedef struct {
    announcement_kind kind;
    const bus_node *node; /* NULL if it may concern any */
    int64_t time_ns;
} announcement;

typedef struct {
    GPtrArray *list;       /* bus_node, in the order in which they became known */
    GHashTable *by_label;  /* bus_node */
    GStringChunk *strings; /* holds the texts of nodes, events and the roles of messages */
    GArray *events;        /* node_event, in the order of their frames */
    GArray *announcements; /* in the order of time */
    bool truncated;        /* some nodes or events are not listed */
} nodes_result;

void nodes_result_init(nodes_result *nodes);
void nodes_result_clear(nodes_result *nodes);

/* A copy that lasts as long as the table. */
const char *nodes_keep_text(nodes_result *nodes, const char *text);
/* Both return NULL beyond the limit of nodes. The second adds a row only if none has that label. */
bus_node *nodes_add(nodes_result *nodes, const char *text);
bus_node *nodes_labelled(nodes_result *nodes, const char *text);

/* The event at a position from 1, or NULL for 0. */
static inline const node_event *nodes_event(const nodes_result *nodes, uint32_t position)
{
    return position != 0 ? &g_array_index(nodes->events, node_event, position - 1) : NULL;
}

/* That event, or the next one of its node in the reported part; or NULL. */
const node_event *nodes_next_shown(const nodes_result *nodes, uint32_t position);

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares `event` */
#define FOR_ANY_EVENT(event, nodes, node)                                                          \
    for (const node_event *(event) = nodes_event(nodes, (node)->first_event); (event) != NULL;     \
         (event) = nodes_event(nodes, (event)->next))
/* Those of the reported part. */
#define FOR_EACH_EVENT(event, nodes, node)                                                         \
    for (const node_event *(event) = nodes_next_shown(nodes, (node)->first_event);                 \
         (event) != NULL; (event) = nodes_next_shown(nodes, (event)->next))
/* NOLINTEND(bugprone-macro-parentheses) */

/* How many events come before this frame. */
guint nodes_events_before(const nodes_result *nodes, uint64_t frame);
const node_mode *node_mode_at(const nodes_result *nodes, const bus_node *node, uint64_t frame);
/* When the node was next in full service after this event. */
maybe_time node_back_in_service_ns(const nodes_result *nodes, const node_event *after);

/* The nodes that a protocol knows, by protocol and address, in a new array. */
GPtrArray *nodes_sorted(const nodes_result *nodes);

static inline uint64_t node_restarts(const bus_node *node)
{
    return node->counts[EVENT_RESTART] + node->counts[EVENT_RESET];
}

/* Whether a short history leaves it out. */
bool event_is_minor(event_kind kind);
const char *event_kind_name(event_kind kind);
const char *node_health_name(node_health health);
