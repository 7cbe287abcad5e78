/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "preferences.h"

#include <epan/packet.h>
#include <epan/prefs.h>
#include <wsutil/report_message.h>

#include "compat.h"
#include "config/handover.h"
#include "engine/engine.h"
#include "open_file.h"
#include "signal_fields.h"
#include "util/text.h"

/* Each stands for the description's key of the same name. They are text, so that they take the
 * description's units, and so that an empty one leaves the description's value alone. */
typedef struct {
    const char *key;
    const char *title;
    const char *help;
    const char *value;
    char *at_start; /* NULL until the first capture */
} setting;

static setting bus_settings[] = {
    {"bitrate", "Bit rate", "500000 or 500k. If empty, it comes from the file or the traffic.",
     .value = ""},
    {"data_bitrate", "Data bit rate", "Of CAN FD frames with bit rate switching: 2M.", .value = ""},
    {"protocol", "Protocols",
     "Such as canopen or j1939,isotp; or none. If empty, they are recognised.", .value = ""},
    {"reply_limit", "Longest time for a reply", "200ms. If empty, no reply is too slow.",
     .value = ""},
    {"encoding", "Encoding of the database",
     "cp1252, gbk or shift-jis, as --encoding of the command. If empty, UTF-8.", .value = ""},
    {0},
};

static setting canely_settings[] = {
    {"enabled", "Buses carry CANELy", "true or false. If empty, control frames decide.",
     .value = ""},
    {"heartbeat", "Heartbeat period (Th)", "20ms. If empty, it is inferred.", .value = ""},
    {"transmission_delay", "Transmission delay bound (Ttd)", "2ms. If empty, it is inferred.",
     .value = ""},
    {"cycle", "Membership cycle (Tm)", "50ms. If empty, it is inferred.", .value = ""},
    {"id_bits", "Identifier bits", "11 or 29. The default is 29.", .value = ""},
    {"type_mask", "Mask of the type", "The default is 0x1F000000.", .value = ""},
    {"reference_mask", "Mask of the reference", "The default is 0x00FFFF00; 0 for none.",
     .value = ""},
    {"node_mask", "Mask of the node", "The default is 0x000000FF.", .value = ""},
    {"fda", "Type code of FDA", "The default is 1.", .value = ""},
    {"els", "Type code of ELS", "The default is 2.", .value = ""},
    {"rha", "Type code of RHA", "The default is 3.", .value = ""},
    {"join", "Type code of JOIN", "The default is 4.", .value = ""},
    {"leave", "Type code of LEAVE", "The default is 5.", .value = ""},
    {"data_first", "First type code of DATA", "The default is 8.", .value = ""},
    {"data_last", "Last type code of DATA", "The default is 31.", .value = ""},
    {0},
};

static setting description_list = {
    "description", "DBC file or bus description",
    "FILE for every bus, or BUS=FILE for one. Separate several with semicolons.", .value = ""};
static setting setting_list = {
    "settings", "Further settings",
    "Keys of a bus description, separated by semicolons: capture.listen_only=true", .value = ""};
static compat_bool brief_info;
static compat_bool checks;

static bool opened_file_is_shown = true; /* the one that `canely open` was given */
static preferences pending;              /* read when the capture began, and not yet taken */

/* ---- Building the configuration ---- */

typedef enum {
    AS_AT_START,
    CHANGED
} setting_age;

typedef bool (*config_adder)(bus_config *config, const char *text, GError **error);

static const char *value_of(const setting *self, setting_age age)
{
    const bool changed = self->at_start != NULL && strcmp(self->at_start, self->value) != 0;
    return changed == (age == CHANGED) ? self->value : "";
}

static bool add_each(bus_config *config, char *const *items, config_adder add, GError **error)
{
    for (; items != NULL && *items != NULL; items++) {
        if (**items != '\0' && !add(config, *items, error))
            return false;
    }
    return true;
}

static bool add_list(bus_config *config, const char *list, config_adder add, GError **error)
{
    g_auto(GStrv) items = g_strsplit(list, ";", -1);
    for (char **item = items; *item != NULL; item++)
        g_strstrip(*item);
    return add_each(config, items, add, error);
}

static bool add_section(bus_config *config, const char *section, const setting *settings,
                        setting_age age, GError **error)
{
    for (const setting *each = settings; each->key != NULL; each++) {
        g_autofree char *text = g_strdup_printf("%s.%s=%s", section, each->key, each->value);
        if (*value_of(each, age) != '\0' && !config_add_setting(config, text, error))
            return false;
    }
    return true;
}

