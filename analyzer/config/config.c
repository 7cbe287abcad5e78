/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/config.h"

#include <string.h>

#include "can/view.h"
#include "config/check_keys.h"
#include "config/dbc.h"
#include "config/idle_keys.h"
#include "config/sections.h"
#include "util/encoding.h"
#include "util/error.h"
#include "util/text.h"

/* The largest databases of whole vehicles have some tens of megabytes. */
#define FILE_SIZE_MAX ((size_t)256 << 20)

typedef struct {
    char *name;
    char *bus;     /* NULL for every bus */
    GBytes *bytes; /* parsed once all files and settings are in, since any may name the encoding */
    ini_file *ini;
    bus_description *described; /* only the keys of its messages */
    bus_description *database;
} layer;

struct bus_config {
    GPtrArray *layers;
    GPtrArray *files;
    GPtrArray *warnings;
    ini_file *settings;
    char *encoding; /* or NULL */
    bus_description *common;
    GPtrArray *bus_names;
    GPtrArray *descriptions; /* in the order of bus_names */
};

static void free_layer(void *element)
{
    layer *self = element;
    ini_free(self->ini);
    description_free(self->described);
    description_free(self->database);
    g_clear_pointer(&self->bytes, g_bytes_unref);
    g_free(self->name);
    g_free(self->bus);
    g_free(self);
}

static void free_description(void *element)
{
    description_free(element);
}

bus_config *config_new(void)
{
    bus_config *config = g_new0(bus_config, 1);
    config->layers = g_ptr_array_new_with_free_func(free_layer);
    config->files = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(config->files, NULL);
    config->warnings = g_ptr_array_new_with_free_func(g_free);
    config->settings = ini_new("settings");
    config->bus_names = g_ptr_array_new();
    config->descriptions = g_ptr_array_new_with_free_func(free_description);
    return config;
}

void config_free(bus_config *config)
{
    if (config == NULL)
        return;
    g_ptr_array_unref(config->descriptions);
    g_ptr_array_unref(config->bus_names);
    g_ptr_array_unref(config->warnings);
    g_ptr_array_unref(config->files);
    g_ptr_array_unref(config->layers);
    description_free(config->common);
    ini_free(config->settings);
    g_free(config->encoding);
    g_free(config);
}

/* The last value of a key in a [bus] section, or NULL. */
static const char *bus_setting(const ini_file *ini, const char *key)
{
    for (guint i = ini != NULL ? ini->sections->len : 0; i-- > 0;) {
        const ini_section *section = ini->sections->pdata[i];
        const ini_entry *entry = text_is(section->type, "bus") ? ini_find(section, key) : NULL;
        if (entry != NULL)
            return entry->value;
    }
    return NULL;
}

/* ARXML, KCD and FIBEX, PEAK's SYM and BUSMASTER's DBF. */
static bool is_foreign_database(byte_source *source)
{
    static const char *const beginnings[] = {"<?xml", "FormatVersion=", "//****"};
    for (size_t i = 0; i < G_N_ELEMENTS(beginnings); i++) {
        if (source_starts_with(source, beginnings[i], strlen(beginnings[i])))
            return true;
    }
    return false;
}

static GBytes *read_whole(byte_source *source, const char *name, GError **error)
{
    g_autoptr(GByteArray) text = g_byte_array_new();
    for (size_t size; text->len <= FILE_SIZE_MAX && (size = source_fill(source, 1)) > 0;) {
        g_byte_array_append(text, source->next, (guint)size);
        source->next += size;
    }
    if (source->error != NULL)
        fail(error, "%s:1: %s", name, source->error->message);
    else if (text->len > FILE_SIZE_MAX)
        fail(error, "%s:1: larger than the limit of 256 MiB for a description or a DBC", name);
    else
        return g_byte_array_free_to_bytes(g_steal_pointer(&text));
    return NULL;
}

static bus_description *keys_described_by(const ini_file *ini)
{
    bus_description *described = description_new();
    for (guint i = 0; i < ini->sections->len; i++) {
        const ini_section *section = ini->sections->pdata[i];
        uint32_t key;
        if (text_is(section->type, "message") && description_section_key(section, &key, NULL))
            description_message(described, key);
    }
    return described;
}

