/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each usual rate starts with a weight for how common it is on such a bus. Every piece of evidence
 * multiplies the weight, and a rate is likely if it ends with nearly all of it. Traffic that is too
 * dense for the slower rates does not get 500 kbit/s so far: something must speak against 1 Mbit/s.
 *
 * The weights are estimates, and docs/accuracy.md has how often they lead to the right rate. */
#include "engine/survey/likely_rate.h"

#include "engine/survey/car_traffic.h"

#include <math.h>

#define LIKELY_SHARE 0.9

/* What a rate's weight is multiplied by. */
#define FOR_FIRST_OF_PROTOCOL 2000
#define FOR_OTHER_OF_PROTOCOL 50
#define FOR_GROWING_PILE 1000
#define FOR_RUNS_MAX 1e9
#define FOR_FULL_EXCESS 0.02 /* not 0, since a host that catches up passes the true rate too */
#define FOR_OVERLOAD 0.05

/* Of the messages in runs that reach a rate, a faster bus gives this many by chance. */
#define MESSAGES_BY_CHANCE 20
#define CHANCE_LOAD_MIN 0.3 /* above this mean load at that rate, it gives more */
#define MESSAGES_FOR_FULL_LOAD 150
#define MESSAGES_TO_DOUBLE 3 /* the weight, beyond those */

/* Designers keep the mean load below the first, and few buses work above the second. */
#define USUAL_LOAD_MAX 0.6
#define OVERLOAD 0.8
#define LEAST_RATE_SLACK 1.1 /* for the timestamps */

#define SLOW_CAR_RATE 250000
/* Longer batches hide the pace of a burst, and so does a logger that never makes one. */
#define TELLING_BATCH_MIN 1.2
#define TELLING_BATCH_MAX 5

typedef enum {
    BUS_ANY,
    BUS_OF_CAR,
    BUS_WITH_OBD,
    BUS_KINDS
} bus_kind;

typedef struct {
    uint32_t nominal;
    double shares[BUS_KINDS]; /* of the buses of each kind */
    double for_level_pile;    /* less where timers or hosts commonly pace frames as it does */
    bool is_only_a_rival;     /* too rare to be assumed, but it is taken for its neighbour */
} usual_rate;

/* SAE J2284 gives cars 125, 250 and 500 kbit/s. ISO 15765-4 gives OBD the last two. CiA 301 adds
 * 800 kbit/s. */
static const usual_rate RATES[USUAL_RATES] = {
    {.nominal = 125000, .shares = {0.15, 0.15, 0.02}, .for_level_pile = 5},
    {.nominal = 250000, .shares = {0.25, 0.12, 0.05}, .for_level_pile = 50},
    {.nominal = 400000,
     .shares = {0.005, 0.001, 0.001},
     .for_level_pile = 5,
     .is_only_a_rival = true},
    {.nominal = 500000, .shares = {0.50, 0.72, 0.92}, .for_level_pile = 50},
    {.nominal = 800000,
     .shares = {0.015, 0.001, 0.001},
     .for_level_pile = 5,
     .is_only_a_rival = true},
    {.nominal = 1000000, .shares = {0.10, 0.01, 0.01}, .for_level_pile = 1},
};

rate_evidence rate_evidence_of(const gap_sample *sample)
{
    rate_evidence shown = {.like_a_car = traffic_is_like_a_cars(sample),
                           .frames_per_batch = frames_per_batch(sample)};
    for (size_t i = 0; i < USUAL_RATES; i++)
        shown.fits[i].nominal = RATES[i].nominal;
    rates_fit(sample, shown.fits, USUAL_RATES);
    return shown;
}

static const rate_fit *fit_at(const rate_evidence *shown, uint32_t nominal)
{
    const rate_fit *fit = shown->fits;
    while (fit < shown->fits + USUAL_RATES - 1 && fit->nominal != nominal)
        fit++;
    return fit;
}

/* A car's slower buses have the same shape of traffic, and a host that catches up makes them seem
 * faster. So the shape counts only with a mean load, which no host changes, too high for them. And
 * a faster bus may have it too, so the timestamps must have had a chance to show that. */
static bool is_fast_bus_of_car(const rate_evidence *shown)
{
    return shown->like_a_car && fit_at(shown, SLOW_CAR_RATE)->load > USUAL_LOAD_MAX &&
           shown->frames_per_batch >= TELLING_BATCH_MIN &&
           shown->frames_per_batch <= TELLING_BATCH_MAX;
}

