/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the frames by which clocks can be compared.
 *
 * An anchor is a change of a message's payload, from one value to another, that happens only once
 * on a bus. So a constant payload gives none, nor does a counter that has gone round. The
 * identifier is no part of it, since a gateway may change that. Each chain is read twice: once to
 * draw a sample of its changes by their hashes, and once to look for the samples of all. So a
 * capture of a few frames is found in one of hours, and memory does not follow the length of
 * either. */
#pragma once

#include "capture/join/plan.h"
#include "capture/views/surroundings.h"

/* A change that more buses than this have is no event, but a habit. */
#define SIGHTINGS_MAX 16

/* One bus of one chain. */
typedef struct {
    guint chain;
    uint16_t bus;
    GHashTable *messages; /* message_trail, by key */
    GPtrArray *sample;    /* anchor: those that its own chain drew, in the order of time */
    recent_frames recent;
} anchor_site;

typedef struct {
    uint64_t frames;
    uint64_t payload; /* the hash of the latest */
} message_trail;

typedef struct {
    const anchor_site *site;
    int64_t time_ns;
    uint32_t key;
    bool recurs;
    surroundings before;
} sighting;

typedef struct {
    uint64_t hash;
    GArray *sightings; /* one for each site that has it; NULL if too many do */
} anchor;

typedef struct {
    GPtrArray *sites;    /* anchor_site, chain by chain */
    GHashTable *anchors; /* a set */
} anchor_survey;

/* `chains` holds part_chain. */
anchor_survey anchors_survey(const join_plan *plan, const GPtrArray *chains);
void anchors_clear(anchor_survey *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(anchor_survey, anchors_clear)

/* NULL unless the site has it exactly once. */
const sighting *anchor_at(const anchor *self, const anchor_site *site);
