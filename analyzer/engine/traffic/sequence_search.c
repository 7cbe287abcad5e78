/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/sequence_search.h"

#include "engine/traffic/standstills.h"

/* These come from a survey of the counters in 40 vehicles. */
#define PAIRS_MIN 24
#define COUNTING_SHARE 0.9 /* of the pairs that are on time */
#define MODULUS_MIN 3
#define FIELD_BITS_MIN 2
#define WIDTH_WITHOUT_WRAP 6 /* so long a run of steps is no chance */

/* Where a logger loses half of the frames, the period is among the shortest gaps. */
#define ON_TIME_SHARE 0.3
#define LOW_ONE_IN 5

/* A database's word stands in for much of the evidence. */
#define NAMED_PAIRS_MIN 6
#define NAMED_COUNTING_SHARE 0.7

/* Frames that follow each other with nothing lost between them, each by its second. */
typedef struct {
    const sequence_sample *sample;
    size_t count;
    uint8_t seconds[SEARCH_FRAMES_MAX];
} pair_list;

typedef struct {
    sequence_candidate candidate;
    size_t misses;
} field_fit;

/* The mean of the gaps near `guess_ns`, or 0 if they are too few. */
static int64_t period_near(const int64_t *gaps, size_t count, int64_t guess_ns)
{
    size_t on_time = 0;
    double sum_ns = 0;
    for (size_t i = 0; i < count; i++) {
        if (gap_is_on_time(gaps[i], guess_ns)) {
            on_time++;
            sum_ns += (double)gaps[i];
        }
    }
    return share_of(on_time, count) >= ON_TIME_SHARE ? (int64_t)(sum_ns / (double)on_time) : 0;
}

/* Returns how many are known. */
static size_t sort_gaps(const sequence_sample *sample, int64_t gaps[SEARCH_FRAMES_MAX])
{
    size_t count = 0;
    for (size_t i = 0; i < sample->count; i++) {
        if (time_is_known(sample->gaps_ns[i]))
            gaps[count++] = time_value(sample->gaps_ns[i]);
    }
    sort_times(gaps, count);
    return count;
}

static pair_list list_pairs(const sequence_sample *sample, int64_t period_ns)
{
    pair_list pairs = {.sample = sample};
    for (size_t i = 1; i < sample->count; i++) {
        const maybe_time gap_ns = sample->gaps_ns[i];
        if (time_is_known(gap_ns) &&
            (period_ns == 0 || gap_is_on_time(time_value(gap_ns), period_ns)))
            pairs.seconds[pairs.count++] = (uint8_t)i;
    }
    return pairs;
}

typedef struct {
    unsigned from;
    unsigned to;
} value_step;

static value_step step_of(const pair_list *pairs, size_t index, const sequence_field *field)
{
    const size_t length = pairs->sample->length;
    const uint8_t *second = pairs->sample->payloads + pairs->seconds[index] * length;
    return (value_step){.from = sequence_value(field, second - length),
                        .to = sequence_value(field, second)};
}

/* The step back to 0 or 1 that most such steps are, by Boyer and Moore's majority vote. */
static value_step commonest_wrap(const pair_list *pairs, const sequence_field *field)
{
    value_step leader = {0};
    size_t lead = 0;
    for (size_t i = 0; i < pairs->count; i++) {
        const value_step step = step_of(pairs, i, field);
        if (step.to > 1 || step.from + 1 < step.to + MODULUS_MIN)
            continue;
        if (lead == 0)
            leader = step;
        lead = step.from == leader.from && step.to == leader.to ? lead + 1 : lead - 1;
    }
    return leader;
}

/* A standstill must not hide the counter. But nothing is left of a field that stands by habit. */
static pair_list without_standstills(const pair_list *all, const sequence_field *field)
{
    pair_list moving = {.sample = all->sample};
    size_t repeats = 0, stops = 0;
    for (size_t i = 0; i < all->count; i++) {
        const value_step step = step_of(all, i, field);
        repeats = step.to == step.from ? repeats + 1 : 0;
        if (repeats < STANDSTILL_REPEATS_MIN)
            moving.seconds[moving.count++] = all->seconds[i];
        if (repeats == STANDSTILL_REPEATS_MIN) {
            moving.count -= repeats - 1;
            stops++;
        }
    }
    if (stands_by_habit(stops, moving.count))
        moving.count = 0;
    return moving;
}

