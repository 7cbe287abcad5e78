/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wave/survey.h"

#include <math.h>

#include "capture/wave/rates.h"
#include "capture/wave/trial.h"
#include "util/error.h"
#include "util/text.h"

#define ROUND_EDGES 4096
/* A line that has shown no frame in so many rounds is probably a clock, and is tried rarely. */
#define ROUNDS_ALWAYS_TRIED 4
#define ROUNDS_BETWEEN_TRIALS 32
#define ACKNOWLEDGED_ENOUGH 4
#define VALID_ENOUGH 1000

typedef struct {
    line_choice choice;
    line_trial best;
    double dominant_share;
    uint64_t valid; /* in all rounds */
    uint64_t rounds;

    comparator comparator;
    logic_level level;
    logic_level first_level;
    GArray *ns; /* of this round: when the first level began, then each edge */
} candidate;

typedef struct {
    const wave_input *input;
    bit_rates given;
    candidate *candidates;
    guint count;
    candidate *of_channel[LOGIC_CHANNELS_MAX];
    bool enough;
} survey;

static double dominant_share(const edge_list *edges)
{
    double sum_ns = 0;
    for (size_t edge = 0; edge < edges->count; edge += 2)
        sum_ns += edge_time(edges, edge + 1) - edges->ns[edge];
    return sum_ns / MAX(edges->end_ns - edges->start_ns, 1);
}

static void try_polarity(const survey *self, candidate *line, logic_level dominant, double end_ns)
{
    const double *ns = &g_array_index(line->ns, double, 0);
    const size_t skipped = line->first_level == dominant ? 0 : 1;
    const edge_list edges = {.ns = ns + skipped,
                             .count = line->ns->len - skipped,
                             .start_ns = ns[0],
                             .end_ns = end_ns,
                             .sample_ns = self->input->sample_ns};
    const line_trial trial = trial_of_edges(&edges, self->given);
    line->valid += trial.valid;
    if (trial_compare(&trial, &line->best) <= 0)
        return;
    const bit_rates rates = trial.timing.rates;
    line->best = trial;
    line->dominant_share = dominant_share(&edges);
    line->choice.dominant_high = dominant == LEVEL_HIGH;
    line->choice.timing = trial.timing;
    if (self->input->sample_ns == 0)
        line->choice.sample_ns = sampling_period_of(
            &edges, bit_time_ns(MAX(rates.nominal, rates.data)), self->input->tick_ns);
}

static void end_round(survey *self, candidate *line, double end_ns)
{
    if (line->ns->len > 1 && (line->valid > 0 || line->rounds < ROUNDS_ALWAYS_TRIED ||
                              line->rounds % ROUNDS_BETWEEN_TRIALS == 0)) {
        if (!line_is_pair(&line->choice.line))
            try_polarity(self, line, LEVEL_LOW, end_ns);
        try_polarity(self, line, LEVEL_HIGH, end_ns);
    }
    line->rounds += line->ns->len > 1;
    g_array_set_size(line->ns, 0);
    self->enough |= line->best.acknowledged >= ACKNOWLEDGED_ENOUGH || line->valid >= VALID_ENOUGH;
}

static void take_change(survey *self, candidate *line, double ns, logic_level level)
{
    if (level == line->level)
        return;
    if (level == LEVEL_UNKNOWN || line->ns->len == ROUND_EDGES)
        end_round(self, line, ns);
    line->level = level;
    if (line->ns->len == 0)
        line->first_level = level;
    if (level != LEVEL_UNKNOWN)
        g_array_append_val(line->ns, ns);
}

static void take_level(void *context, unsigned channel, double ns, logic_level level)
{
    survey *self = context;
    if (self->of_channel[channel] != NULL)
        take_change(self, self->of_channel[channel], ns, level);
}

static void take_volts(void *context, double ns, const float *volts)
{
    survey *self = context;
    for (candidate *line = self->candidates; line < self->candidates + self->count; line++) {
        double edge_ns;
        if (line->choice.line.analog &&
            comparator_step(&line->comparator, &line->choice.line, ns, volts, &edge_ns))
            take_change(self, line, edge_ns, line->comparator.high ? LEVEL_HIGH : LEVEL_LOW);
    }
}

static void run_survey(survey *self, wave_input *input, const GArray *lines)
{
    input_rewind(input);
    for (guint i = 0; i < self->count; i++) {
        const wave_line *line = &g_array_index(lines, wave_line, i);
        self->candidates[i] = (candidate){.choice = {.line = *line,
                                                     .dominant_high = line_is_pair(line),
                                                     .sample_ns = input->sample_ns},
                                          .level = LEVEL_UNKNOWN,
                                          .ns = g_array_new(FALSE, FALSE, sizeof(double))};
        line_select(line, input);
        if (!line->analog)
            self->of_channel[line->channel] = &self->candidates[i];
    }
    const wave_sink sink = {.take_level = take_level, .take_volts = take_volts, .context = self};
    while (!self->enough && input->read(input, &sink))
        continue;
    for (guint i = 0; i < self->count; i++) {
        end_round(self, &self->candidates[i], input->end_ns);
        g_array_unref(self->candidates[i].ns);
    }
}

/* ---- The choice ---- */

