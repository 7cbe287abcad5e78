/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options that several subcommands take. */
#pragma once

#include "engine/engine.h"
#include "report/report.h"
#include "util/output.h"

/* Which groups of common options a subcommand takes. */
enum {
    TAKES_BUS = 1 << 0,      /* --bus, --bitrate, --data-bitrate, --set */
    TAKES_TIMES = 1 << 1,    /* --times */
    TAKES_ANALYSIS = 1 << 2, /* what the capture reports; filters */
    TAKES_FORMAT = 1 << 3,   /* --format */
    TAKES_GATE = 1 << 4,     /* --fail-on */
    TAKES_ALL = 1 << 5,      /* --all */
    TAKES_FORCE = 1 << 6,    /* --force */
    TAKES_JOIN = 1 << 12,    /* --join, with which a command of one FILE takes any number */
    TAKES_REPORT = TAKES_GATE | TAKES_ALL
};

typedef struct {
    const char *usage; /* the arguments after the subcommand */
    const char *summary;
    const char *examples;
    unsigned takes;
    int arguments_min;
    int arguments_max;
    const GOptionEntry *entries; /* its own, or NULL */
} command_syntax;

typedef struct {
    char **arguments;
    char **descriptions;
    char **settings; /* "section.key=value", from --set and from the options that stand for one */
    bus_config *config;
    reader_options reader;
    engine_options engine;
    report_filter filter;
    bool json;
    bool all;
    gboolean force;
    gboolean join;
    bool fails_on_severity[SEVERITY_COUNT];
    bool fails_on_code[FINDING_CODE_COUNT];
    /* A command may set this before parsing: further words for --fail-on, ended by NULL. */
    const char *const *own_conditions;
    unsigned fails_on_own; /* bit n for word n */
} cli_options;

/* Complains and returns false if the command line is wrong. Clear `options` either way. */
bool options_parse(cli_options *options, const command_syntax *syntax, int argc, char **argv);
void options_clear(cli_options *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(cli_options, options_clear)

/* Opens an output under these rules and --force. It never replaces `files` or a description. */
output_file *options_open_output(const cli_options *options, char *const *files, const char *path,
                                 output_rules rules, GError **error);
/* The same for --html. */
output_file *options_open_page(const cli_options *options, char *const *files, const char *path,
                               GError **error);

/* A copy of the buses, with the bit rates that the options give. Free it with g_free. */
bus_info *options_apply_rates(const cli_options *options, const bus_info *buses, size_t count);
