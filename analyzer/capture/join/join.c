/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/join/join.h"

#include "capture/format.h"
#include "capture/join/abreast.h"
#include "capture/join/chain.h"

static void take_account(capture_reader *reader, const recording_part *part)
{
    if (part->failure != NULL) {
        reader_lose(reader, "%s: left out: %s", part->path, part->failure->message);
        return;
    }
    if (part->repeated == part->records)
        return;
    for (guint i = 0; i < part->warnings->len; i++)
        reader_warn(reader, "%s: %s", part->path, (const char *)part->warnings->pdata[i]);
    unread_add(&reader->unread, &part_bus_at(part, 0)->info.unread);
    reader->info.weak |= part->weak;
    reader->info.other_traffic |= part->other_traffic;
}

capture_reader *join_open(const join_plan *plan, GError **error)
{
    capture_reader *reader =
        plan->chains->len == 1 ? chain_open(plan, plan_chain(plan, 0)) : abreast_open(plan, error);
    if (reader == NULL)
        return NULL;
    reader->info.parts = plan->parts;
    for (guint i = 0; i < plan->parts->len; i++)
        take_account(reader, plan->parts->pdata[i]);
    return reader;
}