/* Its modulus is 0 unless the field counts in this share of the pairs. */
static field_fit fit_field(const pair_list *pairs, sequence_field field, double share)
{
    const value_step wrap = commonest_wrap(pairs, &field);
    const size_t misses_max = (size_t)((1 - share) * (double)pairs->count);
    size_t wraps = 0, misses = 0;
    for (size_t i = 0; i < pairs->count; i++) {
        const value_step step = step_of(pairs, i, &field);
        if (wrap.from != 0 && step.from == wrap.from && step.to == wrap.to)
            wraps++;
        else if (step.to != step.from + 1 && ++misses > misses_max)
            return (field_fit){0};
    }
    /* A field that takes turns between two values wraps in every other frame, and never counts. */
    if (pairs->count - misses - wraps <= wraps)
        return (field_fit){0};
    const unsigned values = 1U << field.width;
    const bool known = wraps >= 2 || (wraps == 1 && wrap.from == values - 1);
    if (!known && field.width < WIDTH_WITHOUT_WRAP && !sequence_is_declared(&field))
        return (field_fit){0};
    field.first = (uint8_t)(known ? wrap.to : 0);
    field.modulus = (uint16_t)(known ? wrap.from - wrap.to + 1 : values);
    return (field_fit){.candidate = {.field = field, .wrap_is_known = known},
                       .misses = known ? misses : misses + wraps};
}

static bool fits_better(const field_fit *fit, const field_fit *other)
{
    const unsigned modulus = fit->candidate.field.modulus;
    if (modulus == 0 || other->candidate.field.modulus == 0)
        return modulus != 0;
    return fit->misses != other->misses ? fit->misses < other->misses
                                        : modulus > other->candidate.field.modulus;
}

/* The two lowest bits of a counter count too, but for a wrap. Random bits do so one time in four.
 */
static bool can_be_lowest_bit(const pair_list *pairs, const sequence_field *field)
{
    size_t misses = 0;
    for (size_t i = 0; i < pairs->count && 2 * misses < pairs->count; i++) {
        const value_step step = step_of(pairs, i, field);
        misses += step.to != (step.from + 1) % (1U << FIELD_BITS_MIN);
    }
    return 2 * misses < pairs->count;
}

/* The bits of a byte that change at all. */
static unsigned moving_bits(const sequence_sample *sample, uint8_t byte)
{
    unsigned moving = 0;
    for (size_t i = 1; i < sample->count; i++)
        moving |= sample->payloads[i * sample->length + byte] ^ sample->payloads[byte];
    return moving;
}

static field_fit best_in_byte(const pair_list *all, uint8_t byte)
{
    const unsigned moving = moving_bits(all->sample, byte),
                   lowest_bits = (1U << FIELD_BITS_MIN) - 1;
    field_fit best = {0};
    for (uint8_t bit = 0; bit + FIELD_BITS_MIN <= CHAR_BIT; bit++) {
        if ((moving >> bit & lowest_bits) != lowest_bits)
            continue;
        const sequence_field lowest = {.byte = byte, .bit = bit, .width = FIELD_BITS_MIN};
        const pair_list pairs = without_standstills(all, &lowest);
        if (pairs.count < PAIRS_MIN || !can_be_lowest_bit(&pairs, &lowest))
            continue;
        for (uint8_t width = FIELD_BITS_MIN; bit + width <= CHAR_BIT; width++) {
            const sequence_field field = {.byte = byte, .bit = bit, .width = width};
            const field_fit fit = fit_field(&pairs, field, COUNTING_SHARE);
            if (fits_better(&fit, &best))
                best = fit;
        }
    }
    return best;
}

/* The field as it is told, whatever it does. */
static sequence_candidate candidate_of(counter_spec told)
{
    const payload_place place = told.place;
    const uint16_t values = (uint16_t)(1U << place.width);
    return (sequence_candidate){.field = {.byte = place.byte,
                                          .bit = place.bit,
                                          .width = place.width,
                                          .first = told.first,
                                          .modulus = told.modulus != 0 ? told.modulus : values,
                                          .is_given = told.presence == SWITCH_ON,
                                          .signal = place.signal,
                                          .takes_any_step = told.takes_any_step},
                                .wrap_is_known = told.modulus != 0 || told.takes_any_step};
}

static bool is_given(const sequence_sample *sample)
{
    return sample->spec != NULL && sample->spec->counter.presence == SWITCH_ON;
}

