/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wave/clock.h"

#include <math.h>

#include "util/line_fit.h"

#define POINTS_MIN 4
/* Sampling moves the span between two edges by less than one period. */
#define STEP_SAMPLES_MIN 2.0
#define STEP_OVER_JITTER 4.0
#define STEP_NS_MIN 1.0
#define OFF_GRID_BITS_MAX 0.05
#define MEASURED_PPM_MAX 500000

/* Sorts the values. There are few, so insertion beats a library call. */
static double median(double *values, unsigned count)
{
    for (unsigned i = 1; i < count; i++) {
        const double value = values[i];
        unsigned place = i;
        for (; place > 0 && values[place - 1] > value; place--)
            values[place] = values[place - 1];
        values[place] = value;
    }
    return values[count / 2];
}

typedef struct {
    const double *edge_ns; /* from the start of frame */
    const sync_point *points;
    unsigned count;
} frame_edges;

static double span_bits(const frame_edges *frame, unsigned point)
{
    return frame->points[point].bit - frame->points[point - 1].bit;
}

static double span_ns(const frame_edges *frame, unsigned point)
{
    return frame->edge_ns[frame->points[point].edge] -
           frame->edge_ns[frame->points[point - 1].edge];
}

/* The median excess of the dominant runs would be 0 or a whole sample, so this is their mean. */
static double asymmetry_ns(const frame_edges *frame, double bit_ns)
{
    double sum_ns = 0;
    for (unsigned i = 0; i + 1 < frame->count; i++) {
        const double *edge = &frame->edge_ns[frame->points[i].edge];
        const double run_ns = edge[1] - edge[0];
        const double bits = CLAMP(round(run_ns / bit_ns), 1, MAX(1, span_bits(frame, i + 1) - 1));
        sum_ns += run_ns - bits * bit_ns;
    }
    return sum_ns / (frame->count - 1);
}

wave_clock clock_measure(const edge_list *edges, const frame_reading *reading, double bit_ns)
{
    frame_edges frame = {.edge_ns = edges->ns + reading->first_edge,
                         .points = reading->syncs,
                         .count = reading->sync_count};
    /* The last edge of a destroyed frame may be another node's flag, and that of a CRC delimiter
     * an early acknowledgement. */
    if (frame.count > 0 &&
        (!frame_is_valid(reading) || frame.points[frame.count - 1].bit + 1U == reading->bits))
        frame.count--;
    if (frame.count < POINTS_MIN)
        return (wave_clock){0};

    double scratch[G_N_ELEMENTS(reading->syncs)];
    for (unsigned i = 1; i < frame.count; i++)
        scratch[i - 1] = span_ns(&frame, i) / span_bits(&frame, i);
    const double rough_ns = median(scratch, frame.count - 1);
    for (unsigned i = 1; i < frame.count; i++)
        scratch[i - 1] = fabs(span_ns(&frame, i) - span_bits(&frame, i) * rough_ns);
    const double jitter_ns = median(scratch, frame.count - 1);
    const double step_ns =
        MAX(STEP_SAMPLES_MIN * edges->sample_ns + STEP_OVER_JITTER * jitter_ns, STEP_NS_MIN);

    /* Where the sender shifts its phase, the line breaks and goes on with the same slope. */
    line_sums fit = {0}, piece = {0};
    for (unsigned i = 0; i < frame.count; i++) {
        if (i > 0 && fabs(span_ns(&frame, i) - span_bits(&frame, i) * rough_ns) > step_ns) {
            line_pool(&fit, &piece);
            piece = (line_sums){0};
        }
        line_add(&piece, frame.points[i].bit,
                 frame.edge_ns[frame.points[i].edge] - frame.edge_ns[0]);
    }
    line_pool(&fit, &piece);
    /* No CRC vouches for a destroyed frame, whose bits may have been read at a wrong rate. */
    const double worst_ns = scratch[frame.count - 2];
    if (!frame_is_valid(reading) &&
        worst_ns > STEP_SAMPLES_MIN * edges->sample_ns + OFF_GRID_BITS_MAX * bit_ns)
        return (wave_clock){0};
    if (fit.xx < 1 || fit.xy <= 0)
        return (wave_clock){0};

    /* Sampling errors are not independent: at worst the edges slip by one period half way. */
    const double measured_ns = line_slope(&fit);
    const double width_bits = sqrt(12 * fit.xx / frame.count);
    const double margin = 1.5 * MAX(edges->sample_ns, jitter_ns) / (width_bits * bit_ns);
    return (wave_clock){.known = true,
                        .error_ppm = (int32_t)lround(CLAMP(1e6 * (bit_ns / measured_ns - 1),
                                                           -MEASURED_PPM_MAX, MEASURED_PPM_MAX)),
                        .margin_ppm = (int32_t)ceil(CLAMP(1e6 * margin, 1, MEASURED_PPM_MAX)),
                        .asymmetry_ns =
                            (int32_t)lround(CLAMP(asymmetry_ns(&frame, measured_ns), -1e9, 1e9))};
}
