/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/json/causes.h"

#include "words/verdict.h"

#define ERROR_GROUPS_MAX 16

json_t *json_of_frames(const evidence *frames)
{
    json_t *list = json_array();
    for (size_t i = 0; i < evidence_size(frames); i++)
        json_array_append_new(list, json_count(frames->frames[i]));
    return list;
}

void json_add_span(json_t *object, const bus_result *bus, maybe_span span)
{
    const bool timed = !bus->info.untimed && (bus_is_timed(bus) || bus->survey.clock.records == 1);
    json_object_set_new(object, "time_s", timed ? json_maybe_seconds(span.first_ns) : json_null());
    json_object_set_new(object, "end_s", timed ? json_maybe_seconds(span.last_ns) : json_null());
}

/* Takes over the list. */
static json_t *sentences_json(GPtrArray *sentences)
{
    json_t *list = json_array();
    for (guint i = 0; i < sentences->len; i++)
        json_array_append_new(list, json_text(sentences->pdata[i]));
    g_ptr_array_unref(sentences);
    return list;
}

static json_t *cause_json(const bus_diagnosis *diagnosis, const ranked_cause *self)
{
    g_autofree char *sentence = cause_sentence(diagnosis, self);
    g_autofree char *test = cause_test(diagnosis, self);
    json_t *object =
        json_pack("{s:s, s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "cause", cause_name(self->id),
                  "confidence", confidence_name(self->confidence), "summary", json_text(sentence),
                  "runner_up_to", json_text(self->leads ? NULL : cause_name(self->rival)), "frames",
                  json_of_frames(&self->frames), "for",
                  sentences_json(cause_evidence_for(diagnosis, self)), "against",
                  sentences_json(cause_evidence_against(diagnosis, self)), "test", json_text(test));
    json_object_set_new(object, "checklist", sentences_json(cause_checklist(diagnosis, self)));
    json_object_set_new(object, "second_fault", json_boolean(self->is_second_fault));
    json_add_span(object, diagnosis->bus, self->span);
    return object;
}

static json_t *group_json(const error_group *self)
{
    json_t *features = json_object(), *chances = json_object();
    for (feature_id feature = 0; feature < FEATURE_COUNT; feature++) {
        const feature_value value = self->values[feature];
        json_object_set_new(features, feature_name(feature),
                            json_text(value != VALUE_UNSEEN ? feature_value_name(value) : NULL));
    }
    for (cause_id id = 0; id <= CAUSE_DUPLICATE_ID; id++)
        json_object_set_new(chances, cause_name(id), json_rounded(self->chances[id]));
    return json_pack("{s:o, s:o, s:o, s:o}", "frames", json_of_frames(&self->frames), "errors",
                     json_count(self->errors), "features", features, "chances", chances);
}

void json_put_causes(FILE *out, const bus_diagnosis *diagnosis)
{
    json_t *list = json_array();
    for (guint i = 0; i < diagnosis->causes->len; i++)
        json_array_append_new(
            list, cause_json(diagnosis, &g_array_index(diagnosis->causes, ranked_cause, i)));
    fputs(",\"causes\":", out);
    json_put(out, list);
    list = json_array();
    for (guint i = 0; i < MIN(diagnosis->groups->len, ERROR_GROUPS_MAX); i++)
        json_array_append_new(list, group_json(&g_array_index(diagnosis->groups, error_group, i)));
    fputs(",\"error_groups\":", out);
    json_put(out, list);
}
