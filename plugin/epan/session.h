/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The analysis of the open capture file: its buses, and the findings so far and with hindsight. */
#pragma once

#include "frame.h"
#include "timeline.h"

#define NO_BUS (-1)

/* This tap delivers an analysed_frame for each record. */
#define CANBUS_TAP "canbus"

/* What the first CAN frame says about the analysis itself. */
typedef enum {
    NOTICE_PREFERENCES, /* why they are not in force */
    NOTICE_DESCRIPTION, /* the warnings about a description or a database */
    NOTICE_READER,      /* what Wireshark's own reader may have lost */
    NOTICE_COUNT
} notice_kind;

void session_close(void);

/* ---- The first visit of a packet ---- */

/* The index of a bus, which is added if new; NO_BUS beyond the limit. `facts` may be NULL. */
int session_bus(const char *name, const char *facts);
/* The bus that was last remembered under `key`, or NO_BUS. */
int session_bus_by_key(uint64_t key);
void session_remember_bus(uint64_t key, int bus);

void session_set_notice(notice_kind kind, const char *text);

/* Whether no packet has begun yet. Only then may session_want_answers be called. */
bool session_is_new(void);
void session_want_answers(void);

/* Precedes the records of a packet. False if it comes out of order and must be left out. */
bool session_begin_packet(uint32_t number);
void session_feed(analysed_frame *frame);
/* For the frame that was fed last: these fill `canely`, and the row. */
void session_recognise_canely(analysed_frame *frame);
void session_answer(analysed_frame *frame);
/* The findings that are new since the last call, as finding_mark; NULL if it has not looked. */
const GArray *session_news(void);
/* The incidents so far, if there has been a review since the one in `*review`, which is then
 * updated; or else NULL. They are valid until the next packet. */
timeline *session_timeline_after(uint64_t *review);

/* ---- Later visits ---- */

/* Returns the gravest finding, or NULL. */
const finding *session_finish(void);
/* Completes the frame at this position in its packet. False if it was never fed. */
bool session_recall(analysed_frame *frame, unsigned position);
/* The findings that concern the frames recalled since the packet's first, as finding_mark. */
const GArray *session_marks(void);
/* The incidents that go with those findings, or with the latest news, as incident_mark. */
const GArray *session_incident_marks(void);
/* The judgement of a bus, once a frame has been recalled; or NULL. */
const bus_diagnosis *session_diagnosis(unsigned bus);
/* All incidents, once a frame has been recalled. */
timeline *session_timeline(void);

/* NULL if there is none of this kind, or if this is not the first packet with a CAN frame. */
const char *session_notice_at(uint32_t number, notice_kind kind);
