/* SPDX-License-Identifier: GPL-2.0-or-later */
/* INI files, read into structs by tables of keys. GKeyFile would lose the line numbers and
 * merge repeated sections in silence. */
#pragma once

#include <stddef.h>

#include "util/lines.h"

typedef struct {
    char *key;
    char *value;
    uint64_t line;
} ini_entry;

typedef struct {
    const char *file; /* for messages */
    char *type;       /* "message" in [message 0x123], in lower case */
    char *argument;   /* "0x123", or "" */
    uint64_t line;    /* 0 if it is not from a file */
    GArray *entries;  /* ini_entry */
} ini_section;

typedef struct {
    char *name;
    GPtrArray *sections;
    uint64_t invalid_line; /* the first that is not valid text, apart from its comment; or 0 */
} ini_file;

ini_file *ini_new(const char *name);
/* Takes over `source`, which is already decoded. */
ini_file *ini_read(byte_source *source, const char *name, GError **error);
void ini_free(ini_file *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ini_file, ini_free)

/* Adds a section that holds one setting. */
void ini_add(ini_file *file, const char *type, const char *key, const char *value);

const ini_entry *ini_find(const ini_section *section, const char *key);

/* Fails with "file:line: reason": the line of `key` if the section has it, else its own. */
bool ini_fail(const ini_section *section, const char *key, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

typedef enum {
    VALUE_TEXT,      /* char *, which the target owns */
    VALUE_FLAG,      /* bool */
    VALUE_SWITCH,    /* setting_switch */
    VALUE_NUMBER,    /* uint32_t, up to `max` */
    VALUE_REAL,      /* double */
    VALUE_DURATION,  /* int64_t */
    VALUE_PERIOD,    /* int64_t, at least a microsecond */
    VALUE_BITRATE,   /* uint32_t */
    VALUE_CHOICE,    /* an enum, by its position in `choices` */
    VALUE_INSTANT,   /* maybe_time */
    VALUE_SHARE,     /* double: 0.1 for 10% */
    VALUE_LIMIT,     /* a valid key that check_keys.h takes */
    VALUE_SIMULATED, /* a valid key that only the simulator takes */
    VALUE_ELSEWHERE  /* a valid key that another reader takes */
} value_type;

typedef enum {
    SWITCH_AUTO,
    SWITCH_OFF,
    SWITCH_ON
} setting_switch;

typedef struct {
    const char *key; /* NULL ends a table */
    value_type type;
    uint32_t offset;
    uint32_t max;
    const char *const *choices; /* ended by NULL */
} ini_key;

/* The row of `keys` with this name, or NULL. */
const ini_key *ini_key_named(const ini_key *keys, const char *name);
/* Stores the section's values in `target`. A key that is not in `keys` is an error. */
bool ini_bind(const ini_section *section, const ini_key *keys, void *target, GError **error);
/* The same, but leaves other keys alone. */
bool ini_bind_some(const ini_section *section, const ini_key *keys, void *target, GError **error);
