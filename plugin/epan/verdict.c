/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "verdict.h"

#include "diagnosis/check/check.h"
#include "diagnosis/diagnosis.h"
#include "reach.h"

typedef struct {
    const finding *data;
    const bus_diagnosis *diagnosis;
    const worded_finding *words; /* NULL until needed, for one that the reports leave out */
    bool reported;
    uint64_t lead;     /* the frame that stands for it in Expert Information, or 0 */
    GArray *stretches; /* NULL if it marks only the frames that it lists */
} entry;

/* Each list holds pointers to entries. */
typedef struct {
    const bus_diagnosis *diagnosis;
    bus_check *check;
    entry *entries; /* in the order of the diagnosis */
    GHashTable *by_key;
    GPtrArray *of_reports;
    GPtrArray *of_records;
} bus_verdict;

struct verdict {
    GPtrArray *diagnoses;
    timeline *incidents;
    GPtrArray *wordings; /* the lists that own the entries' words */
    GPtrArray *found;    /* scratch */
    bus_verdict buses[BUS_COUNT_MAX];
    GHashTable *by_frame; /* a finding may list frames of other buses; NULL until indexed */
};

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

static void judge_bus(verdict *self, const bus_diagnosis *diagnosis)
{
    bus_verdict *bus = &self->buses[diagnosis->bus->index];
    const finding *findings = (const finding *)(const void *)diagnosis->findings->data;
    bus->diagnosis = diagnosis;
    bus->check = check_bus(diagnosis, NULL, NULL);
    bus->entries = g_new0(entry, diagnosis->findings->len + 1);
    for (guint i = 0; i < diagnosis->findings->len; i++)
        bus->entries[i] = (entry){.data = &findings[i], .diagnosis = diagnosis};
    GPtrArray *reported = word_findings(diagnosis, NULL, NULL);
    g_ptr_array_add(self->wordings, reported);
    for (guint i = 0; i < reported->len; i++) {
        const worded_finding *words = reported->pdata[i];
        bus->entries[words->data - findings] =
            (entry){.data = words->data, .diagnosis = diagnosis, .words = words, .reported = true};
    }
}

verdict *verdict_new(const capture_result *result)
{
    verdict *self = g_new0(verdict, 1);
    self->diagnoses = diagnose(result);
    self->incidents = timeline_new(self->diagnoses);
    self->wordings = g_ptr_array_new_with_free_func(free_list);
    self->found = g_ptr_array_new();
    for (guint i = 0; i < self->diagnoses->len; i++)
        judge_bus(self, self->diagnoses->pdata[i]);
    return self;
}

static bus_verdict *nth_bus(const verdict *self, guint position)
{
    const bus_diagnosis *diagnosis = self->diagnoses->pdata[position];
    return (bus_verdict *)&self->buses[diagnosis->bus->index];
}

void verdict_free(verdict *self)
{
    if (self == NULL)
        return;
    for (guint i = 0; i < self->diagnoses->len; i++) {
        bus_verdict *bus = nth_bus(self, i);
        for (entry *each = bus->entries; each->data != NULL; each++)
            g_clear_pointer(&each->stretches, g_array_unref);
        g_free(bus->entries);
        bus_check_free(bus->check);
        g_clear_pointer(&bus->by_key, g_hash_table_unref);
        g_clear_pointer(&bus->of_reports, g_ptr_array_unref);
        g_clear_pointer(&bus->of_records, g_ptr_array_unref);
    }
    g_clear_pointer(&self->by_frame, g_hash_table_unref);
    timeline_free(self->incidents);
    g_ptr_array_unref(self->found);
    g_ptr_array_unref(self->wordings);
    g_ptr_array_unref(self->diagnoses);
    g_free(self);
}

timeline *verdict_timeline(const verdict *self)
{
    return self->incidents;
}

const bus_diagnosis *verdict_of_bus(const verdict *self, unsigned bus)
{
    return self->buses[bus].diagnosis;
}

const bus_check *verdict_check(const verdict *self, unsigned bus)
{
    return self->buses[bus].check;
}

const finding *verdict_gravest(const verdict *self)
{
    const finding *gravest = NULL;
    for (guint i = 0; i < self->diagnoses->len; i++) {
        for (const entry *each = nth_bus(self, i)->entries; each->data != NULL; each++) {
            if (gravest == NULL || each->data->severity > gravest->severity)
                gravest = each->data;
        }
    }
    return gravest;
}

/* ---- The index ---- */

static void add_under(GHashTable *lists, uint64_t key, entry *added)
{
    GPtrArray *list = g_hash_table_lookup(lists, GUINT_TO_POINTER(key));
    if (list == NULL) {
        list = g_ptr_array_new();
        g_hash_table_insert(lists, GUINT_TO_POINTER(key), list);
    }
    if (list->len == 0 || list->pdata[list->len - 1] != added)
        g_ptr_array_add(list, added);
}

