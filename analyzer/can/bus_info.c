/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "can/bus_info.h"

#include "can/note.h"
#include "util/text.h"

static const char *const ORIGIN_NAMES[] = {[ORIGIN_SOCKETCAN] = "socketcan",
                                           [ORIGIN_VECTOR] = "vector",
                                           [ORIGIN_PEAK] = "peak",
                                           [ORIGIN_WAVEFORM] = "waveform"};

static const capture_tool ORIGIN_TOOLS[] = {[ORIGIN_SOCKETCAN] = TOOL_SOCKETCAN,
                                            [ORIGIN_VECTOR] = TOOL_VECTOR,
                                            [ORIGIN_PEAK] = TOOL_PEAK,
                                            [ORIGIN_WAVEFORM] = TOOL_WAVEFORM};

static const char *const TOOL_NAMES[TOOL_COUNT] = {
    [TOOL_SOCKETCAN] = "socketcan", [TOOL_VECTOR] = "vector",     [TOOL_PEAK] = "peak",
    [TOOL_BUSMASTER] = "busmaster", [TOOL_SAVVYCAN] = "savvycan", [TOOL_PYTHON_CAN] = "python-can",
    [TOOL_SLCAN] = "slcan",         [TOOL_TWAI] = "twai",         [TOOL_LOGGER] = "logger",
    [TOOL_WAVEFORM] = "waveform",   [TOOL_OTHER] = "other",       [TOOL_FIRMWARE] = "firmware",
};

static const char *const REACH_NAMES[PASSES_COUNT] = {[PASSES_UNKNOWN] = "unknown",
                                                      [PASSES_ALL] = "all",
                                                      [PASSES_SOME] = "some",
                                                      [PASSES_NONE] = "none"};

capture_tool bus_tool(const bus_info *info)
{
    return info->tool != TOOL_SOCKETCAN ? info->tool : ORIGIN_TOOLS[info->origin];
}

const char *capture_tool_name(capture_tool tool)
{
    return TOOL_NAMES[tool];
}

const char *filter_reach_name(filter_reach reach)
{
    return REACH_NAMES[reach];
}

char *bus_info_format(const bus_info *info)
{
    GString *note = note_begin();
    if (info->rates.nominal != 0)
        g_string_append_printf(note, " bitrate=%u", info->rates.nominal);
    if (info->rates.data != 0)
        g_string_append_printf(note, " data_bitrate=%u", info->rates.data);
    if (info->origin != ORIGIN_SOCKETCAN)
        g_string_append_printf(note, " origin=%s", ORIGIN_NAMES[info->origin]);
    if (info->untimed)
        g_string_append(note, " times=none");
    if (info->frameless)
        g_string_append(note, " frames=none");
    if (info->dropped != 0)
        g_string_append_printf(note, " dropped=%u", info->dropped);
    if (info->cuts != 0)
        g_string_append_printf(note, " cuts=%u", info->cuts);
    if (info->sample_ps != 0)
        g_string_append_printf(note, " sample_ps=%u", info->sample_ps);
    if (bus_tool(info) != ORIGIN_TOOLS[info->origin])
        g_string_append_printf(note, " tool=%s", TOOL_NAMES[info->tool]);
    if (info->frames_passed != PASSES_UNKNOWN)
        g_string_append_printf(note, " frames_passed=%s", REACH_NAMES[info->frames_passed]);
    if (info->errors_passed != PASSES_UNKNOWN)
        g_string_append_printf(note, " errors_passed=%s", REACH_NAMES[info->errors_passed]);
    if (info->silence.duration_ns != 0)
        g_string_append_printf(note, " silence=%" G_GINT64_FORMAT ",%" G_GUINT64_FORMAT ",%d",
                               info->silence.duration_ns, info->silence.after_frame,
                               info->silence.lasts);
    excerpt_format_facts(&info->excerpt, note);
    unread_format_fact(&info->unread, note);
    for (size_t i = 0; i < TX_PINS_MAX && info->tx_pins[i][0] != '\0'; i++)
        g_string_append_printf(note, " tx_pin=%s", info->tx_pins[i]);
    view_format_facts(&info->view, note);
    status_format_facts(&info->status, note);
    return note_end(note);
}