static bool add_preferences(bus_config *config, setting_age age, GError **error)
{
    return add_list(config, value_of(&description_list, age), config_add_file, error) &&
           add_section(config, "bus", bus_settings, age, error) &&
           add_section(config, "canely", canely_settings, age, error) &&
           add_list(config, value_of(&setting_list, age), config_add_setting, error);
}

static bool canely_is_chosen(void)
{
    dissector_table_t table = find_dissector_table(DECODE_AS_TABLE);
    dissector_handle_t handle = find_dissector(CANELY_DISSECTOR);
    return table != NULL && handle != NULL && dissector_get_payload_handle(table) == handle;
}

static preferences load(void)
{
    g_auto(handover) options = {0};
    if (opened_file_is_shown)
        handover_receive(&options);
    g_autoptr(GError) error = NULL;
    g_autoptr(bus_config) config = config_new();
    if (add_preferences(config, AS_AT_START, &error) &&
        add_each(config, options.descriptions, config_add_file, &error) &&
        add_each(config, options.settings, config_add_setting, &error) &&
        add_preferences(config, CHANGED, &error) &&
        (!canely_is_chosen() || config_add_setting(config, "canely.enabled=true", &error)) &&
        config_complete(config, &error) && engine_accepts(config, &error))
        return (preferences){
            .config = g_steal_pointer(&config), .from_ns = options.from_ns, .to_ns = options.to_ns};

    g_autofree char *reason = text_printable(error->message);
    const preferences none = {
        .config = config_new(),
        .problem = g_strdup_printf("The CAN analysis ignores its preferences: %s", reason)};
    config_complete(none.config, NULL);
    return none;
}

static void renew(filter_check check)
{
    config_free(pending.config);
    g_free(pending.problem);
    pending = load();
    signal_fields_follow(pending.config, check);
}

/* ---- Wireshark's side ---- */

static void remember_start(setting *self)
{
    if (self->at_start == NULL)
        self->at_start = wmem_strdup(wmem_epan_scope(), self->value);
}

void preferences_begin_capture(void)
{
    for (setting *each = bus_settings; each->key != NULL; each++)
        remember_start(each);
    for (setting *each = canely_settings; each->key != NULL; each++)
        remember_start(each);
    remember_start(&description_list);
    remember_start(&setting_list);
    g_auto(handover) options = {0};
    opened_file_is_shown = handover_receive(&options) && open_file_may_be(options.capture);
    renew(FILTERS_UNCHECKED);
}

preferences preferences_take(void)
{
    const preferences taken = pending.config != NULL ? pending : load();
    pending = (preferences){0};
    return taken;
}

bool preferences_want_brief_info(void)
{
    return brief_info;
}

bool preferences_want_check(void)
{
    return checks;
}

/* Both protocols call this, but one mistake gets one message. */
static void apply(void)
{
    static char *reported;
    static char *files; /* a change of this preference makes Wireshark check its filters */
    const bool other_files = strcmp(files != NULL ? files : "", description_list.value) != 0;
    renew(other_files ? FILTERS_CHECKED : FILTERS_UNCHECKED);
    g_free(files);
    files = g_strdup(description_list.value);
    if (pending.problem != NULL && g_strcmp0(pending.problem, reported) != 0)
        report_failure("%s", pending.problem);
    g_free(reported);
    reported = g_strdup(pending.problem);
}

static void register_text(module_t *module, setting *self)
{
    prefs_register_string_preference(module, self->key, self->title, self->help, &self->value);
}

void preferences_register_canbus(int protocol)
{
    module_t *module = prefs_register_protocol(protocol, apply);
    setting *files = &description_list;
    prefs_register_filename_preference(module, files->key, files->title, files->help, &files->value,
                                       false);
    prefs_set_preference_effect_fields(module, files->key);
    for (setting *each = bus_settings; each->key != NULL; each++)
        register_text(module, each);
    register_text(module, &setting_list);
    prefs_register_bool_preference(
        module, "brief_info", "Show signals in the Info column",
        "They replace the identifier, the length and the name, which the CANELy profile shows in "
        "columns of their own.",
        &brief_info);
    prefs_register_bool_preference(
        module, "check", "Check the frames against the database",
        "Marks those that fail a rule of `canely check`, with the limits and exceptions of the "
        "bus description. The filter canbus.check shows them.",
        &checks);
}

void preferences_register_canely(int protocol)
{
    module_t *module = prefs_register_protocol(protocol, apply);
    for (setting *each = canely_settings; each->key != NULL; each++)
        register_text(module, each);
}

void preferences_handoff(void)
{
    renew(FILTERS_UNCHECKED);
}
