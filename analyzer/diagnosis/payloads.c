/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/payloads.h"

/* A node that shuts down may stop its tasks this long before its last frame. */
#define SHUTDOWN_NS (2 * NS_PER_S)

/* ---- Counters ---- */

static bool is_shutdown(const bus_result *bus, const message_result *message,
                        const standstill *still)
{
    const int64_t pace_ns = presence_of(&bus->presence, message)->pace_ns;
    const bool capture_went_on =
        (double)(bus->presence.last_ns - still->last_ns) > TIMEOUT_PERIODS * (double)pace_ns;
    return still->lasts && capture_went_on && !still->never_ran &&
           still->last_ns - still->first_ns <= SHUTDOWN_NS;
}

static void add_standstill(GArray *parts, const bus_result *bus, const message_result *message,
                           const standstill *still)
{
    const evidence frames = evidence_of(still->first_frame, still->last_frame);
    const bool is_harmless = is_shutdown(bus, message, still);
    finding *added = findings_add(parts, FINDING_COUNTER_STUCK,
                                  is_harmless ? SEVERITY_NOTE : SEVERITY_WARNING, &frames);
    finding_concerns(added, message);
    added->form = is_harmless ? FORM_AT_SHUTDOWN : FORM_USUAL;
    added->node = message->origin.sender;
    added->span = (maybe_span){known_time(still->first_ns), known_time(still->last_ns)};
    added->duration_ns = time_if(bus_is_timed(bus), still->last_ns - still->first_ns);
    added->size = still->frames;
    added->lasts = still->lasts && !is_harmless && still->last_frame == message->timing.last_frame;
    added->standstill = still;
}

static void diagnose_counter(bus_diagnosis *self, const message_result *message)
{
    const message_sequence *sequence = sequence_of(&self->bus->sequences, message);
    if (sequence == NULL || sequence->stuck.count == 0 ||
        (message->spec != NULL && share_of(sequence->stuck.frames, sequence->frames) <=
                                      message->spec->limits.counter_errors))
        return;
    g_autoptr(GArray) parts = findings_new();
    const standstills *stuck = &sequence->stuck;
    bool has_longest = false;
    for (guint i = 0; i < stuck->list->len; i++) {
        const standstill *each = &g_array_index(stuck->list, standstill, i);
        has_longest |= each->first_frame == stuck->longest.first_frame;
        if (window_shows(&self->capture->window, each->first_ns, each->last_ns))
            add_standstill(parts, self->bus, message, each);
    }
    if (!has_longest &&
        window_shows(&self->capture->window, stuck->longest.first_ns, stuck->longest.last_ns))
        add_standstill(parts, self->bus, message, &stuck->longest);
    findings_gather(self->findings, parts);
}

/* ---- Checksums ---- */

bool checksum_may_be_chance(const bus_result *bus, const message_result *message)
{
    const checksum_rule *rule = &message->checksum.rule;
    return checksum_is_narrow(&message->checksum) && rule->byte + 1 != rule->length &&
           sequence_of(&bus->sequences, message) == NULL;
}

static void diagnose_checksum(bus_diagnosis *self, const message_result *message)
{
    const message_checksum *checksum = &message->checksum;
    const wrong_frames *errors = &checksum->errors;
    const double share = share_of(errors->frames.count, checksum->checked);
    if (share <= (message->spec != NULL ? message->spec->limits.checksum_errors : 0))
        return;
    finding *added =
        findings_add(self->findings, FINDING_CHECKSUM_ERROR,
                     checksum_may_be_chance(self->bus, message) ? SEVERITY_NOTE : SEVERITY_WARNING,
                     &errors->frames);
    finding_concerns(added, message);
    added->node = message->origin.sender;
    added->span = (maybe_span){known_time(errors->first_ns), known_time(errors->last_ns)};
    added->size = errors->frames.count;
    added->share = share;
}

void diagnose_payloads(bus_diagnosis *self)
{
    const GPtrArray *messages = self->bus->messages.list;
    for (guint i = 0; i < messages->len; i++) {
        diagnose_counter(self, messages->pdata[i]);
        diagnose_checksum(self, messages->pdata[i]);
    }
}
