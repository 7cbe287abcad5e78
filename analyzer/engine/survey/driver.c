/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/survey/driver.h"

#include "engine/survey/quirks.h"

typedef struct {
    driver_traits *own;
    const survey_result *survey;
} driver_survey;

static void note_report(driver_traits *driver, const can_record *record)
{
    const error_report report = error_report_decode(record);
    driver->other_reports |= (record->flags & RECORD_STATUS) == 0;
    driver->bus_errors |= report.kind != ERROR_NONE;
    driver->states |= report.state != STATE_UNKNOWN || report.restarted;
    driver->recoveries |= report.state == STATE_ACTIVE;
    driver->counters |= report.has_counters;
    driver->counters_with_errors |= report.has_counters && report.kind != ERROR_NONE;
    driver->error_direction |= (report.types & PROTOCOL_TX) != 0;
    driver->counts_errors |=
        report.state > STATE_ACTIVE || (report.has_counters && report.tec + report.rec > 0);
}

static void note_frame(driver_traits *driver, const can_record *record)
{
    driver->frames = true;
    driver->sent_frames |= record->direction >= DIRECTION_SENT;
    driver->marked_frames |= record->direction != DIRECTION_UNKNOWN;
    driver->frame_flags |= record->flags;
}

/* A driver's record without a class follows one that has a class: it ends a warning (mcp251x.c),
 * or doubles an error (m_can.c). Where none has, a converter has dropped the detail of an error. */
static void mend_classless(driver_survey *self, can_record *record)
{
    if (record->id == 0 && !self->own->names_classes)
        driver_add_traits(self->own, self->survey->info->excerpt.driver_shows);
    if (record->id != 0)
        self->own->names_classes = true;
    else if (!self->own->names_classes)
        record->id = ERROR_CLASS_BUS_ERROR;
}

static void note_record(void *state, slot *added, slot *first_waiting G_GNUC_UNUSED)
{
    driver_survey *self = state;
    if (record_is_frame(&added->record)) {
        note_frame(self->own, &added->record);
    } else if (added->record.kind == RECORD_ERROR) {
        mend_classless(self, &added->record);
        note_report(self->own, &added->record);
    }
}

static report_style style_shown(const driver_traits *driver, const bus_info *info)
{
    /* With the mode on and a filter that lets them through, no error is news as well. */
    const bool asked_for =
        (info->status.modes & MODE_BERR_REPORTING) != 0 && info->errors_passed == PASSES_ALL;
    if (driver->bus_errors || asked_for || !driver->has_controller)
        return driver->quirks.merges_errors ? REPORTS_MERGED : REPORTS_EACH;
    if (!driver->states && !driver->counters)
        return REPORTS_NONE;
    return driver->quirks.idle_states_mean_clean && !driver->counts_errors ? REPORTS_EACH
                                                                           : REPORTS_STATES;
}

static void settle(void *state, const slot *first_waiting G_GNUC_UNUSED)
{
    const driver_survey *self = state;
    const report_style given = self->survey->description->capture.reports;
    const bus_info *info = self->survey->info;
    driver_add_traits(self->own, info->excerpt.driver_shows);
    self->own->quirks = quirks_of(info->origin);
    self->own->has_controller = info->origin != ORIGIN_WAVEFORM;
    self->own->listens_only = self->survey->description->capture.listen_only ||
                              (info->status.modes & MODE_LISTEN_ONLY) != 0;
    self->own->style = given != REPORTS_AUTO ? given : style_shown(self->own, info);
}

void *driver_open(driver_traits *own, const survey_result *survey)
{
    driver_survey *self = g_new0(driver_survey, 1);
    self->own = own;
    self->survey = survey;
    return self;
}

const stage DRIVER_STAGE = {.survey = note_record, .settle = settle, .close = g_free};
STAGE_ENTRY_POINTS(DRIVER_STAGE)
