/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "words/routes.h"

#include "words/silences.h"
#include "words/times.h"

label route_rule_label(const route *self)
{
    if (self->rule == FORWARDS_NTH)
        return label_printf("1 in %u", self->every);
    if (self->rule == FORWARDS_PERIODICALLY)
        return label_printf("every %s", duration_label(self->period_ns).text);
    return label_printf("%s", route_rule_name(self->rule));
}

char *shared_wire_sentence(const capture_result *capture, const shared_wire *wire)
{
    return g_strdup_printf("%s and %s show the same frames at the same times, so they are two "
                           "views of one wire, with no gateway between them.",
                           result_bus(capture, wire->first)->info.name,
                           result_bus(capture, wire->second)->info.name);
}

void describe_losses_beside_twins(draft *self)
{
    const char *other = self->finding->peer->info.name;
    say(self,
        "This bus shows about %s of its frames, while %s has the same messages and lacks none.",
        completeness_label(self->finding->share).text, other);
    say(self, "Either a gateway between them or the logger lost the frames. Their payloads change "
              "too little to prove a route.");
    tell(self, "frames of %s are missing here", other);
    self->advice =
        "If a gateway forwards these messages, name them under [route] in a description, "
        "and analyse again. If not, enlarge the logger's receive buffer.";
}

static void describe_silent_target(draft *self, const char *from, const char *to)
{
    const finding *found = self->finding;
    say(self, "%s of %s got no copy on %s, which was silent altogether.",
        counted(found->size, "frame").text, from, to);
    say(self, "That bus has no traffic of its own, so the capture cannot show whether the gateway "
              "stopped or the bus was off.");
    tell(self, "nothing came from %s to %s", from, to);
    tell_how_long(self);
    self->advice = "Unless that bus was meant to be off, check the gateway's supply, and the cable "
                   "from it to the logger.";
}

static void describe_gateway_loss(draft *self)
{
    const finding *found = self->finding;
    const char *from = found->peer->info.name, *to = self->bus->info.name;
    if (found->form == FORM_WHOLE_BUS) {
        describe_silent_target(self, from, to);
        return;
    }
    g_autoptr(GString) names = name_messages(self, found->keys->len);
    const label lost = counted(found->size, "frame");
    say(self, "The gateway from %s to %s lost %s of %s.", from, to, lost.text, names->str);
    say(self, "The capture shows %s on %s, so no sender failed.", found->size > 1 ? "them" : "it",
        from);
    if (found->lasts)
        say(self, "The gateway %s, and forwarded none up to the end, while %s went on.",
            found->keys->len > 1 ? "stopped on some or all of them" : "stopped", to);
    else if (found->share > 0)
        say(self, "Of all that was due, %s got through.",
            completeness_label(1 - found->share).text);
    if (found->severity == SEVERITY_NOTE)
        say(self, "So few may also be the logger's loss.");
    tell(self, "the gateway from %s to %s lost %s", from, to, lost.text);
    if (found->lasts)
        self->advice = "Check the gateway's supply, its routing table, and whether its controller "
                       "on this bus went bus-off.";
}

const wording GATEWAY_LOSS_WORDING = {
    .describe = describe_gateway_loss,
    .advice = "Check the gateway's queues and its overrun counters, and whether this bus was too "
              "busy to take the frames."};
