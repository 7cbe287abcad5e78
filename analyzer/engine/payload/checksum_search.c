/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/payload/checksum_search.h"

#include "engine/payload/checksum_guesses.h"

/* How many different payloads must be right. The commonest counters have 15 or 16 values, and
 * every third may be wrong. A database's word, or the description's, stands in for most of them. */
#define PAYLOADS_MIN 10
#define DECLARED_PAYLOADS_MIN 3
/* E2E profile 1 can alternate between two constants, of which one then fits 8 payloads in 15. */
#define RIGHT_SHARE_MIN 0.6
/* So many right ones in a row prove a rule, however long it fails before or after them. */
#define PROVING_STREAK 24
/* A rule that fails so many separate times is searched for a pattern, in so many of its errors. */
#define PATTERN_STRETCHES_MIN 3
#define PATTERN_ERRORS_MAX 8
#define WIDER_SHARE_MIN 0.9
#define NIBBLE_VALUES 16

/* How a rule fares on the sample. */
typedef struct {
    message_checksum checksum;
    bool is_right[SAMPLE_PAYLOADS_MAX];
    bool is_proven;
    size_t right;
    size_t wrong;        /* within its scope */
    size_t streak;       /* the most right ones in a row */
    size_t streak_start; /* the first of them */
    size_t stretches;    /* of those that are not right */
} rule_fit;

static void mark_payloads(rule_fit *fit, const checksum_sample *sample)
{
    const checksum_rule *rule = &fit->checksum.rule;
    size_t streak = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const uint8_t *data = sample->payloads[i];
        fit->is_right[i] =
            checksum_residue(rule, data) == rule->constants[checksum_slot(rule, data)];
        fit->right += fit->is_right[i];
        fit->stretches += !fit->is_right[i] && (i == 0 || streak > 0);
        streak = fit->is_right[i] ? streak + 1 : 0;
        if (streak > fit->streak) {
            fit->streak = streak;
            fit->streak_start = i + 1 - streak;
        }
    }
}

/* Whether so many payloads differ in the `size` bytes from `first`: of the marked ones, or of all.
 */
static bool has_different(const checksum_sample *sample, const bool *marks, size_t first,
                          size_t size, size_t wanted)
{
    const uint8_t *different[PAYLOADS_MIN + PROFILE_2_COUNTERS];
    size_t count = 0;
    for (size_t i = 0; i < sample->count && count < wanted; i++) {
        bool is_new = marks == NULL || marks[i];
        for (size_t k = count; is_new && k-- > 0;)
            is_new = memcmp(different[k] + first, sample->payloads[i] + first, size) != 0;
        if (is_new)
            different[count++] = sample->payloads[i];
    }
    return count >= wanted;
}

static size_t payloads_needed(const checksum_sample *sample)
{
    return sample_is_declared(sample) ? DECLARED_PAYLOADS_MIN : PAYLOADS_MIN;
}

/* Whether in the right payloads some other field always has the checksum's value. */
static bool has_twin(const rule_fit *fit, const checksum_sample *sample)
{
    const checksum_rule *rule = &fit->checksum.rule;
    const unsigned width = checksum_width(rule->kind), mask = (1U << width) - 1;
    for (unsigned at = 0; at < sample->length * CHAR_BIT; at += width) {
        bool is_twin = at / CHAR_BIT != rule->byte || at % CHAR_BIT != rule->bit;
        for (size_t i = 0; is_twin && i < sample->count; i++) {
            const uint8_t *data = sample->payloads[i];
            is_twin = !fit->is_right[i] || ((unsigned)data[at / CHAR_BIT] >> at % CHAR_BIT &
                                            mask) == checksum_found(rule, data);
        }
        if (is_twin)
            return true;
    }
    return false;
}

static bool is_proven(const rule_fit *fit, const checksum_sample *sample)
{
    const checksum_rule *rule = &fit->checksum.rule;
    /* The first payload with each value of the counter only tells that value's constant. */
    const size_t unproving = rule->kind == CHECKSUM_PROFILE_2 ? PROFILE_2_COUNTERS : 0;
    const bool mostly_holds =
        fit->right > unproving &&
        share_of(fit->right - unproving, sample->count - unproving) >= RIGHT_SHARE_MIN;
    return (mostly_holds || fit->streak >= PROVING_STREAK + unproving) &&
           has_different(sample, fit->is_right, 0, rule->end,
                         payloads_needed(sample) + unproving) &&
           has_different(sample, fit->is_right, rule->byte, 1, DECLARED_PAYLOADS_MIN);
}

