/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A difference between two captures of a bus, as data. */
#pragma once

#include "diagnosis/bus_diagnosis.h"

/* Of changes that are equally large, the earlier kind comes first. */
typedef enum {
    CHANGE_BUS,
    CHANGE_FINDING,
    CHANGE_NODE,
    CHANGE_ERRORS,
    CHANGE_MESSAGE_GONE,
    CHANGE_MESSAGE_NEW,
    CHANGE_LENGTH,
    CHANGE_COUNTER,
    CHANGE_CHECKSUM,
    CHANGE_PERIOD,
    CHANGE_LOAD,
    CHANGE_RESPONSE,
    CHANGE_KIND_COUNT
} change_kind;

typedef enum {
    UNIT_FRAMES,
    UNIT_BYTES,
    UNIT_WORKS, /* 1 where a counter or a checksum does, and else 0 */
    UNIT_NS,
    UNIT_SHARE, /* of the bus's time */
    UNIT_BITS_PER_S,
    UNIT_ERRORS_PER_S,
    UNIT_ERRORS /* where a capture has no times */
} change_unit;

/* The same bus in both captures. One side is NULL if only the other has it. */
typedef struct {
    const bus_diagnosis *before;
    const bus_diagnosis *after;
} bus_pair;

typedef struct {
    change_kind kind;
    severity severity; /* a note unless it is a change for the worse */
    bus_pair buses;
    double size; /* from 0 to 1: the difference over the larger value */

    const message_result *message; /* or NULL */
    const bus_node *node;          /* or NULL */
    const finding *finding_before; /* for a finding, at least one of these */
    const finding *finding_after;
    change_unit unit; /* for all other kinds, these three */
    double before;
    double after;
} change;

/* Ends with NULL. */
extern const char *const CHANGE_KIND_NAMES[CHANGE_KIND_COUNT + 1];

/* Returns the change, which is valid until the next call. */
change *changes_add(GArray *changes, change_kind kind, bus_pair buses, change_unit unit,
                    double before, double after);
/* The name that the bus has in the later capture, if it is there. */
const char *pair_name(bus_pair buses);
