/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that differs between operating systems and has no portable call in GLib. The build takes
 * either the files that end in _posix.c or those that end in _windows.c. Paths are UTF-8 on
 * Windows, descriptors are binary and not inherited, and a failure sets errno as POSIX would. */
#pragma once

#include <glib.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* ---- Files ---- */

typedef enum {
    FILE_IS_REGULAR,
    FILE_IS_FOLDER,
    FILE_IS_DEVICE, /* such as a terminal or /dev/null */
    FILE_IS_PIPE    /* or anything else */
} file_kind;

typedef struct {
    file_kind kind;
    uint64_t volume; /* these two tell it from every other file */
    uint64_t number;
    uint64_t size;
    int64_t written_s;
    uint32_t written_ns;
    int permissions; /* as chmod takes them */
} file_facts;

bool system_facts(const char *path, file_facts *facts); /* follows links */
bool system_descriptor_facts(int descriptor, file_facts *facts);

static inline bool is_same_file(const file_facts *a, const file_facts *b)
{
    return a->volume == b->volume && a->number == b->number;
}

/* The whole path of what exists, with links followed, or NULL. */
char *system_real_path(const char *path);
/* Whether two whole paths would name one file, if it were made. */
bool system_is_same_path(const char *a, const char *b);

/* These return a descriptor, or -1. */
int system_open_to_read(const char *path);  /* "-" is standard input */
int system_open_to_write(const char *path); /* a pipe or a device that exists */
/* As g_mkstemp, but the file may be renamed or removed while it is open. */
int system_create_unique(char *path_template, int permissions);
/* One that vanishes when it is closed, however the program ends. */
int system_create_vanishing(char *path_template);

/* Renames a file, in place of one that may be write-protected. */
bool system_replace(const char *path, const char *target);

/* What to tell the user of the errno that opening or writing a file has just set. */
const char *system_error_text(int code);

/* As read, but it leaves the descriptor's position alone. */
gssize system_read_at(int descriptor, void *buffer, size_t size, uint64_t offset);
/* As read, but it fails with EAGAIN if nothing comes in time. It serves one descriptor only. */
gssize system_read_within(int descriptor, void *buffer, size_t size, int wait_ms);

/* A short text that stays with a file but is no part of its content. Not every file system keeps
 * one. Setting it leaves the file's facts alone; getting it returns its length, or 0. */
void system_set_tag(int descriptor, const char *text);
size_t system_get_tag(int descriptor, char *text, size_t size);

/* A stream that collects a text. If there is no room for it, the program ends. */
typedef struct {
    FILE *stream;
    char *text;
    size_t size;
} memory_file;

FILE *memory_file_open(memory_file *file);
char *memory_file_close(memory_file *file); /* returns the text, for g_free */

/* ---- The terminal ---- */

typedef struct {
    bool present;
    bool takes_escapes; /* for colours and the cursor */
    bool shows_unicode;
    int columns; /* 0 if unknown */
} terminal_facts;

terminal_facts system_terminal(FILE *stream);

/* After a write has failed: whether standard output is a pipe whose reader has gone. */
bool output_is_unwanted(void);

/* ---- The process ---- */

/* Call it first. `before_stop` runs if the user ends the program, perhaps in a signal handler. */
void system_start(void (*before_stop)(void));
/* From now on, Ctrl-C and a terminal that hangs up only set *flag. A second Ctrl-C still ends the
 * program. */
void system_catch_stop(volatile sig_atomic_t *flag);

/* Runs the command to its end, passes on what would stop this program, and gives its exit status
 * as a shell does. */
bool system_run(char **command, int *status, GError **error);
/* What to run for a program that the user has installed, such as "wireshark". */
char *system_find_program(const char *name);
char *system_own_program(void); /* its real path, or NULL */
bool system_user_is_root(void);
const char *system_settings_folder(void); /* in which each program has the user's own */
