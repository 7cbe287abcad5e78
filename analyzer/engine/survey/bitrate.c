/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/survey/bitrate.h"

#include "engine/survey/likely_rate.h"

#define GAPS_MAX 8192
#define GAPS_TO_SETTLE (GAPS_MAX / 8) /* a rate that this many gaps give is final */
#define GAPS_FOR_A_TRY 5
#define SPACING_MAX_NS (20 * NS_PER_MS) /* longer than any frame at 10 kbit/s */
#define STRETCH_NS (10 * BACKLOG_NS)
#define OBD_FIRST_REPLY 0x7E8 /* ISO 15765-4 */
#define OBD_LAST_REPLY 0x7EF

typedef struct {
    bitrate_result *own;
    const survey_result *survey;
    rate_context context;
    bool done;
    spaced_pair *gaps; /* the latest */
    uint64_t gap_count;
    uint64_t gaps_at_last_try;
    int64_t previous_ns;
    wire_length previous;
    bool in_run; /* the last gap was a short one */
    hypothesis inferred;
    rate_evidence evidence;
    int64_t stretch_ns; /* since the stretch began */
    double stretch_bits;
} bitrate_survey;

static void weigh_stretch(bitrate_survey *self, int64_t resolution_ns)
{
    const double rate =
        self->stretch_bits * 1e9 / (double)(self->stretch_ns + resolution_ns + BACKLOG_NS);
    self->own->least_rate = self->context.least_rate = MAX(self->own->least_rate, rate);
}

static void extend_stretch(bitrate_survey *self, int64_t gap_ns, wire_length wire)
{
    self->stretch_ns += gap_ns;
    self->stretch_bits += wire.bits - wire.fast_bits;
    if (self->stretch_ns < STRETCH_NS)
        return;
    weigh_stretch(self, 0);
    self->stretch_ns = 0;
    self->stretch_bits = 0;
}

static void keep_gap(bitrate_survey *self, int64_t gap_ns, const can_record *frame)
{
    if (self->gaps == NULL)
        self->gaps = g_new(spaced_pair, GAPS_MAX);
    self->gaps[self->gap_count++ % GAPS_MAX] = (spaced_pair){.gap_ns = (float)gap_ns,
                                                             .key = record_key(frame),
                                                             .earlier = self->previous,
                                                             .later = frame->wire};
}

static void note_gap(void *state, slot *added, slot *first_waiting G_GNUC_UNUSED)
{
    bitrate_survey *self = state;
    /* The clock may break at a record between two frames, too. */
    if (!slot_follows_in_time(added))
        self->previous.bits = 0;
    if (!record_is_frame(&added->record) || added->record.direction == DIRECTION_QUEUED)
        return;
    const wire_length wire = added->record.wire;
    self->own->has_fast_frames |= wire.fast_bits != 0;
    if (self->done)
        return;
    const uint32_t key = record_key(&added->record);
    self->context.has_obd_replies |= key >= OBD_FIRST_REPLY && key <= OBD_LAST_REPLY;
    const int64_t gap = added->time_ns - self->previous_ns;
    if (self->previous.bits != 0) {
        extend_stretch(self, gap, wire);
        /* A longer one is kept too, so that the runs of frames on either side stay apart. */
        if (gap < SPACING_MAX_NS || self->in_run)
            keep_gap(self, gap, &added->record);
        self->in_run = gap < SPACING_MAX_NS;
    }
    self->previous_ns = added->time_ns;
    self->previous = wire;
}

/* Evidence that gave a rate outlasts its gaps, until newer ones give a rate or speak against it. */
static void renew_evidence(bitrate_survey *self, const gap_sample *sample)
{
    const rate_evidence fresh = rate_evidence_of(sample);
    const likely_rate now = likely_rate_of(&fresh, &self->context);
    const uint32_t before = likely_rate_of(&self->evidence, &self->context).nominal;
    if (self->gap_count <= GAPS_MAX || now.nominal != 0 || before == 0 ||
        rate_evidence_opposes(&fresh, before))
        self->evidence = fresh;
    if (now.is_proven)
        self->inferred.rates.nominal = now.nominal;
}

/* The latest gaps, from the oldest on. The caller frees them. */
static spaced_pair *copy_gaps_in_order(const bitrate_survey *self, size_t count)
{
    spaced_pair *gaps = g_new(spaced_pair, count);
    for (size_t i = 0; i < count; i++)
        gaps[i] = self->gaps[(self->gap_count - count + i) % GAPS_MAX];
    return gaps;
}