static bus_kind kind_of_bus(const rate_evidence *shown, const rate_context *context)
{
    const GPtrArray *recognised = context->protocols->recognised;
    for (guint i = 0; i < recognised->len; i++) {
        if (!((const protocol_facts *)recognised->pdata[i])->is_of_cars)
            return BUS_ANY;
    }
    if (recognised->len > 0 && context->has_obd_replies)
        return BUS_WITH_OBD;
    return is_fast_bus_of_car(shown) ? BUS_OF_CAR : BUS_ANY;
}

static double factor_of_protocol(const protocol_facts *convention, uint32_t nominal)
{
    for (size_t i = 0; convention != NULL && convention->bitrates[i] != 0; i++) {
        if (convention->bitrates[i] == nominal)
            return i == 0 ? FOR_FIRST_OF_PROTOCOL : FOR_OTHER_OF_PROTOCOL;
    }
    return 1;
}

static double factor_of_pile(const usual_rate *rate, pile_kind pile)
{
    if (pile == PILE_NONE)
        return 1;
    return pile == PILE_LEVEL ? rate->for_level_pile : FOR_GROWING_PILE;
}

static double factor_of_runs(const rate_fit *fit)
{
    const double by_chance =
        MESSAGES_BY_CHANCE + MESSAGES_FOR_FULL_LOAD * fmax(0, fit->load - CHANCE_LOAD_MIN);
    const double messages = fmax(0, fit->messages_at_rate - by_chance);
    return fmin(exp2(messages / MESSAGES_TO_DOUBLE), FOR_RUNS_MAX);
}

static double factor_of_density(const rate_fit *fit)
{
    const double for_load = (OVERLOAD - fit->load) / (OVERLOAD - USUAL_LOAD_MAX);
    return pow(FOR_FULL_EXCESS, fit->excess) * CLAMP(for_load, FOR_OVERLOAD, 1);
}

bool rate_evidence_opposes(const rate_evidence *shown, uint32_t nominal)
{
    return factor_of_density(fit_at(shown, nominal)) < 1 - LIKELY_SHARE;
}

static double weight_of(size_t place, const rate_evidence *shown, const rate_context *context)
{
    const usual_rate *rate = &RATES[place];
    const rate_fit *fit = &shown->fits[place];
    if (context->least_rate > LEAST_RATE_SLACK * rate->nominal)
        return 0;
    return rate->shares[kind_of_bus(shown, context)] *
           factor_of_protocol(context->protocols->convention, rate->nominal) *
           factor_of_pile(rate, fit->pile) * factor_of_runs(fit) * factor_of_density(fit);
}

/* The most direct piece of the evidence that carries the rate. */
static rate_ground ground_of(size_t place, const rate_evidence *shown, const rate_context *context)
{
    const rate_fit *fit = &shown->fits[place];
    const bus_kind kind = kind_of_bus(shown, context);
    if (factor_of_pile(&RATES[place], fit->pile) > 1)
        return GROUND_CLOSEST_FRAMES;
    if (factor_of_protocol(context->protocols->convention, RATES[place].nominal) > 1)
        return GROUND_PROTOCOL;
    const bool is_of_cars = RATES[place].shares[kind] > RATES[place].shares[BUS_ANY];
    if (is_of_cars && factor_of_runs(fit) < 1 / (1 - LIKELY_SHARE))
        return kind == BUS_WITH_OBD ? GROUND_OBD : GROUND_CAR;
    return factor_of_runs(fit) > 1 ? GROUND_DENSEST_RUNS : GROUND_NO_SLOWER;
}

likely_rate likely_rate_of(const rate_evidence *shown, const rate_context *context)
{
    double total = 0, most = 0;
    size_t best = 0;
    for (size_t i = 0; i < USUAL_RATES; i++) {
        const double weight = weight_of(i, shown, context);
        total += weight;
        best = weight > most ? i : best;
        most = fmax(most, weight);
    }
    if (most <= LIKELY_SHARE * total || RATES[best].is_only_a_rival)
        return (likely_rate){0};
    return (likely_rate){.nominal = RATES[best].nominal,
                         .ground = ground_of(best, shown, context),
                         .is_proven = shown->fits[best].pile == PILE_PROVEN};
}