static bool parse_layer(layer *self, const char *encoding, GError **error)
{
    byte_source *source = source_decode_whole(self->bytes, encoding);
    if (dbc_recognise(source)) {
        self->database = dbc_read(source, self->name, error);
        return self->database != NULL;
    }
    if (source_has_wide_start(source)) {
        source_free(source);
        return fail(error,
                    "%s:1: not UTF-8 text; name its encoding with --encoding, such as utf-16le",
                    self->name);
    }
    if (is_foreign_database(source)) {
        source_free(source);
        return fail(error,
                    "%s:1: an ARXML, KCD, SYM or DBF database, which canely does not read; "
                    "convert it with canmatrix: canconvert FILE out.dbc",
                    self->name);
    }
    self->ini = ini_read(source, self->name, error);
    if (self->ini == NULL)
        return false;
    self->described = keys_described_by(self->ini);
    if (self->bus == NULL)
        self->bus = g_strdup(bus_setting(self->ini, "interface"));
    return true;
}

bool config_add_source(bus_config *config, byte_source *source, const char *name, const char *bus,
                       GError **error)
{
    GBytes *bytes = read_whole(source, name, error);
    source_free(source);
    if (bytes == NULL)
        return false;
    const layer added = {.name = g_strdup(name), .bus = g_strdup(bus), .bytes = bytes};
    g_ptr_array_add(config->layers, g_memdup2(&added, sizeof added));
    return true;
}

bool config_add_file(bus_config *config, const char *argument, GError **error)
{
    const char *equals = strchr(argument, '=');
    const bool for_one_bus = equals != NULL && !g_path_is_absolute(argument) &&
                             !g_file_test(argument, G_FILE_TEST_EXISTS);
    g_autofree char *bus = for_one_bus ? g_strndup(argument, (gsize)(equals - argument)) : NULL;
    const char *path = for_one_bus ? equals + 1 : argument;
    byte_source *source = source_open(path, error);
    if (source == NULL) {
        g_prefix_error(error, "%s: ", path);
        return false;
    }
    g_ptr_array_insert(config->files, 0, g_strdup(path));
    return config_add_source(config, source, path, bus, error);
}

bool config_add_setting(bus_config *config, const char *setting, GError **error)
{
    g_autofree char *copy = g_strdup(setting);
    char *value = copy;
    char *key = text_cut(&value, '=');
    const char *section = text_cut(&key, '.');
    if (key == NULL || value == NULL)
        return fail(error, "\"%s\" is not section.key=value, as in canely.cycle=50ms", setting);
    ini_add(config->settings, section, g_strstrip(key), g_strstrip(value));
    return true;
}

static bool applies_to(const layer *self, const char *bus)
{
    return self->bus == NULL || g_strcmp0(self->bus, bus) == 0;
}

static bus_description *build(const bus_config *config, const char *bus, GError **error)
{
    g_autoptr(bus_description) description = description_new();
    for (guint i = 0; i < config->layers->len; i++) {
        const layer *each = config->layers->pdata[i];
        if (each->database != NULL && applies_to(each, bus))
            dbc_apply(description, each->database);
    }
    for (guint i = 0; i < config->layers->len; i++) {
        const layer *each = config->layers->pdata[i];
        if (each->ini != NULL && applies_to(each, bus) &&
            !description_apply(description, each->ini, error))
            return NULL;
    }
    return description_apply(description, config->settings, error) ? g_steal_pointer(&description)
                                                                   : NULL;
}

/* Takes the encoding that this file names, if it names one. */
static bool take_encoding(bus_config *config, const ini_file *ini, GError **error)
{
    for (guint i = ini != NULL ? ini->sections->len : 0; config->encoding == NULL && i-- > 0;) {
        const ini_section *section = ini->sections->pdata[i];
        const ini_entry *entry =
            g_str_equal(section->type, "bus") ? ini_find(section, "encoding") : NULL;
        g_autoptr(GError) reason = NULL;
        if (entry != NULL && !encoding_check(entry->value, &reason))
            return ini_fail(section, "encoding", error, "%s", reason->message);
        config->encoding = entry != NULL ? g_strdup(entry->value) : NULL;
    }
    return true;
}

static bool find_encoding(bus_config *config, GError **error)
{
    g_clear_pointer(&config->encoding, g_free);
    bool is_valid = take_encoding(config, config->settings, error);
    for (guint i = config->layers->len; is_valid && config->encoding == NULL && i-- > 0;) {
        const layer *each = config->layers->pdata[i];
        g_autoptr(ini_file) ini =
            ini_read(source_decode_whole(each->bytes, NULL), each->name, NULL);
        is_valid = take_encoding(config, ini, error);
    }
    return is_valid;
}

