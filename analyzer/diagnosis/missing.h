/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of a database or a description that never came. */
#pragma once

#include "result/result.h"

typedef enum {
    ABSENCE_NOT_DUE, /* it has no period, or keeps one only while it is active */
    ABSENCE_UNSURE,  /* the capture is too short to tell, or has no times */
    ABSENCE_ALLOWED, /* the description makes it optional, or calls its sender absent */
    ABSENCE_MISSED
} absence;

typedef struct {
    const message_spec *spec;
    absence kind;
    bool sender_is_heard; /* other messages of its sender came */
} missing_message;

/* missing_message, in the order of the description. */
GArray *missing_messages_of(const bus_result *bus);