/* It tries again whenever the gaps have doubled. Returns whether it did. */
static bool try_to_infer(bitrate_survey *self)
{
    if (self->done || self->gap_count < 2 * self->gaps_at_last_try + GAPS_FOR_A_TRY)
        return false;
    self->gaps_at_last_try = self->gap_count;
    const size_t count = (size_t)MIN(self->gap_count, GAPS_MAX);
    g_autofree spaced_pair *gaps = copy_gaps_in_order(self, count);
    const gap_sample sample = {
        .gaps = gaps,
        .count = count,
        .resolution_ns = timestamps_resolution_ns(&self->survey->timestamps),
        .has_fast_frames = self->own->has_fast_frames,
    };
    if (!spacing_infer_rates(&sample, &self->inferred) && self->inferred.rates.nominal == 0)
        renew_evidence(self, &sample);
    return true;
}

static rate_source choose_rate(uint32_t given, uint32_t from_file, uint32_t inferred,
                               uint32_t *rate)
{
    const uint32_t offers[] = {
        [RATE_GIVEN] = given, [RATE_FILE] = from_file, [RATE_INFERRED] = inferred};
    for (rate_source source = RATE_GIVEN; source <= RATE_INFERRED; source++) {
        *rate = offers[source];
        if (*rate != 0)
            return source;
    }
    return RATE_UNKNOWN;
}

static bool is_possible(const bitrate_survey *self, uint32_t nominal)
{
    return nominal != 0 && nominal >= self->own->least_rate && survey_is_timed(self->survey);
}

static void assume_rate(const bitrate_survey *self)
{
    const excerpt_facts *whole = &self->survey->info->excerpt;
    const likely_rate likely = whole->is_cut ? (likely_rate){.nominal = whole->assumed_rate,
                                                             .ground = GROUND_WHOLE_RECORDING}
                                             : likely_rate_of(&self->evidence, &self->context);
    if (whole->is_cut ? likely.nominal == 0 : !is_possible(self, likely.nominal))
        return;
    self->own->rates.nominal = likely.nominal;
    self->own->source = RATE_ASSUMED;
    self->own->ground = likely.ground;
    if (likely.ground == GROUND_PROTOCOL)
        self->own->protocol_title = self->context.protocols->convention->title;
}

/* A cut goes by the whole recording, unless its own frames prove that the rate was another. */
static bit_rates proven_rates(const bitrate_survey *self)
{
    const bus_info *info = self->survey->info;
    const excerpt_facts *whole = &info->excerpt;
    const bit_rates own = self->inferred.rates;
    const bool is_news = is_possible(self, own.nominal) && own.nominal != whole->inferred.nominal &&
                         own.nominal != whole->assumed_rate &&
                         !(whole->is_cut && bus_is_filtered(info));
    return is_news ? own : whole->inferred;
}

static void choose_rates(const bitrate_survey *self)
{
    bitrate_result *own = self->own;
    const excerpt_facts *whole = &self->survey->info->excerpt;
    own->inferred = proven_rates(self);
    const bus_description *description = self->survey->description;
    const bit_rates given = description->rates, from_file = self->survey->info->rates;
    own->source =
        choose_rate(given.nominal, from_file.nominal, own->inferred.nominal, &own->rates.nominal);
    if (own->source == RATE_UNKNOWN)
        assume_rate(self);
    own->data_source = choose_rate(
        given.data, from_file.data,
        own->inferred.nominal == own->rates.nominal ? own->inferred.data : 0, &own->rates.data);
    const stamp_point stamp = description->capture.stamp;
    own->stamps_start = self->survey->info->origin == ORIGIN_WAVEFORM || stamp == STAMP_START ||
                        (stamp == STAMP_AUTO &&
                         (whole->is_cut ? whole->stamps_start : self->inferred.stamps_start));
    own->bit_ns = own->rates.nominal != 0 ? 1e9 / own->rates.nominal : 0;
    own->fast_saving_ns =
        own->rates.nominal != 0 && own->rates.data != 0 ? own->bit_ns - 1e9 / own->rates.data : 0;
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    bitrate_survey *self = state;
    bitrate_result *own = self->own;
    const bitrate_result before = *own;
    weigh_stretch(self, timestamps_resolution_ns(&self->survey->timestamps));
    const bool tried = try_to_infer(self);
    choose_rates(self);
    if (tried && self->gap_count >= GAPS_TO_SETTLE && survey_knows_durations(self->survey) &&
        survey_rate_is_sure(self->survey)) {
        self->done = true;
        g_clear_pointer(&self->gaps, g_free);
    }
    own->revision += before.rates.nominal != own->rates.nominal ||
                     before.rates.data != own->rates.data ||
                     before.stamps_start != own->stamps_start;
}

void *bitrate_open(bitrate_result *own, const survey_result *survey,
                   const protocols_result *protocols)
{
    bitrate_survey *self = g_new0(bitrate_survey, 1);
    self->own = own;
    self->survey = survey;
    self->context.protocols = protocols;
    return self;
}

static void close_survey(void *state)
{
    bitrate_survey *self = state;
    g_free(self->gaps);
    g_free(self);
}

const stage BITRATE_STAGE = {.survey = note_gap, .settle = settle, .close = close_survey};
STAGE_ENTRY_POINTS(BITRATE_STAGE)
