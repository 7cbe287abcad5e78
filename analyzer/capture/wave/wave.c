/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wave/wave.h"

#include <math.h>

#include "can/error_report.h"
#include "can/levels.h"
#include "capture/wave/event.h"
#include "capture/wave/meter.h"
#include "capture/wave/pins.h"
#include "capture/wave/rates.h"
#include "capture/wave/retrace.h"
#include "capture/wave/survey.h"

#define WINDOW_EDGES (4 * DECODER_EDGES_AHEAD)
/* The meter needs a bit time, even where the wires carry no bits. */
#define USUAL_BITRATE 500000
/* The six equal bits of an error, and the one before, may be another node's. */
#define SHARED_BITS 7
#define ACK_END_BITS 3 /* after the CRC delimiter; the ACK of CAN FD may take two */

typedef struct {
    capture_reader *reader;
    wave_input *input;
    line_choice choice;
    comparator comparator;
    wire_meter *meter; /* for CAN_H and CAN_L */

    logic_level level;
    double window[WINDOW_EDGES];
    bool tried_in_vain[WINDOW_EDGES];
    edge_list edges; /* of the window */
    uint64_t edge_total;
    line_decoder decoder;
    bool ended;

    GArray *queue; /* can_record */
    guint taken;
    pin_watch *pins;      /* or NULL */
    GArray *sender_parts; /* with them, a sender_part for each record of the queue */
    uint64_t records;
    uint64_t glitches_told;
    uint64_t unreadable_told;
    bool after_gap;
    wave_pictures pictures;
} wave_reader;

static bool has_rate(const wave_reader *self)
{
    return self->decoder.timing.rates.nominal != 0;
}

/* ---- Records ---- */

static can_record *add_record(wave_reader *self)
{
    g_array_set_size(self->queue, self->queue->len + 1);
    self->records++;
    return &g_array_index(self->queue, can_record, self->queue->len - 1);
}

/* Several nodes drive the arbitration, the ACK and the flags, so only what lies between shows the
 * sender's own levels. */
static void add_levels(wave_reader *self, const wire_event *event, double bit_ns, wave_facts *facts)
{
    const frame_reading *reading = &event->attempt.reading;
    const edge_picture *picture = NULL;
    if (facts->flag_bits >= STUCK_BITS_MIN)
        meter_read(self->meter, event->flag.start_ns, event->flag.end_ns, facts);
    else if (reading->field_ns[FIELD_DLC] != 0 && !wave_has(facts, WAVE_FOLLOWS))
        picture = meter_read(self->meter, reading->field_ns[FIELD_DLC],
                             reading->end_ns - (frame_is_valid(reading) ? 2 : SHARED_BITS) * bit_ns,
                             facts);
    if (picture != NULL && self->pictures.edge.frame == 0) {
        self->pictures.edge = *picture;
        self->pictures.edge.frame = self->records;
    }
}

static void add_picture(wave_reader *self, const wire_event *event, const can_record *record,
                        double bit_ns)
{
    wave_pictures *pictures = &self->pictures;
    if (!wave_is_error(&event->facts) || pictures->error_count == ERROR_PICTURES_MAX)
        return;
    error_picture *picture = &pictures->errors[pictures->error_count++];
    picture->frame = self->records;
    picture->record = *record;
    event_to_picture(event, &self->edges, bit_ns, picture);
}

static void add_sender_part(wave_reader *self, const frame_reading *reading, double bit_ns)
{
    g_array_set_size(self->sender_parts, self->queue->len);
    sender_part *part = &g_array_index(self->sender_parts, sender_part, self->queue->len - 1);
    *part = (sender_part){.from_ns = reading->field_ns[FIELD_DLC],
                          .tail_ns = reading->end_ns - bit_ns / 4,
                          .end_ns = reading->end_ns + ACK_END_BITS * bit_ns};
    for (size_t edge = reading->first_edge;
         edge < self->edges.count && self->edges.ns[edge] < part->tail_ns; edge++)
        part->edges += self->edges.ns[edge] >= part->from_ns;
}

