/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/diagnosis.h"

#include <string.h>

#include "diagnosis/canely.h"
#include "diagnosis/causes/ranking.h"
#include "diagnosis/confinement.h"
#include "diagnosis/database.h"
#include "diagnosis/episodes.h"
#include "diagnosis/excerpt.h"
#include "diagnosis/frames.h"
#include "diagnosis/incidents/grouping.h"
#include "diagnosis/interface.h"
#include "diagnosis/live.h"
#include "diagnosis/nodes/reports.h"
#include "diagnosis/outages/outages.h"
#include "diagnosis/payloads.h"
#include "diagnosis/recording.h"
#include "diagnosis/routes/gateway_loss.h"
#include "diagnosis/routes/routes.h"
#include "diagnosis/settings.h"
#include "diagnosis/timing.h"
#include "diagnosis/views/views.h"
#include "diagnosis/weighing.h"
#include "diagnosis/wire.h"
#include "util/text.h"

/* The errors are weighed after all of these. */
static void (*const JUDGES[])(bus_diagnosis *self) = {
    diagnose_wire,         /* what only a waveform shows */
    diagnose_episodes,     /* the controller's states */
    diagnose_confinement,  /* other nodes' states, and a held bus */
    diagnose_frames,       /* what good frames show */
    diagnose_recording,    /* the logger and its clock */
    diagnose_live,         /* what only the host's clock shows */
    diagnose_interface,    /* whether it works at all */
    diagnose_settings,     /* its overruns, unless the recording has shown lost frames */
    diagnose_gateways,     /* what other buses show to be missing here */
    diagnose_outages,      /* with floods, and frames that the logger lost unreported */
    diagnose_timing,       /* unless the recording contradicts the bit rate */
    diagnose_database,     /* lengths, and messages that never came */
    diagnose_payloads,     /* counters and checksums */
    diagnose_canely,       /* against its rules */
    diagnose_node_reports, /* what nodes say of themselves and of each other */
};

static bus_diagnosis *diagnose_bus(const capture_result *capture, const bus_result *bus,
                                   GArray *routes)
{
    bus_diagnosis *self = g_new0(bus_diagnosis, 1);
    self->capture = capture;
    self->bus = bus;
    self->routes = g_array_ref(routes);
    self->causes = ranked_causes_new();
    self->groups = g_array_new(FALSE, FALSE, sizeof(error_group));
    self->suspects = suspects_rank(bus);
    self->findings = findings_new();
    self->outages = g_array_new(FALSE, FALSE, sizeof(judged_outage));
    self->missing = missing_messages_of(bus);
    for (size_t i = 0; i < G_N_ELEMENTS(JUDGES) && bus->totals.records > 0; i++)
        JUDGES[i](self);
    excerpt_withdraw_findings(self);
    findings_set_spans(self->findings, bus);
    if (bus->totals.records > 0)
        weigh_causes(self);
    excerpt_tell_limits(self);
    findings_sort(self->findings);
    return self;
}

static void free_diagnosis(void *element)
{
    bus_diagnosis *self = element;
    g_array_unref(self->suspects);
    g_array_unref(self->findings);
    g_array_unref(self->outages);
    g_array_unref(self->missing);
    g_array_unref(self->routes);
    g_ptr_array_unref(self->incidents);
    g_array_unref(self->causes);
    g_array_unref(self->groups);
    view_judgement_clear(&self->views);
    g_free(self);
}

/* So that ch2 comes before ch10. */
static int compare_names(const void *left, const void *right)
{
    return text_compare_numbered((*(bus_diagnosis *const *)left)->bus->info.name,
                                 (*(bus_diagnosis *const *)right)->bus->info.name);
}

GPtrArray *diagnose(const capture_result *result)
{
    GPtrArray *diagnoses = g_ptr_array_new_with_free_func(free_diagnosis);
    g_autoptr(GArray) routes = judge_routes(result);
    for (guint i = 0; i < result->buses->len; i++) {
        const bus_result *bus = result_bus(result, i);
        if (bus->survey.clock.records > 0)
            g_ptr_array_add(diagnoses, diagnose_bus(result, bus, routes));
    }
    diagnose_views(diagnoses);
    g_ptr_array_sort(diagnoses, compare_names);
    g_autoptr(GPtrArray) incidents = find_incidents(diagnoses);
    for (guint i = 0; i < diagnoses->len; i++)
        ((bus_diagnosis *)diagnoses->pdata[i])->incidents = g_ptr_array_ref(incidents);
    return diagnoses;
}
