/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of each identifier. Each part of a message is written by one stage. */
#pragma once

#include "can/error_report.h"
#include "result/checksums.h"
#include "result/histogram.h"
#include "result/nodes.h"
#include "result/survey.h"

/* For each bus. Frames of further identifiers count in the totals and the load only. */
#define MESSAGE_COUNT_MAX 8192
#define INTERFERERS_MAX 3
#define WAIT_FRAMES_MAX 48

/* What the node that an identifier names has to do with it. */
typedef enum {
    TIE_NONE,
    TIE_SENDER,
    TIE_RECEIVER
} node_tie;

/* What a recognised protocol says of an identifier. Its strings belong to the result. */
typedef struct {
    const protocol_facts *protocol; /* NULL if none claims it */
    const char *name;               /* of its kind, such as "ELS"; or NULL */
    const char *sender;             /* or NULL */
    node_tie tie;
    uint32_t address;         /* of that node */
    bool on_demand;           /* it is never periodic */
    bool from_anyone;         /* so no scheme of identifiers can tell its sender */
    bool sends_remote_frames; /* they come from its sender, and are no requests by others */
    bool explains_silence;    /* the protocol's own findings account for its gaps */
} message_role;

typedef struct {
    const bus_node *sender; /* or NULL */
    error_side side;        /* whether this node seems to send it, where frames have no direction */
} message_origin;

typedef struct {
    uint64_t frames; /* remote frames included */
    uint64_t remote_frames;
    uint64_t repeats;
    uint64_t sent; /* these two count data frames */
    uint64_t received;
    uint64_t bits;
    uint64_t fast_bits;   /* how many of them ran at the data bit rate */
    uint8_t length;       /* the longest */
    uint8_t shortest;     /* UINT8_MAX without a data frame */
    uint8_t flags;        /* of all its frames together */
    uint8_t common_flags; /* that every data frame has */
    uint64_t first_frame;
    int64_t first_ns;
    int64_t last_ns;
    /* Data frames that are not as the message is declared: see result/fit.h. */
    wrong_frames wrong_length;
    wrong_frames wrong_format;
    uint8_t wrong_shortest; /* these two hold if any has a wrong length */
    uint8_t wrong_longest;
    /* The bits of the first 8 bytes that were ever set, and ever clear, in the host's byte order.
     * They say nothing of the bytes after the shortest payload. */
    uint64_t ones;
    uint64_t zeros;
} message_counts;

typedef enum {
    PATTERN_RARE, /* too few frames to tell */
    PATTERN_SPORADIC,
    PATTERN_MIXED,
    PATTERN_PERIODIC
} message_pattern;

/* What a frame on the bus is to one that waits. */
typedef enum {
    WAIT_BLOCKING,     /* of lower priority */
    WAIT_INTERFERENCE, /* of higher priority */
    WAIT_OWN_LOWER,    /* these two stood before it in the queue of its own sender */
    WAIT_OWN_HIGHER,
    WAIT_ROLE_COUNT
} wait_role;

typedef struct {
    uint64_t frame;
    int64_t start_ns; /* since the waiting frame was queued */
    uint32_t key;
    int32_t duration_ns;
    wait_role role;
} wait_frame;

/* Why the frame with the longest response time waited. */
typedef struct {
    uint64_t frame;
    int64_t response_ns;
    GArray *frames; /* wait_frame: the last WAIT_FRAMES_MAX of the wait, in their order; or NULL */
    int64_t own_ns;
    int64_t parts_ns[WAIT_ROLE_COUNT];
    uint32_t blockers;     /* how many frames were WAIT_BLOCKING */
    uint32_t blocking_key; /* the first of them, or else of its sender's lower ones */
    uint64_t blocking_frame;
    uint32_t own_frames; /* how many stood before it in its sender, and their ends in priority */
    uint32_t own_first_key;
    uint32_t own_last_key;
    struct {
        uint32_t key;
        int64_t time_ns;
    } interferers[INTERFERERS_MAX]; /* the largest; time 0 if unused */
    int64_t errors_ns;
    int64_t other_ns; /* in the sender, or lost in the timestamps' error */
} worst_case;

