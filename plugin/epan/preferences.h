/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's preferences, as the same configuration that the command builds from its options.
 *
 * The options of `canely open` hold for its one file. They win over the preferences that Wireshark
 * started with, and lose to those that the user changes afterwards. */
#pragma once

#include "config/config.h"

/* To choose this dissector in this table of Decode As is a preference too. */
#define DECODE_AS_TABLE "can.subdissector"
#define CANELY_DISSECTOR "canely"

void preferences_register_canbus(int protocol);
void preferences_register_canely(int protocol);

/* Registers the signals of the databases that `canely open` names. */
void preferences_handoff(void);
/* Reads the description files anew, so that a reload follows their changes. */
void preferences_begin_capture(void);

typedef struct {
    bus_config *config; /* without any preference, if one is bad */
    char *problem;      /* says why, or is NULL */
    int64_t from_ns;    /* as in engine_options */
    int64_t to_ns;
} preferences;

/* For the capture that has begun. The caller frees the members. */
preferences preferences_take(void);
bool preferences_want_brief_info(void);
bool preferences_want_check(void);
