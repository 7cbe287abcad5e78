/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Files that we do not read. Each refusal says what the file seems to be, and gives a way in. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* How the CSV of `canely frames` and `canely signals` begins. */
#define OWN_TABLE_START "frame,time,bus,"

/* Both set *error and return true if they know the content. The first goes by magic numbers. The
 * second is for content that no reader took. */
bool refuse_foreign_binary(const uint8_t *head, size_t size, GError **error);
bool refuse_foreign_text(const uint8_t *head, size_t size, GError **error);

/* Likewise for a report of ours. No reader may try it, since it quotes frames and errors. */
bool refuse_own_report(const uint8_t *head, size_t size, GError **error);

/* Like fail, for content that is plainly no capture, as opposed to one that we cannot read. */
bool fail_as_no_capture(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The same for a file without a byte. */
bool fail_as_empty(GError **error);
bool failed_as_empty(const GError *error);

/* For what may be anything, such as binary data of an unknown format. */
bool fail_without_sign(GError **error, const char *message);

typedef enum {
    NAME_SAYS_NOTHING,
    NAME_OF_CAPTURE,   /* bus.log, trace.asc.gz */
    NAME_OF_COMPANION, /* vehicle.dbc, report.html */
    NAME_HIDDEN,       /* .DS_Store, .cache/index */
    NAME_OF_HISTORY    /* .git, which holds old versions of the other files */
} name_kind;

/* What a path below a folder says of its file. */
name_kind kind_of_name(const char *typed);

/* Whether a file in a folder that failed so may be passed over. Its content decides, and its name
 * only where that shows nothing. */
bool is_harmless_failure(name_kind kind, const GError *error);

/* 'line 3 is "...": reason', shortened and printable. The reason may be NULL. */
char *quote_line(uint64_t number, const char *text, const char *reason);
