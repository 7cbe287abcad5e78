/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/payload/checksum_guesses.h"

/* Runs are spread over the sample, so that a fault in one part of it hides nothing. */
#define RUNS_MAX 4
#define RUN_PAYLOADS 12
#define PROFILE_2_RUN_PAYLOADS 144 /* nine turns of its counter */
#define GUESSES_MAX 32
#define PLACES_MAX 4
#define STEP_MERIT 4 /* less one for a step of one, and one for a step that has just been made */

typedef struct {
    checksum_kind kind;
    bool id_follows;
    bool ends_at_itself; /* it does not cover the bytes after it */
    byte_order order;
} checksum_form;

static const checksum_form FORMS[] = {
    {CHECKSUM_CRC16, .id_follows = true},
    {CHECKSUM_CRC16, .id_follows = true, .order = ORDER_BIG},
    {CHECKSUM_CRC16, .order = ORDER_LITTLE},
    {CHECKSUM_CRC16, .order = ORDER_BIG},
    {.kind = CHECKSUM_CRC8},
    {CHECKSUM_CRC8, .id_follows = true},
    {CHECKSUM_CRC8, .ends_at_itself = true},
    {CHECKSUM_PROFILE_2, .id_follows = true},
    {.kind = CHECKSUM_PROFILE_2},
    {.kind = CHECKSUM_XOR},
    {.kind = CHECKSUM_SUM},
    {.kind = CHECKSUM_SUM_COMPLEMENT},
    {.kind = CHECKSUM_SIGNAL_SUM},
    {.kind = CHECKSUM_NIBBLE_SUM_COMPLEMENT},
    {.kind = CHECKSUM_NIBBLE_XOR},
    {.kind = CHECKSUM_NIBBLE_SUM},
};

/* ---- Places ---- */

typedef struct {
    payload_place place;
    int merit;
} rated_place;

typedef struct {
    size_t count;
    rated_place best[PLACES_MAX];
} place_list;

static size_t run_count(const checksum_sample *sample)
{
    return CLAMP(sample->count / RUN_PAYLOADS, 1, RUNS_MAX);
}

static size_t run_size(const checksum_sample *sample)
{
    return MIN(sample->count, RUN_PAYLOADS);
}

static const uint8_t *const *run_at(const checksum_sample *sample, size_t run)
{
    const size_t runs = run_count(sample);
    return sample->payloads + (runs > 1 ? (sample->count - RUN_PAYLOADS) * run / (runs - 1) : 0);
}

/* A checksum changes with nearly every payload, and unlike a counter by steps that vary. In a XOR
 * or a complement any byte could be called the checksum, so nothing else tells its place. Returns 0
 * if it changes in less than half of the payloads of every run. */
static int merit_of(const checksum_sample *sample, payload_place place)
{
    const unsigned mask = (1U << MIN(place.width, CHAR_BIT)) - 1;
    int merit = 0;
    bool is_lively = false;
    for (size_t run = 0; run < run_count(sample); run++) {
        const uint8_t *const *payloads = run_at(sample, run);
        size_t changes = 0;
        unsigned earlier[2] = {0};
        for (size_t i = 1; i < run_size(sample); i++) {
            const unsigned step = ((unsigned)(payloads[i][place.byte] >> place.bit) -
                                   (unsigned)(payloads[i - 1][place.byte] >> place.bit)) &
                                  mask;
            if (step == 0)
                continue;
            const bool counts = step == 1 || step == 1U << NIBBLE_BITS;
            merit += STEP_MERIT - counts - (step == earlier[0] || step == earlier[1]);
            earlier[changes++ % 2] = step;
        }
        is_lively |= 2 * changes >= run_size(sample);
    }
    /* Makers mostly put it first or last. */
    const bool is_at_end = place.byte == 0 || place.byte == sample->length - 1;
    return is_lively ? merit + (is_at_end ? merit / 8 : 0) : 0;
}

static void keep_if_good(place_list *list, rated_place rated)
{
    for (size_t i = 0; i < list->count; i++) {
        if (rated.merit > list->best[i].merit) {
            const rated_place displaced = list->best[i];
            list->best[i] = rated;
            rated = displaced;
        }
    }
    if (rated.merit > 0 && list->count < PLACES_MAX)
        list->best[list->count++] = rated;
}

