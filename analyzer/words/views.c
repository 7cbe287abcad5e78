/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/views.h"

#include <math.h>

#include "util/text.h"
#include "words/times.h"

#define NAMED_NODES_MAX 8
#define SIDE_MESSAGES_MAX 6

/* ---- Clocks ---- */

static label offset_label(int64_t ns)
{
    return ABS(ns) < NS_PER_S ? duration_label(ABS(ns))
                              : label_printf("%.6f s", fabs((double)ns) / NS_PER_S);
}

char *view_clock_sentence(const view_facts *view)
{
    if (view->tie == CLOCK_IS_FIRST)
        return g_strdup("The other clocks are measured against its clock.");
    if (view->tie == CLOCK_BY_ITS_TIMES)
        return g_strdup("Its times are taken to be from the clock of a file of another bus.");
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Its clock is %s %s", offset_label(view->offset_ns).text,
                    view->offset_ns < 0 ? "behind" : "ahead");
    if (view->drift_ppb != 0)
        g_string_append_printf(text, " and %s %.2f ppm", view->drift_ppb < 0 ? "loses" : "gains",
                               fabs((double)view->drift_ppb) / 1000);
    else
        g_string_append_printf(text, ", with no drift above %.2f ppm",
                               (double)view->drift_error_ppb / 1000);
    g_string_append_printf(
        text, ". That fits %s to within %s.",
        counted(view->anchors, view->tie == CLOCK_BY_GATEWAY ? "forwarded frame" : "shared frame")
            .text,
        duration_label(view->error_ns).text);
    if (view->tie == CLOCK_BY_GATEWAY)
        g_string_append(text, " The offset includes the gateway's usual latency, so no latency "
                              "between these files is known.");
    return g_string_free(text, FALSE);
}

char *view_frames_sentence(const bus_diagnosis *diagnosis)
{
    const view_judgement *views = &diagnosis->views;
    if (views->all == NULL)
        return g_strdup("No other file shows this bus.");
    GString *text = g_string_new(NULL);
    g_string_printf(
        text, "It has %s in common with %s, ", counted(views->shared, "frame").text,
        views->all->len > 2
            ? "another view"
            : ((const bus_diagnosis *)views->all->pdata[views->all->pdata[0] == diagnosis])
                  ->bus->info.name);
    g_string_append_printf(text, "and its logger lost %s.",
                           views->missed > 0 ? count_label(views->missed).text : "none");
    if (views->foreign > 0)
        g_string_append_printf(text, " It has %s of messages that the other never shows.",
                               counted(views->foreign, "frame").text);
    if (views->apart_ns > 0)
        g_string_append_printf(text,
                               " For %s the views could not be compared, since no frames match "
                               "there; a clock may have been set.",
                               duration_label(views->apart_ns).text);
    return g_string_free(text, FALSE);
}

/* ---- Losses ---- */

void describe_losses_by_views(draft *self)
{
    const finding *found = self->finding;
    const char *other = found->peer->info.name;
    if (found->form == FORM_SEEN_NOWHERE) {
        say(self,
            "About %.1f%% of the frames are missing here and in %s alike, so the bus never "
            "carried them.",
            100 * (1 - found->share), other);
        tell(self, "frames are missing from the bus itself");
        self->advice = "The loggers are not at fault. Look at what the senders share: a gateway, "
                       "a supply, or queues that overflow.";
        return;
    }
    say(self,
        "This capture lacks %s that %s has, so the bus carried them and this logger lost them.",
        counted(found->size, "frame").text, other);
    say(self, "That is %.2g%% of the traffic, in %s.", 100 * (1 - found->share),
        counted(found->gaps, "place").text);
    if (time_is_known(found->duration_ns))
        say(self, "It got nothing for up to %s, as it also would with its own cable out.",
            maybe_duration_label(found->duration_ns).text);
    tell(self, "the logger lost frames that %s has", other);
}

/* ---- A split ---- */

static void append_rest(GString *list, guint count, guint named)
{
    if (count > named)
        g_string_append_printf(list, " and %u more", count - named);
}

static void say_side(draft *self, const split_side *side)
{
    g_autoptr(GString) nodes = g_string_new(NULL);
    g_autoptr(GString) keys = g_string_new(NULL);
    for (guint i = 0; i < MIN(side->nodes->len, NAMED_NODES_MAX); i++)
        text_append_item(nodes, side->nodes->pdata[i]);
    append_rest(nodes, side->nodes->len, NAMED_NODES_MAX);
    for (guint i = 0; i < MIN(side->keys->len, SIDE_MESSAGES_MAX); i++)
        text_append_item(keys, key_label(g_array_index(side->keys, uint32_t, i)).text);
    append_rest(keys, side->keys->len, SIDE_MESSAGES_MAX);
    if (keys->len == 0)
        say(self, "The capture does not show what is sent on the side of %s.",
            side->view->info.name);
    else if (nodes->len > 0)
        say(self, "On the side of %s: %s, with %s.", side->view->info.name, nodes->str, keys->str);
    else
        say(self, "On the side of %s: %s.", side->view->info.name, keys->str);
}

static void describe_bus_split(draft *self)
{
    const bus_split *split = self->finding->split;
    const split_side *a = &split->sides[0], *b = &split->sides[1];
    const char *first = a->view->info.name, *second = b->view->info.name;
    switch (split->form) {
    case SPLIT_TWO_BUSES:
        say(self, "The bus ran on as two: %s got %s and %s got %s, with none in common.", first,
            counted(a->seen->frames, "frame").text, second, count_label(b->seen->frames).text);
        break;
    case SPLIT_ONE_UNANSWERED:
        say(self, "Nobody acknowledged the node of %s, and it got none of the %s that %s got.",
            second, counted(a->seen->frames, "frame").text, first);
        break;
    case SPLIT_ALL_UNANSWERED:
        say(self, "Both %s and %s were sending, and neither acknowledged the other.", first,
            second);
        break;
    case SPLIT_ONE_DEAF:
        say(self, "While messages stopped on %s, %s got none of the %s that went on.", first,
            second, counted(a->seen->frames, "frame").text);
        say(self, "It reports no error, so its node may also have been down.");
        break;
    }
    say_side(self, a);
    say_side(self, b);
    tell(self, "the bus was cut between %s and %s", first, second);
    tell_how_long(self);
}

const wording BUS_SPLIT_WORDING = {.describe = describe_bus_split, .advice = BROKEN_CABLE_TEST};