static void index_frames(GHashTable *by_frame, entry *added, const evidence *frames)
{
    for (size_t i = 0; i < evidence_size(frames); i++)
        add_under(by_frame, frames->frames[i], added);
}

static void index_messages(bus_verdict *bus, entry *added, const finding *data)
{
    const GPtrArray *messages = bus->diagnosis->bus->messages.list;
    if (data->keys != NULL) {
        for (guint i = 0; i < data->keys->len; i++)
            add_under(bus->by_key, g_array_index(data->keys, uint32_t, i), added);
    } else if (data->key != NO_MESSAGE) {
        add_under(bus->by_key, data->key, added);
    } else if (data->node != NULL) {
        for (guint i = 0; i < messages->len; i++) {
            const message_result *message = messages->pdata[i];
            if (message->origin.sender == data->node)
                add_under(bus->by_key, message->key, added);
        }
    } else if (data->message != NULL) {
        add_under(bus->by_key, data->message->key, added);
    }
}

static uint64_t take_frame(const evidence *frames, uint64_t first, uint64_t last, GHashTable *taken)
{
    for (size_t i = 0; i < evidence_size(frames); i++) {
        const uint64_t frame = frames->frames[i];
        if (frame >= first && frame <= last && g_hash_table_add(taken, GUINT_TO_POINTER(frame)))
            return frame;
    }
    return 0;
}

/* Expert Information shows a frame's Info column under each of its items, so every finding gets a
 * frame of its own: one that it lists, or else one of this bus that lies between those. */
static uint64_t choose_lead(const bus_verdict *bus, const evidence *frames, GHashTable *taken)
{
    const uint64_t first = frames->frames[0];
    const uint64_t last = frames->frames[MAX(evidence_size(frames), 1) - 1];
    uint64_t lead = take_frame(frames, first, last, taken);
    for (const entry *other = bus->entries; lead == 0 && other->data != NULL; other++)
        lead = take_frame(&other->data->frames, first, last, taken);
    return lead != 0 ? lead : first;
}

static evidence listed_frames(const bus_verdict *bus, const finding *data)
{
    return data->frames.count > 0 ? data->frames
                                  : evidence_of(bus->diagnosis->bus->totals.first_frame, 0);
}

/* Findings with a single frame have no choice, so they go first. */
static void choose_leads(bus_verdict *bus, GHashTable *taken)
{
    for (entry *each = bus->entries; each->data != NULL; each++) {
        if (each->reported && each->data->frames.count == 1)
            each->lead = choose_lead(bus, &each->data->frames, taken);
    }
    for (entry *each = bus->entries; each->data != NULL; each++) {
        const evidence frames = listed_frames(bus, each->data);
        if (each->reported && each->lead == 0)
            each->lead = choose_lead(bus, &frames, taken);
    }
}

static void take_frames_of_verdict(const bus_verdict *bus, GHashTable *leads)
{
    const finding *first = bus->entries->data; /* notes come last */
    if (bus->diagnosis->causes->len > 0 || (first != NULL && first->severity != SEVERITY_NOTE)) {
        g_hash_table_add(leads, GUINT_TO_POINTER(bus->diagnosis->bus->totals.first_frame));
        g_hash_table_add(leads, GUINT_TO_POINTER(bus->diagnosis->bus->totals.last_frame));
    }
}

static void index_bus(bus_verdict *bus, GHashTable *by_frame, GHashTable *leads)
{
    bus->by_key = g_hash_table_new_full(NULL, NULL, NULL, free_list);
    bus->of_reports = g_ptr_array_new();
    bus->of_records = g_ptr_array_new();
    choose_leads(bus, leads);
    for (entry *each = bus->entries; each->data != NULL; each++) {
        const evidence frames = listed_frames(bus, each->data);
        add_under(by_frame, each->lead, each);
        index_frames(by_frame, each, &frames);
        const record_class among = finding_record_class(each->data);
        for (guint i = 0; i < finding_part_count(each->data); i++) {
            const finding *part = finding_part(each->data, i);
            index_frames(by_frame, each, &part->frames);
            if (among == AMONG_FRAMES)
                index_messages(bus, each, part);
        }
        if (among != AMONG_LISTED)
            each->stretches = finding_stretches(each->data);
        if (among == AMONG_REPORTS || among == AMONG_RECORDS)
            g_ptr_array_add(among == AMONG_REPORTS ? bus->of_reports : bus->of_records, each);
    }
}

