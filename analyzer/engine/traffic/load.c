/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/traffic/load.h"

#include "can/detail.h"

#define FASTEST_DATA_RATE 8e6 /* in bit/s: the limit of CAN FD transceivers */
/* A mean load above this is more than a short capture's edges can explain. */
#define IMPOSSIBLE_LOAD 1.1
#define SECOND_STEPS (NS_PER_S / LOAD_STEP_NS)

typedef struct {
    load_result *own;
    const survey_result *survey;
    const bus_totals *totals;
    bool started;
    bool from_wire;
    double per_bit; /* the share of a window that one bit takes; 0 if unknown */
    int64_t latest_ns;
    int64_t hidden_before_ns; /* in the cuts before the first activity */
    int64_t hidden_ns;        /* and in those from there to the latest */
    int64_t step_end_ns;
    uint64_t steps_done;
    double step_bits[LOAD_STEPS]; /* fast bits count by their duration */
    double open_bits;
    double kept_bits;   /* in the steps that the window ending with the open one holds too */
    double window_bits; /* in the window that ended with the last step */
    double peak_bits;
    double second_bits; /* since `second_start_ns` */
    int64_t second_start_ns;
    time_span busy; /* the latest run of seconds above HIGH_LOAD */
    double busy_ns; /* the time that frames took in it */
    uint64_t stale_bits;
    uint64_t stale_fast_bits;
} load_meter;

static void note_activity(load_meter *meter, const slot *current)
{
    if (!meter->started) {
        meter->started = true;
        meter->own->first_ns = meter->second_start_ns = current->time_ns;
        meter->step_end_ns = current->time_ns + LOAD_STEP_NS;
        meter->hidden_before_ns = meter->totals->hidden_ns;
    }
    meter->own->last_ns = meter->latest_ns = current->time_ns;
    meter->hidden_ns = meter->totals->hidden_ns - meter->hidden_before_ns;
}

static void close_second(load_meter *meter)
{
    load_result *own = meter->own;
    const survey_result *survey = meter->survey;
    /* No bus is faster than the highest rate, so a load that is high at that rate is sure too. */
    const double bit_ns =
        survey_rate_is_sure(survey) ? survey->bitrate.bit_ns : 1e9 / NOMINAL_BITRATE_MAX;
    const double taken_ns = survey_knows_durations(survey) || !survey->bitrate.has_fast_frames
                                ? meter->second_bits * bit_ns
                                : 0;
    if (taken_ns <= HIGH_LOAD * (double)(meter->step_end_ns - meter->second_start_ns)) {
        meter->busy_ns = 0;
    } else {
        meter->busy.first_ns = meter->busy_ns == 0 ? meter->second_start_ns : meter->busy.first_ns;
        meter->busy.last_ns = meter->step_end_ns;
        meter->busy_ns += taken_ns;
        if (span_length_ns(meter->busy) > span_length_ns(own->busiest)) {
            own->busiest = meter->busy;
            own->busiest_load = MIN(1, meter->busy_ns / (double)span_length_ns(meter->busy));
        }
    }
    meter->second_bits = 0;
    meter->second_start_ns = meter->step_end_ns;
}

/* Returns the bits in the window that ends with this step. */
static G_GNUC_NO_INLINE double close_step(load_meter *meter)
{
    meter->step_bits[meter->steps_done++ % LOAD_STEPS] = meter->open_bits;
    meter->second_bits += meter->open_bits;
    meter->open_bits = 0;
    double bits = 0;
    for (size_t i = 0; i < LOAD_STEPS; i++)
        bits += meter->step_bits[i];
    const double window_s = (double)MIN(meter->steps_done, LOAD_STEPS) * LOAD_STEP_NS / 1e9;
    const float rate = (float)(bits / window_s);
    meter->window_bits = bits;
    meter->peak_bits = MAX(meter->peak_bits, bits);
    meter->kept_bits = bits - meter->step_bits[meter->steps_done % LOAD_STEPS];
    if (meter->steps_done % SECOND_STEPS == 0)
        close_second(meter);
    series_add(&meter->own->timeline, series_exact_point(meter->step_end_ns, rate));
    meter->step_end_ns += LOAD_STEP_NS;
    return bits;
}

static inline void occupy(load_meter *meter, const slot *current, double bits)
{
    note_activity(meter, current);
    while (current->time_ns >= meter->step_end_ns) {
        /* Once the window is empty, the rest of a pause changes nothing. */
        if (close_step(meter) == 0 && current->time_ns > meter->step_end_ns)
            meter->step_end_ns +=
                (current->time_ns - meter->step_end_ns) / LOAD_STEP_NS * LOAD_STEP_NS;
    }
    meter->open_bits += bits;
    /* A waveform's times are the starts of its frames, and it may hold only a few. */
    if (meter->from_wire)
        meter->own->last_ns += (int64_t)(bits * meter->survey->bitrate.bit_ns);
}