static void collect_warnings(bus_config *config, const layer *each)
{
    const uint64_t line =
        each->ini != NULL ? each->ini->invalid_line : each->database->invalid_line;
    if (line != 0) {
        g_autofree char *text = g_strdup_printf(
            "%s:%" G_GUINT64_FORMAT ": warning: " ENCODING_ADVICE, each->name, line);
        g_ptr_array_add(config->warnings, text_printable(text));
    }
    for (guint i = 0; each->database != NULL && i < each->database->warnings->len; i++)
        g_ptr_array_add(config->warnings, g_strdup(each->database->warnings->pdata[i]));
}

static bool parse_layers(bus_config *config, GError **error)
{
    if (!find_encoding(config, error))
        return false;
    for (guint i = 0; i < config->layers->len; i++) {
        layer *each = config->layers->pdata[i];
        if (!parse_layer(each, config->encoding, error))
            return false;
        collect_warnings(config, each);
        if (each->bus != NULL &&
            !g_ptr_array_find_with_equal_func(config->bus_names, each->bus, g_str_equal, NULL))
            g_ptr_array_add(config->bus_names, each->bus);
    }
    return true;
}

/* A key is idle, or a name unknown, only if it is so on every bus that its file is for. */
static bool finish_file(bus_config *config, const ini_file *ini, const char *bus, GError **error)
{
    g_autoptr(GPtrArray) descriptions = g_ptr_array_new();
    if (bus == NULL)
        g_ptr_array_add(descriptions, config->common);
    for (guint i = 0; i < config->descriptions->len; i++) {
        if (bus == NULL || strcmp(config->bus_names->pdata[i], bus) == 0)
            g_ptr_array_add(descriptions, config->descriptions->pdata[i]);
    }
    idle_keys_warn(ini, descriptions, config->warnings);
    return check_keys_apply(ini, descriptions, error);
}

bool config_complete(bus_config *config, GError **error)
{
    if (!parse_layers(config, error))
        return false;
    config->common = build(config, NULL, error);
    if (config->common == NULL)
        return false;
    for (guint i = 0; i < config->bus_names->len; i++) {
        bus_description *description = build(config, config->bus_names->pdata[i], error);
        if (description == NULL)
            return false;
        g_ptr_array_add(config->descriptions, description);
    }
    for (guint i = 0; i < config->layers->len; i++) {
        const layer *each = config->layers->pdata[i];
        if (each->ini != NULL && !finish_file(config, each->ini, each->bus, error))
            return false;
    }
    return finish_file(config, config->settings, NULL, error);
}

const bus_description *config_for_bus(const bus_config *config, const char *name)
{
    for (guint i = 0; i < config->descriptions->len; i++) {
        if (name != NULL ? strcmp(config->bus_names->pdata[i], name) == 0
                         : config->descriptions->len == 1)
            return config->descriptions->pdata[i];
    }
    for (guint i = 0; name != NULL && i < config->descriptions->len; i++) {
        if (view_name_is_of(name, config->bus_names->pdata[i]))
            return config->descriptions->pdata[i];
    }
    return config->common;
}

const GPtrArray *config_bus_names(const bus_config *config)
{
    return config->bus_names;
}

int64_t config_startup_ns(const bus_config *config)
{
    int64_t longest_ns = config->common->check.startup_ns;
    for (guint i = 0; i < config->descriptions->len; i++)
        longest_ns =
            MAX(longest_ns, ((bus_description *)config->descriptions->pdata[i])->check.startup_ns);
    return longest_ns;
}

bool config_part_at(const bus_config *config, guint index, config_part *part)
{
    if (index >= config->layers->len)
        return false;
    const layer *each = config->layers->pdata[index];
    const GPtrArray *messages = (each->ini != NULL ? each->described : each->database)->messages;
    *part =
        (config_part){.name = each->name,
                      .bus = each->bus,
                      .is_empty = (each->ini != NULL ? each->ini->sections : messages)->len == 0,
                      .messages = messages,
                      .bytes = each->bytes};
    return true;
}

const char *const *config_files(const bus_config *config)
{
    return (const char *const *)config->files->pdata;
}

const char *config_encoding(const bus_config *config)
{
    return config->encoding;
}

const GPtrArray *config_warnings(const bus_config *config)
{
    return config->warnings;
}
