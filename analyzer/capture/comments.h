/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What people have written into a pcapng file, kept so that a conversion can write it again. */
#pragma once

#include "can/record.h"

/* It ends each comment of `convert --annotate`. */
#define ANNOTATION_MARK " [canely]"

typedef struct {
    GPtrArray *of_file;    /* text */
    GPtrArray *of_records; /* lists of text, to which records refer */
} capture_comments;

capture_comments *comments_new(void);
void comments_free(capture_comments *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(capture_comments, comments_free)

/* Both pass over our own notes and annotations, which are written anew. `self` may be NULL. */
void comments_add_to_file(capture_comments *self, const char *text);
void comments_add_to_record(capture_comments *self, can_record *record, const char *text);

/* NULL if it has none. */
const GPtrArray *comments_of_record(const capture_comments *self, const can_record *record);
