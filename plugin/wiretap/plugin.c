/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets Wireshark open the logs that the command reads. This file decides which files to take. */
#include <string.h>

#include "log_file.h"
#include "losses.h"

COMPAT_PLUGIN_IDENTITY(WS_PLUGIN_DESC_FILE_TYPE);

#define HEAD_SIZE 32

typedef enum {
    TAKE_PURE_CAN,
    TAKE_CAN_PART
} appetite;

/* The file as a byte_source, with its first bytes at hand. */
typedef struct {
    FILE_T file;
    uint8_t head[HEAD_SIZE];
    size_t head_size;
    size_t head_used;
} input;

static int file_type = -1;

static gssize read_input(void *context, uint8_t *buffer, size_t size, GError **error)
{
    input *self = context;
    if (self->head_used < self->head_size) {
        const size_t count = MIN(size, self->head_size - self->head_used);
        memcpy(buffer, self->head + self->head_used, count);
        self->head_used += count;
        return (gssize)count;
    }
    const int count = file_read(buffer, (unsigned)MIN(size, G_MAXINT), self->file);
    g_autofree char *detail = NULL;
    const int code = count <= 0 ? file_error(self->file, &detail) : 0;
    if (code == 0)
        return count;
    /* Positive codes are the system's. The others mean damage, which the reader reads up to. */
    g_set_error_literal(error, code > 0 ? G_FILE_ERROR : g_quark_from_static_string("wiretap"),
                        code, wtap_strerror(code));
    return -1;
}

static bool starts_with(const input *self, const char *magic)
{
    return self->head_size >= strlen(magic) && memcmp(self->head, magic, strlen(magic)) == 0;
}

/* Text in UTF-16 without a byte-order mark has a zero in every other byte. */
static bool is_text(const input *self)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < self->head_size; i++)
        zeros[i % 2] += self->head[i] == 0;
    const size_t most = MAX(zeros[0], zeros[1]);
    return MIN(zeros[0], zeros[1]) == 0 && (most == 0 || most == self->head_size / 2);
}

/* Another binary capture may well hold the text of a CAN log, in its packets. */
static bool may_be_log(const input *self)
{
    static const char *const binary_but_ours[] = {
        "LOGG",             /* BLF */
        "MDF     ",         /* MF4 */
        "UnFinMF ",         /* MF4 that its logger did not close */
        "Generic File",     /* MF4 that a CANedge has compressed */
        "<SALEAE>",         /* a waveform */
        "PK\x03\x04",       /* ZIP, as sigrok and DSView also write it */
        "\xFF\xFE",         /* UTF-16 */
        "\xFE\xFF",         /* UTF-16, big-endian */
        "\xFD\x37zXZ",      /* xz */
        "\x28\xB5\x2F\xFD", /* Zstandard */
    };
    bool ours = is_text(self);
    for (size_t i = 0; i < G_N_ELEMENTS(binary_but_ours); i++)
        ours |= starts_with(self, binary_but_ours[i]);
    return ours;
}

/* Whether one of Wireshark's own readers has the better claim. */
static bool belongs_to_wireshark(const input *source, const capture_info *info, appetite wanted)
{
    if (starts_with(source, "LOGG"))
        return info->other_traffic && wanted == TAKE_PURE_CAN;
    /* Text that only quotes a few frames is no log. */
    const bool is_waveform = capture_buses(info)->origin == ORIGIN_WAVEFORM;
    return is_text(source) && !is_waveform && info->skipped > info->records;
}

static wtap_open_return_val open_log(wtap *wth, appetite wanted, int *code, char **detail)
{
    input source = {.file = wtap_inside(wth)->sequential};
    const int count = file_read(source.head, HEAD_SIZE, source.file);
    source.head_size = (size_t)MAX(count, 0);
    if (count <= 0 || !may_be_log(&source))
        return WTAP_OPEN_NOT_MINE;
    g_autoptr(GError) error = NULL;
    g_autoptr(capture_reader) reader =
        reader_open(source_new(read_input, &source, NULL), NULL, &error);
    /* Nobody else reads MF4, so the user gets our reason. */
    const bool only_ours = starts_with(&source, "MDF     ") || starts_with(&source, "UnFinMF ") ||
                           starts_with(&source, "Generic File");
    if (reader == NULL && only_ours)
        return log_file_fail(error, code, detail);
    if (reader == NULL || (reader_info(reader)->weak && wanted == TAKE_PURE_CAN))
        return WTAP_OPEN_NOT_MINE;

    g_autoptr(record_spool) spool = spool_capture(reader, &error);
    const capture_info *info = reader_info(reader);
    if (spool == NULL && (only_ours || error->domain == G_FILE_ERROR || info->records > 0))
        return log_file_fail(error, code, detail);
    if (spool == NULL)
        return WTAP_OPEN_NOT_MINE;
    if (belongs_to_wireshark(&source, info, wanted)) {
        /* The other plugin says so in the GUI, but tshark does not tell it which file is open. */
        if (starts_with(&source, "LOGG"))
            fprintf(stderr, "canely: warning: %s\n", BLF_LOSSES);
        return WTAP_OPEN_NOT_MINE;
    }
    return log_file_attach(wth, file_type, info, g_steal_pointer(&spool), code, detail);
}

/* It must read to the end before it can refuse, and a pipe cannot go back for the next reader. */
static wtap_open_return_val open_pure_can(wtap *wth, int *code, char **detail)
{
    return wtap_inside(wth)->is_pipe ? WTAP_OPEN_NOT_MINE
                                     : open_log(wth, TAKE_PURE_CAN, code, detail);
}

static wtap_open_return_val open_can_part(wtap *wth, int *code, char **detail)
{
    return open_log(wth, TAKE_CAN_PART, code, detail);
}

static void register_reader(void)
{
    static const struct supported_option_type interface_options[] = {
        {OPT_IDB_NAME, ONE_OPTION_SUPPORTED},
        {OPT_IDB_DESCRIPTION, ONE_OPTION_SUPPORTED},
    };
    static const struct supported_block_type blocks[] = {
        {WTAP_BLOCK_IF_ID_AND_INFO, MULTIPLE_BLOCKS_SUPPORTED, G_N_ELEMENTS(interface_options),
         interface_options},
        {WTAP_BLOCK_PACKET, MULTIPLE_BLOCKS_SUPPORTED, 0, NULL},
    };
    static const struct file_type_subtype_info type = {
        .description = "CAN log (canely)",
        .name = "canely",
        .num_supported_blocks = G_N_ELEMENTS(blocks),
        .supported_blocks = blocks,
    };
    /* The first is asked before Wireshark's own readers. The second is asked after them all, so
     * it gets a table that nobody else knows, but a BLF file with other traffic only when the user
     * names it. */
    static struct open_info first = {
        .name = "CAN log", .type = OPEN_INFO_MAGIC, .open_routine = open_pure_can};
    static struct open_info last = {
        .name = "CAN frames only", .type = OPEN_INFO_HEURISTIC, .open_routine = open_can_part};
    file_type = wtap_register_file_type_subtype(&type);
    wtap_register_open_info(&first, true);
    wtap_register_open_info(&last, false);
}

WS_DLL_PUBLIC_DEF void plugin_register(void)
{
    static const wtap_plugin plugin = {register_reader};
    wtap_register_plugin(&plugin);
}
