/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "session.h"

#include <string.h>

#include "preferences.h"
#include "rows.h"
#include "signal_fields.h"
#include "verdict.h"

/* A review costs as much as thousands of records, so reviews thin out as the capture grows. */
#define RECORDS_PER_REVIEW_MIN 16
#define RECORDS_PER_REVIEW_MAX 4096
#define EVENTS_PER_REVIEW_MAX 256
#define REVIEW_THINNING 16

typedef struct {
    uint64_t count;
    uint64_t due;
} review_schedule;

typedef struct {
    preferences given;
    char *notices[NOTICE_COUNT];
    bus_info buses[BUS_COUNT_MAX];
    size_t bus_count;
    GHashTable *buses_by_key;

    row_store *rows;
    uint32_t first_packet;
    packet_marks marks; /* of the present packet */

    review_schedule records;
    review_schedule events;
    uint64_t reviews;
    finding_memory *shown;
    incident_memory told;
    verdict *so_far;
    guint reviewed_records; /* `so_far` holds while there are no more */

    guint concluded_rows;
    verdict *with_hindsight;
} session;

/* Made at the first CAN frame, so that other captures cost nothing. */
static session *current;

static char *joined_warnings(const bus_config *config)
{
    const GPtrArray *warnings = config_warnings(config);
    if (warnings->len == 0)
        return NULL;
    GString *text = g_string_new(warnings->pdata[0]);
    g_string_replace(text, "--encoding", "the preference canbus.encoding", 1);
    if (warnings->len > 1)
        g_string_append_printf(text, " (`canely analyze` lists %u more)", warnings->len - 1);
    return g_string_free(text, FALSE);
}

static session *open_session(void)
{
    if (current != NULL)
        return current;
    session *self = current = g_new0(session, 1);
    self->given = preferences_take();
    self->notices[NOTICE_PREFERENCES] = g_steal_pointer(&self->given.problem);
    self->notices[NOTICE_DESCRIPTION] = joined_warnings(self->given.config);
    self->buses_by_key = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    self->rows = rows_new((engine_options){.config = self->given.config,
                                           .from_ns = self->given.from_ns,
                                           .to_ns = self->given.to_ns,
                                           .checks = preferences_want_check()});
    self->marks.findings = g_array_new(FALSE, FALSE, sizeof(finding_mark));
    self->marks.incidents = g_array_new(FALSE, FALSE, sizeof(incident_mark));
    self->shown = finding_memory_new(0);
    return self;
}

void session_close(void)
{
    if (current == NULL)
        return;
    verdict_free(current->so_far);
    verdict_free(current->with_hindsight);
    finding_memory_free(current->shown);
    incident_memory_clear(&current->told);
    rows_free(current->rows);
    g_array_unref(current->marks.findings);
    g_array_unref(current->marks.incidents);
    g_hash_table_unref(current->buses_by_key);
    signal_fields_forget_messages();
    config_free(current->given.config);
    for (notice_kind kind = 0; kind < NOTICE_COUNT; kind++)
        g_free(current->notices[kind]);
    g_clear_pointer(&current, g_free);
}

/* ---- Buses ---- */

int session_bus(const char *name, const char *facts)
{
    session *self = open_session();
    bus_info added = {0};
    bus_info_set_name(&added, name);
    size_t index = 0;
    while (index < self->bus_count && strcmp(self->buses[index].name, added.name) != 0)
        index++;
    if (index == BUS_COUNT_MAX)
        return NO_BUS;
    if (index == self->bus_count)
        self->buses[self->bus_count++] = added;
    if (facts != NULL)
        bus_info_parse(&self->buses[index], facts);
    rows_set_buses(self->rows, self->buses, self->bus_count);
    return (int)index;
}

int session_bus_by_key(uint64_t key)
{
    return GPOINTER_TO_INT(g_hash_table_lookup(open_session()->buses_by_key, &key)) - 1;
}

void session_remember_bus(uint64_t key, int bus)
{
    g_hash_table_insert(open_session()->buses_by_key, g_memdup2(&key, sizeof key),
                        GINT_TO_POINTER(bus + 1));
}

void session_set_notice(notice_kind kind, const char *text)
{
    g_free(open_session()->notices[kind]);
    current->notices[kind] = g_strdup(text);
}

/* ---- The first visit ---- */

bool session_is_new(void)
{
    return open_session()->first_packet == 0;
}

void session_want_answers(void)
{
    rows_want_answers(current->rows);
    rows_set_buses(current->rows, current->buses, current->bus_count);
}

bool session_begin_packet(uint32_t number)
{
    session *self = open_session();
    if (self->first_packet == 0)
        self->first_packet = number;
    return rows_begin_packet(self->rows, number);
}

