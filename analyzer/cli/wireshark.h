/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The user's Wireshark: its plugins and its profiles. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define PROFILE_NAME "CANELy"

typedef struct {
    bool analysis;
    bool reader;
} wireshark_plugins;

/* Which plugins Wireshark will load. If none is installed, it is pointed to the build tree's. */
wireshark_plugins wireshark_find_plugins(void);

/* Writes the profile, but keeps what its user has changed. Warns and returns false if it cannot. */
bool wireshark_install_profile(void);
