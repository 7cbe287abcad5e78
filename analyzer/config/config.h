/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that the user gave: descriptions, databases and single settings, for one bus or for all. */
#pragma once

#include "config/description.h"

typedef struct bus_config bus_config;

bus_config *config_new(void);
void config_free(bus_config *config);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bus_config, config_free)

/* Adds "FILE" or "BUS=FILE": a description or a DBC, told from its content. */
bool config_add_file(bus_config *config, const char *argument, GError **error);
/* The same from a source, which it takes over. `bus` may be NULL. */
bool config_add_source(bus_config *config, byte_source *source, const char *name, const char *bus,
                       GError **error);
/* Adds "section.key=value", which holds for every bus, above any file. */
bool config_add_setting(bus_config *config, const char *setting, GError **error);

/* Parses the files and puts it all together: databases first, then descriptions, then single
 * settings. From then on the config does not change, and threads may share it. */
bool config_complete(bus_config *config, GError **error);

/* Never NULL. Without a name, it is the only bus described by name, or else the common part. */
const bus_description *config_for_bus(const bus_config *config, const char *name);
/* The buses that were described by name. */
const GPtrArray *config_bus_names(const bus_config *config);

/* The longest time for start-up that any bus has. */
int64_t config_startup_ns(const bus_config *config);

/* One of the files that were given. */
typedef struct {
    const char *name;
    const char *bus; /* NULL for every bus */
    bool is_empty;   /* a database without a message, or a description without a section */
    const GPtrArray *messages; /* message_spec; only their keys are sure to be set */
    GBytes *bytes;
} config_part;

/* False beyond the last one. */
bool config_part_at(const bus_config *config, guint index, config_part *part);

/* The files that were read, ended by NULL. */
const char *const *config_files(const bus_config *config);
/* The encoding that was given for all files, or NULL. */
const char *config_encoding(const bus_config *config);
/* Printable lines, each of which names its file: a name that is not valid text, signals left out,
 * keys that have no effect. */
const GPtrArray *config_warnings(const bus_config *config);