static place_list places_of_width(const checksum_sample *sample, unsigned width)
{
    place_list list = {0};
    const payload_place told = sample->told.place;
    if (told.width != 0) {
        list.best[0].place = told;
        list.count = told.width == width;
        return list;
    }
    for (unsigned byte = sample->length; byte-- > 0;) {
        /* E2E profiles 5 and 6 have theirs at the start, and other makers at the end. */
        if (width > CHAR_BIT && byte != 0 && byte + 2 != sample->length)
            continue;
        for (unsigned bit = 0; bit < CHAR_BIT; bit += width) {
            const payload_place place = {
                .byte = (uint8_t)byte, .bit = (uint8_t)bit, .width = (uint8_t)width};
            keep_if_good(&list, (rated_place){place, merit_of(sample, place)});
        }
    }
    return list;
}

/* ---- Constants ---- */

/* Boyer and Moore's majority vote. */
typedef struct {
    unsigned leader;
    size_t lead;
} vote;

static void cast_vote(vote *self, unsigned value)
{
    if (self->lead == 0)
        self->leader = value;
    self->lead = value == self->leader ? self->lead + 1 : self->lead - 1;
}

/* Sets the rule's constant to the commonest residue, and returns how many payloads have it. It
 * gives up early where the first half have nothing in common. */
static size_t fit_run(checksum_rule *rule, const uint8_t *const *payloads, size_t count)
{
    unsigned residues[RUN_PAYLOADS];
    size_t most = 0;
    for (size_t i = 0; i < count && (most > 1 || 2 * i <= count); i++) {
        residues[i] = checksum_residue(rule, payloads[i]);
        size_t alike = 1;
        for (size_t k = 0; k < i; k++)
            alike += residues[k] == residues[i];
        if (alike > most) {
            most = alike;
            rule->constants[0] = (uint16_t)residues[i];
        }
    }
    rule->known_slots = 1;
    return most;
}

/* Sets the constant for each value of the counter, and returns the sum of their leads. */
static size_t fit_profile_2(checksum_rule *rule, const uint8_t *const *payloads, size_t count)
{
    vote votes[PROFILE_2_COUNTERS] = {0};
    for (size_t i = 0; i < count; i++)
        cast_vote(&votes[checksum_slot(rule, payloads[i])], checksum_residue(rule, payloads[i]));
    size_t lead = 0;
    rule->known_slots = 0;
    for (unsigned slot = 0; slot < PROFILE_2_COUNTERS; slot++) {
        rule->constants[slot] = (uint16_t)votes[slot].leader;
        rule->known_slots |= (uint16_t)((votes[slot].lead > 0) << slot);
        lead += votes[slot].lead;
    }
    return lead;
}

static bool has_counter_of_profile_2(const checksum_sample *sample)
{
    const uint8_t *const *payloads = run_at(sample, run_count(sample) - 1);
    size_t steps = 0;
    for (size_t i = 1; i < run_size(sample); i++) {
        steps += (uint8_t)(payloads[i][1] - payloads[i - 1][1]) % PROFILE_2_COUNTERS == 1;
        steps +=
            (uint8_t)(sample->payloads[i][1] - sample->payloads[i - 1][1]) % PROFILE_2_COUNTERS ==
            1;
    }
    return 2 * steps >= run_size(sample);
}

/* ---- Guesses ---- */

typedef struct {
    GArray *rules;
    bool takes_misfits; /* the kind is given, and no form of it fits */
} guess_list;

static bool same_guess(const checksum_rule *a, const checksum_rule *b)
{
    return a->kind == b->kind && a->byte == b->byte && a->bit == b->bit && a->end == b->end &&
           a->id_follows == b->id_follows && a->order == b->order &&
           memcmp(a->constants, b->constants, sizeof a->constants) == 0 &&
           memcmp((const void *)a->terms, (const void *)b->terms, sizeof a->terms) == 0;
}

static void add_guess(const guess_list *guesses, const checksum_rule *rule)
{
    for (guint i = 0; i < guesses->rules->len; i++) {
        if (same_guess(&g_array_index(guesses->rules, checksum_rule, i), rule))
            return;
    }
    if (guesses->rules->len < GUESSES_MAX)
        g_array_append_vals(guesses->rules, rule, 1);
}

static void guess_constants(const guess_list *guesses, const checksum_sample *sample,
                            checksum_rule rule)
{
    const checksum_spec *told = &sample->told;
    for (size_t run = 0; run < run_count(sample); run++) {
        const size_t alike = fit_run(&rule, run_at(sample, run), run_size(sample));
        if (told->has_constant)
            rule.constants[0] = told->constant;
        if (2 * alike > run_size(sample) || guesses->takes_misfits)
            add_guess(guesses, &rule);
    }
}

