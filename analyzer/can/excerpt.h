/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the analysis of a whole recording has learnt about a bus, for a cut that is too short to
 * show it. All zero unless the capture is such a cut. */
#pragma once

#include "can/wire.h"

#define WORD_LIST_SIZE 256

typedef struct {
    bool is_cut;
    bit_rates inferred;
    uint32_t assumed_rate; /* if none was proven */
    bool stamps_start;
    char driver_shows[WORD_LIST_SIZE]; /* "states,counters": see driver_list_traits */
    char unfounded[WORD_LIST_SIZE];    /* the codes of findings that only the cut brings about */
    char unshown[WORD_LIST_SIZE]; /* "warning:timeout": those that only the whole has in its time */
    int64_t runs_on_ns; /* frames that were left out went on for so long after its last one */
} excerpt_facts;

/* Adds to one of its lists, whose words have commas between them. */
void word_list_add(char list[WORD_LIST_SIZE], const char *word);
bool word_list_has(const char *list, const char *word);

/* For a recording in which a part with the facts `later` follows those of `self`. */
void excerpt_continue(excerpt_facts *self, const excerpt_facts *later);

/* As facts of a note, and back. The second returns false for the key of any other fact. */
void excerpt_format_facts(const excerpt_facts *self, GString *note);
bool excerpt_take_fact(excerpt_facts *self, const char *key, const char *value);