static field_fit fit_declared(const pair_list *all, counter_spec told)
{
    const sequence_candidate candidate = candidate_of(told);
    if (told.place.byte >= all->sample->length)
        return (field_fit){0};
    const pair_list pairs = without_standstills(all, &candidate.field);
    field_fit fit = pairs.count >= NAMED_PAIRS_MIN
                        ? fit_field(&pairs, candidate.field, NAMED_COUNTING_SHARE)
                        : (field_fit){0};
    if (fit.candidate.field.modulus != 0 && candidate.wrap_is_known)
        fit.candidate = candidate;
    return fit;
}

static field_fit best_declared(const pair_list *pairs)
{
    const message_spec *spec = pairs->sample->spec;
    field_fit best = {0};
    if (is_given(pairs->sample))
        return fit_declared(pairs, spec->counter);
    for (guint i = 0; spec != NULL && spec->signals != NULL && i < spec->signals->len; i++) {
        const signal_spec *signal = spec->signals->pdata[i];
        if (!signal_seems_counter(signal))
            continue;
        const field_fit fit =
            fit_declared(pairs, (counter_spec){.place = counter_place_of(signal)});
        if (fits_better(&fit, &best))
            best = fit;
    }
    return best;
}

/* Where nothing counts, a given counter is followed all the same. So is a database's, if it moves
 * in nearly every frame. */
static sequence_guess last_resort(const sequence_sample *sample, int64_t period_ns)
{
    const message_spec *spec = sample->spec;
    const signal_spec *signal = spec != NULL ? signal_called_counter(spec->signals) : NULL;
    if (!is_given(sample) && signal == NULL)
        return (sequence_guess){0};
    const sequence_candidate candidate =
        candidate_of(is_given(sample) ? spec->counter
                                      : (counter_spec){.place = counter_place_of(signal),
                                                       .takes_any_step = true});
    if (candidate.field.byte >= sample->length)
        return (sequence_guess){0};
    const pair_list all = list_pairs(sample, period_ns);
    const pair_list pairs = without_standstills(&all, &candidate.field);
    size_t moves = 0;
    for (size_t i = 0; i < pairs.count; i++) {
        const value_step step = step_of(&pairs, i, &candidate.field);
        moves += step.to != step.from;
    }
    const bool does_move = moves >= PAIRS_MIN && share_of(moves, pairs.count) >= COUNTING_SHARE;
    return (sequence_guess){
        .period_ns = period_ns, .count = is_given(sample) || does_move, .candidates = {candidate}};
}

/* Keeps `kept` sorted, the best first. */
static void keep_if_good(field_fit kept[SEQUENCE_CANDIDATES_MAX], field_fit fit)
{
    for (size_t i = 0; i < SEQUENCE_CANDIDATES_MAX; i++) {
        if (fits_better(&fit, &kept[i])) {
            const field_fit displaced = kept[i];
            kept[i] = fit;
            fit = displaced;
        }
    }
}

static sequence_guess search_at(const sequence_sample *sample, int64_t period_ns)
{
    sequence_guess guess = {.period_ns = period_ns};
    const pair_list pairs = list_pairs(sample, period_ns);
    field_fit kept[SEQUENCE_CANDIDATES_MAX] = {best_declared(&pairs)};
    if (kept[0].candidate.field.modulus == 0 && !is_given(sample) && period_ns != 0 &&
        pairs.count >= PAIRS_MIN) {
        for (size_t byte = sample->length; byte-- > 0;)
            keep_if_good(kept, best_in_byte(&pairs, (uint8_t)byte));
    }
    for (size_t i = 0; i < SEQUENCE_CANDIDATES_MAX && kept[i].candidate.field.modulus != 0; i++)
        guess.candidates[guess.count++] = kept[i].candidate;
    return guess;
}

sequence_guess sequence_search(const sequence_sample *sample)
{
    g_assert(sample->count <= SEARCH_FRAMES_MAX);
    int64_t gaps[SEARCH_FRAMES_MAX];
    const size_t count = sort_gaps(sample, gaps);
    if (count < NAMED_PAIRS_MIN)
        return (sequence_guess){0};
    const int64_t median_ns = gaps[count / 2], low_ns = gaps[count / LOW_ONE_IN];
    const sequence_guess guess = search_at(sample, period_near(gaps, count, median_ns));
    if (guess.count > 0)
        return guess;
    if (!gap_is_on_time(median_ns, low_ns)) {
        const sequence_guess lossy = search_at(sample, period_near(gaps, count, low_ns));
        if (lossy.count > 0)
            return lossy;
    }
    return last_resort(sample, guess.period_ns);
}
