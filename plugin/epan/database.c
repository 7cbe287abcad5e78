/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "database.h"

#include "result/fit.h"
#include "table.h"

#define UNKNOWN_IDENTIFIER "unknown"
#define OTHER_LENGTH "length"

static int hf_misfit = -1;

static const char *misfit_of(const analysed_frame *frame)
{
    if (!record_is_frame(&frame->record) || !bus_has_database(frame->bus))
        return NULL;
    const message_spec *spec = frame_spec(frame);
    if (spec == NULL || !spec->in_dbc)
        return UNKNOWN_IDENTIFIER;
    const bool fits =
        frame->record.kind == RECORD_REMOTE || length_fits(spec, frame->record.length);
    return fits ? NULL : OTHER_LENGTH;
}

void database_show(branch at, const analysed_frame *frame)
{
    const char *misfit = misfit_of(frame);
    if (misfit == NULL)
        return;
    proto_item *item = add_text(at, hf_misfit, misfit);
    if (strcmp(misfit, OTHER_LENGTH) == 0)
        proto_item_append_text(item, " (%u bytes, where the database has %u)", frame->record.length,
                               frame_spec(frame)->length);
    else
        proto_item_append_text(item, " (it does not list this identifier)");
}

/* ---- The table ---- */

/* No identifier has this key, so it stands for the bus. */
#define WHOLE_BUS UINT32_MAX

typedef struct {
    table_row *row;
    uint64_t frames;
    bool has_listed_absent;
} misfit_summary;

static void list_absent(table *self, const bus_result *bus)
{
    g_autoptr(database_fit) fit = database_fit_of(bus);
    for (guint i = 0; fit != NULL && i < fit->absent->len; i++) {
        const message_spec *spec = fit->absent->pdata[i];
        table_row_print(table_add_row(self), "%s\t%s\tnever came\t0\t-\t%u\t%s\t%s",
                        key_label(spec->key).text, bus->info.name, spec->length,
                        milliseconds_cell(time_unless_zero(spec->period_ns)).text, spec->name);
    }
}

static void take_frame(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    const uint64_t bus_key = (uint64_t)frame->record.bus << 32;
    misfit_summary *whole = table_state(self, bus_key | WHOLE_BUS);
    if (frame->hindsight && !whole->has_listed_absent)
        list_absent(self, frame->bus);
    whole->has_listed_absent = true;

    const message_result *message = frame->row.message;
    const char *misfit = message != NULL && frame->row.bits != 0 ? misfit_of(frame) : NULL;
    if (misfit == NULL)
        return;
    misfit_summary *sum = table_state(self, bus_key | message->key);
    if (sum->frames++ == 0)
        sum->row = table_add_row(self);
    const bool listed = strcmp(misfit, OTHER_LENGTH) == 0;
    table_row_print(sum->row, "%s\t%s\t%s\t%" PRIu64 "\t%s\t%s\t-\t%s",
                    key_label(message->key).text, frame->bus->info.name,
                    listed ? "other length" : "not listed", sum->frames,
                    message_lengths_label(message).text,
                    number_cell(listed, listed ? message->spec->length : 0).text,
                    message_name(message) != NULL ? message_name(message) : "");
}

void database_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_misfit, "Does not fit the database", "canbus.misfit", "unknown or length"),
    };
    static const table_kind kind = {
        .title = "CAN Database Fit",
        .argument = "canbus,database",
        .columns = "Identifier|<Bus     |<Problem     |   Frames|  Length|Declared length|"
                   "Declared period ms|<Name                ",
        .take = take_frame,
        .state_size = sizeof(misfit_summary),
    };
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    table_register(&kind);
}