static void add_event(wave_reader *self, const wire_event *event)
{
    const line_decoder *decoder = &self->decoder;
    const double bit_ns = bit_time_ns(decoder->timing.rates.nominal);
    bus_info *bus = reader_bus_info(self->reader, 0);
    can_record *record = add_record(self);
    wave_facts facts = event->facts;
    /* With few samples, a bit that is a little short looks like a glitch. */
    if (!sampling_is_coarse(self->choice.sample_ns, bit_ns))
        facts.glitches = (int32_t)MIN(decoder->glitches - self->glitches_told, INT32_MAX);
    self->glitches_told = decoder->glitches;
    retrace_error(decoder, &self->edges, &facts);
    if (self->meter != NULL)
        add_levels(self, event, bit_ns, &facts);
    event_to_record(event, record);
    record_set_wave_facts(record, &facts);
    add_picture(self, event, record, bit_ns);
    if (self->pins != NULL && record_is_frame(record))
        add_sender_part(self, &event->attempt.reading, bit_ns);

    if (self->after_gap || decoder->unreadable > self->unreadable_told) {
        record->flags |= RECORD_AFTER_CUT;
        bus->cuts += bus->cuts < UINT32_MAX;
    }
    self->after_gap = false;
    self->unreadable_told = decoder->unreadable;
    bus->rates = decoder->timing.rates;
}

/* Wires that carry nothing may be the very fault, unless they simply rest. */
static void add_dead_wires(wave_reader *self)
{
    wave_facts facts = {.event = WAVE_NO_SIGNAL,
                        .duration_ns = (int32_t)MIN(self->input->end_ns, INT32_MAX),
                        .idle_bits = WAVE_IDLE_UNKNOWN,
                        .glitches = (int32_t)MIN(self->edge_total / 2, INT32_MAX)};
    meter_read_totals(self->meter, &facts);
    const wave_levels *idle = &facts.recessive;
    const bool rests = self->edge_total == 0 &&
                       (!idle->known || (MIN(idle->high_mv, idle->low_mv) >= IDLE_MIN_MV &&
                                         MAX(idle->high_mv, idle->low_mv) <= IDLE_MAX_MV));
    if (rests)
        return;
    can_record *record = add_record(self);
    error_record_init(record, ERROR_CLASS_TRANSCEIVER);
    record_set_wave_facts(record, &facts);
}

/* ---- Edges ---- */

/* Decodes until only `ahead` edges are left, and drops what is behind. */
static void decode_window(wave_reader *self, double end_ns, size_t ahead)
{
    line_decoder *decoder = &self->decoder;
    edge_list *edges = &self->edges;
    edges->end_ns = end_ns;
    memset(self->tried_in_vain, 0, edges->count * sizeof *self->tried_in_vain);
    if (!has_rate(self))
        decoder->position = edges->count;
    while (decoder->position + ahead < edges->count) {
        const wire_event *event = decoder_step(decoder, edges);
        if (event != NULL)
            add_event(self, event);
    }
    const size_t passed = MIN(decoder->position, edges->count) & ~(size_t)1;
    if (passed > 0)
        edges->start_ns = self->window[passed - 1];
    edges->count -= passed;
    decoder->position -= passed;
    memmove(self->window, self->window + passed, edges->count * sizeof *self->window);
    if (self->meter != NULL)
        meter_forget(self->meter, edges->start_ns);
}

static void take_change(wave_reader *self, double ns, logic_level level)
{
    const logic_level before = self->level;
    if (level == before)
        return;
    self->level = level;
    if (level == LEVEL_UNKNOWN) {
        decode_window(self, ns, 0);
        self->after_gap = true;
        return;
    }
    if (before == LEVEL_UNKNOWN) {
        self->edges.count = 0;
        self->edges.start_ns = ns;
        decoder_restart(&self->decoder, &self->edges);
        if ((level == LEVEL_HIGH) != self->choice.dominant_high)
            return;
    }
    if (self->edges.count == WINDOW_EDGES)
        decode_window(self, ns, DECODER_EDGES_AHEAD);
    self->window[self->edges.count++] = ns;
    self->edge_total++;
}

static void take_level(void *context, unsigned channel, double ns, logic_level level)
{
    wave_reader *self = context;
    if (!self->choice.line.analog && (int)channel == self->choice.line.channel)
        take_change(self, ns, level);
    else if (self->pins != NULL)
        pins_take_level(self->pins, channel, ns, level);
}

static void take_volts(void *context, double ns, const float *volts)
{
    wave_reader *self = context;
    const wave_line *line = &self->choice.line;
    double edge_ns;
    if (line->analog && comparator_step(&self->comparator, line, ns, volts, &edge_ns)) {
        take_change(self, edge_ns, self->comparator.high ? LEVEL_HIGH : LEVEL_LOW);
        if (self->meter != NULL)
            meter_take_edge(self->meter, edge_ns, self->comparator.high);
    }
    if (self->meter != NULL)
        meter_take_sample(self->meter, ns, volts[line->channel], volts[line->low_channel]);
}

