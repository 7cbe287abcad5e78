/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/database.h"

#include "result/fit.h"
#include "result/on_demand.h"

/* A car's database lists a few hundred of the 2,048 identifiers, so it has up to a quarter of
 * another bus's by chance. */
#define CHANCE_SHARE_MAX 0.25
#define CONTRADICTIONS_MIN 2

/* ---- The wrong database ---- */

/* Whether half of the messages that can be compared have another length or period. */
static bool is_contradicted(const bus_result *bus)
{
    unsigned compared = 0, differing = 0;
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        if (message->spec == NULL || !message->spec->in_dbc)
            continue;
        const period_verdict period = message_period_verdict(message, &bus->survey);
        const bool differs =
            period == PERIOD_DIFFERS || message->counts.wrong_length.frames.count > 0;
        differing += differs;
        compared += differs || period == PERIOD_CONFIRMED || message->spec->period_ns == 0;
    }
    return differing >= CONTRADICTIONS_MIN && 2 * differing >= compared;
}

/* A database may be for one node of the bus, or for many variants of it. Then it lacks most of the
 * identifiers, or most of its messages stay away, but not both. */
static bool is_of_another_bus(const bus_result *bus, const database_fit *fit)
{
    const unsigned known = fit->identifiers - fit->unknown->len;
    if (2 * known >= fit->identifiers || 2 * fit->absent->len <= fit->listed)
        return false;
    return share_of(known, fit->identifiers) <= CHANCE_SHARE_MAX || is_contradicted(bus);
}

/* Without a bus's name, a database is given for all buses of a capture. */
static const bus_result *bus_that_fits(const bus_diagnosis *self, const database_fit *fit)
{
    const message_spec *first = self->bus->description->messages->pdata[0];
    for (guint i = 0; i < self->capture->buses->len; i++) {
        const bus_result *peer = result_bus(self->capture, i);
        g_autoptr(database_fit) other = peer != self->bus ? database_fit_of(peer) : NULL;
        if (other != NULL && other->listed == fit->listed &&
            description_find(peer->description, first->key) != NULL &&
            !is_of_another_bus(peer, other))
            return peer;
    }
    return NULL;
}

static bool diagnose_mismatch(bus_diagnosis *self)
{
    g_autoptr(database_fit) fit = database_fit_of(self->bus);
    if (fit == NULL || !is_of_another_bus(self->bus, fit))
        return false;
    const bus_result *peer = bus_that_fits(self, fit);
    const evidence frames = evidence_of(self->bus->totals.first_frame, 0);
    finding *added = findings_add(self->findings, FINDING_DATABASE_MISMATCH,
                                  peer != NULL ? SEVERITY_NOTE : SEVERITY_WARNING, &frames);
    added->subject = 0;
    added->peer = peer;
    added->size = fit->identifiers - fit->unknown->len;
    added->total = fit->identifiers;
    return true;
}

/* ---- Lengths ---- */

static void diagnose_length(bus_diagnosis *self, const message_result *message)
{
    const wrong_frames *wrong = &message->counts.wrong_length;
    /* ISO-TP may leave its last frame unpadded. */
    const bool may_vary = message_is_on_demand(message) && message->spec->only_in_dbc;
    finding *added = findings_add(self->findings, FINDING_LENGTH_MISMATCH,
                                  may_vary ? SEVERITY_NOTE : SEVERITY_WARNING, &wrong->frames);
    finding_concerns(added, message);
    added->node = message->origin.sender;
    added->span = (maybe_span){known_time(wrong->first_ns), known_time(wrong->last_ns)};
    added->size = wrong->frames.count;
    added->total = message_data_frames(message);
    if (added->size == added->total)
        added->extent = EXTENT_STATE;
}

/* ---- Messages that never came ---- */

/* A description's own messages are promised, and their absence is a time-out. */
static bool is_missed(const missing_message *each)
{
    return each->kind == ABSENCE_MISSED && each->spec->only_in_dbc;
}

static void count_siblings(finding *found, const bus_result *bus, const char *sender)
{
    for (guint i = 0; i < bus->messages.list->len; i++) {
        const message_spec *spec = ((const message_result *)bus->messages.list->pdata[i])->spec;
        found->total +=
            spec != NULL && spec->period_ns != 0 && g_strcmp0(spec->sender, sender) == 0;
    }
}

/* One finding for each sender. A node of another variant lacks many of its messages, and one with
 * a fault lacks few. */
static void diagnose_missing(bus_diagnosis *self)
{
    const evidence frames = evidence_of(self->bus->totals.last_frame, 0);
    g_autoptr(GHashTable) places = g_hash_table_new(g_str_hash, g_str_equal);
    const guint first = self->findings->len;
    for (guint i = 0; i < self->missing->len; i++) {
        const missing_message *each = &g_array_index(self->missing, missing_message, i);
        if (!is_missed(each))
            continue;
        char *sender = each->spec->sender != NULL ? each->spec->sender : "";
        if (!g_hash_table_contains(places, sender)) {
            g_hash_table_insert(places, sender, GUINT_TO_POINTER(self->findings->len));
            finding *added =
                findings_add(self->findings, FINDING_MESSAGE_MISSING, SEVERITY_NOTE, &frames);
            added->subject = g_str_hash(sender);
            added->form = each->sender_is_heard ? FORM_USUAL : FORM_NEVER_CAME;
            count_siblings(added, self->bus, each->spec->sender);
        }
        finding *found = &g_array_index(self->findings, finding,
                                        GPOINTER_TO_UINT(g_hash_table_lookup(places, sender)));
        finding_add_key(found, each->spec->key);
        found->size++;
        found->total++;
    }
    for (guint i = first; i < self->findings->len; i++) {
        finding *found = &g_array_index(self->findings, finding, i);
        keys_sort(found->keys);
        if (found->size == 1)
            found->key = g_array_index(found->keys, uint32_t, 0);
        if (found->form == FORM_USUAL && 2 * found->size <= found->total)
            found->severity = SEVERITY_WARNING;
    }
}

void diagnose_database(bus_diagnosis *self)
{
    const bool is_wrong = diagnose_mismatch(self);
    const GPtrArray *messages = self->bus->messages.list;
    for (guint i = 0; i < messages->len; i++) {
        const message_result *message = messages->pdata[i];
        if (message->counts.wrong_length.frames.count > 0 &&
            !(is_wrong && message->spec->only_in_dbc))
            diagnose_length(self, message);
    }
    if (!is_wrong)
        diagnose_missing(self);
}
