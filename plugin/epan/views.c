/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "views.h"

#include "table.h"

static int hf_view = -1;

void views_show(branch at, const analysed_frame *frame)
{
    if (frame->bus->info.view.logger != 0)
        add_text(at, hf_view, frame->bus->info.view.file);
}

/* ---- The table ---- */

static void take_frame(table *self, const packet_info *pinfo _U_, const analysed_frame *frame)
{
    const bus_info *info = &frame->bus->info;
    const view_facts *view = &info->view;
    bool *is_listed = table_state(self, frame->record.bus);
    if (view->logger == 0 || *is_listed)
        return;
    const bus_diagnosis *diagnosis = frame->hindsight ? session_diagnosis(frame->record.bus) : NULL;
    const view_judgement *views =
        diagnosis != NULL && diagnosis->views.all != NULL ? &diagnosis->views : NULL;
    *is_listed = true;
    table_row_print(table_add_row(self), "%s\t%s\t%.6f\t%.2f\t%s\t%s\t%s\t%s", info->name,
                    clock_tie_name(view->tie), (double)view->offset_ns / NS_PER_S,
                    (double)view->drift_ppb / 1000,
                    milliseconds_cell(time_if(view->anchors > 0, view->error_ns)).text,
                    number_cell(views != NULL, views != NULL ? views->shared : 0).text,
                    number_cell(views != NULL, views != NULL ? views->missed : 0).text, view->file);
}

void views_register(int protocol)
{
    static hf_register_info fields[] = {
        TEXT_FIELD(hf_view, "Recorded in", "canbus.view", "The file that it was joined from"),
    };
    static const table_kind kind = {
        .title = "CAN Views",
        .argument = "canbus,views",
        .columns = "<View                |<Aligned by|           Offset s|Drift ppm|Fits to ms|"
                   "In common|Lost by its logger|<File                ",
        .take = take_frame,
        .state_size = sizeof(bool),
    };
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    table_register(&kind);
}
