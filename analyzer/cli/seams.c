/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/seams.h"

#include "diagnosis/outages/expected.h"
#include "diagnosis/outages/switchings.h"

/* An outage is followed this far on either side of the seam. It is longer than a bus winds down. */
#define FOLLOWED_NS NS_PER_MINUTE
/* A logger may lose so much time as it begins the next file. */
#define ROTATION_MAX_NS (2 * NS_PER_S)
/* What a sequence counter and the rest of the bus do after a return shows within this time. */
#define AFTERMATH_NS (2 * SWITCHING_NS)

/* A message that should come again. Times are the file's own. */
typedef struct {
    int64_t name; /* its bus and its key */
    int64_t due_ns;
} awaited;

static int64_t name_of(unsigned bus, uint32_t key)
{
    return (int64_t)bus << 32 | key;
}

/* By its habit, its description or the rules of a check. TIME_MAX if it need not come again. */
static int64_t longest_gap_allowed_ns(const bus_result *bus, const message_result *message)
{
    int64_t limit_ns = message_is_promised(message) ? message_timeout_ns(message) : TIME_MAX;
    if (message_is_steady(bus, message)) {
        const int64_t pace_ns = presence_of(&bus->presence, message)->pace_ns;
        limit_ns = MIN(limit_ns, MAX(OUTAGE_MIN_NS, overdue_after_ns(pace_ns)));
    }
    const int64_t checked_ns = bus->conformance != NULL && message->spec != NULL
                                   ? gap_limit_ns(&bus->description->check, message->spec)
                                   : 0;
    return checked_ns != 0 ? MIN(limit_ns, checked_ns) : limit_ns;
}

/* Adds the bus's messages, and lowers *pace_ns to the pace of the fastest that still runs. */
static void await_bus(GHashTable *waiting, const bus_result *bus, int64_t end_ns, int64_t *pace_ns)
{
    const GArray *settings = bus->totals.clock_settings;
    for (guint i = 0; settings->len > 0 && i < bus->messages.list->len; i++) {
        const message_result *message = bus->messages.list->pdata[i];
        const message_presence *presence = presence_of(&bus->presence, message);
        const bool is_steady = message_is_steady(bus, message);
        const int64_t limit_ns = longest_gap_allowed_ns(bus, message);
        if (presence->frames == 0 || limit_ns == TIME_MAX)
            continue;
        const int64_t last_ns =
            presence->last_ns + g_array_index(settings, clock_setting, settings->len - 1).offset_ns;
        if (is_steady && end_ns - last_ns <= presence->pace_ns)
            *pace_ns = MIN(*pace_ns, presence->pace_ns);
        if (end_ns - last_ns > FOLLOWED_NS)
            continue;
        awaited *added = g_new(awaited, 1);
        *added = (awaited){.name = name_of((unsigned)bus->index, message->key),
                           .due_ns = last_ns + MIN(limit_ns, NS_PER_DAY)};
        g_hash_table_add(waiting, added);
    }
}

static gboolean is_overdue(void *message, void *unused G_GNUC_UNUSED, void *now_ns)
{
    return ((const awaited *)message)->due_ns < *(const int64_t *)now_ns;
}

typedef struct {
    maybe_time until_ns; /* up to which the engine must read on; unknown if nothing was overdue */
    bool is_stranger;    /* it has only other messages, so it is another bus's file */
} preview;

static preview look_ahead(capture_reader *sequel, const capture_result *result, GHashTable *waiting,
                          int64_t end_ns)
{
    preview seen = {0};
    int64_t now_ns = end_ns;
    uint64_t frames = 0, known = 0;
    can_record record;
    while (g_hash_table_size(waiting) > 0 && now_ns - end_ns < FOLLOWED_NS &&
           reader_next(sequel, &record)) {
        now_ns = MAX(now_ns, record.time_ns);
        if (!record_is_frame(&record))
            continue;
        frames++;
        known +=
            messages_lookup(&result_bus(result, record.bus)->messages, record_key(&record)) != NULL;
        const int64_t name = name_of(record.bus, record_key(&record));
        const awaited *back = g_hash_table_lookup(waiting, &name);
        if (back != NULL && back->due_ns < now_ns)
            seen.until_ns = known_time(now_ns + AFTERMATH_NS);
        g_hash_table_remove(waiting, &name);
    }
    if (g_hash_table_find(waiting, is_overdue, &now_ns) != NULL)
        seen.until_ns = known_time(now_ns);
    seen.is_stranger = frames > 0 && known == 0;
    return seen;
}

static void read_on(engine *analysis, capture_reader *sequel, int64_t end_ns, int64_t until_ns)
{
    can_record record;
    engine_end_report(analysis);
    while (reader_next(sequel, &record) && record.time_ns <= until_ns) {
        /* At the same instant, it would count as the file's own. */
        record.time_ns = MAX(record.time_ns, end_ns + 1);
        engine_feed(analysis, &record);
    }
}

seam seam_follow(engine *analysis, neighbours *files, capture_end end)
{
    const char *next = NULL;
    end.gap_max_ns = ROTATION_MAX_NS;
    g_autoptr(capture_reader) any = sequel_open(files, &end, &next);
    if (any == NULL)
        return (seam){0};
    const capture_result *result = engine_review(analysis);
    g_autoptr(GHashTable) waiting =
        g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    int64_t pace_ns = NS_PER_S;
    if (!bus_is_timed(result_bus(result, end.last.bus)))
        return (seam){0};
    for (guint i = 0; i < result->buses->len; i++)
        await_bus(waiting, result_bus(result, i), end.last.time_ns, &pace_ns);
    end.usual_gap_ns = MAX(PAUSE_MIN_NS, pace_ns + pace_ns / 2);
    /* Without dates, unrelated files come as close by chance. */
    if (end.last.time_ns < DATED_FROM_NS)
        end.gap_max_ns = MAX(OUTAGE_MIN_NS, end.usual_gap_ns);

    g_autoptr(capture_reader) first_look = sequel_open(files, &end, &next);
    if (first_look == NULL)
        return (seam){0};
    const preview seen = look_ahead(first_look, result, waiting, end.last.time_ns);
    if (seen.is_stranger)
        return (seam){0};
    g_autoptr(capture_reader) sequel =
        time_is_known(seen.until_ns) ? sequel_open(files, &end, &next) : NULL;
    if (sequel != NULL)
        read_on(analysis, sequel, end.last.time_ns, time_value(seen.until_ns));
    return (seam){.next = next, .was_crossed = sequel != NULL};
}
