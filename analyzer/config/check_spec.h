/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules of `canely check`, and the limits and exceptions that a description gives them. */
#pragma once

#include "can/error_report.h"
#include "config/signal.h"

/* The default limits, by which the analysis judges too. */
#define TIMEOUT_PERIODS 3.5       /* so that two lost frames pass */
#define DECLARED_PERIOD_SHARE 0.1 /* the tolerance that vehicle makers commonly allow */
/* Above this share of the time, queues grow long and a few errors make messages late. */
#define HIGH_LOAD 0.8

typedef enum {
    /* Of a message. */
    RULE_PRESENT,
    RULE_LENGTH,
    RULE_FORMAT,
    RULE_PERIOD,
    RULE_GAP,
    RULE_COUNTER,
    RULE_CHECKSUM,
    RULE_RANGE,
    RULE_DEADLINE,
    /* Of the bus. */
    RULE_CAPTURE, /* it is whole, and long enough */
    RULE_UNKNOWN,
    RULE_LOAD,
    RULE_ERRORS,
    RULE_STATE,
    RULE_COUNT
} check_rule;

#define RULE_FIRST_OF_BUS RULE_CAPTURE
extern const char *const RULE_NAMES[];

typedef uint32_t rule_set; /* bit n for rule n */

static inline bool rule_is_in(check_rule rule, rule_set rules)
{
    return (rules >> rule & 1) != 0;
}

/* Where a duration or a share is 0, the bus's holds. */
typedef struct {
    bool is_optional; /* it need not come: by its own name, or by its sender's */
    bool is_ignored;  /* another node is under test */
    bool has_min_length;
    uint32_t min_length;
    double tolerance;
    int64_t startup_ns;
    double counter_errors; /* these two are shares of its frames */
    double checksum_errors;
    rule_set skipped;
} message_rules;

typedef struct {
    value_range range;
    GArray *also; /* double: single values outside that range; or NULL */
} signal_limits;

typedef struct {
    uint32_t first;
    uint32_t last;
} key_range;

typedef struct {
    double tolerance;   /* of a period, as a share */
    double gap_periods; /* the longest gap of a message that has no timeout */
    double max_load;
    uint32_t errors;
    error_state worst_state;
    double lost; /* the share of the frames that the logger may lose */
    int64_t startup_ns;
    int64_t pause_ns; /* for which the whole bus may be silent */
    int64_t min_duration_ns;
    rule_set skipped;
    rule_set required;       /* these fail where they cannot be checked */
    GPtrArray *tested_nodes; /* their names; empty if all are under test */
    GArray *unknown;         /* key_range: identifiers that need no description */
    GHashTable *signals;     /* signal_limits by signal_spec, where they replace a database's */
} check_spec;

void check_spec_init(check_spec *self);
void check_spec_clear(check_spec *self);

bool check_allows_unknown(const check_spec *self, uint32_t key);
signal_limits check_signal_limits(const check_spec *self, const signal_spec *signal);
