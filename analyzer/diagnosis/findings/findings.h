/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is wrong with a bus, as data. The sentences are made in words/. */
#pragma once

#include "diagnosis/causes/names.h"
#include "diagnosis/findings/codes.h"
#include "diagnosis/outages/judged.h"
#include "diagnosis/views/bus_split.h"
#include "result/result.h"

#define NO_MESSAGE UINT32_MAX

/* Where a code can come about in more than one way, this tells which. */
typedef enum {
    FORM_USUAL,
    FORM_OWN_NODE,       /* the faulty node is the capturing one */
    FORM_FROM_FRAMES,    /* good frames show it, and no error report does */
    FORM_FROM_STATUS,    /* the interface's counts show it */
    FORM_FROM_OVERLOADS, /* the driver may report it as overload frames */
    FORM_BY_THE_RULES,   /* the counter rules imply it from a log */
    FORM_WAKE_UP,        /* the other nodes were still asleep */
    FORM_TWICE,          /* every frame comes twice */
    FORM_ENDLESS,        /* one frame comes, and no other */
    FORM_ONE_PAYLOAD,    /* under many identifiers */
    FORM_RECEIVES,       /* it cannot send, though it hears the others */
    FORM_SEEN_ELSEWHERE, /* another view of the bus has the frames */
    FORM_SEEN_NOWHERE,   /* it lacks them too */
    FORM_FROM_QUEUE,     /* the driver dropped them, and not the controller */
    /* Settings of this interface, and then of another. */
    FORM_JUMP_WIDTH,
    FORM_SAMPLE_POINT,
    FORM_ODD_RATE,
    FORM_EXCESS_RATE,
    FORM_PEER_JUMP_WIDTH,
    FORM_PEER_SAMPLE_POINT,
    FORM_PEER_RATE,
    FORM_PEER_CLOCK,
    /* Why a deadline is unverified, if not for want of the time of queuing. */
    FORM_UNSURE_RATE,
    FORM_INEXACT_TIMES,
    FORM_UNKNOWN_SENDER,
    FORM_BEHIND_OWN,
    FORM_HIDDEN_TIME,
    /* The condition of an exceeded bound, which therefore fails. */
    FORM_IF_QUEUES,
    FORM_IF_GAPS,
    FORM_IF_EITHER,

    FORM_COMMANDED,        /* another node told it to */
    FORM_HELD_UP,          /* the frames were late, and not lost */
    FORM_WHOLE_BUS,        /* not one node but the bus fell silent */
    FORM_NEVER_CAME,       /* described messages that the capture does not hold at all */
    FORM_AT_SHUTDOWN,      /* its sender may have been shutting down */
    FORM_OVER_CAPACITY,    /* as many frames as the bit rate allows, or more */
    FORM_VECTORS,          /* it counts vectors and not failure-signs */
    FORM_GREW,             /* a vector grew */
    FORM_AMID_LOSSES,      /* the capture lacks records of that time */
    FORM_UNANNOUNCED,      /* the capture holds no failure-sign for it */
    FORM_LAST_SIGN_MISSED, /* some members did not get its last life-sign */
    FORM_DUPLICATES        /* it counts duplicates and not errors */
} finding_form;

/* Its pointers lead into the result. What does not apply is 0, NULL or unknown. */
typedef struct {
    finding_code code;
    finding_form form;
    finding_code suspected; /* of a possible violation or a narrow cut: the code it would have */
    severity severity;
    bool is_withdrawn; /* it is a note, since the recording that this was cut from has no warning */
    evidence frames;   /* ascending */
    maybe_span span;   /* of those frames, unless its judge knows better */
    finding_extent extent;
    GArray *parts; /* finding: each time that it happened, where they are told apart; or NULL */

    /* What it is about. */
    uint32_t key;     /* of the one message that it concerns, or NO_MESSAGE */
    uint64_t subject; /* with the code, it tells this finding from others as the capture grows */
    const message_result *message;
    const bus_node *node;
    const node_event *event; /* of that node: the first */
    const episode *episode;
    const error_burst *burst;
    const symptoms *symptoms;
    const bit_timing *timing;
    const standstill *standstill;
    const bus_result *peer; /* another interface of the capture */
    const bus_split *split;
    GArray *keys; /* uint32_t: the messages, where it may be about several */

    /* How large it is. */
    uint64_t size;          /* how many errors, frames or messages */
    uint64_t total;         /* of how many */
    uint64_t gaps;          /* in how many places those frames are missing */
    uint64_t repeats;       /* how often the same happened again */
    double share;           /* of the traffic that its subject makes up */
    maybe_time duration_ns; /* as measured */
    int64_t limit_ns;       /* that the duration was judged by */
    bool lasts;             /* until the end of the capture */

    /* Of an outage. */
    outage_reason reason;
    break_kind counters;
    int64_t hidden_ns; /* of its duration, in which nothing was recorded */

    clue_weight weights[CAUSE_COUNT]; /* what it says of each cause: see finding_points_to */
    cause_id cause;                   /* that it restates; this and the next may be CAUSE_NONE */
    cause_id effect_of;
} finding;

evidence evidence_sorted(const evidence *frames);
/* Adds frames, and keeps them sorted. */
void evidence_unite(evidence *self, const evidence *more);
/* Sorts message keys, and keeps each once. */
void keys_sort(GArray *keys);

GArray *findings_new(void);
/* Returns the finding, whose subject is its first frame. It is valid until the next call. */
finding *findings_add(GArray *findings, finding_code code, severity level, const evidence *frames);
/* The same for the time between two frames. */
finding *findings_add_gap(GArray *findings, finding_code code, severity level,
                          const frame_gap *gap);
/* Adds one finding for these parts, and takes them over. It is the worst of them, with the frames
 * and the span of all. */
finding *findings_add_whole(GArray *findings, GArray *parts);
/* Empties `parts` into one finding for each code and subject among them. */
void findings_gather(GArray *findings, GArray *parts);

/* A finding without parts is its own only one. */
static inline guint finding_part_count(const finding *self)
{
    return self->parts != NULL ? self->parts->len : 1;
}

static inline const finding *finding_part(const finding *self, guint index)
{
    return self->parts != NULL ? &g_array_index(self->parts, finding, index) : self;
}

void finding_add_key(finding *self, uint32_t key);
bool finding_has_key(const finding *self, uint32_t key);
/* Makes the finding one about this message. */
void finding_concerns(finding *self, const message_result *message);
/* Makes the finding evidence for a cause, or against it. It may speak of several causes. The first
 * sentence of its summary then stands among that cause's evidence. */
void finding_points_to(finding *self, cause_id cause, clue_weight weight);
bool findings_hold(const GArray *findings, finding_code code);
/* Gives each finding that has no span the span of its frames. */
void findings_set_spans(GArray *findings, const bus_result *bus);
/* For two findings of one code, as a sort takes it: the worse one comes first. */
int finding_compare_harm(const finding *a, const finding *b);
/* Causes first, and notes last. */
void findings_sort(GArray *findings);
