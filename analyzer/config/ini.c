/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/ini.h"

#include <math.h>
#include <string.h>

#include "util/error.h"
#include "util/text.h"
#include "util/units.h"

#define SECTION_ENTRIES_MAX 256

/* ---- Reading ---- */

static void clear_entry(void *element)
{
    g_free(((ini_entry *)element)->key);
    g_free(((ini_entry *)element)->value);
}

static void free_section(void *element)
{
    ini_section *section = element;
    g_array_unref(section->entries);
    g_free(section->type);
    g_free(section->argument);
    g_free(section);
}

ini_file *ini_new(const char *name)
{
    ini_file *file = g_new0(ini_file, 1);
    file->name = g_strdup(name);
    file->sections = g_ptr_array_new_with_free_func(free_section);
    return file;
}

void ini_free(ini_file *file)
{
    if (file == NULL)
        return;
    g_ptr_array_unref(file->sections);
    g_free(file->name);
    g_free(file);
}

static ini_section *add_section(ini_file *file, const char *title, uint64_t line)
{
    const size_t length = strcspn(title, " ");
    ini_section *section = g_new0(ini_section, 1);
    section->file = file->name;
    section->type = g_ascii_strdown(title, (gssize)length);
    section->argument = text_printable(title + length + strspn(title + length, " "));
    section->line = line;
    section->entries = g_array_new(FALSE, FALSE, sizeof(ini_entry));
    g_array_set_clear_func(section->entries, clear_entry);
    g_ptr_array_add(file->sections, section);
    return section;
}

static void add_entry(ini_section *section, const char *key, const char *value, uint64_t line)
{
    const ini_entry entry = {g_strdelimit(g_ascii_strdown(key, -1), "-", '_'),
                             text_printable(value), line};
    g_array_append_val(section->entries, entry);
}

void ini_add(ini_file *file, const char *type, const char *key, const char *value)
{
    add_entry(add_section(file, type, 0), key, value, 0);
}

const ini_entry *ini_find(const ini_section *section, const char *key)
{
    for (guint i = 0; key != NULL && i < section->entries->len; i++) {
        const ini_entry *entry = &g_array_index(section->entries, ini_entry, i);
        if (text_is(entry->key, key))
            return entry;
    }
    return NULL;
}

bool ini_fail(const ini_section *section, const char *key, GError **error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *reason = g_strdup_vprintf(format, args);
    va_end(args);
    const ini_entry *entry = ini_find(section, key);
    const uint64_t line = entry != NULL ? entry->line : section->line;
    if (line == 0)
        return fail(error, "%s: %s", section->file, reason);
    return fail(error, "%s:%" G_GUINT64_FORMAT ": %s", section->file, line, reason);
}

/* A comment starts with '#' or ';', at the start of the line or after a space. */
static char *without_comment(char *line)
{
    bool quoted = false;
    for (char *at = line; *at != '\0'; at++) {
        quoted ^= *at == '"';
        if (!quoted && (*at == '#' || *at == ';') && (at == line || at[-1] == ' ')) {
            *at = '\0';
            break;
        }
    }
    return g_strstrip(line);
}