/* It begins where the rule does best, so that a long fault does not count against the bits. */
static void find_scope(rule_fit *fit, const checksum_sample *sample, scope_trial *trial)
{
    /* A CRC does not fit by chance, and its standards have it cover the whole payload. A given rule
     * that the payloads do not prove has no scope to learn. */
    const bool covers_all =
        checksum_is_crc(fit->checksum.rule.kind) || fit->checksum.is_exact || !fit->is_proven;
    scope_begin(&fit->checksum, trial, sample->payloads[fit->streak_start], covers_all);
    for (size_t i = 0; i < sample->count; i++) {
        const size_t at = (fit->streak_start + i) % sample->count;
        if (!checksum_is_in_scope(&fit->checksum, sample->payloads[at]))
            scope_try(&fit->checksum, trial, sample->payloads[at], fit->is_right[at]);
    }
}

static bool is_error(const rule_fit *fit, const checksum_sample *sample, size_t index)
{
    return !fit->is_right[index] &&
           checksum_status_of(&fit->checksum, sample->payloads[index]) == CHECKSUM_WRONG;
}

/* Whether it fails just when some nibble has certain values, as the rule of one page of a
 * multiplexed message does. */
static bool fails_by_nibble(const rule_fit *fit, const checksum_sample *sample)
{
    const checksum_rule *rule = &fit->checksum.rule;
    uint16_t values[2][2 * CAN_FD_LENGTH_MAX] = {0}; /* of each nibble: in errors, in right ones */
    for (size_t i = 0; i < sample->count; i++) {
        if (!fit->is_right[i] && !is_error(fit, sample, i))
            continue;
        uint16_t *seen = values[fit->is_right[i]];
        for (size_t byte = 0; byte < sample->length; byte++) {
            seen[2 * byte] |= (uint16_t)(1U << sample->payloads[i][byte] % NIBBLE_VALUES);
            seen[2 * byte + 1] |= (uint16_t)(1U << sample->payloads[i][byte] / NIBBLE_VALUES);
        }
    }
    /* A wrong checksum differs from the right ones anyway, and its place may have been guessed. */
    for (unsigned nibble = 0; nibble < 2U * sample->length; nibble++) {
        const bool is_own =
            (checksum_bits_in(rule, nibble / 2) >> nibble % 2 * NIBBLE_BITS & 1) != 0;
        if (!is_own && (values[false][nibble] & values[true][nibble]) == 0)
            return true;
    }
    return false;
}

/* In how many fields as wide as the checksum two payloads differ. */
static unsigned distance(const checksum_rule *rule, const uint8_t *a, const uint8_t *b)
{
    const bool by_nibbles = checksum_width(rule->kind) == NIBBLE_BITS;
    unsigned count = 0;
    for (unsigned i = 0; i < rule->length && count < 2; i++) {
        const unsigned bits = a[i] ^ b[i];
        count += (bits != 0) +
                 (by_nibbles && bits / NIBBLE_VALUES != 0 && bits % NIBBLE_VALUES != 0 ? 1U : 0U);
    }
    return count;
}

/* Whether the same payloads fail whenever they come, and their data never has another checksum.
 * Then the sender follows a rule, and this one is only near it. */
static bool fails_by_payload(const rule_fit *fit, const checksum_sample *sample)
{
    size_t tried = 0, recurring = 0, corrected = 0;
    for (size_t i = 0; i < sample->count && tried < PATTERN_ERRORS_MAX; i++) {
        if (!is_error(fit, sample, i))
            continue;
        bool recurs = false, has_right_twin = false;
        for (size_t k = 0; k < sample->count; k++) {
            const unsigned apart =
                distance(&fit->checksum.rule, sample->payloads[i], sample->payloads[k]);
            recurs |= apart == 0 && k != i;
            has_right_twin |= apart == 1 && fit->is_right[k];
        }
        tried++;
        recurring += recurs;
        corrected += has_right_twin;
    }
    return 2 * recurring > tried && 2 * corrected < tried;
}

