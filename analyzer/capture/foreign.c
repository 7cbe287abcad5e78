/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/foreign.h"

#include <string.h>

#include "capture/text/paste/pattern.h"
#include "util/error.h"
#include "util/text.h"

#define TEXT_HEAD_SIZE 4096
#define REPORT_HEAD_SIZE 400
#define QUOTE_LENGTH_MAX 80
#define CODE_NO_CAPTURE 1
#define CODE_NO_SIGN 2
/* A key of JSON, or a tag or an attribute of XML, such as "can_id": or <Data>. */
#define FRAME_KEY(names)                                                                           \
    "[\"<\\s](?:can|arb|arbitration|msg|message|frame)?_?(?:" names ")(?:\"\\s*:|>|=\")"
#define EMPTY "the file is empty"
#define NO_CAPTURE ", not a CAN capture"

bool fail_as_no_capture(GError **error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_propagate_error(error,
                      g_error_new_valist(canely_error_quark(), CODE_NO_CAPTURE, format, args));
    va_end(args);
    return false;
}

bool fail_as_empty(GError **error)
{
    return fail_as_no_capture(error, EMPTY);
}

bool failed_as_empty(const GError *error)
{
    return g_str_equal(error->message, EMPTY);
}

bool fail_without_sign(GError **error, const char *message)
{
    g_set_error_literal(error, canely_error_quark(), CODE_NO_SIGN, message);
    return false;
}

/* ---- By content ---- */

/* A file that may hold CAN frames has a way in. One that holds none may have advice. */
typedef struct {
    const char *what;
    const char *way_in;
    const char *advice;
} refusal;

static void refuse(const refusal *self, GError **error)
{
    if (self->way_in != NULL)
        fail(error, "%s; %s", self->what, self->way_in);
    else if (self->advice != NULL)
        fail_as_no_capture(error, "%s" NO_CAPTURE "; %s", self->what, self->advice);
    else
        fail_as_no_capture(error, "%s" NO_CAPTURE, self->what);
}

bool refuse_foreign_binary(const uint8_t *head, size_t size, GError **error)
{
    static const struct {
        size_t offset;
        const char *magic;
        refusal answer;
    } formats[] = {
        {0, "PK\x03\x04", {"a ZIP archive within another", .way_in = "unpack the outer one first"}},
        {0, "PK\x05\x06", {.what = "an empty ZIP archive"}},
        {0, "BZh", {"a bzip2 file", .way_in = "use: bzcat FILE | canely analyze -"}},
        {0, "\x04\x22\x4D\x18", {"an LZ4 file", .way_in = "use: lz4cat FILE | canely analyze -"}},
        {0, "7z\xBC\xAF", {"a 7-Zip archive", .way_in = "unpack it first"}},
        {0, "Rar!\x1A\x07", {"a RAR archive", .way_in = "unpack it first"}},
        {257,
         "ustar",
         {"a tar archive", .way_in = "unpack it with tar xf FILE, and give the folder"}},
        {0,
         "SQLite format 3",
         {"an SQLite database",
          .way_in =
              "if python-can wrote it, name it *.db and convert it: can_logconvert FILE out.asc"}},
        {0, "\xD0\xCF\x11\xE0", {"an Office document", .advice = "save a sheet of frames as CSV"}},
        {0, "%PDF", {.what = "a PDF document"}},
        {0, "\x89PNG", {.what = "a PNG picture"}},
        {0, "\xFF\xD8\xFF", {.what = "a JPEG picture"}},
        {0, "GIF8", {.what = "a GIF picture"}},
        {0, "RIFF", {.what = "a picture, sound or video"}},
        {4, "ftyp", {.what = "a picture, sound or video"}},
        {0, "\177ELF", {.what = "an ELF program"}},
        {0, "MZ\x90", {.what = "a Windows program"}},
        {0, "b0VIM ", {.what = "an editor's swap file"}},
        {0, "Vim\x9FUnDo", {.what = "an editor's undo file"}},
        {1, "\x05\x16\x07", {.what = "the attributes that macOS keeps beside a file"}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        const size_t length = strlen(formats[i].magic);
        if (formats[i].offset + length <= size &&
            memcmp(head + formats[i].offset, formats[i].magic, length) == 0) {
            refuse(&formats[i].answer, error);
            return true;
        }
    }
    return false;
}

bool refuse_own_report(const uint8_t *head, size_t size, GError **error)
{
    static pattern report = {.source =
                                 "\\A\\s*\\{\\s*\"schema\":\\s*\\d+,\\s*"
                                 "\"(file\"|before\"|model\"|bus\":\\s*\"[^\"]*\",\\s*\"code\")|"
                                 "\\A<!DOCTYPE html>\\s*<!-- SPDX(?s).*require-trusted-types-for"};
    g_autofree char *text = g_strndup((const char *)head, MIN(size, REPORT_HEAD_SIZE));
    return pattern_matches(&report, text) &&
           !fail_as_no_capture(error, "a report that canely wrote" NO_CAPTURE);
}

bool refuse_foreign_text(const uint8_t *head, size_t size, GError **error)
{
    static struct {
        pattern shape;
        refusal answer;
    } formats[] = {
        {{.source = "(?m)^\"?No\\.\"?[\\s,]+\"?Time"},
         {"a packet list exported from Wireshark", .way_in = "save the capture as pcapng"}},
        {{.source = "\\A" OWN_TABLE_START},
         {"a table that canely wrote", .advice = "give the capture itself"}},
        {{.source = "(?m)^(BO_ [0-9]|NS_\\s*:|BU_\\s*:)"},
         {"a DBC database", .advice = "give it with --bus"}},
        {{.source = "(?m)^\\[(bus|message|canely|simulation)\\b"},
         {"a bus description or scenario", .advice = "give it with --bus or to `canely simulate`"}},
        {{.source = "\\A\\s*[<\\[{](?s)(?=(?:.*?" FRAME_KEY(
              "id|identifier") "){2})"
                               "(?=(?:.*?" FRAME_KEY("data|payload|dlc|bytes") "){2})"},
         {"JSON or XML that may hold frames, in a form that canely does not read",
          .way_in = "write one frame on each line, as in a CSV file"}},
        {{.source = "\\A\\s*<[!?a-z]"}, {.what = "an HTML or XML document"}},
        {{.source = "\\A\\s*(\\{\\s*[\"}]|\\[\\s*\\{)"}, {.what = "a JSON document"}},
        {{.source = "\\A\\s*([0-9a-f]{12,160}\\s+){4}"},
         {"lines of hexadecimal digits without separators, in which the identifier cannot be found",
          .way_in = "if you know the packing, put spaces between the fields, as "
                    "sed -E 's/(.{4})(.{2})/\\1 \\2 /' does, and name them with --columns "
                    "id:hex,length,data"}},
    };
    size = MIN(size, TEXT_HEAD_SIZE);
    if (memchr(head, '\0', size) != NULL)
        return !fail_without_sign(error,
                                  "binary data of an unknown format, with no CAN frames; if a CAN "
                                  "tool wrote it, export it from there as ASC, CSV or text");
    g_autofree char *text = g_strndup((const char *)head, size);
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        if (pattern_matches(&formats[i].shape, text)) {
            refuse(&formats[i].answer, error);
            return true;
        }
    }
    return false;
}

