/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/views/anchors.h"

#include "capture/join/chain.h"

/* These bound the memory: the samples of all chains together, and that of one. */
#define ANCHORS_MAX 65536
#define CHAIN_ANCHORS_MAX 16384
#define CHAIN_ANCHORS_MIN 64
#define SITE_MESSAGES_MAX 8192

typedef struct {
    anchor_survey *survey;
    guint first_site;
    uint64_t hash_max; /* the chain's sample is all of its changes up to this */
    guint size_max;
    GHashTable *drawn; /* hashes, while the sample is being drawn */
} chain_sample;

typedef void (*change_sink)(chain_sample *self, anchor_site *site, uint64_t hash,
                            const can_record *frame);

static void free_site(void *element)
{
    anchor_site *self = element;
    g_hash_table_unref(self->messages);
    g_ptr_array_unref(self->sample);
    g_free(self);
}

static void free_anchor(void *element)
{
    g_clear_pointer(&((anchor *)element)->sightings, g_array_unref);
    g_free(element);
}

/* ---- A chain's changes ---- */

static message_trail *trail_of(anchor_site *site, uint32_t key)
{
    message_trail *trail = g_hash_table_lookup(site->messages, GUINT_TO_POINTER(key));
    if (trail == NULL && g_hash_table_size(site->messages) < SITE_MESSAGES_MAX) {
        trail = g_new0(message_trail, 1);
        g_hash_table_insert(site->messages, GUINT_TO_POINTER(key), trail);
    }
    return trail;
}

/* A file that fails here fails again when the recording is read, which reports it. */
static void read_changes(chain_sample *self, capture_reader *reader, change_sink take)
{
    const GPtrArray *sites = self->survey->sites;
    for (guint i = 0; i < reader_info(reader)->buses->len; i++) {
        anchor_site *site = sites->pdata[self->first_site + i];
        g_hash_table_remove_all(site->messages);
        site->recent.count = 0;
    }
    for (can_record frame; reader_next(reader, &frame);) {
        if (frame.kind != RECORD_DATA || frame.direction == DIRECTION_QUEUED)
            continue;
        anchor_site *site = sites->pdata[self->first_site + frame.bus];
        message_trail *trail = trail_of(site, record_key(&frame));
        if (trail == NULL)
            continue;
        const uint64_t payload = record_hash_payload(&frame, 0);
        if (trail->frames++ > 0 && payload != trail->payload && (frame.flags & RECORD_UNTIMED) == 0)
            take(self, site, record_hash_payload(&frame, trail->payload), &frame);
        trail->payload = payload;
        recent_frames_add(&site->recent, (recent_frame){.key = record_key(&frame),
                                                        .payload = (uint16_t)payload,
                                                        .time_ns = frame.time_ns});
    }
}

/* ---- Drawing the samples ---- */

static gboolean is_above(void *hash, void *value G_GNUC_UNUSED, void *hash_max)
{
    return *(const uint64_t *)hash > *(const uint64_t *)hash_max;
}

static void draw(chain_sample *self, anchor_site *site G_GNUC_UNUSED, uint64_t hash,
                 const can_record *frame G_GNUC_UNUSED)
{
    if (hash > self->hash_max || g_hash_table_contains(self->drawn, &hash))
        return;
    g_hash_table_add(self->drawn, g_memdup2(&hash, sizeof hash));
    while (g_hash_table_size(self->drawn) > self->size_max) {
        self->hash_max /= 2;
        g_hash_table_foreach_remove(self->drawn, is_above, &self->hash_max);
    }
}

static void add_anchor(void *hash, void *value G_GNUC_UNUSED, void *anchors)
{
    if (g_hash_table_contains(anchors, hash))
        return;
    anchor *added = g_new(anchor, 1);
    *added = (anchor){.hash = *(const uint64_t *)hash,
                      .sightings = g_array_new(FALSE, FALSE, sizeof(sighting))};
    g_hash_table_add(anchors, added);
}

static void add_sites(anchor_survey *survey, guint chain, guint bus_count)
{
    for (guint bus = 0; bus < bus_count; bus++) {
        anchor_site *added = g_new(anchor_site, 1);
        *added = (anchor_site){.chain = chain,
                               .bus = (uint16_t)bus,
                               .messages = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                               .sample = g_ptr_array_new()};
        g_ptr_array_add(survey->sites, added);
    }
}

/* ---- Looking for them ---- */

static sighting *find_sighting(const anchor *self, const anchor_site *site)
{
    for (guint i = 0; self->sightings != NULL && i < self->sightings->len; i++) {
        if (g_array_index(self->sightings, sighting, i).site == site)
            return &g_array_index(self->sightings, sighting, i);
    }
    return NULL;
}

static void sight(chain_sample *self, anchor_site *site, uint64_t hash, const can_record *frame)
{
    anchor *found = g_hash_table_lookup(self->survey->anchors, &hash);
    if (found == NULL || found->sightings == NULL)
        return;
    sighting *earlier = find_sighting(found, site);
    if (earlier != NULL) {
        earlier->recurs = true;
    } else if (found->sightings->len == SIGHTINGS_MAX) {
        g_clear_pointer(&found->sightings, g_array_unref);
    } else {
        const sighting added = {.site = site,
                                .time_ns = frame->time_ns,
                                .key = record_key(frame),
                                .before = surroundings_at(&site->recent, frame->time_ns)};
        g_array_append_val(found->sightings, added);
        if (hash <= self->hash_max)
            g_ptr_array_add(site->sample, found);
    }
}

anchor_survey anchors_survey(const join_plan *plan, const GPtrArray *chains)
{
    anchor_survey survey = {
        .sites = g_ptr_array_new_with_free_func(free_site),
        .anchors = g_hash_table_new_full(g_int64_hash, g_int64_equal, free_anchor, NULL)};
    g_autofree chain_sample *samples = g_new(chain_sample, chains->len);
    for (guint i = 0; i < chains->len; i++) {
        g_autoptr(capture_reader) reader = chain_open(plan, chains->pdata[i]);
        samples[i] = (chain_sample){
            .survey = &survey,
            .first_site = survey.sites->len,
            .hash_max = UINT64_MAX,
            .size_max = CLAMP(ANCHORS_MAX / chains->len, CHAIN_ANCHORS_MIN, CHAIN_ANCHORS_MAX),
            .drawn = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
        add_sites(&survey, i, reader_info(reader)->buses->len);
        read_changes(&samples[i], reader, draw);
        g_hash_table_foreach(samples[i].drawn, add_anchor, survey.anchors);
        g_clear_pointer(&samples[i].drawn, g_hash_table_unref);
    }
    for (guint i = 0; i < chains->len; i++) {
        g_autoptr(capture_reader) reader = chain_open(plan, chains->pdata[i]);
        read_changes(&samples[i], reader, sight);
    }
    return survey;
}

void anchors_clear(anchor_survey *self)
{
    g_clear_pointer(&self->sites, g_ptr_array_unref);
    g_clear_pointer(&self->anchors, g_hash_table_unref);
}

const sighting *anchor_at(const anchor *self, const anchor_site *site)
{
    const sighting *found = find_sighting(self, site);
    return found != NULL && !found->recurs ? found : NULL;
}
