/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/convert.h"

#include "capture/writer.h"
#include "cli/convert/losses.h"
#include "diagnosis/diagnosis.h"
#include "report/annotations.h"
#include "report/warnings.h"
#include "util/error.h"
#include "util/system.h"

/* ---- Writing ---- */

typedef struct {
    const stored_capture *capture;
    const capture_comments *comments;
    const GArray *annotations; /* or NULL */
    guint annotations_done;
    capture_writer writer;
} output_job;

/* Other readers of ASC pass over a line whose time lies before the start. */
static int64_t earliest_time(record_spool *spool)
{
    int64_t earliest = TIME_MAX;
    can_record record;
    for (int64_t position = 0; spool_read(spool, &position, &record, NULL);)
        earliest = MIN(earliest, record.time_ns);
    return earliest;
}

/* The list borrows its texts. */
static void list_comments(output_job *self, const can_record *record, uint64_t number,
                          GPtrArray *list)
{
    const GPtrArray *own = comments_of_record(self->comments, record);
    g_ptr_array_set_size(list, 0);
    if (own != NULL)
        g_ptr_array_extend(list, (GPtrArray *)own, NULL, NULL);
    for (; self->annotations != NULL && self->annotations_done < self->annotations->len;
         self->annotations_done++) {
        const annotation *next =
            &g_array_index(self->annotations, annotation, self->annotations_done);
        if (next->frame > number)
            break;
        g_ptr_array_add(list, next->text);
    }
}

static bool write_records(output_job *self, GError **error)
{
    capture_writer *writer = &self->writer;
    record_spool *spool = self->capture->records;
    writer->buses = stored_bus(self->capture, 0);
    writer->bus_count = self->capture->buses->len;
    writer->nanoseconds = spool_has_nanoseconds(spool);
    writer->knows_earliest = writer->format == WRITE_ASC;
    writer->earliest_ns = writer->knows_earliest ? earliest_time(spool) : 0;
    g_autoptr(GPtrArray) comments = g_ptr_array_new();
    uint64_t number = 0;
    can_record record;
    writer_begin(writer);
    for (int64_t position = 0;
         !ferror(writer->stream) && spool_read(spool, &position, &record, error);) {
        list_comments(self, &record, ++number, comments);
        writer_add_commented(writer, &record, comments);
    }
    writer_end(writer);
    return *error == NULL;
}

/* ---- The steps ---- */

/* What comes from a pipe cannot be converted again, so its copy is a recording. */
static output_rules rules_for(const capture_input *input)
{
    return capture_input_is_pipe(input) ? (output_rules){0}
                                        : (output_rules){.kind = "conversion", .may_repeat = true};
}

static bool choose_format(const conversion *job, write_format *format, GError **error)
{
    if (!write_format_of_path(job->out, format, error))
        return false;
    if (!job->annotates || *format == WRITE_PCAPNG)
        return true;
    if (!g_str_equal(job->out, "-") && !g_str_has_prefix(job->out, "/dev/"))
        return fail(error, "--annotate writes pcapng, so the name must end in .pcapng");
    *format = WRITE_PCAPNG;
    return !g_str_equal(job->out, "-") || !system_terminal(stdout).present ||
           fail(error,
                "--annotate writes pcapng, which a terminal cannot show; name a file with -o");
}

static bool read_whole(const cli_options *options, capture_reader *reader, stored_capture *whole,
                       GError **error)
{
    whole->records = spool_capture(reader, error);
    if (whole->records == NULL)
        return false;
    const capture_info *info = reader_info(reader);
    g_autofree bus_info *buses =
        options_apply_rates(options, capture_buses(info), info->buses->len);
    whole->buses =
        g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(bus_info)), buses, info->buses->len);
    return true;
}

/* A cut is judged by itself, so that its comments tell nothing of the rest. */
static GArray *annotate(const cli_options *options, const conversion *job, const char *file,
                        const stored_capture *capture, GError **error)
{
    const engine_options all = {.config = options->config};
    g_autoptr(result_reference) result =
        stored_analyse(capture, job->cuts ? &all : &options->engine, NULL, NULL, error);
    if (result == NULL)
        return NULL;
    g_autoptr(GPtrArray) buses = diagnose(result);
    const file_report report = {.file = file,
                                .buses = buses,
                                .filter = job->cuts ? NULL : &options->filter,
                                .config = options->config};
    g_autoptr(GPtrArray) misfits = job->cuts ? NULL : report_misfits(&report);
    if (misfits != NULL)
        print_warnings(file, misfits);
    return report_annotations(&report);
}