typedef struct {
    histogram values;      /* estimated, or seen directly */
    uint64_t seen;         /* how many of them were seen directly */
    uint64_t ranges;       /* frames with a range */
    uint64_t unranged;     /* and those without one */
    uint64_t hidden;       /* those of them whose wait the timestamps' error hides */
    int64_t proven_max_ns; /* the maximum is at least this, and at most the next */
    uint64_t proven_max_frame;
    int64_t possible_max_ns;
    worst_case worst;
    worst_case worst_possible; /* only with a given deadline */
    evidence late;
    uint64_t maybe_late; /* the frames whose range ends after the deadline */
    int64_t deadline_ns; /* that `late` was judged by */
    uint64_t anchors;
    double queuing_jitter_ns;
    evidence inversions;
    uint64_t held_long; /* those of them that no jitter of the sender would explain */
    int64_t worst_inversion_ns;
} response_stats;

/* It rests on the frames that are neither retransmissions nor requests for the data. */
typedef struct {
    message_pattern pattern;   /* once concluded */
    maybe_time period_ns;      /* once concluded; unknown unless periodic or mixed */
    double measured_period_ns; /* so far, whatever the pattern; or 0 */
    double jitter_ns;          /* the largest deviation of a gap from the period */
    uint64_t frames;
    uint64_t on_period; /* the frames that kept the period */
    double periods;     /* how many periods those span, and how much time */
    double span_ns;
    uint64_t last_frame; /* 0 while there is none */
    int64_t last_ns;
    uint32_t breaks;    /* the bus's count at that frame */
    int64_t min_gap_ns; /* TIME_MAX while there is none */
    int64_t max_gap_ns;
    response_stats response;
} message_timing;

/* The worst-case response time. */
typedef struct {
    /* A node whose queue is not given is taken to queue as it seems to, or else by priority. */
    maybe_time time_ns;
    maybe_time any_queue_ns; /* however those nodes queue; never less */
    const char *why_unknown;
    bool needs_queues;    /* `time_ns` holds only if those nodes queue as taken */
    bool needs_gaps;      /* both hold only if no message of unknown least gap repeats */
    bool conditional;     /* either of these */
    bool time_needs_gaps; /* false where that is so only of `any_queue_ns` */
} message_bound;

typedef struct {
    uint32_t key;
    uint32_t index;           /* counts the bus's messages in the order of their first frames */
    bool has_data;            /* its period is that of its data frames, if it has any */
    const message_spec *spec; /* or NULL; as description_match finds it */
    message_origin origin;
    evidence hits; /* as in senders_result */
    message_counts counts;
    message_timing timing;
    message_role role;
    message_bound bound;
    message_checksum checksum;
} message_result;

typedef struct {
    GPtrArray *list;         /* message_result; in arbitration order once concluded */
    message_result **places; /* by a hash of the key, with open addressing */
    unsigned place_bits;
} message_table;

typedef struct {
    GArray *sender_clocks; /* sender_clock, by the sender's index; later senders have none */
} timing_result;

typedef struct {
    bool computed;
    double utilisation;
    error_model errors;
    bool errors_measured;
} bound_summary;

typedef enum {
    PERIOD_UNCHECKED,
    PERIOD_CONFIRMED,
    PERIOD_DIFFERS
} period_verdict;

void messages_init(message_table *table);
void messages_clear(message_table *table);
/* The key must be new. */
message_result *messages_add(message_table *table, uint32_t key);
message_result **messages_place_of(const message_table *table, uint32_t key);
void messages_sort(message_table *table);

static inline const message_result *messages_lookup(const message_table *table, uint32_t key)
{
    return *messages_place_of(table, key);
}

void worst_case_clear(worst_case *worst);
void response_stats_clear(response_stats *stats);

/* The deadline that the description gives, or 0. */
static inline int64_t message_deadline_ns(const message_result *message)
{
    return message->spec != NULL ? message->spec->deadline_ns : 0;
}

/* After how long a gap it counts as overdue, or 0 if it never does. */
int64_t message_timeout_ns(const message_result *message);
/* Compares the measured period with the declared one. */
period_verdict message_period_verdict(const message_result *message, const survey_result *survey);
/* Why it has no response statistics, or NULL. */
const char *message_why_no_response(const message_result *message, const survey_result *survey);
/* False where the timestamps' error has widened its limits, which then say nothing of the bound. */
bool message_compares_to_bound(const message_result *message, const survey_result *survey);
/* The message as the bounds take it: as described, and else as measured. Its strings are
 * borrowed. */
message_spec message_as_measured(const message_result *message, const survey_result *survey);
const char *message_name(const message_result *message); /* NULL if it has none */
/* "0x123 (WheelSpeed)". The caller frees it. */
char *message_title(const message_result *message);
const char *message_pattern_name(message_pattern pattern);
/* Zero if nothing is known of it. */
sender_clock timing_sender_clock(const timing_result *timing, const bus_node *sender);
