/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/idle_keys.h"

#include <string.h>

#include "config/sections.h"
#include "util/text.h"

#define IDLE_WARNINGS_MAX 10 /* for one file */

/* A complete description, with what the checks look up in it. */
typedef struct {
    const bus_description *description;
    bool is_scenario;
    GHashTable *offsets; /* by a sender's name in lower case: how many of its messages have one */
} key_context;

static void note_sender(GHashTable *offsets, const char *name, bool has_offset)
{
    if (name == NULL)
        return;
    char *key = g_ascii_strdown(name, -1);
    const guint count = GPOINTER_TO_UINT(g_hash_table_lookup(offsets, key));
    g_hash_table_insert(offsets, key, GUINT_TO_POINTER(count + has_offset));
}

static key_context context_of(const bus_description *description, const ini_file *file)
{
    key_context context = {.description = description,
                           .offsets = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    for (guint i = 0; i < file->sections->len; i++)
        context.is_scenario |= description_section_is_simulated(file->sections->pdata[i]);
    for (guint i = 0; i < description->messages->len; i++) {
        const message_spec *spec = description->messages->pdata[i];
        note_sender(context.offsets, spec->sender, time_is_known(spec->offset_ns));
        note_sender(context.offsets, spec->requested_by, false);
    }
    note_sender(context.offsets, description->capture.node, false);
    return context;
}

/* ---- Why something is idle, or NULL ---- */

/* A node that a protocol numbers needs no described message: "3", "node 3", "address 0x21". */
static bool may_be_numbered(const ini_section *section)
{
    const char *last_word = strrchr(section->argument, ' ');
    uint32_t number;
    return ini_find(section, "number") != NULL ||
           parse_number(last_word != NULL ? last_word + 1 : section->argument, UINT32_MAX, &number);
}

static const char *why_section_is_idle(const key_context *self, const ini_section *section)
{
    if (!text_is(section->type, "node") || self->is_scenario)
        return NULL;
    if (*section->argument == '\0')
        return "it needs a name, as in [node abs]";
    g_autofree char *name = g_ascii_strdown(section->argument, -1);
    return g_hash_table_contains(self->offsets, name) || may_be_numbered(section)
               ? NULL
               : "no message has this sender";
}

static const char *why_offset_is_idle(const key_context *self, const message_spec *spec)
{
    const char *reason = message_spec_why_no_phase(spec);
    if (reason != NULL)
        return reason;
    g_autofree char *name = g_ascii_strdown(spec->sender, -1);
    return GPOINTER_TO_UINT(g_hash_table_lookup(self->offsets, name)) > 1
               ? NULL
               : "no other message of this sender has one";
}

static const char *why_message_key_is_idle(const key_context *self, const ini_section *section,
                                           const char *key)
{
    uint32_t message = 0;
    description_section_key(section, &message, NULL);
    const message_spec *spec = description_find(self->description, message);
    if (text_is(key, "offset"))
        return self->is_scenario ? NULL : why_offset_is_idle(self, spec);
    if (text_is(key, "fast_period") && spec->period_ns == 0)
        return "the message has no period";
    if (text_is(key, "fast_period") && spec->fast_period_ns >= spec->period_ns)
        return "it is not shorter than the period";
    return NULL;
}

static const char *why_key_is_idle(const key_context *self, const ini_section *section,
                                   const ini_entry *entry)
{
    const bus_description *description = self->description;
    const char *key = entry->key;
    uint32_t number;
    if (description_key_is_simulated(section, key))
        return self->is_scenario ? NULL
                                 : "only the simulator takes it, and this file has no [simulation]";
    if (text_is(section->type, "message"))
        return why_message_key_is_idle(self, section, key);
    if (text_is(section->type, "errors") && text_is(key, "interval") &&
        description->errors.count == 0 && ini_find(section, "count") == NULL)
        return "it needs a count";
    if (text_is(section->type, "bus") && text_is(key, "interface") && section->line == 0)
        return "a setting holds for every bus";
    if (text_is(section->type, "node") && text_is(key, "number") && *section->argument != '\0' &&
        parse_number(entry->value, NODE_COUNT_MAX - 1, &number) &&
        !text_is(description->node_names[number], section->argument))
        return "a later node has this number too";
    return NULL;
}

/* ---- The file ---- */

typedef struct {
    GArray *contexts; /* key_context */
    GPtrArray *warnings;
    guint count;
} idle_search;

static void warn(idle_search *self, const ini_section *section, const char *key, const char *what,
                 const char *reason)
{
    if (++self->count > IDLE_WARNINGS_MAX)
        return;
    g_autoptr(GError) placed = NULL;
    ini_fail(section, key, &placed, "warning: %s has no effect: %s", what, reason);
    g_ptr_array_add(self->warnings, text_printable(placed->message));
}

/* `entry` is NULL for the section as a whole. */
static bool warn_if_idle(idle_search *self, const ini_section *section, const ini_entry *entry)
{
    const char *reason = NULL;
    for (guint i = 0; i < self->contexts->len; i++) {
        const key_context *context = &g_array_index(self->contexts, key_context, i);
        reason = entry != NULL ? why_key_is_idle(context, section, entry)
                               : why_section_is_idle(context, section);
        if (reason == NULL)
            return false;
    }
    g_autofree char *title = g_strdup_printf(
        "[%s%s%s]", section->type, *section->argument != '\0' ? " " : "", section->argument);
    warn(self, section, entry != NULL ? entry->key : NULL, entry != NULL ? entry->key : title,
         reason);
    return true;
}

static void check_section(idle_search *self, const ini_section *section)
{
    if (description_section_is_simulated(section) || warn_if_idle(self, section, NULL))
        return;
    if (*section->argument != '\0' && !text_is(section->type, "node") &&
        !text_is(section->type, "message") && !text_is(section->type, "signal") &&
        !text_is(section->type, "route"))
        warn(self, section, NULL, "the name of this section",
             "to describe one bus, give its interface under [bus]");
    for (guint i = 0; i < section->entries->len; i++)
        warn_if_idle(self, section, &g_array_index(section->entries, ini_entry, i));
}

void idle_keys_warn(const ini_file *file, const GPtrArray *descriptions, GPtrArray *warnings)
{
    if (file->sections->len == 0)
        return;
    g_autoptr(GArray) contexts = g_array_new(FALSE, FALSE, sizeof(key_context));
    for (guint i = 0; i < descriptions->len; i++) {
        const key_context context = context_of(descriptions->pdata[i], file);
        g_array_append_val(contexts, context);
    }
    idle_search search = {contexts, warnings, 0};
    for (guint i = 0; i < file->sections->len; i++)
        check_section(&search, file->sections->pdata[i]);
    if (search.count > IDLE_WARNINGS_MAX) {
        g_autofree char *text = g_strdup_printf("%s: warning: and %u more without effect",
                                                file->name, search.count - IDLE_WARNINGS_MAX);
        g_ptr_array_add(warnings, text_printable(text));
    }
    for (guint i = 0; i < contexts->len; i++)
        g_hash_table_unref(g_array_index(contexts, key_context, i).offsets);
}