/* ---- By name ---- */

name_kind kind_of_name(const char *typed)
{
    static pattern versions = {.source = "(^|/)\\.(git|hg|svn|bzr|jj)(/|$)"};
    static pattern beside_a_file = {.source = "(^|/)\\.[_#][^/]*$"}; /* by macOS and Emacs */
    static pattern capture = {
        .source = "\\.(log|asc|blf|trc|pcap|pcapng|mf4|mfc|crtd|vcd|sr|dsl)(\\.(gz|xz|zst))?$"};
    static pattern hidden = {.source = "(^|/)(\\.(?!\\.?/)|__MACOSX/)"};
    static pattern companion = {.source = "\\.(ini|dbc|md|html|json|jsonl|png|pdf)$"};
    g_autofree char *path = g_strdelimit(g_strdup(typed), G_DIR_SEPARATOR_S, '/');
    if (pattern_matches(&versions, path))
        return NAME_OF_HISTORY;
    if (pattern_matches(&capture, path) && !pattern_matches(&beside_a_file, path))
        return NAME_OF_CAPTURE;
    if (pattern_matches(&hidden, path))
        return NAME_HIDDEN;
    return pattern_matches(&companion, path) ? NAME_OF_COMPANION : NAME_SAYS_NOTHING;
}

bool is_harmless_failure(name_kind kind, const GError *error)
{
    if (g_error_matches(error, canely_error_quark(), CODE_NO_SIGN))
        return kind == NAME_HIDDEN || kind == NAME_OF_COMPANION;
    return g_error_matches(error, canely_error_quark(), CODE_NO_CAPTURE) && kind != NAME_OF_CAPTURE;
}

char *quote_line(uint64_t number, const char *text, const char *reason)
{
    g_autofree char *spaced = g_strdelimit(g_strndup(text, 4 * QUOTE_LENGTH_MAX), "\t", ' ');
    g_autofree char *printable = text_printable(spaced);
    const bool cut = g_utf8_strlen(printable, -1) > QUOTE_LENGTH_MAX;
    if (cut)
        *g_utf8_offset_to_pointer(printable, QUOTE_LENGTH_MAX) = '\0';
    return g_strdup_printf("line %" G_GUINT64_FORMAT " is \"%s%s\"%s%s", number, printable,
                           cut ? "..." : "", reason != NULL ? ": " : "",
                           reason != NULL ? reason : "");
}