/* Incidents choose their frames before findings do, so that a click leads to where one began. */
static void index_all(verdict *self)
{
    g_autoptr(GHashTable) leads = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < self->diagnoses->len; i++)
        take_frames_of_verdict(nth_bus(self, i), leads);
    timeline_index(self->incidents, leads);
    self->by_frame = g_hash_table_new_full(NULL, NULL, NULL, free_list);
    for (guint i = 0; i < self->diagnoses->len; i++)
        index_bus(nth_bus(self, i), self->by_frame, leads);
}

/* ---- Marks ---- */

static void find_covering(GPtrArray *found, const GPtrArray *candidates,
                          const analysed_frame *frame)
{
    bool explained = false;
    for (guint i = 0; candidates != NULL && i < candidates->len; i++) {
        entry *each = candidates->pdata[i];
        const finding_reach reach = finding_kind_of(each->data->code)->reach;
        if ((explained && reach == REACH_STRAY_ERRORS) ||
            !finding_covers(each->data, each->stretches, frame))
            continue;
        explained |= reach == REACH_BUS_ERRORS;
        g_ptr_array_add(found, each);
    }
}

static int compare_places(const void *left, const void *right)
{
    const entry *a = *(entry *const *)left, *b = *(entry *const *)right;
    if (a->diagnosis != b->diagnosis)
        return a->diagnosis->bus->index - b->diagnosis->bus->index;
    return (a > b) - (a < b);
}

static bool is_same(const finding *each, const void *wanted)
{
    return each == wanted;
}

static const worded_finding *words_of(verdict *self, entry *found)
{
    if (found->words == NULL) {
        GPtrArray *list = word_findings(found->diagnosis, is_same, found->data);
        g_ptr_array_add(self->wordings, list);
        found->words = list->len > 0 ? list->pdata[0] : NULL;
    }
    return found->words;
}

static bool holds(const GArray *marks, const worded_finding *words)
{
    for (guint i = 0; i < marks->len; i++) {
        if (g_array_index(marks, finding_mark, i).finding == words)
            return true;
    }
    return false;
}

void verdict_add_marks(verdict *self, const analysed_frame *frame, packet_marks marks)
{
    if (self->by_frame == NULL)
        index_all(self);
    const can_record *record = &frame->record;
    const bus_verdict *bus = &self->buses[record->bus];
    if (bus->diagnosis == NULL || frame->row.outside)
        return;
    if (marks.incidents->len == 0)
        timeline_add_marks(self->incidents, record->number, marks.incidents);

    GPtrArray *found = self->found;
    GPtrArray *listing = g_hash_table_lookup(self->by_frame, GUINT_TO_POINTER(record->number));
    g_ptr_array_set_size(found, 0);
    if (listing != NULL)
        g_ptr_array_extend(found, listing, NULL, NULL);
    find_covering(found, bus->of_records, frame);
    if (record->kind == RECORD_ERROR)
        find_covering(found, bus->of_reports, frame);
    else
        find_covering(found, g_hash_table_lookup(bus->by_key, GUINT_TO_POINTER(record_key(record))),
                      frame);
    g_ptr_array_sort(found, compare_places);
    guint leading = 0;
    for (guint i = 0; i < found->len; i++) {
        entry *each = found->pdata[i];
        const finding_mark mark = {.finding = words_of(self, each),
                                   .bus = each->diagnosis->bus,
                                   .leads = each->lead == record->number};
        if (mark.finding != NULL && !holds(marks.findings, mark.finding))
            g_array_insert_val(marks.findings, mark.leads ? leading++ : marks.findings->len, mark);
    }
}

/* ---- News ---- */

static void add_findings_of(verdict *self, const worded_incident *news, GArray *marks)
{
    for (guint i = 0; i < news->steps->len; i++) {
        const occurrence *first = incident_step_at(news, i)->first;
        const bus_verdict *bus = &self->buses[first->bus->index];
        entry *found = &bus->entries[first->whole - bus->entries->data];
        const finding_mark mark = {.finding = words_of(self, found), .bus = first->bus};
        if (mark.finding != NULL && !holds(marks, mark.finding))
            g_array_append_val(marks, mark);
    }
}

void verdict_add_news(verdict *self, finding_memory *shown, incident_memory *told,
                      packet_marks marks)
{
    for (guint i = 0; i < self->diagnoses->len; i++) {
        const bus_result *bus = nth_bus(self, i)->diagnosis->bus;
        for (const entry *each = nth_bus(self, i)->entries; each->data != NULL; each++) {
            const finding_mark mark = {.finding = each->words, .bus = bus, .leads = true};
            if (each->reported && finding_is_news(shown, bus, each->data))
                g_array_append_val(marks.findings, mark);
        }
    }
    timeline_add_news(self->incidents, told, marks.incidents);
    for (guint i = 0; i < marks.incidents->len; i++)
        add_findings_of(self, g_array_index(marks.incidents, incident_mark, i).words,
                        marks.findings);
}