static char *unquoted(char *value)
{
    const size_t length = strlen(value);
    if (length < 2 || (*value != '"' && *value != '\'') || value[length - 1] != *value)
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

/* In [check], a list whose line ends with a comma goes on in the next. Each line is an entry, so
 * that an error names the right one. */
static bool continue_list(ini_file *file, const char *line, uint64_t number)
{
    const guint count = file->sections->len;
    ini_section *section = count > 0 ? file->sections->pdata[count - 1] : NULL;
    if (section == NULL || !text_is(section->type, "check") || section->entries->len == 0)
        return false;
    const ini_entry last = g_array_index(section->entries, ini_entry, section->entries->len - 1);
    if (!g_str_has_suffix(last.value, ",") && *last.value != '\0')
        return false;
    add_entry(section, last.key, line, number);
    return true;
}

/* Returns what is wrong with the line, or NULL. */
static const char *read_line(ini_file *file, char *line, uint64_t number)
{
    if (*line == '[') {
        if (!g_str_has_suffix(line, "]"))
            return "a section's name must end with ]";
        line[strlen(line) - 1] = '\0';
        add_section(file, g_strstrip(line + 1), number);
        return NULL;
    }
    char *value = strpbrk(line, "=:");
    if (value == NULL && continue_list(file, line, number))
        return NULL;
    if (value == NULL || value == line)
        return "expected [section] or key = value";
    if (file->sections->len == 0)
        return "a key before the first [section]";
    *value++ = '\0';
    ini_section *section = file->sections->pdata[file->sections->len - 1];
    if (ini_find(section, g_strstrip(line)) != NULL)
        return "this key is already set in this section";
    if (section->entries->len >= SECTION_ENTRIES_MAX && !text_is(section->type, "check"))
        return "too many keys in one section";
    add_entry(section, line, unquoted(g_strstrip(value)), number);
    return NULL;
}

ini_file *ini_read(byte_source *source, const char *name, GError **error)
{
    ini_file *file = ini_new(name);
    const char *problem = NULL;
    line_reader lines;
    line_reader_init(&lines, source);
    while (problem == NULL && line_reader_next(&lines)) {
        char *line = without_comment(lines.text->str);
        if (file->invalid_line == 0 && !g_utf8_validate(line, -1, NULL))
            file->invalid_line = lines.number;
        if (lines.too_long)
            problem = "the line is longer than the limit of 1 MiB";
        else if (*line != '\0')
            problem = read_line(file, line, lines.number);
    }
    if (problem == NULL && source->error != NULL)
        problem = source->error->message;
    if (problem != NULL) {
        fail(error, "%s:%" G_GUINT64_FORMAT ": %s", name, MAX(lines.number, 1), problem);
        g_clear_pointer(&file, ini_free);
    }
    line_reader_clear(&lines);
    source_free(source);
    return file;
}

/* ---- Binding ---- */

static bool parse_flag(const char *text, bool *value)
{
    *value =
        text_is(text, "true") || text_is(text, "yes") || text_is(text, "on") || text_is(text, "1");
    return *value || text_is(text, "false") || text_is(text, "no") || text_is(text, "off") ||
           text_is(text, "0");
}

static bool parse_switch(const char *text, setting_switch *value)
{
    bool on;
    const bool valid = parse_flag(text, &on);
    *value = SWITCH_AUTO;
    if (valid)
        *value = on ? SWITCH_ON : SWITCH_OFF;
    return valid || text_is(text, "auto");
}

static bool parse_real(const char *text, double *value)
{
    g_autofree char *number = g_strdelimit(g_strdup(text), ",", '.');
    char *end;
    *value = g_ascii_strtod(number, &end);
    return end != number && *end == '\0' && isfinite(*value);
}

/* The sign is required, since 0.5 could mean a half or half a percent. */
static bool parse_share(const char *text, double *share)
{
    g_autofree char *number = g_strndup(text, strcspn(text, "%"));
    const bool has_sign = text_is(text + strlen(number), "%");
    if (!parse_real(g_strstrip(number), share))
        return false;
    *share /= 100;
    return has_sign ? *share >= 0 : *share == 0;
}

static bool parse_choice(const char *text, const char *const *choices, unsigned *value)
{
    for (*value = 0; choices[*value] != NULL; ++*value) {
        if (text_is(text, choices[*value]))
            return true;
    }
    return false;
}

static bool parse_instant(const char *text, maybe_time *value)
{
    int64_t ns = 0;
    const bool valid = parse_duration(text, &ns);
    *value = time_if(valid, ns);
    return valid;
}

static bool store(const ini_key *key, const char *text, void *place)
{
    switch (key->type) {
    case VALUE_TEXT:
        g_free(*(char **)place);
        *(char **)place = g_strdup(text);
        return *text != '\0';
    case VALUE_FLAG:
        return parse_flag(text, place);
    case VALUE_SWITCH:
        return parse_switch(text, place);
    case VALUE_NUMBER:
        return parse_number(text, key->max, place);
    case VALUE_REAL:
        return parse_real(text, place);
    case VALUE_DURATION:
        return parse_duration(text, place);
    case VALUE_PERIOD:
        return parse_duration(text, place) && *(int64_t *)place >= NS_PER_US;
    case VALUE_BITRATE:
        return parse_bitrate(text, place);
    case VALUE_CHOICE:
        return parse_choice(text, key->choices, place);
    case VALUE_INSTANT:
        return parse_instant(text, place);
    case VALUE_SHARE:
        return parse_share(text, place);
    case VALUE_LIMIT:
    case VALUE_SIMULATED:
    case VALUE_ELSEWHERE:
        break;
    }
    return true;
}

static char *expectation(const ini_key *key)
{
    static const char *const plain[] = {
        [VALUE_TEXT] = "some text",
        [VALUE_FLAG] = "true or false",
        [VALUE_SWITCH] = "true, false or auto",
        [VALUE_REAL] = "a number",
        [VALUE_SHARE] = "a percentage with its sign, such as 10%",
        [VALUE_DURATION] = "a duration with its unit, such as 200us, 10ms or 1.5s",
        [VALUE_PERIOD] = "a duration of at least 1us with its unit, such as 10ms",
        [VALUE_BITRATE] = "a bit rate from 1000 to 20000000, such as 500000 or 500k",
    };
    if (key->type == VALUE_NUMBER)
        return g_strdup_printf("a whole number from 0 to %u", key->max);
    if (key->type != VALUE_CHOICE)
        return g_strdup(plain[key->type == VALUE_INSTANT ? VALUE_DURATION : key->type]);
    GString *list = g_string_new(NULL);
    for (const char *const *choice = key->choices; *choice != NULL; choice++)
        text_append_item(list, *choice);
    return g_string_free(g_string_prepend(list, "one of "), FALSE);
}

bool ini_bind_some(const ini_section *section, const ini_key *keys, void *target, GError **error)
{
    for (const ini_key *key = keys; key->key != NULL; key++) {
        const ini_entry *entry = ini_find(section, key->key);
        if (entry != NULL && !store(key, entry->value, (char *)target + key->offset)) {
            g_autofree char *expected = expectation(key);
            return ini_fail(section, key->key, error, "%s is \"%s\", but must be %s%s", key->key,
                            entry->value, expected, comma_advice(entry->value));
        }
    }
    return true;
}

const ini_key *ini_key_named(const ini_key *keys, const char *name)
{
    for (const ini_key *key = keys; key->key != NULL; key++) {
        if (strcmp(key->key, name) == 0)
            return key;
    }
    return NULL;
}

bool ini_bind(const ini_section *section, const ini_key *keys, void *target, GError **error)
{
    for (guint i = 0; i < section->entries->len; i++) {
        const char *name = g_array_index(section->entries, ini_entry, i).key;
        if (ini_key_named(keys, name) != NULL)
            continue;
        g_autoptr(GString) known = g_string_new(NULL);
        for (const ini_key *key = keys; key->key != NULL; key++)
            text_append_item(known, key->key);
        return ini_fail(section, name, error, "unknown key \"%s\" in [%s]; the keys are %s", name,
                        section->type, known->str);
    }
    return ini_bind_some(section, keys, target, error);
}
