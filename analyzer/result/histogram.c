/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/histogram.h"

#include <math.h>
#include <string.h>

#define OCTAVE_STEPS (1U << HISTOGRAM_STEP_BITS)
#define FIRST_OCTAVE 10 /* 1,024 ns */
#define BUCKETS (HISTOGRAM_OCTAVES * OCTAVE_STEPS)

void histogram_add(histogram *self, int64_t ns)
{
    self->min_ns = self->count == 0 ? ns : MIN(self->min_ns, ns);
    self->max_ns = MAX(self->max_ns, ns);
    self->count++;
    const uint64_t value = (uint64_t)CLAMP(ns, INT64_C(1) << FIRST_OCTAVE,
                                           (INT64_C(1) << (FIRST_OCTAVE + HISTOGRAM_OCTAVES)) - 1);
    const int top_bit = 63 - __builtin_clzll(value);
    uint32_t **octave = &self->octaves[top_bit - FIRST_OCTAVE];
    if (G_UNLIKELY(*octave == NULL))
        *octave = g_new0(uint32_t, OCTAVE_STEPS);
    uint32_t *bucket = *octave + (value >> (top_bit - HISTOGRAM_STEP_BITS)) % OCTAVE_STEPS;
    *bucket += *bucket < UINT32_MAX;
}

void histogram_clear(histogram *self)
{
    for (size_t i = 0; i < HISTOGRAM_OCTAVES; i++)
        g_free(self->octaves[i]);
}

static uint32_t count_in(const histogram *self, unsigned bucket)
{
    const uint32_t *octave = self->octaves[bucket / OCTAVE_STEPS];
    return octave != NULL ? octave[bucket % OCTAVE_STEPS] : 0;
}

static int64_t middle_of(const histogram *self, unsigned bucket)
{
    const int64_t middle = (int64_t)(2 * (OCTAVE_STEPS + bucket % OCTAVE_STEPS) + 1)
                           << (FIRST_OCTAVE + bucket / OCTAVE_STEPS - HISTOGRAM_STEP_BITS - 1);
    return CLAMP(middle, self->min_ns, self->max_ns);
}

int64_t histogram_quantile(const histogram *self, double share)
{
    const uint64_t rank = (uint64_t)ceil(share * (double)self->count);
    uint64_t seen = 0;
    for (unsigned bucket = 0; bucket < BUCKETS && rank < self->count; bucket++) {
        if (self->octaves[bucket / OCTAVE_STEPS] == NULL)
            bucket += OCTAVE_STEPS - 1;
        seen += count_in(self, bucket);
        if (seen >= MAX(rank, 1))
            return middle_of(self, bucket);
    }
    return self->max_ns;
}

void histogram_rebin(const histogram *self, uint64_t *bins, size_t bin_count)
{
    const double width = (double)(self->max_ns - self->min_ns + 1) / (double)bin_count;
    memset(bins, 0, bin_count * sizeof *bins);
    for (unsigned bucket = 0; bucket < BUCKETS; bucket++) {
        const uint32_t count = count_in(self, bucket);
        if (count > 0)
            bins[MIN((size_t)((double)(middle_of(self, bucket) - self->min_ns) / width),
                     bin_count - 1)] += count;
    }
}