static int convert_with(const cli_options *options, capture_input *input, const conversion *job)
{
    const char *file = input->name;
    g_autoptr(GError) error = NULL;
    write_format format;
    g_autoptr(output_file) output =
        choose_format(job, &format, &error)
            ? options_open_output(options, input->files, job->out, rules_for(input), &error)
            : NULL;
    if (output == NULL)
        return complain("%s", error->message);
    g_autoptr(capture_reader) reader = capture_input_open(input, NULL, &error);
    g_auto(stored_capture) whole = {0}, cut = {0};
    if (reader == NULL || !read_whole(options, reader, &whole, &error) ||
        (job->cuts && !choice_cut(options, &job->choice, file, &whole, &cut, &error)))
        return complain("%s: %s", file, error->message);
    const stored_capture *capture = job->cuts ? &cut : &whole;
    g_autoptr(GArray) annotations =
        job->annotates ? annotate(options, job, file, capture, &error) : NULL;
    if (error != NULL)
        return complain("%s: %s", file, error->message);

    /* A comment on the whole file may tell of anything in it. */
    const capture_comments *comments = options->reader.comments;
    output_job writing = {.capture = capture,
                          .comments = comments,
                          .annotations = annotations,
                          .writer = {.stream = output->stream,
                                     .format = format,
                                     .style = job->style,
                                     .more_comments = job->cuts ? NULL : comments->of_file}};
    if (!write_records(&writing, &error) || !output_commit(g_steal_pointer(&output), &error))
        return complain("%s", error->message);
    return losses_tell(file, reader_info(reader), &writing.writer);
}

int convert_capture(cli_options *options, capture_input *input, const conversion *job)
{
    g_autoptr(capture_comments) comments = comments_new();
    options->reader.comments = comments;
    const int status = convert_with(options, input, job);
    options->reader.comments = NULL;
    return status;
}

/* ---- The command ---- */

static bool take_incident(const char *number, const char *around, incident_choice *choice,
                          GError **error)
{
    uint32_t value = 0;
    int64_t around_ns = 0;
    if (number != NULL && (!parse_unsigned(number, 10, UINT32_MAX, &value) || value == 0))
        return fail(error, "--incident is \"%s\", but must be a number that `canely analyze` shows",
                    number);
    if (around != NULL && number == NULL)
        return fail(error, "--around needs --incident");
    if (around != NULL && !parse_seconds(around, &around_ns))
        return fail(error,
                    "--around is \"%s\", but must be seconds, such as 10, or a duration, such as "
                    "500ms%s",
                    around, comma_advice(around));
    *choice = (incident_choice){.incident = value,
                                .around_ns = time_if(around != NULL, MIN(around_ns, NS_PER_DAY))};
    return true;
}

int command_convert(int argc, char **argv)
{
    g_autofree char *out = NULL, *number = NULL, *around = NULL;
    gboolean notes = FALSE, plain = FALSE, annotates = FALSE;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &out,
         "Ends in .pcapng, .log or .asc; - is standard output", "OUT"},
        {"annotate", 0, 0, G_OPTION_ARG_NONE, &annotates,
         "Write the report into pcapng, as packet comments", NULL},
        {"incident", 0, 0, G_OPTION_ARG_FILENAME, &number, "Cut out the incident with this number",
         "N"},
        {"around", 0, 0, G_OPTION_ARG_FILENAME, &around, "With so much before and after it (5s)",
         "TIME"},
        {"notes", 0, 0, G_OPTION_ARG_NONE, &notes, "Keep in comments what OUT.log has no place for",
         NULL},
        {"plain", 0, 0, G_OPTION_ARG_NONE, &plain, "Write no such comments, even into a cut", NULL},
        {0},
    };
    const command_syntax syntax = {
        "FILE -o OUT",
        "Writes a capture, or a cut of it, as pcapng, a candump log or Vector ASC. pcapng\n"
        "keeps the most. The exit status is 1 if a part of the input could not be read, if\n"
        "payload was cut off, or if a log lacks the marks of lost or left-out frames.",
        "  canely convert trace.blf -o trace.pcapng\n"
        "  canely convert bus.log --incident 2 --annotate -o for-supplier.pcapng\n"
        "  canely convert bus.log --from 13:44 --to 13:45 --interface can1 -o minute.asc\n"
        "  canely convert paste.txt --times delta --bitrate 250k -o bus.pcapng\n",
        TAKES_BUS | TAKES_TIMES | TAKES_ANALYSIS | TAKES_FORCE | TAKES_JOIN,
        1,
        1,
        entries,
    };
    g_auto(cli_options) options = {0};
    if (!options_parse(&options, &syntax, argc, argv))
        return STATUS_TROUBLE;
    if (out == NULL)
        return complain("name the output with -o OUT.pcapng, -o OUT.log or -o OUT.asc");
    if (notes && plain)
        return complain("give either --notes or --plain");
    g_autoptr(GError) error = NULL;
    conversion job = {.out = out, .annotates = annotates};
    if (!take_incident(number, around, &job.choice, &error))
        return complain("%s", error->message);
    job.cuts = choice_is_a_cut(&options, &job.choice);
    /* python-can reads only files, a pipe should lose nothing, and a cut misleads without notes. */
    job.style = !plain && (notes || job.cuts || g_str_equal(out, "-")) ? LOG_WITH_NOTES : LOG_PLAIN;
    g_autoptr(capture_input) input = capture_input_new(&options, options.arguments);
    return convert_capture(&options, input, &job);
}
