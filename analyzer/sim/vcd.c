/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sim/vcd.h"

#include <math.h>

#include "sim/bitstream.h"

static label code_of(unsigned pin)
{
    return pin == RX_PIN ? label_printf("!") : label_printf("t%u", pin);
}

void vcd_begin(vcd_writer *self, FILE *stream, const scenario *plan)
{
    *self = (vcd_writer){
        .stream = stream,
        .plan = &plan->observer,
        .random = g_rand_new_with_seed(plan->seed),
        .pin_count = FIRST_TX_PIN + (plan->observer.tx_pins ? plan->nodes->len : 0),
    };
    fputs("$comment Simulated by canely $end\n"
          "$timescale 1 ns $end\n"
          "$scope module bus $end\n"
          "$var wire 1 ! can_rx $end\n",
          stream);
    for (unsigned pin = FIRST_TX_PIN; pin < self->pin_count; pin++) {
        g_autofree char *name = g_strdup(scenario_node(plan, pin - FIRST_TX_PIN)->name);
        fprintf(stream, "$var wire 1 %s %s_tx $end\n", code_of(pin).text,
                g_strdelimit(name, " \t", '_'));
    }
    fputs("$upscope $end\n$enddefinitions $end\n#0", stream);
    for (unsigned pin = 0; pin < self->pin_count; pin++)
        fprintf(stream, " 1%s", code_of(pin).text);
    fputc('\n', stream);
}

static void write_held_edge(vcd_writer *self)
{
    if (memcmp(self->held, self->written, self->pin_count * sizeof *self->held) == 0)
        return;
    fprintf(self->stream, "#%" G_GINT64_FORMAT, self->held_ns);
    for (unsigned pin = 0; pin < self->pin_count; pin++) {
        if (self->held[pin] != self->written[pin])
            fprintf(self->stream, " %d%s", !self->held[pin], code_of(pin).text);
        self->written[pin] = self->held[pin];
    }
    fputc('\n', self->stream);
}

void vcd_add_edge(vcd_writer *self, double time_ns, unsigned pin, unsigned level)
{
    time_ns += g_rand_double(self->random) * (double)self->plan->jitter_ns;
    if (self->plan->sample_mhz > 0) {
        const double sample_ns = NS_PER_US / self->plan->sample_mhz;
        time_ns = ceil(time_ns / sample_ns) * sample_ns;
    }
    if (llround(time_ns) > self->held_ns) {
        write_held_edge(self);
        self->held_ns = llround(time_ns);
    }
    self->held[pin] = level == DOMINANT;
}

void vcd_end(vcd_writer *self, int64_t end_ns)
{
    write_held_edge(self);
    fprintf(self->stream, "#%" G_GINT64_FORMAT "\n", MAX(end_ns, self->held_ns + 1));
    g_rand_free(self->random);
}
