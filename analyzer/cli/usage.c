/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/usage.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/complain.h"
#include "util/spelling.h"

/* GLib would print its ellipsis as "?" in a locale without one. */
static void print_help(GOptionContext *context)
{
    g_autofree char *help = g_option_context_get_help(context, TRUE, NULL);
    g_autoptr(GString) text = g_string_new(help);
    g_string_replace(text, "\xE2\x80\xA6", "...", 0);
    fputs(text->str, stdout);
}

static bool asks_for_help(char **arguments)
{
    static const char *const spellings[] = {"--help", "--help-all", "-h", "-?", NULL};
    for (; *arguments != NULL && strcmp(*arguments, "--") != 0; arguments++) {
        if (g_strv_contains(spellings, *arguments))
            return true;
    }
    return false;
}

/* For the first option that is none of `entries`. A long name after one dash is a slip too. */
static const char *suggest_option(const GOptionEntry *entries, char **arguments)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    g_ptr_array_add(names, "help");
    for (; entries->long_name != NULL; entries++) {
        if (*entries->long_name != '\0')
            g_ptr_array_add(names, (char *)entries->long_name);
    }
    for (; *arguments != NULL; arguments++) {
        const size_t dashes = strspn(*arguments, "-");
        g_autofree char *name = g_strndup(*arguments + dashes, strcspn(*arguments + dashes, "="));
        const bool known =
            dashes == 2 && g_ptr_array_find_with_equal_func(names, name, g_str_equal, NULL);
        if (dashes > 0 && strlen(name) > 1 && !known)
            return nearest_word(name, names);
    }
    return NULL;
}

/* The option that `word` begins with, if it takes a value. A long name after one dash is none. */
static const GOptionEntry *entry_with_value(const GOptionEntry *entries, const char *word)
{
    const GOptionEntry *found = NULL;
    for (; word[0] == '-' && word[1] != '\0' && entries->long_name != NULL; entries++) {
        const size_t length = strlen(entries->long_name);
        if (length > 0 && strncmp(word + 1, entries->long_name, length) == 0 &&
            strchr("=", word[1 + length]) != NULL)
            return NULL;
        const bool named = word[1] == '-' ? length > 0 && strcmp(word + 2, entries->long_name) == 0
                                          : word[1] == entries->short_name;
        if (named && entries->arg != G_OPTION_ARG_NONE)
            found = entries;
    }
    return found;
}

/* GLib takes the value of a short option only as a word of its own, so -j2 becomes -j 2. */
static GStrv with_values_apart(const GOptionEntry *entries, int argc, char **argv)
{
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    bool is_value = true, ended = false; /* the first word is the command */
    for (int i = 0; i < argc; i++) {
        const char *word = argv[i];
        const GOptionEntry *entry = is_value || ended ? NULL : entry_with_value(entries, word);
        const bool joined = entry != NULL && word[1] != '-' && word[2] != '\0';
        ended |= !is_value && strcmp(word, "--") == 0;
        is_value = entry != NULL && !joined;
        if (joined)
            g_strv_builder_add(words, (const char[]){'-', word[1], '\0'});
        g_strv_builder_add(words, joined ? word + 2 : word);
    }
    return g_strv_builder_end(words);
}

bool usage_parse(GOptionContext *context, const GOptionEntry *entries, int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    g_auto(GStrv) words = with_values_apart(entries, argc, argv);
    const char *suggestion = suggest_option(entries, words + 1);
    g_option_context_add_main_entries(context, entries, NULL);
    if (asks_for_help(argv + 1)) {
        print_help(context);
        exit(STATUS_DONE);
    }
    if (g_option_context_parse_strv(context, &words, &error))
        return true;
    if (suggestion != NULL)
        complain("%s; did you mean --%s?", error->message, suggestion);
    else
        complain("%s; see `%s --help`", error->message, g_get_prgname());
    return false;
}