/* A name that a later version may have added counts as the first, which is the default. */
static unsigned choice_of(const char *const *names, size_t count, const char *name)
{
    const int index = note_name_index(names, count, name);
    return index < 0 ? 0 : (unsigned)index;
}

static void take_silence(clock_silence *silence, const char *value)
{
    g_auto(GStrv) parts = g_strsplit(value, ",", -1);
    guint64 duration_ns, frame;
    if (g_strv_length(parts) >= 3 &&
        g_ascii_string_to_unsigned(parts[0], 10, 0, TIME_MAX, &duration_ns, NULL) &&
        g_ascii_string_to_unsigned(parts[1], 10, 0, INT64_MAX, &frame, NULL))
        *silence = (clock_silence){.duration_ns = (int64_t)duration_ns,
                                   .after_frame = frame,
                                   .lasts = text_is(parts[2], "1")};
}

static void take_fact(void *context, const char *key, const char *value)
{
    bus_info *info = context;
    if (text_is(key, "bitrate"))
        parse_bitrate(value, &info->rates.nominal);
    else if (text_is(key, "data_bitrate"))
        parse_bitrate(value, &info->rates.data);
    else if (text_is(key, "origin"))
        info->origin = choice_of(ORIGIN_NAMES, G_N_ELEMENTS(ORIGIN_NAMES), value);
    else if (text_is(key, "times"))
        info->untimed = text_is(value, "none");
    else if (text_is(key, "frames"))
        info->frameless = text_is(value, "none");
    else if (text_is(key, "dropped"))
        parse_unsigned(value, 10, UINT32_MAX, &info->dropped);
    else if (text_is(key, "cuts"))
        parse_unsigned(value, 10, UINT32_MAX, &info->cuts);
    else if (text_is(key, "sample_ps"))
        parse_unsigned(value, 10, UINT32_MAX, &info->sample_ps);
    else if (text_is(key, "silence"))
        take_silence(&info->silence, value);
    else if (text_is(key, "unread"))
        unread_take_fact(&info->unread, value);
    else if (text_is(key, "tool"))
        info->tool = choice_of(TOOL_NAMES, TOOL_COUNT, value);
    else if (text_is(key, "frames_passed"))
        info->frames_passed = choice_of(REACH_NAMES, PASSES_COUNT, value);
    else if (text_is(key, "errors_passed"))
        info->errors_passed = choice_of(REACH_NAMES, PASSES_COUNT, value);
    else if (text_is(key, "tx_pin"))
        bus_info_add_pin(info, value);
    else if (!excerpt_take_fact(&info->excerpt, key, value) &&
             !view_take_fact(&info->view, key, value))
        status_take_fact(&info->status, key, value);
}

bool bus_info_parse(bus_info *info, const char *text)
{
    /* A recording describes its buses anew when their settings change, and at its end. */
    bus_info later = *info;
    later.status.stopped = false;
    later.silence = (clock_silence){0};
    if (!note_read(text, take_fact, &later))
        return false;
    *info = later;
    return true;
}

static void store_name(char *place, size_t size, const char *name)
{
    g_autofree char *printable = text_printable(name);
    const char *end;
    g_strlcpy(place, printable, size);
    g_utf8_validate(place, -1, &end);
    place[end - place] = '\0';
}

int bus_info_add_pin(bus_info *info, const char *name)
{
    char word[TX_PIN_NAME_SIZE];
    store_name(word, sizeof word, name);
    g_strdelimit(word, " ", '_');
    for (int i = 0; i < TX_PINS_MAX && *word != '\0'; i++) {
        if (info->tx_pins[i][0] == '\0')
            g_strlcpy(info->tx_pins[i], word, sizeof word);
        if (g_str_equal(info->tx_pins[i], word))
            return i;
    }
    return -1;
}

void bus_info_set_name(bus_info *info, const char *name)
{
    store_name(info->name, sizeof info->name, name);
}