/* Only a sum can be nearly right. */
static bool fails_by_pattern(const rule_fit *fit, const checksum_sample *sample)
{
    return !checksum_is_crc(fit->checksum.rule.kind) && fit->wrong >= PATTERN_STRETCHES_MIN &&
           fit->stretches >= PATTERN_STRETCHES_MIN &&
           (fails_by_nibble(fit, sample) || fails_by_payload(fit, sample));
}

/* Small values that rise together can add up for a while by chance. Such a sum fails mostly as new
 * bits come into use, which the errors of a true checksum have no reason to do. */
static bool fails_as_values_grow(const rule_fit *fit, const checksum_sample *sample)
{
    const size_t beyond_scope = sample->count - fit->right - fit->wrong;
    return !checksum_is_crc(fit->checksum.rule.kind) && !sample_is_declared(sample) &&
           fit->streak < PROVING_STREAK && beyond_scope > fit->wrong && fit->wrong > 0;
}

/* A value that is sent twice cancels out of a XOR, for as long as both are the same. A checksum
 * may equal the one byte that changes, but not one of several. */
static bool is_a_copy(const rule_fit *fit, const checksum_sample *sample)
{
    return !checksum_is_crc(fit->checksum.rule.kind) && !sample_is_declared(sample) &&
           checksum_tried_bytes(&fit->checksum) >= SUM_BYTES_MIN && has_twin(fit, sample);
}

/* Half of a right XOR is right too, and may stay so when the whole is wrong. So the wider rule is
 * the better one, as long as it can judge about as many payloads. */
static bool fits_better(const rule_fit *fit, const rule_fit *other)
{
    const unsigned width = checksum_width(fit->checksum.rule.kind);
    const unsigned other_width = checksum_width(other->checksum.rule.kind);
    if (width == other_width || fit->checksum.source == CHECKSUM_GIVEN)
        return fit->right > other->right;
    const rule_fit *wide = width > other_width ? fit : other, *narrow = wide == fit ? other : fit;
    return (share_of(wide->right + wide->wrong, narrow->right) >= WIDER_SHARE_MIN) == (wide == fit);
}

/* A given rule holds even if every payload contradicts it. */
static bool try_rule(rule_fit *fit, const checksum_sample *sample, scope_trial *trial)
{
    const bool is_given = fit->checksum.source == CHECKSUM_GIVEN;
    mark_payloads(fit, sample);
    fit->is_proven = is_proven(fit, sample);
    if (!is_given && !fit->is_proven)
        return false;
    find_scope(fit, sample, trial);
    for (size_t i = 0; i < sample->count; i++)
        fit->wrong += is_error(fit, sample, i);
    return is_given || !(fails_by_pattern(fit, sample) || fails_as_values_grow(fit, sample) ||
                         is_a_copy(fit, sample));
}

message_checksum checksum_search(const checksum_sample *sample, scope_trial *trial)
{
    if (!sample->told.has_constant &&
        !has_different(sample, NULL, 0, sample->length, payloads_needed(sample)))
        return (message_checksum){.source = CHECKSUM_FEW_PAYLOADS};
    const checksum_source source =
        sample->told.kind != CHECKSUM_NONE ? CHECKSUM_GIVEN : CHECKSUM_LEARNT;
    g_autoptr(GArray) guesses = checksum_guesses(sample);
    rule_fit best = {.checksum.source = CHECKSUM_NO_FIT};
    /* The wider rules come first, so nothing beats one that fits every payload. */
    for (guint i = 0; i < guesses->len && best.right < sample->count; i++) {
        rule_fit fit = {.checksum = {.source = source,
                                     .is_exact = sample->told.has_constant,
                                     .rule = g_array_index(guesses, checksum_rule, i)}};
        scope_trial own_trial;
        if (try_rule(&fit, sample, &own_trial) &&
            (!checksum_is_known(&best.checksum) || fits_better(&fit, &best))) {
            best = fit;
            memcpy(trial->leads, own_trial.leads, sample->length * sizeof *trial->leads);
        }
    }
    return best.checksum;
}