typedef enum {
    PROOF_NONE,
    PROOF_DECLARED, /* nothing can be read, but that may be the very fault */
    PROOF_BITS,
    PROOF_DECLARED_PAIR, /* what the receivers see outranks the stray bits of one wire */
    PROOF_CRC,
    PROOF_ACKNOWLEDGED /* a node's TX pin has valid frames too, but never their ACK */
} proof;

static proof proof_of(const survey *self, const candidate *line)
{
    const wave_line *wires = &line->choice.line;
    if (line->best.valid > 0)
        return line->best.acknowledged > 0 ? PROOF_ACKNOWLEDGED : PROOF_CRC;
    if (wires->declared && line_is_pair(wires))
        return PROOF_DECLARED_PAIR;
    if (trial_shows_rate(&line->best) && (line->best.flagged || wires->declared))
        return PROOF_BITS;
    return self->given.nominal != 0 && (wires->declared || self->count == 1) ? PROOF_DECLARED
                                                                             : PROOF_NONE;
}

/* The bus is dominant whenever one of its nodes' TX pins is. */
static bool is_better(const survey *self, const candidate *a, const candidate *b)
{
    if (proof_of(self, a) != proof_of(self, b))
        return proof_of(self, a) > proof_of(self, b);
    if (line_is_pair(&a->choice.line) != line_is_pair(&b->choice.line))
        return line_is_pair(&a->choice.line);
    if (a->best.valid != b->best.valid)
        return a->best.valid > b->best.valid;
    if (a->choice.line.declared != b->choice.line.declared)
        return a->choice.line.declared;
    return a->dominant_share > b->dominant_share;
}

static void warn_of_other_buses(const survey *self, const candidate *chosen, capture_reader *reader)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (const candidate *line = self->candidates; line < self->candidates + self->count; line++) {
        if (line->best.acknowledged > 0 && !line->choice.line.analog &&
            fabs(line->best.first_valid_ns - chosen->best.first_valid_ns) >
                bit_time_ns(line->best.timing.rates.nominal))
            text_append_item(names, line->choice.line.name);
    }
    if (names->len > 0)
        reader_lose(reader, "%s was read; another bus is on %s, which --channel chooses",
                    chosen->choice.line.name, names->str);
}

static void settle_rates(const candidate *chosen, capture_reader *reader, line_timing *timing)
{
    const bit_rates given = reader->options.rates;
    const uint32_t found = timing->rates.nominal;
    const bool overruled = given.nominal != 0 && given.nominal != found;
    timing->quick = overruled && chosen->best.valid > 0;
    if (timing->quick)
        reader_warn(reader, "no frame is valid at the given %s, but frames are at %s",
                    bitrate_label(given.nominal).text, bitrate_label(found).text);
    if (overruled) {
        timing->rates = given;
        timing->data_given = given.data != 0;
    } else if (chosen->best.valid == 0 && given.nominal == 0 && !trial_shows_rate(&chosen->best)) {
        timing->rates = (bit_rates){0};
    } else if (chosen->best.valid == 0 && given.nominal == 0) {
        reader_warn(reader,
                    "no frame has a valid CRC, so %s is only the rate that fits the edges best; "
                    "give --bitrate if it is wrong",
                    bitrate_label(found).text);
    }
}

static bool refuse(const capture_reader *reader, const wave_input *input, GError **error)
{
    if (input->error != NULL)
        return fail(error, "%s", input->error->message);
    g_autofree char *list = input_channel_list(input);
    const char *asked = reader->options.channels;
    if (reader->info.skipped > 0)
        return fail(error, "no CAN frames in this %s file, of which %s could not be read: %s",
                    reader->info.format, counted(reader->info.skipped, reader->unit).text,
                    reader->skip_reasons->str);
    return fail(error,
                "no CAN frames in this %s file, on %s%s. If the bus is dead, name its line with "
                "--channel and give --bitrate%s",
                reader->info.format,
                asked != NULL ? "channel " : "any of its channels: ", asked != NULL ? asked : list,
                input->analog_names->len > 1 ? ", or name CAN_H and CAN_L as --channel HIGH,LOW"
                                             : "");
}

bool survey_input(capture_reader *reader, wave_input *input, line_choice *choice, GError **error)
{
    g_autoptr(GArray) lines = lines_of_input(input, reader->options.channels, error);
    if (lines == NULL)
        return false;
    g_autofree candidate *candidates = g_new0(candidate, lines->len + 1);
    survey self = {.input = input,
                   .given = reader->options.rates,
                   .candidates = candidates,
                   .count = lines->len};
    run_survey(&self, input, lines);
    const candidate *chosen = candidates;
    for (const candidate *line = candidates; line < candidates + self.count; line++)
        chosen = is_better(&self, line, chosen) ? line : chosen;
    if (self.count == 0 || proof_of(&self, chosen) == PROOF_NONE)
        return refuse(reader, input, error);
    *choice = chosen->choice;
    for (const candidate *line = candidates; line < candidates + self.count; line++) {
        if (line != chosen && !line->choice.line.analog)
            choice->may_be_tx[line->choice.line.channel] =
                line->best.acknowledged == 0 && line->rounds <= chosen->rounds;
    }
    settle_rates(chosen, reader, &choice->timing);
    warn_of_other_buses(&self, chosen, reader);
    return true;
}
