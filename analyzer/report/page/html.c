/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report/page/html.h"

#include <string.h>

#include "embedded_page.h"
#include "report/json/json.h"

/* With every list full, a page stays under 3 MB. */
#define LIST_LENGTH 800
#define LIST_LENGTH_MIN 80
/* A lead-up takes the room of so many entries of a list. */
#define ENTRIES_PER_LEAD_UP 20
#define SHA256_BYTES 32

static size_t list_length(size_t file_count)
{
    return MAX(LIST_LENGTH / file_count, LIST_LENGTH_MIN);
}

lead_ups *html_plan_lead_ups(const file_report *report, size_t file_count)
{
    return lead_ups_plan(report, list_length(file_count) / ENTRIES_PER_LEAD_UP);
}

void html_write_data(FILE *out, const file_report *report, const lead_ups *frames,
                     size_t file_count)
{
    json_write_report(
        out, report,
        &(json_page_options){.list_length = list_length(file_count), .lead_ups = frames});
}

/* In JSON these occur only within strings, and there they must not end or confuse the element. */
static void write_data(FILE *out, const GPtrArray *data)
{
    fputc('[', out);
    for (guint i = 0; i < data->len; i++) {
        fputs(i > 0 ? "," : "", out);
        for (const char *at = data->pdata[i]; *at != '\0'; at++) {
            if (*at == '<' || *at == '>' || *at == '&')
                fprintf(out, "\\u%04x", *at);
            else
                fputc(*at, out);
        }
    }
    fputc(']', out);
}

static const char *embedded_text(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(EMBEDDED_PAGE); i++) {
        if (strcmp(EMBEDDED_PAGE[i].name, name) == 0)
            return (const char *)EMBEDDED_PAGE[i].text;
    }
    return "";
}

/* The page's Content-Security-Policy admits these scripts or styles and no others. */
static void write_hashes(FILE *out, const char *suffix)
{
    for (size_t i = 0; i < G_N_ELEMENTS(EMBEDDED_PAGE); i++) {
        if (!g_str_has_suffix(EMBEDDED_PAGE[i].name, suffix))
            continue;
        guint8 digest[SHA256_BYTES];
        gsize size = sizeof digest;
        g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
        g_checksum_update(checksum, EMBEDDED_PAGE[i].text, -1);
        g_checksum_get_digest(checksum, digest, &size);
        g_autofree char *encoded = g_base64_encode(digest, size);
        fprintf(out, " 'sha256-%s'", encoded);
    }
}

static void write_mark(FILE *out, const char *name, const GPtrArray *data)
{
    if (strcmp(name, "data") == 0)
        write_data(out, data);
    else if (strcmp(name, "script-hashes") == 0)
        write_hashes(out, ".js");
    else if (strcmp(name, "style-hashes") == 0)
        write_hashes(out, ".css");
    else
        fputs(embedded_text(name), out);
}

/* In the template, {{name}} is a mark to fill in; most name an embedded file. */
static void fill_in(FILE *out, const char *page, const GPtrArray *data)
{
    const char *rest = embedded_text(page);
    for (const char *mark; (mark = strstr(rest, "{{")) != NULL;) {
        const size_t length = strcspn(mark + 2, "}");
        g_autofree char *name = g_strndup(mark + 2, length);
        fwrite(rest, 1, (size_t)(mark - rest), out);
        write_mark(out, name, data);
        rest = mark + length + 4;
    }
    fputs(rest, out);
}

void html_write_page(FILE *out, const GPtrArray *data)
{
    fill_in(out, "page.html", data);
}

void html_write_comparison(FILE *out, const GPtrArray *data)
{
    fill_in(out, "comparison.html", data);
}

void html_write_check(FILE *out, const GPtrArray *data)
{
    fill_in(out, "check.html", data);
}