static void guess_profile_2(const guess_list *guesses, const checksum_sample *sample,
                            checksum_rule rule)
{
    const size_t size = MIN(sample->count, PROFILE_2_RUN_PAYLOADS);
    const size_t runs = MIN(sample->count / size, RUNS_MAX);
    for (size_t run = 0; run < runs; run++) {
        const size_t start = runs > 1 ? (sample->count - size) * run / (runs - 1) : 0;
        const size_t lead =
            fit_profile_2(&rule, sample->payloads + start, runs > 1 ? size : sample->count);
        if (4 * lead > size || guesses->takes_misfits)
            add_guess(guesses, &rule);
    }
}

static bool signal_moves(const signal_spec *signal, const checksum_sample *sample)
{
    const uint64_t first = signal_bits(signal, sample->payloads[0]);
    for (size_t i = 1; i < sample->count; i++) {
        if (signal_bits(signal, sample->payloads[i]) != first)
            return true;
    }
    return false;
}

/* Tries every choice among the signals that move. The others add a constant. */
static void guess_terms(const guess_list *guesses, const checksum_sample *sample,
                        checksum_rule rule)
{
    const signal_spec *moving[CHECKSUM_TERMS_MAX];
    unsigned count = 0;
    for (guint i = 0; i < sample->signals->len && count < CHECKSUM_TERMS_MAX; i++) {
        const signal_spec *signal = sample->signals->pdata[i];
        if (signal->ranges == NULL && signal->type != SIGNAL_BYTES &&
            signal->last_byte < rule.length &&
            (signal->first_byte > rule.byte || signal->last_byte < rule.byte) &&
            signal_moves(signal, sample))
            moving[count++] = signal;
    }
    /* With so many, the right choice may have been left out. */
    if (guesses->takes_misfits && count == CHECKSUM_TERMS_MAX)
        return;
    for (unsigned choice = 1; choice < 1U << count; choice++) {
        checksum_rule chosen = rule;
        for (unsigned i = 0; i < count; i++) {
            if ((choice >> i & 1) != 0)
                chosen.terms[chosen.term_count++] = moving[i];
        }
        guess_constants(guesses, sample, chosen);
    }
}

static void guess_at(const guess_list *guesses, const checksum_sample *sample,
                     const checksum_form *form, payload_place place)
{
    const unsigned after = place.byte + (place.width + CHAR_BIT - 1U) / CHAR_BIT;
    checksum_rule rule = {.kind = form->kind,
                          .byte = place.byte,
                          .bit = place.bit,
                          .length = sample->length,
                          .end = (uint8_t)(form->ends_at_itself ? after : sample->length),
                          .id_follows = form->id_follows,
                          .order = form->order};
    if (after > sample->length || place.width >= rule.end * CHAR_BIT ||
        (form->ends_at_itself && after == sample->length))
        return;
    if (rule.kind == CHECKSUM_SIGNAL_SUM) {
        if (sample->signals != NULL && sample->told.place.width != 0)
            guess_terms(guesses, sample, rule);
    } else if (rule.kind != CHECKSUM_PROFILE_2) {
        guess_constants(guesses, sample, rule);
    } else if (place.byte == 0 &&
               (sample->told.kind == rule.kind || has_counter_of_profile_2(sample))) {
        guess_profile_2(guesses, sample, rule);
    }
}

static bool is_same_at_any_place(checksum_kind kind)
{
    return kind == CHECKSUM_XOR || kind == CHECKSUM_SUM_COMPLEMENT || kind == CHECKSUM_NIBBLE_XOR ||
           kind == CHECKSUM_NIBBLE_SUM_COMPLEMENT;
}

static void guess_forms(const guess_list *guesses, const checksum_sample *sample)
{
    const place_list by_bytes[] = {places_of_width(sample, NIBBLE_BITS),
                                   places_of_width(sample, CHAR_BIT),
                                   places_of_width(sample, 2 * CHAR_BIT)};
    for (const checksum_form *form = FORMS; form < FORMS + G_N_ELEMENTS(FORMS); form++) {
        if (sample->told.kind != CHECKSUM_NONE && sample->told.kind != form->kind)
            continue;
        const place_list *places = &by_bytes[checksum_width(form->kind) / CHAR_BIT];
        const size_t count = MIN(places->count, is_same_at_any_place(form->kind) ? 1 : PLACES_MAX);
        for (size_t i = 0; i < count; i++)
            guess_at(guesses, sample, form, places->best[i].place);
    }
}

GArray *checksum_guesses(const checksum_sample *sample)
{
    GArray *rules = g_array_new(FALSE, FALSE, sizeof(checksum_rule));
    guess_forms(&(guess_list){.rules = rules}, sample);
    if (rules->len == 0 && sample->told.kind != CHECKSUM_NONE)
        guess_forms(&(guess_list){.rules = rules, .takes_misfits = true}, sample);
    return rules;
}
