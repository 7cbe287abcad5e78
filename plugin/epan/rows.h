/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs the engine over a capture's records, and keeps the row of each for later visits.
 *
 * The thorough engine keeps its look-ahead, as in the command, and its rows serve every later
 * visit. If the first pass already wants rows, a second, prompt engine is made to answer at once,
 * so that the other is not hurried. If it does not, records wait in a backlog until someone asks.
 */
#pragma once

#include "engine/engine.h"
#include "frame.h"

typedef struct row_store row_store;

/* The store sets the sink. The configuration must outlive it. */
row_store *rows_new(engine_options options);
void rows_free(row_store *self);

/* Starts the prompt engine. It must precede the first record, and the buses must be set again. */
void rows_want_answers(row_store *self);
void rows_set_buses(row_store *self, const bus_info *buses, size_t count);

/* Precedes the records of a packet. False if it comes out of order. */
bool rows_begin_packet(row_store *self, uint32_t number);
/* Takes the frame's record, and fills its bus. */
void rows_feed(row_store *self, analysed_frame *frame);
guint rows_record_count(const row_store *self);

/* Gives up the look-ahead of the engine that answers, so that every record has a row. */
void rows_flush(row_store *self);
/* Fills in the row of the record that was fed last. */
void rows_answer(row_store *self, analysed_frame *frame);
/* The engines, after they have taken the backlog. Without a prompt one, both are the thorough. */
engine *rows_answering_engine(row_store *self);
engine *rows_thorough_engine(row_store *self);

/* Whether a record was fed at this position of the packet. Only then may it be recalled. */
bool rows_hold(const row_store *self, uint64_t packet, unsigned position);
void rows_recall(const row_store *self, analysed_frame *frame, unsigned position);
