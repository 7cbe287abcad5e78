/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wave/pins.h"

#include "can/detail.h"

/* The transceiver's delay may move an edge across either end. */
#define EDGES_OFF_MAX 2
#define EDGES_MIN 4
/* A channel with so many edges that no frame has taken is a clock, or the bus is dead. */
#define PIN_EDGES_MAX (1U << 18)

typedef struct {
    GArray *edges; /* double; NULL if it is not watched */
    guint passed;  /* of them, which lie before the latest frame */
    logic_level level;
} pin;

struct pin_watch {
    const wave_input *input;
    pin pins[LOGIC_CHANNELS_MAX];
};

pin_watch *pins_new(wave_input *input, const bool channels[LOGIC_CHANNELS_MAX])
{
    pin_watch *self = NULL;
    for (guint i = 0; i < input->logic_names->len; i++) {
        if (!channels[i])
            continue;
        self = self != NULL ? self : g_new0(pin_watch, 1);
        self->input = input;
        self->pins[i] =
            (pin){.edges = g_array_new(FALSE, FALSE, sizeof(double)), .level = LEVEL_UNKNOWN};
        input->logic_wanted[i] = true;
    }
    return self;
}

void pins_free(pin_watch *self)
{
    for (size_t i = 0; self != NULL && i < LOGIC_CHANNELS_MAX; i++)
        g_clear_pointer(&self->pins[i].edges, g_array_unref);
    g_free(self);
}

static void forget(pin *self, guint count)
{
    g_array_remove_range(self->edges, 0, count);
    self->passed -= MIN(self->passed, count);
}

void pins_take_level(pin_watch *self, unsigned channel, double ns, logic_level level)
{
    pin *own = &self->pins[channel];
    if (own->edges == NULL || level == own->level)
        return;
    own->level = level;
    if (own->edges->len == PIN_EDGES_MAX)
        forget(own, PIN_EDGES_MAX / 2);
    g_array_append_val(own->edges, ns);
}

static guint first_edge_from(const pin *self, guint edge, double ns)
{
    while (edge < self->edges->len && g_array_index(self->edges, double, edge) < ns)
        edge++;
    return edge;
}

static bool has_sent(pin *self, const sender_part *part)
{
    if (self->passed > self->edges->len / 2)
        forget(self, self->passed);
    self->passed = first_edge_from(self, self->passed, part->from_ns);
    const guint tail = first_edge_from(self, self->passed, part->tail_ns);
    const guint edges = tail - self->passed;
    return edges >= EDGES_MIN && ABS((int)edges - (int)part->edges) <= EDGES_OFF_MAX &&
           first_edge_from(self, tail, part->end_ns) == tail;
}

/* "pump" for "pump_tx", "CAN TXD pump" and the like. */
static char *node_of_channel(const char *channel)
{
    static const char *const pin_words[] = {"", "tx", "txd", "can", "cantx", NULL};
    g_auto(GStrv) words = g_strsplit_set(channel, " _-.", -1);
    GString *name = g_string_new(NULL);
    for (char **word = words; *word != NULL; word++) {
        g_autofree char *lower = g_ascii_strdown(*word, -1);
        if (!g_strv_contains(pin_words, lower))
            g_string_append_printf(name, "%s%s", name->len > 0 ? "_" : "", *word);
    }
    if (!g_unichar_isalpha(g_utf8_get_char_validated(name->str, -1)))
        g_string_assign(name, channel);
    return g_string_free(name, FALSE);
}

void pins_name_sender(pin_watch *self, const sender_part *part, can_record *record, bus_info *bus)
{
    const GPtrArray *names = self->input->logic_names;
    guint sender = 0, senders = 0;
    for (guint i = 0; part->from_ns != 0 && i < names->len; i++) {
        if (self->pins[i].edges != NULL && has_sent(&self->pins[i], part)) {
            sender = i;
            senders++;
        }
    }
    if (senders != 1)
        return;
    g_autofree char *name = node_of_channel(names->pdata[sender]);
    const int index = bus_info_add_pin(bus, name);
    if (index >= 0)
        record_set_measure(record, MEASURE_TX_PIN, index);
}