static canely_id canely_id_of(const analysed_frame *frame)
{
    return record_is_frame(&frame->record)
               ? layout_decode(&frame->bus->description->canely.layout, record_key(&frame->record))
               : (canely_id){CANELY_NONE, 0, 0, 0};
}

/* The columns need no row, only to know whether the bus carries CANELy. */
void session_recognise_canely(analysed_frame *frame)
{
    const setting_switch wanted = frame->bus->description->canely.enabled;
    frame->canely = canely_id_of(frame);
    const bool may_decide = wanted == SWITCH_AUTO
                                ? canely_is_control(frame->canely.type) &&
                                      layout_malformation(&frame->bus->description->canely.layout,
                                                          frame->canely, &frame->record) == NULL
                                : wanted != SWITCH_OFF;
    if (may_decide && !frame->bus->protocols.canely.enabled)
        rows_flush(current->rows);
    if (!frame->bus->protocols.canely.enabled)
        frame->canely.type = CANELY_NONE;
    current->events.count +=
        canely_is_control(frame->canely.type) && frame->canely.type != CANELY_ELS;
}

void session_feed(analysed_frame *frame)
{
    const can_record *record = &frame->record;
    rows_feed(current->rows, frame);
    current->records.count++;
    current->events.count += record->kind == RECORD_ERROR || record->dropped > 0;
}

void session_answer(analysed_frame *frame)
{
    rows_answer(current->rows, frame);
}

static void schedule_next(review_schedule *schedule, uint64_t least, uint64_t most)
{
    schedule->due = schedule->count + CLAMP(schedule->count / REVIEW_THINNING, least, most);
}

static bool begin_review(void)
{
    if (current->records.count < current->records.due &&
        current->events.count < current->events.due)
        return false;
    schedule_next(&current->records, RECORDS_PER_REVIEW_MIN, RECORDS_PER_REVIEW_MAX);
    schedule_next(&current->events, 1, EVENTS_PER_REVIEW_MAX);
    current->reviews++;
    return true;
}

static verdict *verdict_so_far(void)
{
    if (current->reviewed_records != rows_record_count(current->rows)) {
        verdict_free(current->so_far);
        current->so_far = verdict_new(engine_review(rows_answering_engine(current->rows)));
        current->reviewed_records = rows_record_count(current->rows);
    }
    return current->so_far;
}

static void clear_marks(void)
{
    g_array_set_size(current->marks.findings, 0);
    g_array_set_size(current->marks.incidents, 0);
}

const GArray *session_news(void)
{
    if (!begin_review())
        return NULL;
    clear_marks();
    verdict_add_news(verdict_so_far(), current->shown, &current->told, current->marks);
    return current->marks.findings;
}

timeline *session_timeline_after(uint64_t *review)
{
    begin_review();
    if (*review == current->reviews)
        return NULL;
    *review = current->reviews;
    return verdict_timeline(verdict_so_far());
}

/* ---- Later visits ---- */

static void conclude(const capture_result *(*how)(engine *))
{
    verdict_free(current->with_hindsight);
    current->with_hindsight = verdict_new(how(rows_thorough_engine(current->rows)));
    current->concluded_rows = rows_record_count(current->rows);
}

const finding *session_finish(void)
{
    if (current == NULL)
        return NULL;
    conclude(engine_finish);
    return verdict_gravest(current->with_hindsight);
}

/* Wireshark announces the end of a file, but not the end of the new first pass after a change of
 * preferences. So the first revisit counts as the end; if more follows, the capture is live. */
static void catch_up(void)
{
    if (current->concluded_rows == 0)
        conclude(engine_finish);
    else if (current->concluded_rows < rows_record_count(current->rows))
        conclude(engine_review);
}

bool session_recall(analysed_frame *frame, unsigned position)
{
    if (current == NULL || !rows_hold(current->rows, frame->record.number, position))
        return false;
    catch_up();
    rows_recall(current->rows, frame, position);
    frame->hindsight = true;
    frame->diagnosis = verdict_of_bus(current->with_hindsight, frame->record.bus);
    frame->check = verdict_check(current->with_hindsight, frame->record.bus);
    frame->canely = canely_id_of(frame);
    frame->canely.type = frame->row.canely_type;
    if (position == 0)
        clear_marks();
    verdict_add_marks(current->with_hindsight, frame, current->marks);
    return true;
}

const GArray *session_marks(void)
{
    return current->marks.findings;
}

const GArray *session_incident_marks(void)
{
    return current->marks.incidents;
}

const bus_diagnosis *session_diagnosis(unsigned bus)
{
    return verdict_of_bus(current->with_hindsight, bus);
}

timeline *session_timeline(void)
{
    return verdict_timeline(current->with_hindsight);
}

const char *session_notice_at(uint32_t number, notice_kind kind)
{
    return number == current->first_packet ? current->notices[kind] : NULL;
}