static void add_frame(void *state, step *now)
{
    load_meter *meter = state;
    const wire_length wire = now->slot->record.wire;
    const bitrate_result *rate = &meter->survey->bitrate;
    if (now->outside)
        return;
    double bits = wire.bits;
    meter->own->bits += wire.bits;
    if (wire.fast_bits != 0) {
        meter->own->fast_bits += wire.fast_bits;
        meter->own->fast_frame_bits += wire.bits;
        bits -= rate->bit_ns > 0 ? wire.fast_bits * rate->fast_saving_ns / rate->bit_ns : 0;
    }
    if (G_UNLIKELY((now->slot->flags & SLOT_STALE) != 0)) {
        meter->stale_bits += wire.bits;
        meter->stale_fast_bits += wire.fast_bits;
    } else {
        occupy(meter, now->slot, bits);
    }
}

/* A bus error shows that the capture was running, as a frame does. */
static void add_report(void *state, step *now)
{
    load_meter *meter = state;
    const double bit_ns = meter->survey->bitrate.bit_ns;
    int32_t duration_ns;
    if (now->outside)
        return;
    if (meter->from_wire && bit_ns > 0 &&
        record_measure_of(&now->slot->record, MEASURE_DURATION_NS, &duration_ns) &&
        duration_ns > 0) {
        meter->own->destroyed_bits += (uint64_t)(duration_ns / bit_ns + 0.5);
        occupy(meter, now->slot, duration_ns / bit_ns);
    } else if (now->report.kind != ERROR_NONE) {
        occupy(meter, now->slot, 0);
    }
}

/* The window that ends with the open step is not yet full, so the one before it may hold more.
 * Either way the largest load of any row is the peak. */
static void describe(void *state, step *now)
{
    const load_meter *meter = state;
    const double bits = MAX(meter->window_bits, meter->kept_bits + meter->open_bits);
    now->row->load = meter->per_bit > 0 ? (float)MIN(1, bits * meter->per_bit) : -1;
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    load_meter *meter = state;
    meter->from_wire = meter->survey->info->origin == ORIGIN_WAVEFORM;
    meter->per_bit = survey_why_no_durations(meter->survey) == NULL
                         ? meter->survey->bitrate.bit_ns / LOAD_WINDOW_NS
                         : 0;
}

static const char *why_unknown(const load_meter *meter)
{
    if (meter->totals->frames == 0 && meter->own->destroyed_bits == 0)
        return "the capture holds no data or remote frames";
    if (meter->latest_ns - meter->hidden_ns <= meter->own->first_ns &&
        survey_is_timed(meter->survey))
        return "the frames span no time";
    return survey_why_no_durations(meter->survey);
}

static void conclude(void *state, capture_progress progress G_GNUC_UNUSED)
{
    const load_meter *meter = state;
    load_result *load = meter->own;
    const bitrate_result *rate = &meter->survey->bitrate;
    const double span_ns = (double)(load->last_ns - load->first_ns - meter->hidden_ns);
    const double bits = (double)(load->bits - meter->stale_bits + meter->own->destroyed_bits);
    const double fast_bits = (double)(load->fast_bits - meter->stale_fast_bits);
    const double slow_ns = bits * rate->bit_ns;
    const bool spans = span_ns > 0 && survey_is_timed(meter->survey);
    load->bits_per_s = spans ? bits * 1e9 / span_ns : 0;
    load->why_unknown = why_unknown(meter);
    load->mean_low = load->mean_high = 0;
    if (load->why_unknown != NULL) {
        if (spans && rate->bit_ns > 0 && fast_bits > 0 && !bus_is_filtered(meter->survey->info)) {
            const double saving_ns = rate->bit_ns - 1e9 / FASTEST_DATA_RATE;
            load->mean_high = MIN(1, slow_ns / span_ns);
            load->mean_low = MIN(1, (slow_ns - fast_bits * saving_ns) / span_ns);
        }
        return;
    }
    const double mean = (slow_ns - fast_bits * rate->fast_saving_ns) / span_ns;
    load->exceeds_capacity = mean > IMPOSSIBLE_LOAD && span_ns > LOAD_WINDOW_NS;
    load->mean = MIN(1, mean);
    /* Batched timestamps can crowd more into a window than the wire holds. */
    const double peak_bits = MAX(meter->peak_bits, meter->kept_bits + meter->open_bits);
    load->peak = CLAMP(peak_bits * rate->bit_ns / LOAD_WINDOW_NS, load->mean, 1);
}

void *load_open(load_result *own, const survey_result *survey, const bus_totals *totals)
{
    load_meter *meter = g_new0(load_meter, 1);
    *meter = (load_meter){.own = own, .survey = survey, .totals = totals};
    return meter;
}

const stage LOAD_STAGE = {.settle = settle,
                          .frame = add_frame,
                          .report = add_report,
                          .end = describe,
                          .conclude = conclude,
                          .close = g_free};
STAGE_ENTRY_POINTS(LOAD_STAGE)