/* ---- The reader ---- */

static void end_input(wave_reader *self)
{
    self->ended = true;
    take_change(self, self->input->end_ns, LEVEL_UNKNOWN);
    if (self->records == 0 && self->meter != NULL)
        add_dead_wires(self);
    byte_source *source = self->reader->source;
    if (source->error == NULL)
        source->error = g_steal_pointer(&self->input->error);
}

static bool next_record(capture_reader *reader, can_record *record)
{
    wave_reader *self = reader->state;
    const wave_sink sink = {.take_level = take_level, .take_volts = take_volts, .context = self};
    while (self->taken == self->queue->len) {
        if (self->ended)
            return false;
        g_array_set_size(self->queue, 0);
        g_array_set_size(self->sender_parts, 0);
        self->taken = 0;
        if (!self->input->read(self->input, &sink))
            end_input(self);
    }
    record_copy(record, &g_array_index(self->queue, can_record, self->taken));
    if (self->taken < self->sender_parts->len)
        pins_name_sender(self->pins, &g_array_index(self->sender_parts, sender_part, self->taken),
                         record, reader_bus_info(reader, 0));
    self->taken++;
    return true;
}

static void finish_reading(capture_reader *reader)
{
    const wave_reader *self = reader->state;
    const bit_rates rates = self->decoder.timing.rates;
    const uint64_t unreadable = self->decoder.unreadable;
    if (self->records == 0)
        reader->why_empty = g_strdup_printf(self->edge_total == 0 ? "%s stays recessive"
                                                                  : "%s holds no whole frame",
                                            self->choice.line.name);
    if (unreadable == 0)
        return;
    reader->unread.skipped += unreadable;
    const double bit_ns = bit_time_ns(MAX(rates.nominal, rates.data));
    if (sampling_is_coarse(self->choice.sample_ns, bit_ns))
        reader_warn(reader,
                    "%s could not be read, since the capture has only %.2g samples for a bit; "
                    "sample at %.3g MHz or more",
                    counted(unreadable, "frame").text, bit_ns / self->choice.sample_ns,
                    1e3 * SAMPLES_PER_BIT_ENOUGH / bit_ns);
    else
        reader_warn(reader,
                    "%s could not be read, though no node flagged an error; check the probe, its "
                    "ground and its threshold",
                    counted(unreadable, "frame").text);
}

static void free_reader(void *state)
{
    wave_reader *self = state;
    input_free(self->input);
    meter_free(self->meter);
    pins_free(self->pins);
    g_array_unref(self->sender_parts);
    g_array_unref(self->queue);
    g_free(self);
}

static void add_bus(capture_reader *reader, const line_choice *choice)
{
    g_autofree char *name = g_strdelimit(g_strdup(choice->line.name), " ", '_');
    bus_info *bus = reader_bus_info(reader, reader_bus(reader, name));
    bus->origin = ORIGIN_WAVEFORM;
    bus->rates = choice->timing.rates;
    bus->frames_passed = bus->errors_passed = PASSES_ALL;
    bus->sample_ps = (uint32_t)lround(MIN(1000 * choice->sample_ns, INT32_MAX));
}

bool wave_attach(capture_reader *reader, wave_input *input, GError **error)
{
    wave_reader *self = g_new0(wave_reader, 1);
    self->reader = reader;
    self->input = input;
    self->queue = g_array_new(FALSE, TRUE, sizeof(can_record));
    self->sender_parts = g_array_new(FALSE, TRUE, sizeof(sender_part));
    reader->state = self;
    reader->free_state = free_reader;
    const line_choice *choice = &self->choice;
    if (!survey_input(reader, input, &self->choice, error))
        return false;

    const bit_rates rates = choice->timing.rates;
    const uint32_t fastest = rates.nominal != 0 ? MAX(rates.nominal, rates.data) : USUAL_BITRATE;
    if (line_is_pair(&choice->line))
        self->meter = meter_new(bit_time_ns(fastest), choice->sample_ns);
    self->level = LEVEL_UNKNOWN;
    self->edges = (edge_list){
        .ns = self->window, .sample_ns = choice->sample_ns, .tried_in_vain = self->tried_in_vain};
    self->decoder.timing = choice->timing;
    input_rewind(input);
    line_select(&choice->line, input);
    self->pins = pins_new(input, choice->may_be_tx);
    add_bus(reader, choice);
    reader->info.pictures = &self->pictures;
    reader->next = next_record;
    reader->finish = finish_reading;
    return true;
}
