/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/join.h"

#include "capture/format.h"
#include "capture/join/abreast.h"
#include "capture/join/chain.h"

static void warn_of_buses(capture_reader *reader, const part_chain *chain,
                          const recording_part *part)
{
    for (guint i = 0; i < part->buses->len; i++) {
        const part_bus *bus = part_bus_at(part, i);
        if (bus->index == NEW_BUS)
            continue;
        const bus_info *own = &bus->info,
                       *joined = &g_array_index(chain->buses, bus_info, bus->index);
        if (!g_str_equal(own->name, joined->name))
            reader_warn(reader, "%s: its %s is taken for %s, whose messages it has", part->path,
                        own->name, joined->name);
        if ((own->rates.nominal != 0 && own->rates.nominal != joined->rates.nominal) ||
            (own->rates.data != 0 && own->rates.data != joined->rates.data))
            reader_warn(reader,
                        "%s: it gives %s another bit rate than a later file, whose rate is used; "
                        "load and response times are wrong for this part",
                        part->path, joined->name);
    }
}

static void take_account(capture_reader *reader, const part_chain *chain,
                         const recording_part *part)
{
    for (guint i = 0; i < part->warnings->len; i++)
        reader_warn(reader, "%s: %s", part->path, (const char *)part->warnings->pdata[i]);
    if (part->moved_ns != 0)
        reader_warn(reader,
                    "%s: its date has only whole seconds, and its times were moved by %s to follow "
                    "the file before it",
                    part->path, duration_label(part->moved_ns).text);
    if (part->hole_ns > DISORDER_MAX_NS && part->last_ns < DATED_FROM_NS)
        reader_warn(reader,
                    "%s: it has no date, and comes %s after the file before it only if both count "
                    "from the same start",
                    part->path, duration_label(part->hole_ns).text);
    warn_of_buses(reader, chain, part);
    unread_add(&reader->unread, &part_bus_at(part, 0)->info.unread);
    reader->info.weak |= part->weak;
    reader->info.other_traffic |= part->other_traffic;
}

/* The number of warnings has a limit, so the gravest come first. */
static void take_accounts(capture_reader *reader, const join_plan *plan)
{
    for (guint i = 0; i < plan->parts->len; i++) {
        const recording_part *part = plan->parts->pdata[i];
        if (part->failure != NULL && !part->is_empty)
            reader_lose(reader, "%s: left out: %s", part->path, part->failure->message);
    }
    for (int is_whole = 0; is_whole < 2; is_whole++) {
        for (guint i = 0; i < plan->chains->len; i++) {
            const part_chain *chain = plan_chain(plan, i);
            for (guint k = 0; k < chain->parts->len; k++) {
                const recording_part *part = chain_part(chain, k);
                if (part_gives_records(part) &&
                    unread_is_trifling(&part_bus_at(part, 0)->info.unread) == is_whole)
                    take_account(reader, chain, part);
            }
        }
    }
}

capture_reader *join_open(const join_plan *plan, GError **error)
{
    capture_reader *reader =
        plan->chains->len == 1 ? chain_open(plan, plan_chain(plan, 0)) : abreast_open(plan, error);
    if (reader == NULL)
        return NULL;
    reader->info.parts = plan->parts;
    take_accounts(reader, plan);
    return reader;
}
