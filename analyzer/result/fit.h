/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How well the databases that were given for a bus fit its frames. */
#pragma once

#include "result/result.h"

typedef struct {
    unsigned identifiers; /* in the capture */
    unsigned listed;      /* messages in the databases */
    uint64_t frames;
    uint64_t known_frames;
    GPtrArray *unknown;      /* message_result, which no database lists; the busiest first */
    GPtrArray *other_length; /* message_result, with a frame whose length is not the database's */
    GPtrArray *absent;       /* message_spec, which never came; those with a period first */
    unsigned absent_periodic;
} database_fit;

bool bus_has_database(const bus_result *bus);
/* NULL if the bus has no database, or no frames. It borrows from the bus. */
database_fit *database_fit_of(const bus_result *bus);
void database_fit_free(database_fit *fit);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(database_fit, database_fit_free)

/* Whether a data frame of this length is as the database has it. */
bool length_fits(const message_spec *spec, unsigned length);
/* The same for its RECORD_ flags: whether it is classic or CAN FD, where that is declared. */
bool format_fits(const message_spec *spec, unsigned flags);
/* "8", or "2 to 8". */
label message_lengths_label(const message_result *message);

static inline uint64_t message_data_frames(const message_result *message)
{
    return message->counts.frames - message->counts.remote_frames;
}
