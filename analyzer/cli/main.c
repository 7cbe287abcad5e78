/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <errno.h>
#include <string.h>

#include "cli/cli.h"
#include "report/text/terminal.h"
#include "util/output.h"
#include "util/path.h"
#include "util/spelling.h"
#include "util/system.h"

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} COMMANDS[] = {
    {"analyze", command_analyze, "Say what is wrong with the bus in a capture, with the evidence"},
    {"watch", command_watch, "Watch and record a live bus, with findings as they happen"},
    {"check", command_check, "Sign a capture off against its database, message by message"},
    {"compare", command_compare, "List what differs between two captures"},
    {"frames", command_frames, "List every record with its counters and response time, as CSV"},
    {"signals", command_signals, "Decode the signals of a DBC database, as CSV"},
    {"bounds", command_bounds, "Compute worst-case response times from a description alone"},
    {"convert", command_convert, "Write a capture or a cut as pcapng, a candump log or ASC"},
    {"open", command_open, "Open any capture in Wireshark, with the CANELy profile"},
    {"simulate", command_simulate, "Make a capture, and its ground truth, from a scenario"},
};

static void print_help(FILE *out)
{
    fputs("Usage:\n  canely FILE...\n  canely COMMAND [OPTION...]\n\n"
          "Finds out what is wrong with a CAN bus.\n\nCommands:\n",
          out);
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++)
        fprintf(out, "  %-10s%s\n", COMMANDS[i].name, COMMANDS[i].summary);
    fputs("\nExamples:\n"
          "  canely watch can0 -w bus.pcapng\n"
          "  canely bus.pcapng\n"
          "  canely analyze trace.blf --bus vehicle.dbc --html report.html\n"
          "  canely open trace.asc\n\n",
          out);
    g_autofree char *formats = reader_format_list();
    terminal term = terminal_for_stdout();
    term.out = out;
    terminal_paragraph(&term, "", 0, "It reads %s, also compressed.", formats);
    fputs("`canely COMMAND --help` lists a command's options.\n"
          "Exit status: 0 done, 1 a check or --fail-on failed, or convert lost records,\n2 bad "
          "usage or input.\n",
          out);
}

static const char *suggest_command(const char *typed)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS) && *typed != '-'; i++)
        g_ptr_array_add(names, (char *)COMMANDS[i].name);
    g_ptr_array_add(names, "--version");
    g_ptr_array_add(names, *typed == '-' ? "--help" : "help");
    return nearest_word(typed, names);
}

/* What is no command is a capture to analyse, or an option for that. */
static int run_without_command(int argc, char **argv)
{
    const char *first = argv[1];
    const bool is_file = strchr(first, '.') != NULL || path_has_folder(first) ||
                         g_file_test(first, G_FILE_TEST_EXISTS);
    const char *suggestion = is_file ? NULL : suggest_command(first);
    if (suggestion != NULL)
        return complain("\"%s\" is not a command; did you mean `canely %s`?", first, suggestion);
    if (!is_file && *first != '-')
        return complain("\"%s\" is not a command or a file; see `canely --help`", first);
    g_set_prgname("canely analyze");
    return command_analyze(argc, argv);
}

static int run(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++) {
        if (strcmp(name, COMMANDS[i].name) == 0) {
            g_set_prgname(label_printf("canely %s", name).text);
            return COMMANDS[i].run(argc - 1, argv + 1);
        }
    }
    if (strcmp(name, "--version") == 0) {
        puts("canely " CANELY_VERSION);
        return STATUS_DONE;
    }
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_help(stdout);
        return STATUS_DONE;
    }
    if (argc <= 1) {
        print_help(stderr);
        return STATUS_TROUBLE;
    }
    return run_without_command(argc, argv);
}

int main(int argc, char **argv)
{
    system_start(output_remove_temporaries);
    const int status = run(argc, argv);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    const int cause = errno != 0 ? errno : EIO;
    return output_is_unwanted()
               ? STATUS_TROUBLE
               : complain("cannot write to standard output: %s", g_strerror(cause));
}
